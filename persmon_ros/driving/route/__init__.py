"""Driving along a route: following a plan, and steering."""
