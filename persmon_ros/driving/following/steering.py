"""Steering a differential base along a polyline: pure pursuit, with turns on the spot.

The controller steers the pose that the base will reach once it has obeyed all commands so far, so
delay and slow acceleration cause no oscillation. A command inside the dead band is raised to it.
"""

import bisect
import math
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.base.motion import Motion
from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.observation import Observation
from persmon_ros.geometry import Floats, Pose, clip
from persmon_ros.ground.polyline import Polyline
from persmon_ros.model.robot import SHARP_CORNER, Robot

ARRIVED = 0.02  # metres
ALIGNED = 0.12  # the heading error at which a turn on the spot ends
TURN_GAIN = 4.0  # rad/s for each radian of error, on the spot
NUDGE = 0.05  # the heading error at which a turn inside the dead band is worth making
REACTION = 0.1  # seconds that a base may take to obey


class Setpoint(NamedTuple):
    velocity: float  # to command along the line. Any drift comes on top
    facing: int  # the direction along the line to be ready for, or 0
    room: float  # the distance to the next place where the robot must be at rest


def arrival_distance(motion: Motion) -> float:
    """How near to a place the base can be brought, given the smallest step that it can make."""
    return max(ARRIVED, motion.linear.dead_band * motion.step / 2)


class Steering:
    """Call `follow` before the first setpoint that has a direction."""

    misaligned = 0.6  # the heading error at which a turn on the spot begins
    _line: Polyline

    def __init__(self) -> None:
        self._corners: list[float] = []  # the positions at which the robot must stop and turn
        self._passed_corner: tuple[float, int] | None = None  # its position, and the direction
        self._facing = 0  # the direction along the line in which the robot faces, or 0 if unknown
        self._turning = 0  # the sign of a turn on the spot
        self._nudging = 0  # the sign of a correction that is raised to the dead band
        self._speed = 0.0
        self._surplus = 0.0  # metres gained by driving at the dead band's speed and not slower
        self._waiting = False  # until that surplus is used up

    def follow(self, line: Polyline) -> None:
        self._line, self._facing, self._passed_corner = line, 0, None
        corners = line.stations[:-1][abs(line.bends) > SHARP_CORNER].tolist()
        if line.closed:
            self._corners = [corner + lap * line.length for lap in (-1, 0, 1) for corner in corners]
        else:
            self._corners = [0.0, *corners, line.length]

    def stopped(self) -> None:
        self._speed, self._facing = 0.0, 0

    def predicted_position(self, obs: Observation) -> float:
        return float(obs.position + self._facing * obs.motion.linear.pending)

    def steer(
        self, obs: Observation, position: float, setpoint: Setpoint
    ) -> tuple[Command, Intent | None]:
        robot, motion = obs.robot, obs.motion
        step, linear, angular = motion.step, motion.linear, motion.angular
        direction = _sign(setpoint.velocity) or setpoint.facing
        if not direction:
            return Command(self._ramp(0.0, robot, step)), None
        arrived = arrival_distance(motion)
        here, to_corner = self._current_stretch(position, direction, arrived)
        if not robot.reverse:
            self._facing = direction
        elif not self._facing:
            bearing = self._line.pose_at(here + direction * 1e-6).yaw
            self._facing = 1 if math.cos(obs.pose.yaw - bearing) >= 0 else -1
        gear, room = direction * self._facing, min(setpoint.room, to_corner)

        # A base that is slow to turn needs a longer look-ahead, or it would weave.
        turn_delay = angular.delay + angular.lag + angular.top / angular.accel / 3
        look_ahead, speed_limit = self._look_ahead(robot, here, 1.5 * turn_delay)
        coasting = angular.pending + angular.braking
        pose = obs.pose.compose(Pose(linear.pending, 0, coasting))
        x, y = self._target(here, direction, look_ahead, to_corner)
        bearing = math.atan2(gear * (y - pose.y), gear * (x - pose.x))
        error = self._update_turn(math.remainder(bearing - pose.yaw, math.tau), coasting, robot)
        if self._turning or not setpoint.velocity:
            speed = self._ramp(0.0, robot, step)
            turn = min(TURN_GAIN, 0.5 / step) * error if self._turning and not speed else 0.0
            return Command(speed, self._turn_command(turn, error, obs)), None

        curvature = 2 * math.sin(error) / max(look_ahead / 2, math.hypot(x - pose.x, y - pose.y))
        wanted = min(
            abs(setpoint.velocity),
            speed_limit,
            robot.turn_rate * angular.top_share / max(abs(curvature), 1e-9),
            _stoppable_speed(room, min(robot.max_accel, linear.accel), step),
        )
        if linear.dead_band and room - gear * linear.braking <= arrived / 2:
            wanted = 0.0
        speed = self._speed_command(gear * wanted, abs(setpoint.velocity), obs)
        real_speed = min(max(abs(speed), wanted if speed else 0.0), linear.top_share * linear.top)
        turn = self._turn_command(real_speed * curvature, error, obs)

        def path(length: float) -> Floats:
            distances = np.arange(min(look_ahead, max(room, 0.1)), length + 0.3, 0.3).tolist()
            places = [self._target(here, direction, d, room) for d in distances or [look_ahead]]
            return np.array([obs.pose[:2], *places])

        turns = self._rests_at_corner(here, direction, room)
        return Command(speed, turn), Intent(
            direction, gear, room + gear * linear.pending, turns, path
        )

    def _look_ahead(self, robot: Robot, position: float, seconds: float) -> tuple[float, float]:
        """The look-ahead distance, which must take at least `seconds`, and the speed it allows."""
        return max(0.3, robot.max_speed * max(0.7, seconds)), math.inf

    def _update_turn(self, error: float, coasting: float, robot: Robot) -> float:
        """Begin or end a turn on the spot. Returns the heading error in that turn's direction."""
        if error * self._turning < -2.5:  # a half turn may go either way, but must not switch
            error += self._turning * math.tau
        if self._turning:
            # A robot that accelerates slowly has time to finish its turn while it sets off.
            aligned = ALIGNED * min(3.0, 1 + 2.5 * robot.halt_time)
            turns = max(abs(error), abs(coasting) / 2) > aligned
        else:
            turns = abs(error) > self.misaligned
        self._turning = _sign(error) or -1 if turns else 0
        return error

    def _speed_command(self, wanted: float, cruise: float, obs: Observation) -> float:
        """To average a `cruise` speed inside its dead band, a base must stop and go."""
        step, dead_band = obs.motion.step, obs.motion.linear.dead_band
        speed = self._ramp(wanted, obs.robot, step)
        if speed * wanted <= 0 or abs(speed) >= dead_band:
            return speed
        self._waiting = self._surplus > (0 if self._waiting else 0.15)
        speed = 0.0 if self._waiting else math.copysign(dead_band, speed)
        self._surplus = max(0.0, self._surplus + (abs(speed) - cruise) * step)
        return speed

    def _turn_command(self, wanted: float, error: float, obs: Observation) -> float:
        """Inside the dead band, a heading error is ignored until a correction is worth making."""
        dead_band, sign = obs.motion.angular.dead_band, _sign(wanted)
        least = dead_band * obs.motion.step / 2 + (0.0 if sign == self._nudging else NUDGE)
        self._nudging = sign if abs(wanted) >= dead_band or abs(error) > min(least, ALIGNED) else 0
        return clip(self._nudging * max(abs(wanted), dead_band), obs.robot.turn_rate)

    def _rests_at_corner(self, position: float, direction: int, room: float) -> bool:
        """Whether the robot next comes to rest at a corner, and not at an end or to turn back."""
        there = position + direction * room
        is_inside = self._line.closed or 1e-6 < there < self._line.length - 1e-6
        return is_inside and self._to_corner(position, direction) <= room + 0.1

    def _current_stretch(
        self, position: float, direction: int, arrived: float
    ) -> tuple[float, float]:
        """The position to steer from, and the distance from there to the next sharp corner."""
        passed = self._passed_corner
        if not passed or passed[1] != direction:
            self._passed_corner = None
        elif 0 <= (passed[0] - position) * direction < 0.3:  # noise must not undo a corner
            position = passed[0]
        while (distance := self._to_corner(position, direction)) <= arrived:
            position += direction * distance
            self._passed_corner = position, direction
        return position, distance

    def _to_corner(self, position: float, direction: int) -> float:
        wrapped = self._line.wrap(position)
        index = bisect.bisect(self._corners, wrapped + direction * 1e-9) - (direction < 0)
        return abs(self._corners[index] - wrapped) if 0 <= index < len(self._corners) else math.inf

    def _target(
        self, position: float, direction: int, distance: float, to_corner: float
    ) -> tuple[float, float]:
        """The point `distance` ahead, as if the line ran straight on at the next sharp corner."""
        along = min(distance, to_corner - 1e-6)
        x, y, bearing = self._line.pose_at(position + direction * along)
        beyond = direction * (distance - along)
        return x + beyond * math.cos(bearing), y + beyond * math.sin(bearing)

    def _ramp(self, speed: float, robot: Robot, step: float) -> float:
        """Move the commanded speed towards `speed`, within the robot's acceleration limit."""
        self._speed += clip(speed - self._speed, robot.max_accel * step)
        self._speed = 0.0 if abs(self._speed) < 1e-9 else clip(self._speed, robot.max_speed)
        return self._speed


def _stoppable_speed(room: float, accel: float, step: float) -> float:
    """The highest speed from which the robot can stop within `room`."""
    if accel == math.inf:
        return room / max(REACTION, step)
    change = accel * step
    return math.sqrt(change**2 + 2 * accel * room) - change


def _sign(value: float) -> int:
    return (value > 0) - (value < 0)
