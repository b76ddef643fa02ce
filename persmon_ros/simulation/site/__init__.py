"""A site in the simulators."""
