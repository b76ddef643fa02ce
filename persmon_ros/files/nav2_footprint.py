"""Reading a robot's footprint from the parameters of a Nav2 costmap."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.files.ros_parameters import Parameters
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.geometry import Floats

_CIRCLE = np.exp(1j * np.arange(16) * math.tau / 16).view(float).reshape(-1, 2)


class Footprint(NamedTuple):
    corners: Floats  # rows of x and y in the base's frame
    circular: bool = False  # the corners lie on a circle, which is the true outline

    @property
    def radius(self) -> float:
        """The radius of the circle that the robot sweeps as it turns on the spot."""
        return float(np.hypot(*self.corners.T).max())

    @property
    def half_width(self) -> float:
        return float(abs(self.corners[:, 1]).max())

    @property
    def text(self) -> str:
        """The corners as Nav2 writes them."""
        return str((self.corners.round(6) + 0.0).tolist())


def read_footprint(costmap: Parameters) -> Footprint | None:
    """The footprint with its stated padding. As in Nav2, a polygon wins over `robot_radius`."""
    stated = costmap.get("footprint_padding")
    padding = stated.number(Quantity.LENGTH, least=0) if stated else 0.0
    if "footprint" in costmap and len(corners := _polygon(costmap["footprint"])):
        return Footprint(corners + np.sign(corners) * padding)
    if "robot_radius" not in costmap:
        return None
    return Footprint(_CIRCLE * (costmap["robot_radius"].positive(Quantity.LENGTH) + padding), True)


def enclosing(footprints: Sequence[Footprint]) -> Footprint:
    """One footprint that covers all of these."""
    from scipy.spatial import ConvexHull

    largest = max(footprints, key=lambda footprint: footprint.radius)
    if largest.circular or all(np.array_equal(f.corners, largest.corners) for f in footprints):
        return largest
    corners = np.vstack([footprint.corners for footprint in footprints])
    return Footprint(corners[ConvexHull(corners).vertices])


def _polygon(value: Value) -> Floats:
    """The corners in text such as "[[x, y], ...]". There are none in Nav2's default, "[]"."""
    if isinstance(value.data, str) and not value.data.strip():
        return np.empty((0, 2))
    try:
        rows = parse(value.data, "") if isinstance(value.data, str) else value
        corners = [[cell.number(Quantity.LENGTH) for cell in row.items()] for row in rows.items()]
    except InputError:
        corners = [[]]
    if corners and not (
        all(len(corner) == 2 for corner in corners)
        and np.linalg.matrix_rank(np.array(corners) - corners[0]) == 2
    ):
        value.fail(
            'must be a polygon of three or more corners, such as "[[0.3, 0.2], [0.3, -0.2], '
            '[-0.3, -0.2], [-0.3, 0.2]]"'
        )
    return np.array(corners).reshape(-1, 2)
