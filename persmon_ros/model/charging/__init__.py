"""Planning for robots with batteries: what all grounds share."""
