"""A team on a route."""
