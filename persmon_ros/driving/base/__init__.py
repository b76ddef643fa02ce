"""What a pilot learns about its base: how it answers commands, and how its battery behaves."""
