"""Planning on a site: a tour to start from, and annealing that prices each move locally."""
