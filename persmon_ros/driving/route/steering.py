"""Steering a differential base along the route: pure pursuit, with turns on the spot.

It steers the pose that the base will have once it has obeyed the commands so far, so that delay
and slow acceleration cause no swinging. A command within the base's dead band is raised to that.
"""

import bisect
import math

import numpy as np

from persmon_ros.driving.motion import Motion
from persmon_ros.driving.route.follower import Setpoint
from persmon_ros.driving.situation import Command, Intent
from persmon_ros.geometry import Floats, Pose, clip
from persmon_ros.ground.route.route import Route
from persmon_ros.model.robot import SHARP_CORNER, Robot

ARRIVED = 0.02  # metres
ASTRAY, ALIGNED = 0.6, 0.12  # heading errors at which a turn on the spot begins and ends
TURN_GAIN = 4.0  # rad/s for each radian of error, on the spot
NUDGE = 0.05  # the heading error at which a turn within the dead band is worth making
REACTION = 0.1  # seconds that a base may take to obey


def arrival_distance(motion: Motion) -> float:
    """How near to a place the base can be brought, given the least step that it makes."""
    return max(ARRIVED, motion.linear.dead_band * motion.step / 2)


class Steering:
    astray = ASTRAY

    def __init__(self, route: Route, robot: Robot) -> None:
        self.robot = robot
        self._turning = 0  # on the spot, in this direction
        self._nudging = 0  # the same for a correction that is raised to the dead band
        self._speed = 0.0
        self._lead = 0.0  # metres gained by driving at the dead band's speed, and not slower
        self._holding = False  # back, until that lead is gone
        self.follow(route)

    def follow(self, route: Route) -> None:
        self.route = route
        corners = route.stations[:-1][abs(route.bends) > SHARP_CORNER].tolist()
        laps = (-1, 0, 1) if route.closed else (0,)
        self._corners = [corner + lap * route.length for lap in laps for corner in corners]
        if not route.closed:
            self._corners = [0.0, *self._corners, route.length]
        self._nose = 0  # the direction along the route in which the robot faces
        self._rounding: tuple[float, int] | None = None  # the corner it is at, and the way past it

    def stopped(self) -> None:
        self._speed, self._nose = 0.0, 0

    def position_ahead(self, position: float, motion: Motion) -> float:
        return position + self._nose * motion.linear.pending

    def steer(
        self, pose: Pose, position: float, setpoint: Setpoint, motion: Motion
    ) -> tuple[Command, Intent | None]:
        robot, step, linear, angular = self.robot, motion.step, motion.linear, motion.angular
        way = (setpoint.velocity > 0) - (setpoint.velocity < 0) or setpoint.facing
        if not way:
            return Command(self._ramp(0.0, step)), None
        arrived = arrival_distance(motion)
        here, straight = self._stretch(position, way, arrived)
        if not robot.reverse:
            self._nose = way
        elif not self._nose:
            bearing = self.route.pose_at(here + way * 1e-6).yaw
            self._nose = 1 if math.cos(pose.yaw - bearing) >= 0 else -1
        gear, room = way * self._nose, min(setpoint.room, straight)

        # A base that turns late must aim farther ahead, or it would weave.
        late = angular.delay + angular.lag + angular.top / angular.accel / 3
        reach, fastest = self._reach(here, 1.5 * late)
        coast = angular.pending + angular.braking
        ahead = pose.compose(Pose(linear.pending, 0, coast))
        x, y = self._aim(here, way, reach, straight)
        bearing = math.atan2(gear * (y - ahead.y), gear * (x - ahead.x))
        error = math.remainder(bearing - ahead.yaw, math.tau)
        if error * self._turning < -2.5:  # half a turn may go either way, but not both
            error += self._turning * math.tau
        # A robot that is slow to get up to speed has time to finish its turn under way.
        aligned = ALIGNED * min(3.0, 1 + 2.5 * robot.halt_time)
        astray = (
            max(abs(error), abs(coast) / 2) > aligned if self._turning else abs(error) > self.astray
        )
        self._turning = (1 if error > 0 else -1) * astray
        if self._turning or not setpoint.velocity:
            speed = self._ramp(0.0, step)
            turn = min(TURN_GAIN, 0.5 / step) * error if self._turning and not speed else 0.0
            return Command(speed, self._turn(turn, error, motion)), None

        curvature = 2 * math.sin(error) / max(reach / 2, math.hypot(x - ahead.x, y - ahead.y))
        cruise = min(
            abs(setpoint.velocity),
            fastest,
            robot.turn_rate * angular.reach / max(abs(curvature), 1e-9),
        )
        speed = min(cruise, self._braking(room, min(robot.max_accel, linear.accel), step))
        there = linear.dead_band and room - gear * linear.braking <= arrived / 2
        wanted = 0.0 if there else speed
        speed = self._drive(gear * wanted, abs(setpoint.velocity), motion)
        pace = min(max(abs(speed), wanted * bool(speed)), linear.reach * linear.top)
        turn = self._turn(pace * curvature, error, motion)

        def path(length: float) -> Floats:
            distances = np.arange(min(reach, max(room, 0.1)), length + 0.3, 0.3).tolist()
            places = [self._aim(here, way, distance, room) for distance in distances or [reach]]
            return np.array([pose[:2], *places])

        left = room + gear * linear.pending
        return Command(speed, turn), Intent(way, gear, left, self._at_corner(here, way, room), path)

    def _reach(self, position: float, seconds: float) -> tuple[float, float]:
        """How far ahead to aim, if that must take so many seconds, and the speed that it allows."""
        return max(0.3, self.robot.max_speed * max(0.7, seconds)), math.inf

    def _drive(self, wanted: float, cruise: float, motion: Motion) -> float:
        """The speed to command. To `cruise` within its dead band, a base must stop and go."""
        speed, floor = self._ramp(wanted, motion.step), motion.linear.dead_band
        if speed * wanted <= 0 or abs(speed) >= floor:
            return speed
        self._holding = self._lead > (0 if self._holding else 0.15)
        self._lead = max(0.0, self._lead + (floor * (not self._holding) - cruise) * motion.step)
        return 0.0 if self._holding else math.copysign(floor, speed)

    def _turn(self, wanted: float, error: float, motion: Motion) -> float:
        """The turn rate to command. Within the dead band, an error is left until it is worth it."""
        floor, sign = motion.angular.dead_band, (wanted > 0) - (wanted < 0)
        least = floor * motion.step / 2 + (0.0 if sign == self._nudging else NUDGE)
        self._nudging = sign if abs(wanted) >= floor or abs(error) > min(least, ALIGNED) else 0
        return clip(self._nudging * max(abs(wanted), floor), self.robot.turn_rate)

    def _at_corner(self, position: float, way: int, room: float) -> bool:
        """Whether the robot next comes to rest at a corner, and not at an end or to turn back."""
        there = position + way * room
        inside = self.route.closed or 1e-6 < there < self.route.length - 1e-6
        return inside and self._to_corner(position, way) <= room + 0.1

    def _stretch(self, position: float, way: int, arrived: float) -> tuple[float, float]:
        """Where to steer from, and the distance to the next corner that needs a stop."""
        if self._rounding and self._rounding[1] == way:
            if 0 <= (self._rounding[0] - position) * way < 0.3:  # noise must not undo a corner
                position = self._rounding[0]
        else:
            self._rounding = None
        while (distance := self._to_corner(position, way)) <= arrived:
            position += way * distance
            self._rounding = position, way
        return position, distance

    def _to_corner(self, position: float, way: int) -> float:
        inside = self.route.wrap(position)
        index = bisect.bisect(self._corners, inside + way * 1e-9) - (way < 0)
        return abs(self._corners[index] - inside) if 0 <= index < len(self._corners) else math.inf

    def _aim(self, position: float, way: int, reach: float, straight: float) -> tuple[float, float]:
        """The point `reach` ahead, as if the route ran straight on at a sharp corner or its end."""
        along = min(reach, straight - 1e-6)
        x, y, bearing = self.route.pose_at(position + way * along)
        beyond = way * (reach - along)
        return x + beyond * math.cos(bearing), y + beyond * math.sin(bearing)

    def _braking(self, room: float, accel: float, step: float) -> float:
        """The speed from which the robot can still stop within `room`."""
        if accel == math.inf:
            return room / max(REACTION, step)
        lag = accel * step
        return math.sqrt(lag**2 + 2 * accel * room) - lag

    def _ramp(self, speed: float, step: float) -> float:
        self._speed += clip(speed - self._speed, self.robot.max_accel * step)
        self._speed = 0.0 if abs(self._speed) < 1e-9 else clip(self._speed, self.robot.max_speed)
        return self._speed
