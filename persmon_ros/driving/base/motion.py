"""What the base has been doing, according to its odometry."""

import math
from typing import NamedTuple

from persmon_ros.driving.base.response import Axis, ResponseEstimator
from persmon_ros.driving.command import Command
from persmon_ros.geometry import Pose
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample, Trail, is_reset, jumps, spins

MAX_AGE = 0.5  # seconds after which odometry is stale
_NOISE_METRES, _NOISE_RADIANS = 0.05, 0.08  # a robot that stays within these stands still


class Motion(NamedTuple):
    translations: tuple[Axis, ...]  # forwards and, for a drone, also leftwards and upwards
    angular: Axis
    step: float  # the usual seconds between samples
    elapsed: float  # seconds between the last two samples, or 0 if the odometry broke off there
    still_for: float  # seconds

    @property
    def linear(self) -> Axis:
        return self.translations[0]


class MotionEstimator:
    def __init__(self, robot: Robot, flies: bool = False) -> None:
        self._translations = [ResponseEstimator(robot.max_speed) for _ in range(3 if flies else 1)]
        self._angular, self._max_speed = ResponseEstimator(robot.turn_rate), robot.max_speed
        self.trail = Trail(maxlen=100)
        self._step, self._elapsed, self._still_for = 0.05, 0.0, 0.0
        self._resting_at = Sample(0.0, Pose())

    def estimate(self) -> Motion:
        translations = tuple(axis.estimate for axis in self._translations)
        return Motion(
            translations, self._angular.estimate, self._step, self._elapsed, self._still_for
        )

    def observe(self, sample: Sample, drifts: bool) -> None:
        """While the robot `drifts`, its motion says nothing about its base."""
        last, speed = self.trail[-1] if self.trail else sample, self._max_speed
        self._elapsed = seconds = sample.stamp - last.stamp
        if 0 < seconds < MAX_AGE:
            self._step += (max(seconds, 1e-3) - self._step) / 2
        is_break = (
            jumps(last, sample, speed) or spins(last, sample) or is_reset(last, sample, speed)
        )
        if is_break or not 0 < seconds < 2 * MAX_AGE:
            self.trail.clear()
            self._elapsed, self._resting_at = 0.0, sample
        self.trail.append(sample)
        if self._elapsed and sample.base.physical:
            self._learn(last, sample, drifts)
            self._count_rest(sample)

    def send(self, command: Command) -> None:
        """Note the command that is in force from now on."""
        self._angular.send(command.angular)
        for axis, speed in zip(
            self._translations, (command.linear, command.lateral, command.vertical)
        ):
            axis.send(speed)

    def forget(self) -> None:
        for axis in self._angular, *self._translations:
            axis.forget()

    def _learn(self, last: Sample, sample: Sample, drifts: bool) -> None:
        moved = last.pose.inverse().compose(sample.pose)
        along = moved.x * math.cos(moved.yaw / 2) + moved.y * math.sin(moved.yaw / 2)
        if drifts:
            along = self._translations[0].estimate.command * self._elapsed
        self._angular.observe(moved.yaw, self._elapsed)
        for axis, metres in zip(self._translations, (along, moved.y, sample.height - last.height)):
            axis.observe(metres, self._elapsed)

    def _count_rest(self, sample: Sample) -> None:
        x, y, yaw = self._resting_at.pose.inverse().compose(sample.pose)
        z = sample.height - self._resting_at.height
        self._still_for += self._elapsed
        if math.hypot(x, y, z) > _NOISE_METRES or abs(yaw) > _NOISE_RADIANS:
            self._still_for, self._resting_at = 0.0, sample
