"""A route's geometry: its polyline and its zones."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import RobotSpec
from persmon_ros.ground.polyline import Polyline


class Zone(NamedTuple):
    """From `start` up to `end`, ds/dt = drift + speed * max_speed * u."""

    start: float
    end: float
    speed: float = 1.0
    drift: float = 0.0


@dataclass(frozen=True, eq=False)
class RouteGeometry(Polyline):
    """A polyline with zones.

    A `relative` route was given only by its length. It lies along the x axis of its own frame,
    which is anchored at the robot's first pose. A relative loop has no shape, so x is unbounded.
    """

    relative: bool = False
    tolerance: float = 1.0
    zones: tuple[Zone, ...] = ()

    @cached_property
    def zone_edges(self) -> list[float]:
        """Both ends of the route and of each zone, in order."""
        return sorted({0.0, self.length, *(edge for zone in self.zones for edge in zone[:2])})

    @property
    def loop(self) -> float:
        """The length of a lap, or 0 on a line."""
        return self.length if self.closed else 0.0

    @property
    def drivable(self) -> bool:
        return not (self.relative and self.closed)

    def pose_at(self, position: float) -> Pose:
        return Pose(position) if self.relative else super().pose_at(position)

    def places(self, positions: Floats) -> Floats:
        along = positions % self.length if self.closed else positions
        return np.column_stack([np.interp(along, self.stations, axis) for axis in self.vertices.T])

    def zone_at(self, position: float, direction: float = 1) -> Zone:
        """The zone that a robot is in as it leaves `position` in this direction.

        A stretch between zones is returned as a zone with full speed and no drift.
        """
        if not self.zones:
            return Zone(-math.inf, math.inf)
        probe = position + math.copysign(1e-9, direction)
        inside, edges = self.wrap(probe), self.zone_edges
        lap = round((probe - inside) / self.length) * self.length
        index = bisect.bisect_right(edges, inside)
        start = edges[index - 1] if index else -math.inf
        end = edges[index] if index < len(edges) else math.inf
        before = bisect.bisect_right(self.zones, (inside, math.inf)) - 1
        zone = self.zones[before] if before >= 0 and inside < self.zones[before].end else Zone(0, 0)
        return Zone(start + lap, end + lap, zone.speed, zone.drift)

    def corner_times(self, robot: RobotSpec) -> Floats:
        """The time that a robot loses at the start of each segment."""
        return robot.corner_times(self.bends, np.diff(self.stations))

    def offsets(self, points: Floats, position: float) -> Floats:
        steps, half = points - position, self.length / 2
        return ((steps + half) % self.length - half if self.closed else steps)[:, None]

    def project(self, x: Floats | float, y: Floats | float) -> tuple[Floats, Floats]:
        """The nearest position on each segment, and the distance to it, along a new last axis."""
        dx = np.subtract.outer(x, self.vertices[:-1, 0])
        dy = np.subtract.outer(y, self.vertices[:-1, 1])
        tx, ty = self.tangents.T
        along = dx * tx + dy * ty
        if self.drivable:
            along = np.minimum(np.maximum(along, 0), self.stations[1:] - self.stations[:-1])
        return self.stations[:-1] + along, np.hypot(dx - along * tx, dy - along * ty)

    def nearest(self, places: Floats) -> tuple[Floats, Floats]:
        """The position nearest to each (x, y) row, and the distance to it."""
        positions, offsets = np.empty((2, len(places)))
        block = max(1, 2**18 // len(self.tangents))
        for first in range(0, len(places), block):
            rows = slice(first, first + block)
            along, away = self.project(places[rows, 0], places[rows, 1])
            best = np.arange(len(away)), away.argmin(axis=1)
            positions[rows], offsets[rows] = along[best], away[best]
        return positions, offsets
