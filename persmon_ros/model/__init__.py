"""The problem: the mission, its constraints, trajectories, plans, and the queues."""
