"""Where robots can be, and what they sense from there. `interface.py` is all that others see."""
