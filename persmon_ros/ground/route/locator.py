"""Turning poses in the plane into positions along the route."""

import math

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.route._locator import Projector
from persmon_ros.ground.route.geometry import RouteGeometry


class RouteLocator:
    """Follows one robot along the route by continuity.

    The locator takes the nearest position, but penalises positions that the robot cannot have
    reached along the route. So the other side of a hairpin or a crossing does not capture the
    robot, and a robot that really has moved over is found again. Where the route doubles back, a
    robot that turns near the tip is taken to be on the return leg.

    `position` is the first estimate. It chooses between positions that fit the first pose about
    equally well, and on a loop it gives the lap.
    """

    def __init__(self, route: RouteGeometry, position: float | None = None) -> None:
        self.route = route
        self.reset(position)

    def reset(self, position: float | None) -> None:
        route = self.route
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
        offset = self._projector.locate(x, y)
        return self._projector.position, offset

    def locate_all(self, x: Floats, y: Floats, z: Floats | None = None) -> tuple[Floats, Floats]:
        positions, offsets = self._follow(x, y)
        start = 0
        for leap in self._leaps(x, y, positions, offsets):
            part, start = slice(start, leap + 1), leap
            self._smooth(x[part], y[part], positions[part], offsets[part])
        return positions, offsets

    def _leaps(self, x: Floats, y: Floats, positions: Floats, offsets: Floats) -> list[int]:
        """The indices of the poses at which the estimate jumped to another stretch of the route."""
        route, at = self.route, np.flatnonzero(abs(np.diff(positions)) > 0.5)
        moved = np.hypot(x[at + 1] - x[at], y[at + 1] - y[at])
        apart = np.hypot(*(route.places(positions[at + 1]) - route.places(positions[at])).T)
        on_route = np.maximum(offsets[at], offsets[at + 1]) <= route.tolerance
        found: list[int] = (at[on_route & (apart > moved + 0.3)] + 1).tolist()
        return found if route.drivable else []

    def _smooth(self, x: Floats, y: Floats, positions: Floats, offsets: Floats) -> None:
        """Track backwards from the last pose, and overwrite the part where that is more likely.

        Which leg of a dead end the robot was on shows only when it leaves. The most likely track
        is the shortest along the route, and then the nearest to the poses.
        """
        if not np.isfinite(positions).all():
            return
        back = RouteLocator(self.route, positions[-1])._follow(x[::-1], y[::-1])
        backward, backward_offsets = back[0][::-1], back[1][::-1]
        steps = abs(np.diff(positions)) - abs(np.diff(backward))
        steps += (offsets - backward_offsets)[1:] * np.hypot(np.diff(x), np.diff(y))
        # The cost of switching to the backward track after each step, up to a constant.
        costs = np.cumsum(steps) - abs(np.diff(positions)) + abs(backward[1:] - positions[:-1])
        first = int(np.flatnonzero(costs <= costs.min() + 1e-6)[-1]) + 1
        positions[first:], offsets[first:] = backward[first:], backward_offsets[first:]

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
        return positions, offsets
