"""Driving along a route."""
