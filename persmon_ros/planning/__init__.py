"""Where to go: the search, Algorithm 1, endless cycles, and the online controllers."""
