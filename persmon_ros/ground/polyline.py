"""A polyline in the plane, on which a position is the distance from its start."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from persmon_ros.geometry import Floats, Pose


@dataclass(frozen=True, eq=False)
class Polyline:
    """If the line is `closed`, its last vertex is its first, and positions count laps."""

    vertices: Floats
    closed: bool = False

    @cached_property
    def stations(self) -> Floats:
        """The position of each vertex."""
        steps = np.diff(self.vertices, axis=0)
        return np.concatenate([[0.0], np.cumsum(np.hypot(steps[:, 0], steps[:, 1]))])

    @cached_property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def tangents(self) -> Floats:
        return np.diff(self.vertices, axis=0) / np.diff(self.stations)[:, None]

    @cached_property
    def bends(self) -> Floats:
        """The signed angle at the start of each segment."""
        bearings = np.arctan2(self.tangents[:, 1], self.tangents[:, 0])
        angles: Floats = (bearings - np.roll(bearings, 1) + math.pi) % math.tau - math.pi
        if not self.closed:
            angles[0] = 0.0
        return angles

    def wrap(self, position: float) -> float:
        return position % self.length if self.closed else position

    def segment_at(self, position: float) -> int:
        index = int(self.stations.searchsorted(self.wrap(position), "right")) - 1
        return min(max(index, 0), len(self.tangents) - 1)

    def pose_at(self, position: float) -> Pose:
        """The pose that faces towards higher positions."""
        index = self.segment_at(position)
        (x, y), (dx, dy) = self.vertices[index].tolist(), self.tangents[index].tolist()
        along = self.wrap(position) - float(self.stations[index])
        return Pose(x + along * dx, y + along * dy, math.atan2(dy, dx))
