"""Turning poses in the plane into positions along the route."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.route._locator import Projector

if TYPE_CHECKING:
    from persmon_ros.ground.route.route import Route


class RouteLocator:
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
            route.loop,
            math.nan if position is None else position,
        )

    def locate(self, x: float, y: float) -> tuple[float, float]:
        positions, offsets = self.locate_all(np.array([x], float), np.array([y], float))
        return float(positions[0]), float(offsets[0])

    def locate_all(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = np.ascontiguousarray(x, float), np.ascontiguousarray(y, float)
        if x.shape != y.shape:
            raise ValueError(f"{len(x)} values of x for {len(y)} of y")
        positions, offsets = np.empty(len(x)), np.empty(len(x))
        if not self.route.drivable:
            finite = np.isfinite(x) & np.isfinite(y)
            positions[:], offsets[:] = np.where(finite, x, np.nan), np.where(finite, abs(y), np.inf)
        else:
            self._projector.follow(x, y, positions, offsets)
        if (found := np.flatnonzero(offsets < math.inf)).size:
            self._position = float(positions[found[-1]])
        return positions, offsets
