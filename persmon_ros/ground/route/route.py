"""The route: a polyline in the plane, on which a position is a distance from its start."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.interface import SLACK, RestingDetection, RobotSpec, Terms
from persmon_ros.ground.route._sensing import RouteSensing
from persmon_ros.ground.route.locator import RouteLocator
from persmon_ros.ground.route.rests import rests_at_points
from persmon_ros.ground.route.ways import quickest_way, round_trips
from persmon_ros.wording import metres


class Zone(NamedTuple):
    """From `start` up to `end`, ds/dt = drift + speed * max_speed * u."""

    start: float
    end: float
    speed: float = 1.0
    drift: float = 0.0


@dataclass(frozen=True, eq=False)
class Route:
    """A `Ground`. On a loop, `vertices` ends with its first row, and positions count laps.

    A `relative` route was given by its length. It lies along the x axis of its own frame, which is
    laid through the robot's first pose, and if closed it has no shape: x simply runs on.
    """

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
    vertices: Floats
    closed: bool = False
    relative: bool = False
    frame: str = "odom"
    tolerance: float = 1.0
    zones: tuple[Zone, ...] = ()
    datum: Datum | None = None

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

    @property
    def loop(self) -> float:
        """The length of a lap, or 0 on a line."""
        return self.length * self.closed

    @property
    def drivable(self) -> bool:
        return not (self.relative and self.closed)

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
        return np.round(shape * 1e4 + 0.123).astype("<i8").tobytes() + str(self.closed).encode()

    def locator(self, start: float | None) -> RouteLocator:
        return RouteLocator(self, start)

    def doubles_back(self, position: float, other: float, within: float) -> bool:
        apart = self.pose_at(position).distance(self.pose_at(other))
        return apart < within and self.distance(position, other) > 1.5 * apart + 0.3

    def discontinuities(self, positions: Floats, steps: Floats, longest: Floats) -> Mask:
        """A position leaps when the locator finds the robot on another stretch of the route."""
        explained = np.minimum(2 * (steps + self.tolerance), self.length)
        return np.asarray(abs(np.diff(positions)) > np.maximum(longest, explained, out=explained))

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

    def quickest_path(self, robot: RobotSpec, start: float, end: float) -> Floats | None:
        return quickest_way(self, robot, start, end)

    def nearest_lap(self, position: float, other: float) -> float:
        return position + self.loop * round((other - position) / self.length)

    def default_dock(self, robot: RobotSpec) -> float:
        return float(robot.start)

    def round_trip_times(
        self, robot: RobotSpec, home: float, points: Floats, reach: float
    ) -> Floats:
        return round_trips(self, robot, home, points)

    def offsets(self, points: Floats, position: float) -> Floats:
        steps, half = points - position, self.length / 2
        return ((steps + half) % self.length - half if self.closed else steps)[:, None]

    def in_sight(self, points: Floats, reach: float, point: int, offset: Floats) -> bool:
        return True

    def near_walls(self, places: Floats) -> Mask:
        return np.zeros(len(places), bool)

    def has_drift(self, position: float) -> bool:
        return any(self.zone_at(position + beside).drift for beside in (-0.2, 0.2))

    def distance(self, start: float, end: float) -> float:
        return abs(math.remainder(end - start, self.length) if self.closed else end - start)

    def between(self, low: float, high: float) -> tuple[float, float]:
        """The positions that are left between obstacles at these. Either may be infinite."""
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
        """Knots for a robot that they have at `planned`, and that is at `position`."""
        laps = round((position - planned) / self.length) * self.closed
        moved: Floats = knots + np.array([0.0, laps * self.length])
        return moved

    def span(self, bounds: tuple[float, float]) -> tuple[float, float]:
        """The lowest and highest position within `bounds`."""
        return bounds if self.closed else (max(bounds[0], 0.0), min(bounds[1], self.length))

    def wrap(self, position: float) -> float:
        return position % self.length if self.closed else position

    def segment_at(self, position: float) -> int:
        index = int(self.stations.searchsorted(self.wrap(position), "right")) - 1
        return min(max(index, 0), len(self.tangents) - 1)

    def pose_at(self, position: float) -> Pose:
        """x, y and the bearing of increasing position."""
        if self.relative:
            return Pose(position)
        index = self.segment_at(position)
        (x, y), (dx, dy) = self.vertices[index].tolist(), self.tangents[index].tolist()
        along = self.wrap(position) - float(self.stations[index])
        return Pose(x + along * dx, y + along * dy, math.atan2(dy, dx))

    def places(self, positions: Floats) -> Floats:
        along = positions % self.length if self.closed else positions
        return np.column_stack([np.interp(along, self.stations, axis) for axis in self.vertices.T])

    def zone_at(self, position: float, direction: float = 1) -> Zone:
        """The speed limit and drift on leaving `position`, and the stretch where they hold."""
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

    def too_slow(self, robot: str, max_speed: float) -> str | None:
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
        """The paper's equation (1), the robot's dynamics, with zones as in its remark on drift."""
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
