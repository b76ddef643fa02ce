"""Planning on a site: a round to start from, and annealing that prices each move locally."""
