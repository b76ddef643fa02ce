"""Batteries on the robot: reading them, going home in time, and docking."""
