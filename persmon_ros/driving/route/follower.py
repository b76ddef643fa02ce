"""Following a trajectory along a route.

The robot switches legs on its measured position, and never runs ahead of the plan. A site has its
own follower, because only a route has drift, and only on a route may a robot skip a planned stop.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from persmon_ros.driving.following.driver import CATCH_UP
from persmon_ros.driving.following.steering import Setpoint
from persmon_ros.driving.observation import Observation
from persmon_ros.geometry import clip
from persmon_ros.ground.route.route import Route
from persmon_ros.model.trajectory import STILL, Knots, unroll

LOOK_AHEAD = 12  # legs
DISPLACED = 0.15  # metres from its resting place, at which a robot drives back to it
PATIENCE = (
    1.0  # seconds past the end of a leg, after which a leg that a team-mate blocks is skipped
)


class Leg(NamedTuple):
    start: float
    end: float
    target: float
    direction: int  # 0 for a rest


class RouteFollower:
    def __init__(self, route: Route) -> None:
        self._route = route
        self._legs: deque[Leg] = deque()
        self._later_legs: Iterator[Leg] = iter(())
        self._leg_began = 0.0
        self._settled = False  # the robot is near enough to its resting place
        self._direction, self._moving_until = 0, -math.inf  # of the last move

    def follow(self, obs: Observation, knots: Knots, period: float | None, origin: float) -> None:
        """From now on, follow knots whose time 0 is the mission time `origin`."""
        self._later_legs = _legs(knots, period, origin, obs.time, obs.robot.halt_time)
        self._legs = deque(itertools.islice(self._later_legs, LOOK_AHEAD))
        self._leg_began, self._settled = obs.time, True

    def setpoint(
        self, obs: Observation, position: float, span: tuple[float, float], arrived: float
    ) -> Setpoint:
        """What to do until the next odometry sample, without leaving `span`.

        A robot that is within `arrived` metres of a place counts as being there.
        """
        time, step, robot = obs.time, obs.motion.step, obs.robot
        while self._legs and self._is_done(self._legs[0], obs, position, span, arrived):
            self._legs.popleft()
            self._legs.extend(itertools.islice(self._later_legs, 1))
            self._leg_began, self._settled = time, False
        facing = next((leg.direction for leg in self._legs if leg.direction), 0)
        speed, room = 0.0, 0.0
        if self._legs:
            leg = self._legs[0]
            remaining = leg.target - position
            if leg.direction:
                *_, last = itertools.takewhile(lambda later: later.direction == facing, self._legs)
                room = (last.target - position) * facing
                speed = abs(remaining) / (leg.end - time) if leg.end > time else math.inf
            elif not self._has_settled(leg, obs, remaining, arrived):
                facing, speed, room = (1 if remaining > 0 else -1), math.inf, abs(remaining)
        room = max(0.0, min(room, (span[facing > 0] - position) * facing if facing else 0.0))
        if facing == -self._direction and time - self._moving_until < robot.turn_time - 1e-9:
            room = 0.0
        speed = min(speed, room / step)
        if speed > 0:
            self._direction, self._moving_until = facing, time + step
        zone = self._route.zone_at(position, facing if speed else 1)
        velocity = clip(facing * speed - zone.drift, zone.speed * robot.max_speed)
        return Setpoint(velocity, facing, room or math.inf)

    def _is_done(
        self, leg: Leg, obs: Observation, position: float, span: tuple[float, float], arrived: float
    ) -> bool:
        if not leg.direction:
            return obs.time >= self._departure(leg, obs)
        free = (span[leg.direction > 0] - position) * leg.direction
        if obs.time >= leg.end + PATIENCE and free < 0.1:
            return True
        remaining = (leg.target - position) * leg.direction
        # Turning within one step of the place wins back the time that whole steps would lose.
        turns = len(self._legs) < 2 or self._legs[1].direction != leg.direction
        within_a_step = remaining <= obs.robot.max_speed * obs.motion.step
        return remaining <= arrived or (turns and obs.time >= leg.end and within_a_step)

    def _departure(self, rest: Leg, obs: Observation) -> float:
        # The plan counts braking and accelerating as rest, half before the stop and half after.
        halt, step = obs.robot.halt_time, obs.motion.step
        shortest = (1 - CATCH_UP) * (rest.end - rest.start - halt) - step
        return max(rest.end - halt / 2 - step / 2, self._leg_began + shortest)

    def _has_settled(self, rest: Leg, obs: Observation, remaining: float, arrived: float) -> bool:
        """Whether a resting robot may stop closing in on its place."""
        time_left = self._departure(rest, obs) - obs.time - obs.motion.step
        if abs(remaining) > DISPLACED:
            self._settled = False
        elif remaining * self._direction <= arrived or time_left < obs.robot.turn_time:
            self._settled = True
        return self._settled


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
        directions = [0, *(leg.direction for leg in legs), 0]
        for before, leg, after in zip(directions, legs, directions[2:]):
            if leg.direction or before * after <= 0 or leg.end - leg.start > 0.99 * halt:
                yield leg
        if period is None:
            return
        start = end
