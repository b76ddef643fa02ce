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

    Where the route doubles back, a robot that turns round near the tip is on the way back.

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

    def set_direction(self, direction: int) -> None:
        self._projector.lead(direction)

    def locate(self, x: float, y: float, z: float = 0.0) -> tuple[float, float]:
        if not (self.route.drivable and math.isfinite(x * x + y * y)):
            positions, offsets = self._follow(np.array([x], float), np.array([y], float))
            return float(positions[0]), float(offsets[0])
        offset, self._position = self._projector.locate(x, y), self._projector.position
        return self._position, offset

    def locate_all(self, x: Floats, y: Floats, z: Floats | None = None) -> tuple[Floats, Floats]:
        positions, offsets = self._follow(x, y)
        start = 0
        for leap in self._leaps(x, y, positions, offsets):
            part, start = slice(start, leap + 1), leap
            self._revise(x[part], y[part], positions[part], offsets[part])
        return positions, offsets

    def _leaps(self, x: Floats, y: Floats, positions: Floats, offsets: Floats) -> list[int]:
        """The poses at which the robot drove off its stretch, and was found on another."""
        route, at = self.route, np.flatnonzero(abs(np.diff(positions)) > 0.5)
        moved = np.hypot(x[at + 1] - x[at], y[at + 1] - y[at])
        apart = np.hypot(*(route.places(positions[at + 1]) - route.places(positions[at])).T)
        on_route = np.maximum(offsets[at], offsets[at + 1]) <= route.tolerance
        found: list[int] = (at[on_route & (apart > moved + 0.3)] + 1).tolist()
        return found if route.drivable else []

    def _revise(self, x: Floats, y: Floats, positions: Floats, offsets: Floats) -> None:
        """Follow the robot back in time from the last pose, and keep what is likelier, in place.

        Only the way that it leaves a dead end shows which leg it was on. The likeliest track is
        the shortest along the route, and then the nearest to the poses.
        """
        if not np.isfinite(positions).all():
            return
        back = RouteLocator(self.route, positions[-1])._follow(x[::-1], y[::-1])
        later, aside = back[0][::-1], back[1][::-1]
        steps = abs(np.diff(positions)) - abs(np.diff(later))
        steps += (offsets - aside)[1:] * np.hypot(np.diff(x), np.diff(y))
        # Of taking `later` after each step, less what all such tracks share.
        costs = np.cumsum(steps) - abs(np.diff(positions)) + abs(later[1:] - positions[:-1])
        first = int(np.flatnonzero(costs <= costs.min() + 1e-6)[-1]) + 1
        positions[first:], offsets[first:] = later[first:], aside[first:]

    def _follow(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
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
