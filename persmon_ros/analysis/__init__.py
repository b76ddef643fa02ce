"""Scoring a recorded patrol, and writing a first mission from a map, waypoints or a recording."""
