"""The route as a ground. A position on it is a distance from its start."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.interface import SLACK, RestingDetection, RobotSpec, Terms
from persmon_ros.ground.route import paths
from persmon_ros.ground.route._sensing import RouteSensing
from persmon_ros.ground.route.geometry import RouteGeometry
from persmon_ros.ground.route.locator import RouteLocator
from persmon_ros.ground.route.rests import rests_at_points
from persmon_ros.wording import metres


@dataclass(frozen=True, eq=False)
class Route(RouteGeometry):
    """The `Ground` of the paper: robots move along one line or loop, and sense along it."""

    noun: ClassVar[str] = "route"
    terms: ClassVar[Terms] = Terms(
        allowed_space="the route",
        offset="off the route",
        location="{offset:.2f} m from it, and {position:.1f} m along",
        limits="max_speed",
        coordinates=("position",),
    )
    has_height: ClassVar[bool] = False
    walls: ClassVar[None] = None
    axes: ClassVar[int] = 1
    frame: str = "odom"
    datum: Datum | None = None

    # These methods are long enough to have a module of their own.
    quickest_path = paths.quickest_path
    round_trip_times = paths.round_trip_times

    @property
    def max_drift(self) -> float:
        return max([0.0, *(abs(zone.drift) for zone in self.zones)])

    @property
    def outline(self) -> Floats:
        return self.vertices

    @property
    def max_sensing_offset(self) -> float:
        return self.tolerance

    @property
    def description(self) -> str:
        return f"{'loop' if self.closed else 'route'} of {metres(self.length)}"

    def digest(self, points: Floats) -> bytes:
        shape = np.concatenate([self.vertices.ravel(), points])
        # The 0.123 keeps round numbers away from a rounding boundary.
        return np.round(shape * 1e4 + 0.123).astype("<i8").tobytes() + str(self.closed).encode()

    def locator(self, start: float | None) -> RouteLocator:
        return RouteLocator(self, start)

    def doubles_back(self, position: float, other: float, within: float) -> bool:
        apart = self.pose_at(position).distance(self.pose_at(other))
        return apart < within and self.distance(position, other) > 1.5 * apart + 0.3

    def discontinuities(self, positions: Floats, steps: Floats, longest: Floats) -> Mask:
        """A position leaps when the locator finds the robot on another stretch of the route."""
        explained = np.minimum(2 * (steps + self.tolerance), self.length)
        return abs(np.diff(positions)) > np.maximum(longest, explained, out=explained)

    def is_localised_frame(self, frame: str) -> bool:
        return False

    def polyline(self, path: Floats) -> Floats:
        return self.places(np.linspace(path[0, 1], path[-1, 1], 50))

    def sensing(self, points: Floats, reach: float) -> RouteSensing:
        return RouteSensing(points % self.length if self.closed else points, self.loop)

    def resting_detection(
        self, points: Floats, need: Floats, kinds: Sequence[Sequence[RobotSpec]]
    ) -> RestingDetection:
        ranges = [max(robot.sensing_range for robot in robots) for robots in kinds]
        return rests_at_points(points, need, ranges, self.loop)

    def nearest_lap(self, position: float, other: float) -> float:
        return position + self.loop * round((other - position) / self.length)

    def default_dock(self, robot: RobotSpec) -> float:
        return float(robot.start)

    def in_sight(self, points: Floats, reach: float, point: int, offset: Floats) -> bool:
        return True

    def near_walls(self, places: Floats) -> Mask:
        return np.zeros(len(places), bool)

    def has_drift(self, position: float) -> bool:
        return any(self.zone_at(position + margin).drift for margin in (-0.2, 0.2))

    def distance(self, start: float, end: float) -> float:
        return abs(math.remainder(end - start, self.length) if self.closed else end - start)

    def between(self, low: float, high: float) -> tuple[float, float]:
        """The free interval between obstacles at `low` and `high`. Either may be infinite."""
        if self.closed and math.isinf(low) != math.isinf(high):  # one obstacle cuts a loop open
            return (high - self.length, high) if math.isinf(low) else (low, low + self.length)
        return low, high

    def distances_to(self, points: Floats, bounds: tuple[float, float]) -> Floats:
        """How far each point is from the nearest position within `bounds`."""
        low, high = bounds
        if self.closed and math.isfinite(low):
            first = (low + high - self.length) / 2
            points = first + (points - first) % self.length
        distances: Floats = abs(points - points.clip(low, high))
        return distances

    def joined(self, knots: Floats, planned: float, position: float) -> Floats:
        """The knots, shifted by the whole laps that bring `planned` nearest to `position`."""
        laps = round((position - planned) / self.length)
        moved: Floats = knots + np.array([0.0, laps * self.loop])
        return moved

    def span(self, bounds: tuple[float, float]) -> tuple[float, float]:
        """The lowest and highest position within `bounds`."""
        return bounds if self.closed else (max(bounds[0], 0.0), min(bounds[1], self.length))

    def too_slow(self, robot: str, max_speed: float) -> str | None:
        """Why the robot with this name cannot overcome some zone's drift, or None if it can."""
        for start, end, share, drift in self.zones:
            if abs(drift) >= share * max_speed:
                return (
                    f"the drift of {drift:g} m/s in the zone from {start:g} to {end:g} is too "
                    f"strong for {robot}, which makes {share * max_speed:g} m/s there. Lower the "
                    "drift, or raise the zone's speed or max_speed"
                )
        return None

    def limits_fault(
        self, robots: Sequence[RobotSpec], points: Floats, names: Sequence[str]
    ) -> str | None:
        return next(filter(None, (self.too_slow(r.name, r.max_speed) for r in robots)), None)

    def motion_fault(self, knots: Floats, robot: RobotSpec) -> str | None:
        """Checks the paper's equation (1), the dynamics, with zones as in its remark on drift."""
        least, most = self.span((-math.inf, math.inf))
        if knots[:, 1].min() < least - SLACK or knots[:, 1].max() > most + SLACK:
            return "leaves the route"
        for (t0, s0), (t1, s1) in zip(knots[:-1].tolist(), knots[1:].tolist()):
            low, high = min(s0, s1), min(max(s0, s1), min(s0, s1) + self.length)
            while low + SLACK < high:
                zone = self.zone_at(low + SLACK)
                limit = zone.speed * robot.max_speed * (t1 - t0)
                if abs(s1 - s0 - zone.drift * (t1 - t0)) > limit + SLACK:
                    return f"is too fast at {t0:g} s"
                low = max(zone.end, low + SLACK, float(np.nextafter(low, np.inf)))
        return None

    def closest_gap(self, paths: Sequence[Floats], until: float) -> float:
        times = np.unique(np.concatenate([knots[:, 0] for knots in paths]).clip(0, until))
        line = [np.interp(times, *knots.T) for knots in sorted(paths, key=lambda path: path[0, 1])]
        if self.closed and len(line) > 1:
            line.append(line[0] + self.length)
        return float(np.diff(line, axis=0).min(initial=np.inf))
