"""What is analysed only on a route."""
