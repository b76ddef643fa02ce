"""Patrolling a route up to where it is blocked."""

import math
from collections.abc import Sequence

import numpy as np

from persmon_ros.driving.blockages import (
    KNOWN_PATIENCE,
    PATIENCE,
    RETRY,
    SAME_PLACE,
    Blocked,
    are_cut_off,
)
from persmon_ros.driving.checks.check import Reason
from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.model.robot import Bounds

LONGEST_RETRY = 120.0  # seconds


class RouteBlockages:
    """Narrows the situation's `bounds`, within which the planners then keep the robot."""

    def __init__(self) -> None:
        self._warning: Reason | None = None
        self._ends: dict[int, float] = {}  # by way: how far the robot can go
        self._until = math.inf
        self._tried: dict[int, float] = {}  # the ends that are being tried again
        self._retry = RETRY
        self._held_at, self._held_for, self._way, self._clock = math.inf, 0.0, 0, 0.0

    def update(self, known: Situation, reasons: Sequence[Reason], plan: TeamPlan | None) -> None:
        seconds, self._clock = known.clock - self._clock, known.clock
        self._way = known.intent.way if known.intent else self._way
        if abs(known.position - self._held_at) > 0.3:
            self._held_at, self._held_for = known.position, 0.0
        for way, end in list(self._tried.items()):
            if (known.position - end) * way > SAME_PLACE:
                del self._tried[way]
                self._retry = RETRY
        rooms = [reason.room for reason in reasons if reason.room is not None]
        if rooms and self._way and known.intent:
            end = known.position + self._way * min(rooms)
            earlier = self._ends.get(self._way, self._tried.get(self._way, math.inf))
            self._held_for += seconds
            if self._held_for >= (KNOWN_PATIENCE if abs(end - earlier) < SAME_PLACE else PATIENCE):
                self._block(known, end)
        elif known.clock >= self._until:
            self.lift(known)

    def warning(self, known: Situation, plan: TeamPlan | None) -> Reason | None:
        return self._warning

    def lift(self, known: Situation) -> None:
        if self._ends:
            self._tried, self._retry = self._ends, min(2 * self._retry, LONGEST_RETRY)
        self._ends, self._until, self._warning, known.bounds = {}, math.inf, None, Bounds()

    def _block(self, known: Situation, end: float) -> None:
        self._ends[self._way], self._held_for, known.intent = end, 0.0, None
        ground = known.mission.route
        low, high = ground.between(self._ends.get(-1, -math.inf), self._ends.get(1, math.inf))
        known.bounds = Bounds(min(low, high), max(low, high))
        self._until = known.clock + self._retry
        places = " and ".join(f"{ground.wrap(end):.1f} m" for end in sorted(self._ends.values()))
        lost = are_cut_off(known, _cut_off(known))
        self._warning = Blocked(f"the route is blocked at {places}, and {lost}")


def _cut_off(known: Situation) -> list[int]:
    """The points that neither this robot nor a working team-mate can get to sense."""
    mission, mates = known.mission, known.state.robots if known.state else ()
    seen = np.zeros(len(mission.points), bool)
    for index, (robot, mate) in enumerate(zip(mission.robots, mates)):
        if index == known.index or mate.able:
            bounds = known.bounds if index == known.index else mate.bounds
            # A team-mate on this side of the obstacle cannot pass it either.
            if not mission.route.distances_to(np.array([mate.position]), known.bounds)[0]:
                bounds = known.bounds
            seen |= (
                mission.route.distances_to(mission.points.positions, bounds) < robot.sensing_range
            )
    cut_off: list[int] = np.flatnonzero(~seen).tolist()
    return cut_off
