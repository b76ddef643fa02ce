"""The colours that plots and reports share."""

INK, MUTED, RULE, BLANK = "#1c2433", "#667085", "#dde1e7", "#f1f3f5"
# From fresh to neglected. Each is darker than the last, so the scale also works in greyscale.
NEGLECT = ("#fffaf0", "#fde7b6", "#fbc27a", "#f6914f", "#e55c3f", "#bd2f45", "#7d1647")
ROBOTS = ("#12355b", "#0b8a8f", "#5b4bc4", "#2f7d32", "#1976d2", "#3d3d3d")
WALL, LANE, KEEPOUT = "#aab2bf", "#e4e8ee", "#f9dcdc"


def robot_colour(index: int) -> str:
    return ROBOTS[index % len(ROBOTS)]
