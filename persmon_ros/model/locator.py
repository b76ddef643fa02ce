"""Turning poses in the plane into positions along the route."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from persmon_ros.model._locator import Projector
from persmon_ros.model.route import Route
from persmon_ros.model.trajectory import Floats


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


def lay_route(route: Route, first: Pose, start: float) -> Pose:
    """The route's frame, if it is to run along `first`, which is at position `start`."""
    return first.then(Pose(*route.pose_at(start)).inverse())


class Locator:
    """Follows one robot along the route by continuity.

    It takes the nearest place on the route, but a place that the robot cannot have reached along
    the route counts as farther off. So the other side of a hairpin or a crossing does not capture
    it, and a robot that really has moved over is found again. On a loop, positions count laps.

    `position` says where the robot is thought to be. It decides between places that fit the first
    pose about equally well, and on a loop it gives the lap.
    """

    def __init__(self, route: Route, position: float | None = None) -> None:
        self.route = route
        self.position = position

    @property
    def position(self) -> float | None:
        return self._position

    @position.setter
    def position(self, position: float | None) -> None:
        route, self._position = self.route, position
        self._projector = Projector(
            np.ascontiguousarray(route.vertices, float),
            np.ascontiguousarray(route.tangents),
            route.stations,
            route.tolerance,
            route.length * route.closed,
            math.nan if position is None else position,
        )

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """The position along the route, and the distance from the route."""
        positions, offsets = self.locate_all(np.array([x], float), np.array([y], float))
        return float(positions[0]), float(offsets[0])

    def locate_all(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """`locate` for each pose in turn. One that is not finite is at NaN, infinitely far off."""
        x, y = np.ascontiguousarray(x, float), np.ascontiguousarray(y, float)
        if x.shape != y.shape:
            raise ValueError(f"{len(x)} values of x for {len(y)} of y")
        positions, offsets = np.empty(len(x)), np.empty(len(x))
        if self.route.relative and self.route.closed:
            finite = np.isfinite(x) & np.isfinite(y)
            positions[:], offsets[:] = np.where(finite, x, np.nan), np.where(finite, abs(y), np.inf)
        else:
            self._projector.follow(x, y, positions, offsets)
        if (found := np.flatnonzero(offsets < math.inf)).size:
            self._position = float(positions[found[-1]])
        return positions, offsets
