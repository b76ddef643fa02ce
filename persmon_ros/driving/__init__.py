"""One robot: its pilot, what it does next, why it must stop, and how it follows a path."""
