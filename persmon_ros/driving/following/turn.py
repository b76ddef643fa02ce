"""Turning on the spot to a heading."""

import math

from persmon_ros.driving.command import Command
from persmon_ros.driving.following.steering import TURN_GAIN
from persmon_ros.driving.observation import Observation

_FACING = 0.1  # radians


def faces(obs: Observation, heading: float) -> bool:
    return abs(math.remainder(heading - obs.pose.yaw, math.tau)) < _FACING


def turn_to(obs: Observation, heading: float) -> Command:
    angular = obs.motion.angular
    error = math.remainder(heading - obs.pose.yaw - angular.pending - angular.braking, math.tau)
    if abs(error) < _FACING / 2:
        return Command()
    rate = max(min(TURN_GAIN, 0.5 / obs.motion.step) * abs(error), angular.dead_band)
    return Command(angular=math.copysign(min(rate, obs.robot.turn_rate), error))
