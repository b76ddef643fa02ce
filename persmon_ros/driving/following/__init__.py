"""From a plan or a destination to motion, on any ground."""
