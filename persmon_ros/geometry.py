"""Poses in the plane, and the array type that the whole package uses."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros._segments import nearest

Floats = NDArray[np.float64]


class Pose(NamedTuple):
    """A pose in the plane, which is also the transform from its own frame to its parent's."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def then(self, other: Pose) -> Pose:
        """`other`, given in this pose's frame, in the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + cos * other.x - sin * other.y, self.y + sin * other.x + cos * other.y
        return Pose(x, y, math.remainder(self.yaw + other.yaw, math.tau))

    def carry(self, places: Floats) -> Floats:
        """Rows of (x, y), given in this pose's frame, in the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        carried: Floats = places @ np.array([[cos, sin], [-sin, cos]]) + self[:2]
        return carried

    def inverse(self) -> Pose:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)

    def distance(self, other: Pose) -> float:
        return math.hypot(self.x - other.x, self.y - other.y)


def clip(value: float, limit: float) -> float:
    """The value, kept between -limit and limit."""
    return min(limit, max(-limit, value))


def is_rotation(x: float, y: float, z: float, w: float) -> bool:
    """Whether a quaternion is near enough to unit length to be meant. All zeros is not."""
    return 0.5 < math.hypot(x, y, z, w) < 2


def in_space(positions: Floats) -> Floats:
    """Rows of x, y and z."""
    rows = np.zeros((*positions.shape[:-1], 3))
    rows[..., : positions.shape[-1]] = positions
    return rows


def segments(line: Floats) -> Floats:
    """A polyline by segment, then its start or end, then the coordinates."""
    return np.stack([line[:-1], line[1:]], axis=1)


def nearest_on_segments(places: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """By place and then by segment: the share of it at which it is nearest, and how near."""
    return nearest(*(np.asarray(rows, float) for rows in (places, starts, ends)))


def distances_to_line(places: Floats, line: Floats) -> Floats:
    """From each place to a polyline, which may be a single vertex."""
    ends = line[1:] if len(line) > 1 else line
    return np.asarray(nearest_on_segments(places, line[: len(ends)], ends)[1].min(axis=1))
