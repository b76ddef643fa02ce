"""Analysis on a route: turns, and a first mission."""
