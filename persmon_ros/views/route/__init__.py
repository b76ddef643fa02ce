"""Pictures of a route, in which position is an axis."""
