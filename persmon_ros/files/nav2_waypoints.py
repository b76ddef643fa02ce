"""Writing waypoints in the format that Nav2's RViz panel loads, from Iron on."""

import math
from pathlib import Path

import numpy as np

from persmon_ros.geometry import Floats, yaw_quaternion

_MARK = "# Written by persmon export, which may replace it."


def may_replace(path: Path) -> bool:
    """Whether the file is missing, is empty, or was written by `dump_waypoints`."""
    if not path.is_file():
        return True
    with path.open("rb") as file:
        return file.read(len(_MARK)) in (_MARK.encode(), b"")


def dump_waypoints(places: Floats) -> str:
    """The file's text. Each waypoint faces the next, and the panel expects w first."""
    lines = [_MARK, "waypoints:"]
    for n, ((x, y), (dx, dy)) in enumerate(zip(places, np.roll(places, -1, axis=0) - places)):
        _, _, z, w = yaw_quaternion(math.atan2(dy, dx))
        lines += [
            f"  waypoint{n}:",
            f"    pose: [{x:.4f}, {y:.4f}, 0.0]",
            f"    orientation: [{w:.6f}, 0.0, 0.0, {z:.6f}]",
        ]
    return "\n".join(lines) + "\n"
