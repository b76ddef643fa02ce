"""A route in the simulators."""
