"""The site as a ground. A position on it is (x, y) or (x, y, z)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats, Pose, as_xyz, segments
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.interface import Position, RestingDetection, RobotSpec, Terms
from persmon_ros.ground.site import paths
from persmon_ros.ground.site._sensing import SiteSensing
from persmon_ros.ground.site._sight import Sight
from persmon_ros.ground.site.lanes import LaneRegion, Lanes
from persmon_ros.ground.site.layout import SiteLayout
from persmon_ros.ground.site.locator import SiteLocator
from persmon_ros.ground.site.rests import best_detection
from persmon_ros.ground.site.space import rectangle, speed_fault
from persmon_ros.wording import coordinates, metres, name_points

# Spokes that reach as far as a localiser's typical error, in steps that miss no thin wall.
_NEAR_WALL = np.kron(np.arange(1, 8)[:, None] / 50, np.indices((3, 3)).reshape(2, -1).T - 1.0)


@dataclass(frozen=True, eq=False)
class Site(SiteLayout):
    """A `Ground` on which robots move along lanes or through open space, among walls."""

    noun: ClassVar[str] = "site"
    max_sensing_offset: ClassVar[float] = math.inf
    relative: ClassVar[bool] = False
    drivable: ClassVar[bool] = True
    max_drift: ClassVar[float] = 0.0
    frame: str = "map"
    datum: Datum | None = None

    # These methods are long enough to have a module of their own.
    quickest_path = paths.quickest_path
    round_trip_times = paths.round_trip_times

    @property
    def terms(self) -> Terms:
        return Terms(
            allowed_space="the site's lanes or free space",
            offset="from the site's lanes or free space",
            location="{offset:.2f} m from its lanes or free space",
            limits="radius or clearance",
            coordinates=tuple("xyz"[: self.axes]),
        )

    @property
    def has_height(self) -> bool:
        return self.axes == 3

    @property
    def length(self) -> float:
        """The bounding box's perimeter, as an estimate. Only planning finds the shortest tour."""
        return max(2 * float(np.ptp(self.space.extent, axis=0).sum()), 1.0)

    @property
    def description(self) -> str:
        return self.space.description

    @cached_property
    def has_ways_through_walls(self) -> bool:
        """Whether a lane crosses a wall, as at a door that was shut when the map was made."""
        lanes, walls = self.space, self.walls
        return isinstance(lanes, Lanes) and any(walls and walls.crosses(*s) for s in lanes.segments)

    def distance(self, start: Position, end: Position) -> float:
        return math.dist(start, end)

    @property
    def outline(self) -> Floats:
        return rectangle(self.space.extent)

    @property
    def lines(self) -> Floats:
        """The lanes, or else the outline: by segment, then its start or end, then x and y."""
        if not isinstance(lanes := self.space, Lanes):
            return segments(self.outline)
        return lanes.places[np.unique(np.sort(lanes.pairs), axis=0), :2]

    def default_dock(self, robot: RobotSpec) -> Position:
        """The nearest of a graph's chargers that the robot can drive to, and back from."""
        nodes = self.space.nodes if isinstance(self.space, Lanes) else ()
        trips = []
        for place in ((node.x, node.y) for node in nodes if node.charger):
            there, back = (
                self.quickest_path(robot, robot.start, place),
                self.quickest_path(robot, place, robot.start),
            )
            if there is not None and back is not None:
                trips.append((there[-1, 0] + back[-1, 0], place))
        return min(trips)[1] if trips else robot.start

    def digest(self, points: Floats) -> bytes:
        numbers = np.concatenate([self.space.signature, points.ravel()]).clip(-1e12, 1e12)
        grids = [grid.digest if grid else 0 for grid in (self.walls, self.keepout)]
        return np.append(np.round(numbers * 1e4 + 0.123), grids).astype("<i8").tobytes()

    def locator(self, start: Position) -> SiteLocator:
        return SiteLocator(self)

    def doubles_back(self, position: Position, other: Position, within: float) -> bool:
        return False

    def discontinuities(self, positions: Floats, steps: Floats, longest: Floats) -> Mask:
        return steps > longest

    def is_localised_frame(self, frame: str) -> bool:
        return frame == self.frame != "odom"

    def polyline(self, path: Floats) -> Floats:
        return path[:, 1:]

    def wrap(self, position: Position) -> Position:
        return position

    def pose_at(self, position: Position) -> Pose:
        return Pose(*position[:2])

    def places(self, positions: Floats) -> Floats:
        return positions

    def has_drift(self, position: Position) -> bool:
        return False

    def near_walls(self, places: Floats) -> Mask:
        if not self.walls:
            return np.zeros(len(places), bool)
        return np.asarray(self.walls.blocks(places[:, None] + _NEAR_WALL).any(axis=1))

    def nearest_lap(self, position: Position, other: Position) -> Position:
        return position

    def offsets(self, points: Floats, position: Position) -> Floats:
        return np.asarray(points - position)

    def in_sight(self, points: Floats, reach: float, point: int, offset: Floats) -> bool:
        sight = self.sight(points, reach)
        return not sight or bool(sight.seen_from(point, -as_xyz(offset[None]))[0])

    def limits_fault(
        self, robots: Sequence[RobotSpec], points: Floats, names: Sequence[str]
    ) -> str | None:
        for robot in robots:
            if not self.region(robot):
                return (
                    f"{robot.name} needs {metres(robot.room)} of room, and has none near its start "
                    f"{coordinates(robot.start)}. Move that, or lower radius and clearance"
                )
        if unseen := np.flatnonzero(~self.seen(points, robots)).tolist():
            return (
                f"no robot fits through to {name_points([names[n] for n in unseen], 10)}. Widen "
                "the map's doors, or lower radius and clearance"
            )
        return None

    def seen(self, points: Floats, robots: Sequence[RobotSpec]) -> Mask:
        """Which points are visible from a place that some robot can reach."""
        longest = max(robot.sensing_range for robot in robots)
        return np.asarray(
            np.any([self.viewpoints(points, r, longest).seen for r in robots], axis=0)
        )

    def without(self, discs: Floats, room: float, robots: Sequence[RobotSpec] = ()) -> "Site":
        """The site with the `discs` (rows of x, y and radius) blocked for robots of this `room`.

        Lanes that the `robots` could not use before are dropped too. Otherwise a dead end could
        become the largest network, and be chosen as a robot's region.
        """
        if not len(discs):
            return self
        key = discs.tobytes(), room, [robot.name for robot in robots]
        last = self._cache.get("without")
        if not (last and last[0] == key):  # each holds a whole map, so only the last is cached
            sights = {k: v for k, v in self._cache.items() if isinstance(v, Sight)}
            space, regions = self.space, [self.region(robot) for robot in robots]
            if isinstance(space, Lanes) and regions:
                used = {
                    lane for r in regions if isinstance(r, LaneRegion) for lane in r.usable.lanes
                }
                space = space.only(np.array([lane in used for lane in space.lanes]))
            last = key, replace(self, space=space.without(discs, room), _cache=sights)
            self._cache["without"] = last
        return last[1]

    def sensing(self, points: Floats, reach: float) -> SiteSensing:
        return SiteSensing(as_xyz(points), reach, self.sight(points, reach))

    def resting_detection(
        self, points: Floats, need: Floats, kinds: Sequence[Sequence[RobotSpec]]
    ) -> RestingDetection:
        longest = max(robot.sensing_range for robots in kinds for robot in robots)
        tables = []
        for robots in kinds:
            nearest = np.min(
                [self.viewpoints(points, r, longest).distances for r in robots], axis=0
            )
            reach = max(robot.sensing_range for robot in robots)
            tables.append(best_detection(points, nearest, reach, self.sight(points, longest)))
        return RestingDetection(np.arange(len(points)), tables, at_points=False)

    def motion_fault(self, knots: Floats, robot: RobotSpec) -> str | None:
        """A robot that starts just outside the allowed space may first drive straight into it."""
        if fault := speed_fault(knots, robot.max_speed):
            return fault
        knots = paths.without_dock_spur(self, robot, knots)
        fault = self.space.motion_fault(knots, robot.max_speed, robot.room)
        entry, steps = self.entry(robot.start, robot.room), np.diff(knots, axis=0)
        moves = np.flatnonzero(steps[:, 1:].any(axis=1))
        if not fault or entry is None or math.dist(entry[: self.axes], robot.start) < 1e-9:
            return fault
        if not moves.size:
            return None
        start, end = knots[moves[0] : moves[0] + 2]
        reach = min(self.tolerance, robot.max_speed * (end[0] - start[0])) + 1e-6
        if math.dist(start[1:], end[1:]) > reach:
            return fault
        if self.walls and self.walls.crosses(start[1:], end[1:]):
            return fault
        return self.space.motion_fault(knots[moves[0] + 1 :], robot.max_speed, robot.room)

    def closest_gap(self, paths: Sequence[Floats], until: float) -> float:
        pairs = itertools.combinations(paths, 2)
        return min((float(gaps(*pair, until)[1].min()) for pair in pairs), default=math.inf)


def gaps(one: Floats, other: Floats, until: float) -> tuple[Floats, Floats]:
    """The times of both robots' knots, and their least distance until the next time."""
    times = np.unique(np.append(one[:, 0], other[:, 0]).clip(0, until))
    apart = np.column_stack(
        [
            np.interp(times, one[:, 0], mine) - np.interp(times, other[:, 0], theirs)
            for mine, theirs in zip(one.T[1:], other.T[1:])
        ]
    )
    steps = np.diff(apart, axis=0, append=apart[-1:])
    shares = -(apart * steps).sum(axis=1) / (steps * steps).sum(axis=1).clip(1e-300)
    return times, np.linalg.norm(apart + shares.clip(0, 1)[:, None] * steps, axis=1)
