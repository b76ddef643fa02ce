"""Turning poses in the plane into positions along the route."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from persmon_ros.model.route import Route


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

    def inverse(self) -> Pose:
        return Pose(yaw=-self.yaw).then(Pose(-self.x, -self.y))

    def distance(self, other: Pose) -> float:
        return math.hypot(self.x - other.x, self.y - other.y)


def lay_route(first: Pose, start: float) -> Pose:
    """The origin of a `length` route that runs along `first`, which is at position `start`."""
    return first.then(Pose(-start))


class Locator:
    """Follows one robot along the route by continuity.

    It takes the nearest place on the route, but a place that the robot cannot have reached along
    the route counts as farther off. So the other side of a hairpin or a crossing does not capture
    it, and a robot that really has moved over is found again. On a loop, positions count laps.
    """

    LEAP_PRICE = 0.5  # metres off the route that each unexplained metre along it counts as

    def __init__(self, route: Route, position: float | None = None) -> None:
        self.route = route
        self.position = position
        self._last: tuple[float, float] | None = None

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """The position along the route, and the distance from the route."""
        route = self.route
        positions, offsets = route.project(x, y)
        scores = offsets
        if self.position is not None and not route.relative:
            if route.closed:
                positions = positions + route.length * np.round(
                    (self.position - positions) / route.length
                )
            moved = math.dist((x, y), self._last) if self._last else 0.0
            leaps = np.maximum(0, abs(positions - self.position) - 2 * moved - 2 * offsets.min())
            scores = offsets + np.minimum(self.LEAP_PRICE * leaps, route.tolerance)
            if offsets.min() <= route.tolerance:
                scores[offsets > route.tolerance] = np.inf
            # Where the route doubles back on itself, ties go to the nearer place, and then onward.
            scores += 1e-7 * abs(positions - self.position - 1e-3)
        best = int(scores.argmin())
        self.position, self._last = float(positions[best]), (x, y)
        return self.position, float(offsets[best])
