"""The mission: the ground, the points, the robots, and the events that are known in advance."""

from __future__ import annotations

import itertools
import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Ground
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.battery import Battery
from persmon_ros.model.goal import Goal
from persmon_ros.model.growth import Event, Growth
from persmon_ros.model.points import Points
from persmon_ros.model.robot import Limits, Robot

MAX_ROBOTS = 64
SAME_DOCK = 0.3  # metres
# a real base may stop this many metres short, and take this many times as long
SHORTFALL, LATENESS = 0.06, 1.05


@dataclass(frozen=True, eq=False)
class Mission:
    """A patrol problem, as `load_mission` reads it. An endless mission has an infinite horizon."""

    ground: Ground
    horizon: float
    points: Points
    robots: tuple[Robot, ...]
    separation: float = 0.0
    events: tuple[Event, ...] = ()  # in order of time
    source: str = "mission"
    warnings: tuple[str, ...] = ()  # about the mission's files

    @property
    def route(self) -> Route:
        """The ground, for code that works on routes alone."""
        assert isinstance(self.ground, Route)
        return self.ground

    @property
    def site(self) -> Site:
        """The ground, for code that works on sites alone."""
        assert isinstance(self.ground, Site)
        return self.ground

    @property
    def reach(self) -> float:
        """The longest sensing range."""
        return max(robot.sensing_range for robot in self.robots)

    @property
    def batteries(self) -> dict[int, Battery]:
        """The batteries of the robots that have one, by the robot's index."""
        return {n: robot.battery for n, robot in enumerate(self.robots) if robot.battery}

    @property
    def goals(self) -> dict[int, Goal]:
        """The goals of the robots that have one, by the robot's index."""
        return {n: robot.goal for n, robot in enumerate(self.robots) if robot.goal}

    @cached_property
    def docks(self) -> dict[int, str]:
        """The resource that each robot with a battery needs for charging, by the robot's index.

        Docks that are within `SAME_DOCK` of each other are one resource.
        """
        docks: dict[int, str] = {}
        for n, battery in self.batteries.items():
            near = (
                name
                for m, name in docks.items()
                if self.ground.distance(self.robots[m].dock, battery.dock) < SAME_DOCK
            )
            docks[n] = next(near, f"dock of {self.robots[n].name}")
        return docks

    @cached_property
    def shared_docks(self) -> list[tuple[int, int]]:
        """The pairs of robots that use the same dock, with the lower index first."""
        pairs = itertools.combinations(self.docks, 2)
        return [(n, m) for n, m in pairs if self.docks[n] == self.docks[m]]

    @property
    def growth(self) -> Growth:
        return Growth(self.points.growth, self.events)

    @property
    def endless(self) -> bool:
        return self.horizon == math.inf

    @property
    def crossing_time(self) -> float:
        """The least time in which a robot covers its sensing range: the mission's finest scale."""
        return min(robot.sensing_range / robot.max_speed for robot in self.robots)

    @property
    def sweep_time(self) -> float:
        """The time that the team needs to cover the ground once, if the robots share the work."""
        return self.ground.length / sum(robot.max_speed for robot in self.robots)

    @cached_property
    def order(self) -> list[int]:
        """The robots' indices in the order of their starts along a route."""
        return sorted(range(len(self.robots)), key=lambda index: self.robots[index].start)

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the ground, the points' positions and the robots' names."""
        return self._digest(self.points.positions)

    @property
    def ground_fingerprint(self) -> int:
        """`fingerprint` without the points, so that it survives a change of the points."""
        return self._digest(np.empty(0))

    def _digest(self, points: Floats) -> int:
        names = "".join(f" {robot.name}" for robot in self.robots)
        return zlib.crc32(self.ground.digest(points) + names.encode())

    def within(self, limits: Limits) -> Mission:
        """The mission for bases with these limits. Raises `InputError` if they cannot do it."""
        robots = tuple(map(limits.applied_to, self.robots))
        if problem := self.ground.limits_fault(robots, self.points.positions, self.points.names):
            raise InputError(f"{self.source}: with this profile, {problem}.")
        for robot in robots:
            if robot.battery and robot.battery.level < robot.battery.reserve:
                raise InputError(
                    f"{self.source}: the level of {robot.name} is below this profile's reserve, "
                    f"{limits.reserve:g}. Raise the level, or lower the profile's reserve."
                )
        return replace(self, robots=robots)

    def without_batteries(self) -> Mission:
        return replace(self, robots=tuple(replace(robot, battery=None) for robot in self.robots))

    def with_growth(self, growth: Growth) -> Mission:
        points = replace(self.points, growth=growth.initial)
        return replace(self, points=points, events=growth.events)

    def with_levels(self, levels: Floats) -> Mission:
        """The mission with these initial queue levels."""
        return replace(self, points=replace(self.points, initial=levels))

    def steady(self, rates: Floats | None = None) -> Mission:
        """The mission with empty queues and constant `rates`, which default to the final rates."""
        growth = Growth(self.growth.final if rates is None else rates)
        return self.with_growth(growth).with_levels(np.zeros(len(self.points)))

    def cautious(self) -> Mission:
        """The mission to plan, with margins so that an imprecise base still keeps the ceilings."""
        if all(robot.ideal for robot in self.robots) or np.isinf(self.points.ceiling).all():
            return self
        ranges = [max(r.sensing_range - SHORTFALL, 0.9 * r.sensing_range) for r in self.robots]
        robots = tuple(replace(r, sensing_range=reach) for r, reach in zip(self.robots, ranges))
        ceiling = np.maximum(self.points.ceiling / LATENESS, self.points.initial)
        return replace(self, robots=robots, points=replace(self.points, ceiling=ceiling))

    def only(self, kept: NDArray[np.intp]) -> Mission:
        """The mission with only the points that have these indices."""
        return replace(self, points=self.points.only(kept), events=self.growth.only(kept).events)

    def later(self, time: float, levels: Floats, robots: tuple[Robot, ...]) -> Mission:
        """The rest of the mission from `time`, on a clock that starts again at 0.

        `levels` and `robots` give the state at that time. The robots' deadlines are on the old
        clock, and are moved to the new one.
        """
        robots = tuple(
            replace(r, goal=Goal(r.goal.position, max(r.goal.deadline - time, 0.0)))
            if r.goal
            else r
            for r in robots
        )
        rest = replace(self, horizon=self.horizon - time, robots=robots)
        return rest.with_growth(self.growth.after(time)).with_levels(levels)
