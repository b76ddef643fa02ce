"""The stub simulator's robots: a point on a rail, or a differential base with its flaws."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from persmon_ros.errors import InputError
from persmon_ros.model.locator import Locator, Pose
from persmon_ros.model.mission import Mission, Robot
from persmon_ros.model.route import Route
from persmon_ros.planning.controllers import PERIOD
from persmon_ros.robot.follower import clip
from persmon_ros.robot.odometry import STUB_BASE, STUB_RAIL, Sample
from persmon_ros.robot.steering import Command

DRIVES = ("auto", "rail", "differential")
TRACK = 0.3  # metres between the wheels
Span = tuple[float, float]


@dataclass(frozen=True)
class Flaws:
    delay: float = 0.0  # seconds before a command takes effect
    noise: float = 0.0  # the standard deviation of a reported position, and in radians of yaw
    slip: float = 0.0  # the mean share of a wheel's travel that is lost, unseen by the odometry


class Rail:
    """ds/dt = drift + the command, within the zone's speed. It cannot reverse too soon."""

    def __init__(self, route: Route, robot: Robot) -> None:
        self.route, self.robot, self.position = route, robot, robot.start
        self.velocity = Command()
        self._heading, self._rested = 0, 0.0

    @property
    def pose(self) -> Pose:
        return Pose(*self.route.pose_at(self.position))

    def odometry(self, stamp: float) -> Sample:
        return Sample(stamp, self.pose, self.route.frame, STUB_RAIL)

    def step(self, command: Command, seconds: float, span: Span) -> None:
        position, left = self.position, seconds
        while left > 0:
            zone = self.route.zone_at(position, command.linear or 1)
            speed = zone.drift + clip(command.linear, zone.speed * self.robot.max_speed)
            edge = zone.end if speed > 0 else zone.start
            taken = (edge - position) / speed if abs(speed) > 1e-9 else math.inf
            taken = taken if 1e-9 < taken < left else left
            position, left = position + speed * taken, left - taken
        if not self.route.closed:
            span = max(span[0], 0), min(span[1], self.route.length)
        moved = min(max(position, span[0]), span[1]) - self.position
        too_soon = moved * self._heading < 0 and self._rested < self.robot.turn_time - 1e-6
        if abs(moved) < 1e-9 or too_soon:
            moved, self._rested = 0.0, self._rested + seconds
        else:
            self._heading, self._rested = (1 if moved > 0 else -1), 0.0
        self.position += moved
        self.velocity = Command(moved / seconds)


class Base:
    """Its odometry starts at the origin unless the route is in `odom`, and never sees the slip."""

    def __init__(self, route: Route, robot: Robot, flaws: Flaws, rng: random.Random) -> None:
        self.route, self.robot, self.flaws, self._rng = route, robot, flaws, rng
        self.position, self.pose = robot.start, Pose(*route.pose_at(robot.start))
        self.velocity = Command()
        self._believed = self.pose if route.frame == "odom" else Pose()
        self._locator = Locator(route, robot.start)
        self._underway: deque[Command] = deque()

    def odometry(self, stamp: float) -> Sample:
        error = Pose(*(self._rng.gauss(0, self.flaws.noise) for _ in range(3)))
        return Sample(stamp, self._believed.then(error), "odom", STUB_BASE)

    def step(self, command: Command, seconds: float, span: Span) -> None:
        robot, zone = self.robot, self.route.zone_at(self.position)
        self._underway.append(command)
        late = len(self._underway) <= round(self.flaws.delay / seconds)
        wanted = Command() if late else self._underway.popleft()
        speed = clip(wanted.linear, zone.speed * robot.max_speed)
        speed = speed if robot.reverse else max(0.0, speed)
        speed = self.velocity.linear + clip(speed - self.velocity.linear, robot.max_accel * seconds)
        bearing = self.route.pose_at(self.position)[2]
        onward = speed * math.cos(self.pose.yaw - bearing) * seconds
        if not span[0] <= self.position + onward <= span[1]:
            speed = 0.0
        turn = clip(wanted.angular, robot.max_turn_rate)
        self.velocity = Command(speed, turn)
        wheels = [(speed + side * turn * TRACK / 2) * seconds for side in (-1, 1)]
        gripped = [travel * (1 - self._rng.uniform(0, 2 * self.flaws.slip)) for travel in wheels]
        drift, angle = zone.drift * seconds, bearing - self.pose.yaw
        carried = Pose(drift * math.cos(angle), drift * math.sin(angle))
        self._believed = self._believed.then(carried).then(_arc(*wheels))
        self.pose = self.pose.then(carried).then(_arc(*gripped))
        self.position = self._locator.locate(self.pose.x, self.pose.y)[0]


class World:
    """The mission's robots. Like TurtleBot3, each keeps its last command for ever."""

    def __init__(
        self, mission: Mission, drive: str = "auto", flaws: Flaws | None = None, seed: int = 0
    ) -> None:
        self.mission, route, flaws = mission, mission.route, flaws or Flaws()
        shapeless = route.relative and route.closed
        if drive == "differential" and shapeless:
            raise InputError(
                f"{mission.source}: a closed route needs waypoints to be steered along."
            )
        self.bodies: list[Rail | Base] = []
        for robot in mission.robots:
            simple = shapeless or (robot.ideal and flaws == Flaws())
            if drive == "rail" or (drive == "auto" and simple):
                self.bodies.append(Rail(route, robot))
            else:
                self.bodies.append(Base(route, robot, flaws, random.Random(f"{seed} {robot.name}")))
        longest = 0.1 if all(isinstance(body, Rail) for body in self.bodies) else 0.05
        fine = min(longest, max(0.005, mission.crossing_time / 30))
        self.step_seconds = PERIOD / math.ceil(PERIOD / fine - 1e-9)
        self._moored = True  # until the first command, so that no current takes a robot away

    def step(self, commands: Sequence[Command], seconds: float) -> None:
        self._moored = self._moored and not any(any(command) for command in commands)
        for index, (body, command) in enumerate(zip(self.bodies, commands)):
            if not self._moored:
                body.step(
                    command if all(map(math.isfinite, command)) else Command(),
                    seconds,
                    self._span(index),
                )

    def _span(self, index: int) -> Span:
        """Robots that cannot pass each other bump at the separation."""
        mission, order = self.mission, self.mission.order
        if not mission.separation or len(order) == 1:
            return -math.inf, math.inf
        line = [self.bodies[n].position for n in order]
        lap = mission.route.length if mission.route.closed else math.inf
        line, rank = [line[-1] - lap, *line, line[0] + lap], order.index(index) + 1
        here = line[rank]
        return min(here, line[rank - 1] + mission.separation), max(
            here, line[rank + 1] - mission.separation
        )


def _arc(left: float, right: float) -> Pose:
    distance, turn = (left + right) / 2, (right - left) / TRACK
    return Pose(distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn)
