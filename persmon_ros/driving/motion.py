"""What the base has been doing, by its odometry."""

import math

from persmon_ros.driving.response import Response
from persmon_ros.geometry import Pose
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample, Trail, leaps, restarts, spins

MAX_AGE = 0.5  # seconds, of odometry
STIRRED = 0.05, 0.08  # metres and radians that are more than noise


class Motion:
    def __init__(self, robot: Robot, flies: bool = False) -> None:
        self.linear, self.angular = Response(robot.max_speed), Response(robot.turn_rate)
        # The axes along which it is driven: forwards and, if it flies, leftwards and upwards.
        self.drives = [self.linear, *(Response(robot.max_speed) for _ in range(2 * flies))]
        self.trail = Trail(maxlen=100)
        self.step = 0.05  # the usual seconds between samples
        self.elapsed = 0.0  # seconds from the sample before the last, or 0 if it broke off there
        self.still_for = 0.0  # seconds
        self._resting_at = Sample(0.0, Pose())

    def observe(self, sample: Sample, carried: bool) -> None:
        """A robot that is `carried` by a drift tells nothing about its base."""
        last, speed = self.trail[-1] if self.trail else sample, self.linear.top
        self.elapsed = sample.stamp - last.stamp
        if 0 < self.elapsed < MAX_AGE:
            self.step += (max(self.elapsed, 1e-3) - self.step) / 2
        broke = leaps(last, sample, speed) or spins(last, sample) or restarts(last, sample, speed)
        if broke or not 0 < self.elapsed < 2 * MAX_AGE:
            self.trail.clear()
            self.elapsed, self._resting_at = 0.0, sample
        self.trail.append(sample)
        if not (self.elapsed and (sample.base.steered or sample.base.solid)):
            return
        moved = last.pose.inverse().compose(sample.pose)
        along = moved.x * math.cos(moved.yaw / 2) + moved.y * math.sin(moved.yaw / 2)
        self.linear.observe(self.linear.command * self.elapsed if carried else along, self.elapsed)
        self.angular.observe(moved.yaw, self.elapsed)
        for axis, metres in zip(self.drives[1:], (moved.y, sample.height - last.height)):
            axis.observe(metres, self.elapsed)
        away = self._resting_at.pose.inverse().compose(sample.pose)
        risen = (sample.height - self._resting_at.height) * (len(self.drives) > 1)
        self.still_for += self.elapsed
        if math.hypot(away.x, away.y, risen) > STIRRED[0] or abs(away.yaw) > STIRRED[1]:
            self.still_for, self._resting_at = 0.0, sample

    def send(self, linear: float, angular: float, lateral: float, vertical: float) -> None:
        """Take the command that is in force from now on."""
        self.angular.send(angular)
        for axis, speed in zip(self.drives, (linear, lateral, vertical)):
            axis.send(speed)

    def forget(self) -> None:
        for axis in self.angular, *self.drives:
            axis.forget()
