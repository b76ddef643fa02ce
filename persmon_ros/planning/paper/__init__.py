"""The paper's own two methods, which are for routes."""
