"""A robot: its sensor, the limits of its base, and the time that it loses to stop and turn."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position
from persmon_ros.model.battery import Battery, DockApproach
from persmon_ros.model.goal import Goal

DEFAULT_TURN_RATE = 1.0  # rad/s, for a robot that must turn but has no max_turn_rate
SHARP_CORNER = 0.4  # rad. At a sharper corner the robot stops and turns on the spot


class Bounds(NamedTuple):
    """The lowest and highest position that a robot can reach."""

    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Robot:
    name: str
    sensing_range: float
    start: Position = 0.0
    max_speed: float = 1.0
    turn_time: float = 0.0
    max_accel: float = math.inf
    max_turn_rate: float = math.inf
    reverse: bool = True
    radius: float = 0.25
    clearance: float = 0.0
    battery: Battery | None = None
    approach: DockApproach = DockApproach()  # noqa: RUF009
    # The fields below are not in mission files. They describe a robot that is already under way.
    heading: Position = 0  # the unit direction of the last move, or 0 if there was none
    rested: float = 0.0  # the seconds since the last move
    bounds: tuple[float, float] = (-math.inf, math.inf)  # set by obstacles and stopped team-mates
    goal: Goal | None = None

    @property
    def ideal(self) -> bool:
        """Whether the robot stops, starts and turns instantly."""
        return self.reverse and self.max_accel == self.max_turn_rate == math.inf

    @property
    def room(self) -> float:
        """The distance that the robot's centre keeps from walls."""
        return self.radius + self.clearance

    @property
    def turn_rate(self) -> float:
        return DEFAULT_TURN_RATE if self.max_turn_rate == math.inf else self.max_turn_rate

    @property
    def halt_time(self) -> float:
        """The time lost by braking to a stop and getting up to speed again."""
        return self.max_speed / self.max_accel

    @property
    def reversal_time(self) -> float:
        """The least time at rest between moves in opposite directions."""
        return max(self.turn_time, 0.0 if self.reverse else math.pi / self.turn_rate)

    @property
    def turnabout(self) -> float:
        """The most time that the robot can lose at one corner, which is by turning around."""
        return max(self.turn_time, 0.0 if self.ideal else math.pi / self.turn_rate) + self.halt_time

    @property
    def dock(self) -> Position:
        """The position of the dock, or None without a battery."""
        return self.battery and self.battery.dock

    @property
    def home(self) -> Position:
        return self.battery.dock if self.battery else self.start

    def corner_times(self, bends: Floats, lengths: Floats) -> Floats:
        """The time lost at each bend, given the length of the straight that follows it."""
        angles = abs(bends)
        if self.ideal:
            return np.zeros_like(angles)
        turning, driving = angles / self.turn_rate, lengths / self.max_speed
        sharp, gentle = turning + self.halt_time, np.maximum(0, turning - driving)
        return np.where(angles > SHARP_CORNER, sharp, gentle)


class Limits(NamedTuple):
    """The limits of a real base, which may be tighter than its mission assumes."""

    max_speed: float = math.inf
    max_accel: float = math.inf
    max_turn_rate: float = math.inf
    reverse: bool = True
    radius: float = 0.0
    clearance: float = 0.0
    reserve: float = 0.0  # the least for a battery, because the base shuts down below it

    def applied_to(self, robot: Robot) -> Robot:
        battery = robot.battery
        return replace(
            robot,
            max_speed=min(robot.max_speed, self.max_speed),
            max_accel=min(robot.max_accel, self.max_accel),
            max_turn_rate=min(robot.max_turn_rate, self.max_turn_rate),
            reverse=robot.reverse and self.reverse,
            radius=max(robot.radius, self.radius),
            clearance=max(robot.clearance, self.clearance),
            battery=battery and battery._replace(reserve=max(battery.reserve, self.reserve)),
        )
