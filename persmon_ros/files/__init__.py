"""Reading text, YAML, JSON and tables as people save them, and writing files safely."""
