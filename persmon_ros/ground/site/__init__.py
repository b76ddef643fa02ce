"""A building, a yard or an air space: lanes or open space to move in, and walls that hide."""
