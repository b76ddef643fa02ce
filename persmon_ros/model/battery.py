"""A robot's battery and its dock."""

from typing import NamedTuple

from persmon_ros.ground.interface import Position
from persmon_ros.model._charge import level_after

NEAR_DOCK = 0.35  # metres within which a real robot counts as being at its dock


class DockApproach(NamedTuple):
    """What a base's own docking needs to know. It does not affect plans."""

    dock_heading: float | None = None  # that the robot faces at its dock's position
    dock_id: str | None = None  # the dock's name in Nav2's docking server


class Battery(NamedTuple):
    """The level, from 0 to 1, rises while the robot rests at its dock and falls at other times."""

    endurance: float  # seconds from full to empty
    charge_time: float  # seconds from empty to full
    dock: Position
    level: float = 1.0
    reserve: float = 0.1  # the lowest level that a plan may reach

    @property
    def range(self) -> float:
        """The seconds that a robot can be away from its dock on one charge."""
        return (1 - self.reserve) * self.endurance

    @property
    def time_to_reserve(self) -> float:
        """The seconds from the current level down to the reserve."""
        return (self.level - self.reserve) * self.endurance

    @property
    def duty(self) -> float:
        """The largest share of its time that a robot can be away from its dock, in the long run."""
        return self.endurance / (self.endurance + self.charge_time)

    @property
    def cycle_time(self) -> float:
        """The seconds that it takes to use a whole charge and to recharge."""
        return self.range / self.duty

    def level_after(self, level: float, seconds: float, charging: bool = False) -> float:
        """The level after this many seconds. A level below 0 says how much charge is lacking."""
        whole = self.charge_time if charging else self.endurance
        return level_after(level, seconds / whole, charging)

    def time_to_fill(self, level: float) -> float:
        return (1 - level) * self.charge_time
