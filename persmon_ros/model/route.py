"""The route: a polyline in the plane, and the distances along it that everything else uses."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from persmon_ros.model.trajectory import Floats


class Zone(NamedTuple):
    """From `start` up to `end`, ds/dt = drift + speed * max_speed * u."""

    start: float
    end: float
    speed: float = 1.0
    drift: float = 0.0


@dataclass(frozen=True, eq=False)
class Route:
    """`vertices` ends with its first row again on a closed polyline.

    A `relative` route was given by its length. It lies along the x axis of its own frame, which is
    laid through the robot's first pose, and if closed it has no shape: x simply runs on.
    """

    vertices: Floats
    closed: bool = False
    relative: bool = False
    frame: str = "odom"
    tolerance: float = 1.0
    zones: tuple[Zone, ...] = ()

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
        angles[0] *= self.closed
        return angles

    @cached_property
    def zone_edges(self) -> list[float]:
        return sorted({0.0, self.length, *(edge for zone in self.zones for edge in zone[:2])})

    def wrap(self, position: float) -> float:
        return position % self.length if self.closed else position

    def segment_at(self, position: float) -> int:
        index = int(self.stations.searchsorted(self.wrap(position), "right")) - 1
        return min(max(index, 0), len(self.tangents) - 1)

    def pose_at(self, position: float) -> tuple[float, float, float]:
        """x, y and the bearing of increasing position."""
        if self.relative:
            return position, 0.0, 0.0
        index = self.segment_at(position)
        (x, y), (dx, dy) = self.vertices[index].tolist(), self.tangents[index].tolist()
        along = self.wrap(position) - float(self.stations[index])
        return x + along * dx, y + along * dy, math.atan2(dy, dx)

    def places(self, positions: Floats) -> Floats:
        """The (x, y) of many positions."""
        along = positions % self.length if self.closed else positions
        return np.column_stack([np.interp(along, self.stations, axis) for axis in self.vertices.T])

    def zone_at(self, position: float, direction: float = 1) -> Zone:
        """The conditions met on leaving `position`, with the stretch over which they hold."""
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

    def project(self, x: Floats | float, y: Floats | float) -> tuple[Floats, Floats]:
        """The nearest position on each segment, and the distance to it, along a new last axis."""
        dx = np.subtract.outer(x, self.vertices[:-1, 0])
        dy = np.subtract.outer(y, self.vertices[:-1, 1])
        tx, ty = self.tangents.T
        along = dx * tx + dy * ty
        if not (self.relative and self.closed):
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
