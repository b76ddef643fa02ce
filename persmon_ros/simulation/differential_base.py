"""The stub's differential-drive base, with command delay, odometry noise and wheel slip."""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from persmon_ros.driving.command import Command
from persmon_ros.geometry import Pose, clip
from persmon_ros.ground.interface import Ground
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample
from persmon_ros.simulation.stub_frames import STUB_BASE, traits_of

WHEEL_SEPARATION = 0.3  # metres


@dataclass(frozen=True)
class Flaws:
    delay: float = 0.0  # seconds before a command takes effect
    noise: float = 0.0  # the standard deviation of the reported pose, in metres and radians
    slip: float = 0.0  # the mean share of a wheel's travel that is lost. Odometry misses this


class DifferentialBase:
    """A steered base. Its odometry starts at zero, unless the ground's frame is `odom`."""

    def __init__(self, ground: Ground, robot: Robot, flaws: Flaws, rng: random.Random) -> None:
        self.robot, self.flaws, self._rng = robot, flaws, rng
        self.position, self.pose = robot.start, ground.pose_at(robot.start)
        self.velocity = Command()
        self._believed = self.pose if ground.frame == "odom" else Pose()
        self._locator = ground.locator(robot.start)
        self._delayed: deque[Command] = deque()

    def odometry(self, stamp: float) -> Sample:
        error = Pose(*(self._rng.gauss(0, self.flaws.noise) for _ in range(3)))
        return Sample(stamp, self._believed.compose(error), "odom", STUB_BASE, traits_of(STUB_BASE))

    def roll(
        self,
        command: Command,
        seconds: float,
        is_free: Callable[[float], bool],
        speed_share: float = 1.0,
        drift: Pose = Pose(),  # noqa: B008
    ) -> None:
        """Advance by one step, at up to `speed_share` of the top speed.

        `is_free` says whether the base may move so many metres forwards. `drift` is an extra
        displacement in the frame of the base.
        """
        robot = self.robot
        self._delayed.append(command)
        pending = len(self._delayed) <= round(self.flaws.delay / seconds)
        wanted = Command() if pending else self._delayed.popleft()
        speed = clip(wanted.linear, speed_share * robot.max_speed)
        speed = speed if robot.reverse else max(0.0, speed)
        speed = self.velocity.linear + clip(speed - self.velocity.linear, robot.max_accel * seconds)
        speed = speed if is_free(speed * seconds) else 0.0
        turn = clip(wanted.angular, robot.max_turn_rate)
        self.velocity = Command(speed, turn)
        wheels = [(speed + side * turn * WHEEL_SEPARATION / 2) * seconds for side in (-1, 1)]
        after_slip = [travel * (1 - self._rng.uniform(0, 2 * self.flaws.slip)) for travel in wheels]
        self._believed = self._believed.compose(drift).compose(_arc(*wheels))
        self.pose = self.pose.compose(drift).compose(_arc(*after_slip))
        self.position = self._locator.locate(self.pose.x, self.pose.y)[0]


def _arc(left: float, right: float) -> Pose:
    """The motion of the base when its wheels travel these distances."""
    distance, turn = (left + right) / 2, (right - left) / WHEEL_SEPARATION
    return Pose(distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn)
