"""The paper's own two methods, which work on routes only."""
