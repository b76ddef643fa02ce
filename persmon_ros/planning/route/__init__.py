"""The search, the sweep and the receding horizon on a route."""
