"""What is true: the mission, trajectories, plans, and the queues with their gradient."""
