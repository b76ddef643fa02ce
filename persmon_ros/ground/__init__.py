"""Where robots can be, and what they sense from there. Other folders use `interface.py`."""
