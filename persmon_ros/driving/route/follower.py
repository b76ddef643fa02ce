"""Following knots along the route: switching on measured position, never ahead of the plan."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from persmon_ros.geometry import clip
from persmon_ros.ground.route.route import Route
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import STILL, Knots, unroll

LOOK_AHEAD = 12  # legs
STRAYED = 0.15  # metres from its resting place, at which a robot drives back to it
CATCH_UP = 0.25  # the share of a wait that a late robot gives up
PATIENCE = 1.0  # seconds past its time, after which a stop that a team-mate blocks is skipped


class Leg(NamedTuple):
    start: float
    end: float
    target: float
    direction: int  # 0 for a rest


class Setpoint(NamedTuple):
    velocity: float  # to command along the route; any drift comes on top
    facing: int  # the direction to be ready for, or 0
    room: float  # the distance to the next place where the robot must be at rest


class Follower:
    def __init__(self, route: Route, robot: Robot, arrived: float) -> None:
        """A robot within `arrived` metres of a place is there."""
        self.route, self.robot, self.arrived = route, robot, arrived
        self._legs: deque[Leg] = deque()
        self._later: Iterator[Leg] = iter(())
        self._since = 0.0  # when the present leg began
        self._settled = False
        self._heading, self._moved = 0, -math.inf

    def follow(self, knots: Knots, period: float | None, origin: float, time: float) -> None:
        """From `time` on, follow knots whose clock starts at `origin`."""
        self._later = _legs(knots, period, origin, time, self.robot.halt_time)
        self._legs = deque(itertools.islice(self._later, LOOK_AHEAD))
        self._since, self._settled = time, True

    def setpoint(
        self, time: float, position: float, step: float, span: tuple[float, float]
    ) -> Setpoint:
        """What to do for the next `step` seconds, without leaving `span`."""
        while self._legs and self._done(self._legs[0], time, position, step, span):
            self._legs.popleft()
            self._legs.extend(itertools.islice(self._later, 1))
            self._since, self._settled = time, False
        facing = next((leg.direction for leg in self._legs if leg.direction), 0)
        speed, room = 0.0, 0.0
        if self._legs:
            leg = self._legs[0]
            away = leg.target - position
            if leg.direction:
                run = itertools.takewhile(lambda later: later.direction == facing, self._legs)
                room = ([*run][-1].target - position) * facing
                speed = abs(away) / (leg.end - time) if leg.end > time else math.inf
            elif self._unsettled(away, self._departure(leg, step) - time - step):
                facing, speed, room = (1 if away > 0 else -1), math.inf, abs(away)
        room = max(0.0, min(room, (span[facing > 0] - position) * facing if facing else 0.0))
        if facing == -self._heading and time - self._moved < self.robot.turn_time - 1e-9:
            room = 0.0
        speed = min(speed, room / step)
        if speed > 0:
            self._heading, self._moved = facing, time + step
        zone = self.route.zone_at(position, facing if speed else 1)
        limit = zone.speed * self.robot.max_speed
        return Setpoint(clip(facing * speed - zone.drift, limit), facing, room or math.inf)

    def _done(
        self, leg: Leg, time: float, position: float, step: float, span: tuple[float, float]
    ) -> bool:
        if not leg.direction:
            return time >= self._departure(leg, step)
        left = (leg.target - position) * leg.direction
        if (
            time >= leg.end + PATIENCE
            and (span[leg.direction > 0] - position) * leg.direction < 0.1
        ):
            return True
        # Turning within a step of the place wins back what whole steps would lose at each turn.
        turns = len(self._legs) < 2 or self._legs[1].direction != leg.direction
        return left <= self.arrived or (
            turns and time >= leg.end and left <= self.robot.max_speed * step
        )

    def _departure(self, rest: Leg, step: float) -> float:
        # The plan counts braking and getting up to speed as rest, half before and half after.
        halt = self.robot.halt_time
        shortest = (1 - CATCH_UP) * (rest.end - rest.start - halt) - step
        return max(rest.end - halt / 2 - step / 2, self._since + shortest)

    def _unsettled(self, away: float, time_left: float) -> bool:
        """Whether a resting robot should still close in on its place."""
        if abs(away) > STRAYED:
            self._settled = False
        elif away * self._heading <= self.arrived or time_left < self.robot.turn_time:
            self._settled = True
        return not self._settled


def _legs(
    knots: Knots, period: float | None, origin: float, time: float, halt: float
) -> Iterator[Leg]:
    """The legs from `time` on, without the rests that are too short to stop for."""
    start = max(0.0, time - origin)
    while True:
        end = max(float(knots[-1, 0]), start + (period or 0.0))
        legs = [
            Leg(origin + t0, origin + t1, s1, (s1 - s0 > STILL) - (s0 - s1 > STILL))
            for (t0, s0), (t1, s1) in itertools.pairwise(unroll(knots, period, start, end).tolist())
        ]
        ways = [0, *(leg.direction for leg in legs), 0]
        for before, leg, after in zip(ways, legs, ways[2:]):
            if leg.direction or before * after <= 0 or leg.end - leg.start > 0.99 * halt:
                yield leg
        if period is None:
            return
        start = end
