"""A recording's score, and a mission learnt from a recording."""
