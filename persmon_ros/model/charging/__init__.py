"""Builds courses in which robots charge, for the battery constraint."""
