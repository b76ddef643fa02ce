"""The mission: the route, its points, the robots, and what is known to change."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.model.route import Route
from persmon_ros.model.trajectory import Floats

MAX_ROBOTS = 64
DEFAULT_TURN_RATE = 1.0  # rad/s, for a robot that must turn but names no limit
SHARP_CORNER = 0.4  # rad; at a sharper one the robot stops and turns on the spot
SHORTFALL, LATENESS = 0.06, 1.05  # a base may stop so many metres short, and take so much longer


@dataclass(frozen=True, eq=False)
class Points:
    """One entry a point, in the file's order: the paper's alpha_i, A_i, B_i and R_i(0)."""

    names: tuple[str, ...]
    positions: Floats
    growth: Floats
    reduction: Floats
    initial: Floats
    ceiling: Floats

    def __len__(self) -> int:
        return len(self.positions)


@dataclass(frozen=True)
class Robot:
    name: str
    sensing_range: float
    start: float = 0.0
    max_speed: float = 1.0
    turn_time: float = 0.0
    max_accel: float = math.inf
    max_turn_rate: float = math.inf
    reverse: bool = True
    # The rest is no part of a mission file. It describes a robot that is already under way.
    heading: int = 0  # the direction of its last move
    rested: float = 0.0  # the time since that move
    bounds: tuple[float, float] = (-math.inf, math.inf)  # where stopped team-mates let it go

    @property
    def ideal(self) -> bool:
        return self.reverse and self.max_accel == self.max_turn_rate == math.inf

    @property
    def turn_rate(self) -> float:
        return DEFAULT_TURN_RATE if self.max_turn_rate == math.inf else self.max_turn_rate

    @property
    def halt_time(self) -> float:
        """The time lost by braking to a stop and getting up to speed again."""
        return self.max_speed / self.max_accel

    @property
    def reversal_time(self) -> float:
        """The least time at rest between moves in opposite directions."""
        return max(self.turn_time, 0.0 if self.reverse else math.pi / self.turn_rate)

    def corner_times(self, route: Route) -> Floats:
        """The time lost at the start of each of the route's segments."""
        angles = abs(route.bends)
        if self.ideal:
            return np.zeros_like(angles)
        turning, driving = angles / self.turn_rate, np.diff(route.stations) / self.max_speed
        sharp, gentle = turning + self.halt_time, np.maximum(0, turning - driving)
        return np.where(angles > SHARP_CORNER, sharp, gentle)


class Event(NamedTuple):
    time: float
    point: int
    growth: float


@dataclass(frozen=True, eq=False)
class Mission:
    """A patrol problem, as `load_mission` reads it. An endless one has an infinite horizon."""

    route: Route
    horizon: float
    points: Points
    robots: tuple[Robot, ...]
    separation: float = 0.0
    events: tuple[Event, ...] = ()  # in order of time
    source: str = "mission"

    @property
    def endless(self) -> bool:
        return self.horizon == math.inf

    @property
    def crossing_time(self) -> float:
        """The least time in which a robot covers its sensing range: the mission's finest scale."""
        return min(robot.sensing_range / robot.max_speed for robot in self.robots)

    @property
    def sweep_time(self) -> float:
        """The time in which the team, sharing the route, covers it once."""
        return self.route.length / sum(robot.max_speed for robot in self.robots)

    @property
    def can_lap(self) -> bool:
        """Whether the route is a loop that no stopped robot blocks."""
        return self.route.closed and all(robot.bounds[1] == math.inf for robot in self.robots)

    @cached_property
    def order(self) -> list[int]:
        """The robots' indices, from the lowest start to the highest."""
        return sorted(range(len(self.robots)), key=lambda index: self.robots[index].start)

    @cached_property
    def fingerprint(self) -> int:
        """A digest of the route, the points' places and the robots' names."""
        return self._digest(np.concatenate([self.route.vertices.ravel(), self.points.positions]))

    @property
    def route_fingerprint(self) -> int:
        """The same without the points, which can change while the route stays where it lies."""
        return self._digest(self.route.vertices.ravel())

    def _digest(self, shape: Floats) -> int:
        names = " ".join([str(self.route.closed), *(robot.name for robot in self.robots)])
        return zlib.crc32(np.round(shape * 1e4 + 0.123).astype("<i8").tobytes() + names.encode())

    def span_of(self, robot: Robot) -> tuple[float, float]:
        """The lowest and highest position that the robot may take."""
        low, high = robot.bounds
        return (low, high) if self.route.closed else (max(low, 0.0), min(high, self.route.length))

    def growth_at(self, time: float) -> Floats:
        growth = self.points.growth.copy()
        for event in self.events:
            if event.time <= time:
                growth[event.point] = event.growth
        return growth

    def cautious(self) -> Mission:
        """What to plan for, so that a base that is a little short or late keeps the ceilings."""
        if all(robot.ideal for robot in self.robots) or np.isinf(self.points.ceiling).all():
            return self
        ranges = [max(r.sensing_range - SHORTFALL, 0.9 * r.sensing_range) for r in self.robots]
        robots = tuple(replace(r, sensing_range=reach) for r, reach in zip(self.robots, ranges))
        ceiling = np.maximum(self.points.ceiling / LATENESS, self.points.initial)
        return replace(self, robots=robots, points=replace(self.points, ceiling=ceiling))

    def only(self, kept: NDArray[np.intp]) -> Mission:
        """The mission with these points alone."""
        names, *columns = vars(self.points).values()
        points = Points(tuple(names[index] for index in kept), *(c[kept] for c in columns))
        rank = {old: new for new, old in enumerate(kept.tolist())}
        events = tuple(e._replace(point=rank[e.point]) for e in self.events if e.point in rank)
        return replace(self, points=points, events=events)

    def later(self, time: float, levels: Floats, robots: tuple[Robot, ...]) -> Mission:
        """What is left at `time`, as a mission whose clock starts again at 0."""
        return replace(
            self,
            horizon=self.horizon - time,
            points=replace(self.points, initial=levels, growth=self.growth_at(time)),
            robots=robots,
            events=tuple(e._replace(time=e.time - time) for e in self.events if e.time > time),
        )
