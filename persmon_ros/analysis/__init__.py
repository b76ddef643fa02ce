"""What happened: bags, metrics, plots and the report."""
