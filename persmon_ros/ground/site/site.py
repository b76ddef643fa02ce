"""The site: a space to move in and walls that hide, where a position is (x, y) or (x, y, z)."""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Body, Position, Rests
from persmon_ros.ground.site._sensing import SiteSensing
from persmon_ros.ground.site._sight import Sight
from persmon_ros.ground.site.grid import Grid
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.rests import best_detection
from persmon_ros.ground.site.space import Region, Space, in_space
from persmon_ros.ground.site.viewpoints import Viewpoints, find_viewpoints

T = TypeVar("T")
_REMEMBERED = 300


@dataclass(frozen=True, eq=False)
class Site:
    """A `Ground`. `walls` block sight. What blocks motion is part of the `space`."""

    space: Space
    walls: Grid | None = None
    keepout: Grid | None = None
    axes: int = 2
    frame: str = "map"
    tolerance: float = 1.0
    datum: Datum | None = None
    _memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @property
    def length(self) -> float:
        """As far as once round it. The shortest round through its points is found by planning."""
        return max(2 * float(np.ptp(self.space.extent, axis=0).sum()), 1.0)

    @property
    def description(self) -> str:
        return self.space.description

    @cached_property
    def has_ways_through_walls(self) -> bool:
        """Lanes may, where a door was shut when the map was made."""
        lanes, walls = self.space, self.walls
        return isinstance(lanes, Lanes) and any(walls and walls.crosses(*s) for s in lanes.segments)

    def distance(self, start: Position, end: Position) -> float:
        return math.dist(start, end)

    def too_slow(self, robot: str, max_speed: float) -> str | None:
        return None

    def entry(self, start: Position, room: float) -> Floats | None:
        """The nearest allowed place that a robot can go straight to, if one is within tolerance."""

        def find() -> Floats | None:
            here = in_space(np.array(start))
            for place in self.space.entries(here, room, self.tolerance):
                if not (self.walls and self.walls.crosses(here, place[:3])):
                    return np.array(place)
            return None

        return self._remember(("entry", start, room), find)

    def region(self, robot: Body) -> Region | None:
        entry, room = self.entry(robot.start, robot.room), robot.room
        if entry is None:
            return None
        return self._remember(("region", robot.start, room), lambda: self.space.region(entry, room))

    def sight(self, points: Floats, reach: float) -> Sight | None:
        if not (walls := self.walls):
            return None
        key = "sight", points.tobytes(), reach
        return self._remember(key, lambda: Sight(walls, points, reach))

    def viewpoints(self, points: Floats, robot: Body, longest: float) -> Viewpoints:
        """`longest` is the longest sensing range in the team, which shares one `Sight`."""
        region, reach = self.region(robot), robot.sensing_range
        assert region, "reading a mission refuses a robot that has nowhere to go"
        return self._remember(
            ("viewpoints", points.tobytes(), region.key, reach),
            lambda: find_viewpoints(region, in_space(points), reach, self.sight(points, longest)),
        )

    def sensing(self, points: Floats, reach: float) -> SiteSensing:
        return SiteSensing(in_space(points), reach, self.sight(points, reach))

    def rests(self, points: Floats, need: Floats, kinds: Sequence[Sequence[Body]]) -> Rests:
        longest = max(robot.sensing_range for robots in kinds for robot in robots)
        tables = []
        for robots in kinds:
            nearest = np.min(
                [self.viewpoints(points, r, longest).distances for r in robots], axis=0
            )
            reach = max(robot.sensing_range for robot in robots)
            tables.append(best_detection(points, nearest, reach, self.sight(points, longest)))
        return Rests(np.arange(len(points)), tables, at_points=False)

    def motion_fault(self, knots: Floats, robot: Body) -> str | None:
        """A robot that starts beside the allowed space may first go straight to it."""
        fault = self.space.fault(knots, robot.max_speed, robot.room)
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
        return self.space.fault(knots[moves[0] + 1 :], robot.max_speed, robot.room)

    def closest_gap(self, paths: Sequence[Floats], until: float) -> float:
        pairs = itertools.combinations(paths, 2)
        return min((float(gaps(*pair, until)[1].min()) for pair in pairs), default=math.inf)

    def _remember(self, key: Hashable, find: Callable[[], T]) -> T:
        if key not in self._memory:
            if len(self._memory) >= _REMEMBERED:
                self._memory.clear()
            self._memory[key] = find()
        found: T = self._memory[key]
        return found


def gaps(one: Floats, other: Floats, until: float) -> tuple[Floats, Floats]:
    """The times of both robots' knots, and their least distance from each time to the next."""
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
