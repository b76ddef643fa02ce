"""The route: one line or loop, on which a position is a distance along it."""
