"""A team on a site."""
