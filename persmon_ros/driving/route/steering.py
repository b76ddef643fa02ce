"""Steering a differential base along the route: pure pursuit, with turns on the spot."""

import bisect
import math

from persmon_ros.driving.route.follower import Setpoint
from persmon_ros.driving.situation import Command
from persmon_ros.geometry import Pose, clip
from persmon_ros.ground.route.route import Route
from persmon_ros.model.robot import SHARP_CORNER, Robot

ARRIVED = 0.02  # metres
ASTRAY, ALIGNED = 0.6, 0.12  # heading errors at which a turn on the spot begins and ends
TURN_GAIN = 4.0  # rad/s for each radian of error, on the spot
REACTION = 0.1  # seconds that a base may take to obey


class Steering:
    def __init__(self, route: Route, robot: Robot) -> None:
        self.route, self.robot = route, robot
        corners = route.stations[:-1][abs(route.bends) > SHARP_CORNER].tolist()
        laps = (-1, 0, 1) if route.closed else (0,)
        self._corners = [corner + lap * route.length for lap in laps for corner in corners]
        if not route.closed:
            self._corners = [0.0, *self._corners, route.length]
        self._nose = 0  # the direction along the route in which the robot faces
        self._rounding: tuple[float, int] | None = None  # the corner it is at, and the way past it
        self._turning = False
        self._speed = 0.0

    def stopped(self) -> None:
        self._speed, self._nose = 0.0, 0

    def steer(self, pose: Pose, position: float, setpoint: Setpoint, step: float) -> Command:
        robot = self.robot
        way = (setpoint.velocity > 0) - (setpoint.velocity < 0) or setpoint.facing
        if not way:
            return Command(self._ramp(0.0, step))
        here, straight = self._stretch(position, way)
        if not robot.reverse:
            self._nose = way
        elif not self._nose:
            bearing = self.route.pose_at(here + way * 1e-6)[2]
            self._nose = 1 if math.cos(pose.yaw - bearing) >= 0 else -1
        gear = way * self._nose
        reach = max(0.3, 0.7 * robot.max_speed)
        x, y = self._aim(here, way, reach, straight)
        bearing = math.atan2(gear * (y - pose.y), gear * (x - pose.x))
        error = math.remainder(bearing - pose.yaw, math.tau)
        self._turning = abs(error) > (ALIGNED if self._turning else ASTRAY)
        if self._turning or not setpoint.velocity:
            speed = self._ramp(0.0, step)
            turn = min(TURN_GAIN, 0.5 / step) * error if self._turning and not speed else 0.0
            return Command(speed, clip(turn, robot.turn_rate))
        curvature = 2 * math.sin(error) / max(reach / 2, math.hypot(x - pose.x, y - pose.y))
        speed = min(
            abs(setpoint.velocity),
            self._braking(min(setpoint.room, straight), step),
            robot.turn_rate / max(abs(curvature), 1e-9),
        )
        speed = self._ramp(gear * speed, step)
        return Command(speed, clip(abs(speed) * curvature, robot.turn_rate))

    def _stretch(self, position: float, way: int) -> tuple[float, float]:
        """Where to steer from, and the distance to the next corner that needs a stop."""
        if self._rounding and self._rounding[1] == way:
            if 0 <= (self._rounding[0] - position) * way < 0.3:  # noise must not undo a corner
                position = self._rounding[0]
        else:
            self._rounding = None
        while (distance := self._to_corner(position, way)) <= ARRIVED:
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

    def _braking(self, room: float, step: float) -> float:
        """The speed from which the robot can still stop within `room`."""
        if self.robot.max_accel == math.inf:
            return room / step
        lag = self.robot.max_accel * max(REACTION, step)
        return math.sqrt(lag**2 + 2 * self.robot.max_accel * room) - lag

    def _ramp(self, speed: float, step: float) -> float:
        self._speed += clip(speed - self._speed, self.robot.max_accel * step)
        self._speed = 0.0 if abs(self._speed) < 1e-9 else clip(self._speed, self.robot.max_speed)
        return self._speed
