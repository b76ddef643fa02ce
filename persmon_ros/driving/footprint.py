"""The outline of a robot that is not round, and what it would hit."""

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats, Pose

MARGIN = 0.03  # metres that must stay between the outline and an obstacle


class Footprint:
    """The convex hull of some corners in the base's frame."""

    def __init__(self, corners: Floats) -> None:
        from scipy.spatial import ConvexHull

        if len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0]) < 2:
            raise InputError("parameter footprint: needs three corners that are not in a line.")
        self._edges = ConvexHull(corners).equations
        if self.distances(np.zeros((1, 2)))[0] > 0:
            raise InputError("parameter footprint: must surround the base's origin, at 0, 0.")
        self.radius = float(np.linalg.norm(corners, axis=1).max())
        self.half_width = float(abs(corners[:, 1]).max())
        self._ends = {1: float(corners[:, 0].max()), -1: float(-corners[:, 0].min())}

    def overhang(self, gear: int) -> float:
        """How far the outline reaches ahead of the origin, when the robot drives in this gear."""
        return self._ends[gear]

    def distances(self, points: Floats) -> Floats:
        """A lower bound on each point's distance from the outline. It is negative inside."""
        return np.asarray((points @ self._edges[:, :2].T + self._edges[:, 2]).max(axis=-1))

    def first_contact(self, points: Floats, metres: float, radians: float) -> int | None:
        """The index of a point that the outline would touch on an arc of this length and turn.

        A point that is already within the margin counts only if the outline comes nearer to it.
        """
        allowed, pose = np.minimum(MARGIN, self.distances(points) - 0.005), Pose()
        steps = 1 + int((abs(metres) + self.radius * abs(radians)) / MARGIN)
        for _ in range(steps):
            pose = pose.compose(Pose(metres / steps, 0.0, radians / steps))
            touched = self.distances(pose.inverse().transform_points(points)) < allowed
            if touched.any():
                return int(touched.argmax())
        return None
