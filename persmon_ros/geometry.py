"""Planar poses, quaternions, polylines, and the array type that the whole package uses."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from persmon_ros._segments import nearest

Floats = NDArray[np.float64]


class Pose(NamedTuple):
    """A pose in the plane, which is also the transform from its own frame to its parent's."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def compose(self, other: Pose) -> Pose:
        """Transform `other` from this pose's frame to the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + cos * other.x - sin * other.y, self.y + sin * other.x + cos * other.y
        return Pose(x, y, math.remainder(self.yaw + other.yaw, math.tau))

    def transform_points(self, points: Floats) -> Floats:
        """Transform rows of (x, y) from this pose's frame to the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        transformed: Floats = points @ np.array([[cos, sin], [-sin, cos]]) + self[:2]
        return transformed

    def inverse(self) -> Pose:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)

    def distance(self, other: Pose) -> float:
        return math.hypot(self.x - other.x, self.y - other.y)


def clip(value: float, limit: float) -> float:
    """Clamp a value to the range from -limit to limit."""
    return min(limit, max(-limit, value))


def is_rotation(x: float, y: float, z: float, w: float) -> bool:
    """Whether a quaternion has roughly unit length. One that is all zeros or NaN does not."""
    return 0.5 < math.hypot(x, y, z, w) < 2


def rotation_matrix(quaternion: ArrayLike) -> Floats:
    """The matrix of a finite (x, y, z, w) quaternion, or one matrix for each row of them.

    A quaternion of zeros, which its publisher never filled in, counts as the identity.
    """
    from scipy.spatial.transform import Rotation  # slow to import

    filled = np.array(quaternion, float)
    filled[..., 3] += np.einsum("...i,...i", filled, filled) < 1e-18
    return np.asarray(Rotation.from_quat(filled).as_matrix())


def yaw_of(matrix: Floats) -> Floats:
    """The heading of the x axis of a rotation or pose matrix, or of each one in a stack."""
    return np.arctan2(matrix[..., 1, 0], matrix[..., 0, 0])


# The next two run for every odometry sample and every pose of a path, where SciPy is too slow.
def quaternion_yaw(x: float, y: float, z: float, w: float) -> float:
    """The heading of the x axis after a rotation. The quaternion may have any length."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def yaw_quaternion(yaw: float) -> list[float]:
    """The (x, y, z, w) quaternion of a rotation about the z axis."""
    return [0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)]


def as_xyz(positions: Floats) -> Floats:
    """Pad positions with zeros, so that each has an x, a y and a z."""
    rows = np.zeros((*positions.shape[:-1], 3))
    rows[..., : positions.shape[-1]] = positions
    return rows


def segments(line: Floats) -> Floats:
    """The segments of a polyline, indexed by [segment, start or end, coordinate]."""
    return np.stack([line[:-1], line[1:]], axis=1)


def nearest_on_segments(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Project each point onto each segment.

    Returns the fraction along the segment and the distance, both indexed by [point, segment].
    """
    return nearest(*(np.asarray(rows, float) for rows in (points, starts, ends)))


def distances_to_line(points: Floats, line: Floats) -> Floats:
    """The distance from each point to a polyline, which may be a single vertex."""
    ends = line[1:] if len(line) > 1 else line
    return np.asarray(nearest_on_segments(points, line[: len(ends)], ends)[1].min(axis=1))
