"""What the robots have done so far: their poses, the mission's clock, and the queues."""
