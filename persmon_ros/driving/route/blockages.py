"""Patrolling a route up to the place where it is blocked."""

import math
from collections.abc import Iterable
from itertools import compress

import numpy as np

from persmon_ros.driving.following.blockages import (
    PATIENCE,
    REPEAT_PATIENCE,
    RETRY,
    SAME_PLACE,
    Blockages,
    Blocked,
    Witness,
    describe_cut_off,
)
from persmon_ros.driving.observation import Closures, Observation
from persmon_ros.driving.reason import Obstruction, Reason
from persmon_ros.model.robot import Bounds

LONGEST_RETRY = 120.0  # seconds


class RouteBlockages(Blockages):
    """Narrows the bounds within which the leader plans this robot."""

    def __init__(self) -> None:
        self._bounds = Bounds()
        self._warning: Reason | None = None
        self._ends: dict[int, float] = {}  # how far the robot can go in each direction
        self._retried: dict[int, float] = {}  # the ends that are open again, but not yet passed
        self._witnesses: list[Witness] = []
        self._retry_after, self._reopens = RETRY, math.inf
        self._held_at, self._held_for, self._direction, self._clock = math.inf, 0.0, 0, 0.0

    @property
    def closures(self) -> Closures:
        return Closures(bounds=self._bounds)

    def update(self, obs: Observation, objections: Iterable[Reason]) -> bool:
        seconds, self._clock = obs.clock - self._clock, obs.clock
        if obs.intent:
            self._direction = obs.intent.direction
        if abs(obs.position - self._held_at) > 0.3:
            self._held_at, self._held_for = obs.position, 0.0
        for direction, end in list(self._retried.items()):
            if (obs.position - end) * direction > SAME_PLACE:
                del self._retried[direction]
                self._retry_after = RETRY
        obstructions = [reason for reason in objections if isinstance(reason, Obstruction)]
        if not (obstructions and obs.intent):
            if obs.clock >= self._reopens or any(w.sees_it_clear(obs) for w in self._witnesses):
                self.resume(obs)
            return False
        nearest = min(obstructions, key=lambda reason: reason.room)
        end = obs.position + self._direction * nearest.room
        earlier = self._ends.get(self._direction, self._retried.get(self._direction, math.inf))
        self._held_for += seconds
        if self._held_for < (REPEAT_PATIENCE if abs(end - earlier) < SAME_PLACE else PATIENCE):
            return False
        self._close(obs, end)
        self._witnesses.append(Witness(obs, nearest.discs))
        return True

    def warning(self, obs: Observation) -> Reason | None:
        return self._warning

    def resume(self, obs: Observation) -> None:
        self._witnesses = []
        if self._ends:
            self._retried, self._retry_after = self._ends, min(2 * self._retry_after, LONGEST_RETRY)
        self._ends, self._reopens, self._warning, self._bounds = {}, math.inf, None, Bounds()

    def _close(self, obs: Observation, end: float) -> None:
        route = obs.mission.route
        self._ends[self._direction], self._held_for = end, 0.0
        self._reopens = obs.clock + self._retry_after
        ends = route.between(self._ends.get(-1, -math.inf), self._ends.get(1, math.inf))
        self._bounds = Bounds(min(ends), max(ends))
        places = tuple(route.wrap(end) for end in sorted(self._ends.values()))
        where, cut_off = " and ".join(f"{at:.1f} m" for at in places), self._cut_off(obs)
        text = f"the route is blocked at {where}, and {describe_cut_off(cut_off)}"
        self._warning = Blocked(text, places, cut_off)

    def _cut_off(self, obs: Observation) -> tuple[str, ...]:
        """The points that neither this robot nor an available team-mate can get within range of."""
        route, points, own = obs.mission.route, obs.mission.points, self._bounds
        seen = np.zeros(len(points), bool)
        for n, (robot, other) in enumerate(zip(obs.mission.robots, obs.team.robots)):
            if n == obs.robot_index or other.available:
                # A team-mate on this side of the obstacle cannot pass it either.
                is_beyond = route.distances_to(np.array([other.position]), own)[0] > 0
                bounds = other.report.bounds if n != obs.robot_index and is_beyond else own
                seen |= route.distances_to(points.positions, bounds) < robot.sensing_range
        return tuple(compress(points.names, ~seen))
