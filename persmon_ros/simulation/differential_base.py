"""The stub's two-wheeled base, with its flaws."""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from persmon_ros.driving.situation import Command
from persmon_ros.geometry import Pose, clip
from persmon_ros.ground.interface import Ground
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample
from persmon_ros.simulation.stub_frames import STUB_BASE, traits_of

TRACK = 0.3  # metres between the wheels


@dataclass(frozen=True)
class Flaws:
    delay: float = 0.0  # seconds before a command takes effect
    noise: float = 0.0  # the standard deviation of a reported position, and in radians of yaw
    slip: float = 0.0  # the mean share of a wheel's travel that is lost, unseen by the odometry


class DifferentialBase:
    """A steered base. Its odometry misses the slip, and starts at zero unless `frame` is odom."""

    def __init__(self, ground: Ground, robot: Robot, flaws: Flaws, rng: random.Random) -> None:
        self.robot, self.flaws, self._rng = robot, flaws, rng
        self.position, self.pose = robot.start, ground.pose_at(robot.start)
        self.velocity = Command()
        self._believed = self.pose if ground.frame == "odom" else Pose()
        self._locator = ground.locator(robot.start)
        self._underway: deque[Command] = deque()

    def odometry(self, stamp: float) -> Sample:
        error = Pose(*(self._rng.gauss(0, self.flaws.noise) for _ in range(3)))
        return Sample(stamp, self._believed.compose(error), "odom", STUB_BASE, traits_of(STUB_BASE))

    def roll(
        self,
        command: Command,
        seconds: float,
        is_free: Callable[[float], bool],
        share: float = 1.0,
        carried: Pose = Pose(),  # noqa: B008
    ) -> None:
        """It makes a `share` of its top speed, and moves only if so many metres ahead are free."""
        robot = self.robot
        self._underway.append(command)
        late = len(self._underway) <= round(self.flaws.delay / seconds)
        wanted = Command() if late else self._underway.popleft()
        speed = clip(wanted.linear, share * robot.max_speed)
        speed = speed if robot.reverse else max(0.0, speed)
        speed = self.velocity.linear + clip(speed - self.velocity.linear, robot.max_accel * seconds)
        speed = speed if is_free(speed * seconds) else 0.0
        turn = clip(wanted.angular, robot.max_turn_rate)
        self.velocity = Command(speed, turn)
        wheels = [(speed + side * turn * TRACK / 2) * seconds for side in (-1, 1)]
        gripped = [travel * (1 - self._rng.uniform(0, 2 * self.flaws.slip)) for travel in wheels]
        self._believed = self._believed.compose(carried).compose(_arc(*wheels))
        self.pose = self.pose.compose(carried).compose(_arc(*gripped))
        self.position = self._locator.locate(self.pose.x, self.pose.y)[0]


def _arc(left: float, right: float) -> Pose:
    distance, turn = (left + right) / 2, (right - left) / TRACK
    return Pose(distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn)
