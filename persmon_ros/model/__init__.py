"""What is true: missions, routes, trajectories, and the uncertainty queues along them."""
