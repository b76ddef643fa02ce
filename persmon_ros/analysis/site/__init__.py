"""A first mission for a site."""
