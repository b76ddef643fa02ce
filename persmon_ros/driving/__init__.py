"""How to get there: the pilot, its checks, its driver, and when to plan again."""
