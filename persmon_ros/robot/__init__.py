"""How to get there: following plans, steering, safety stops, and simulated robots."""
