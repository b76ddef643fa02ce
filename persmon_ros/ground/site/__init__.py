"""A building, a yard or an air space: lanes or open space, and walls that block sight."""
