"""The stub's batteries. They drain all the time, except while charging, one robot to a dock."""

from collections.abc import Sequence

from persmon_ros.driving.base.gauge import Reading
from persmon_ros.ground.interface import Position
from persmon_ros.model.battery import NEAR_DOCK
from persmon_ros.model.mission import Mission


class StubBatteries:
    def __init__(self, mission: Mission) -> None:
        self.drain = self.charge = 1.0  # factors on the mission's rates
        self.levels = {n: battery.level for n, battery in mission.batteries.items()}
        self.charging: set[int] = set()
        self._mission = mission

    def reading(self, robot: int) -> Reading:
        plugged, level = robot in self.charging, self.levels[robot]
        return Reading(level, plugged=plugged, full=plugged and level == 1)

    def is_flat(self, robot: int) -> bool:
        return self.levels.get(robot) == 0

    def step(self, positions: Sequence[Position], moving: Sequence[bool], seconds: float) -> None:
        mission = self._mission
        for n, battery in mission.batteries.items():
            dock_mates = {m for pair in mission.shared_docks if n in pair for m in pair if m != n}
            near = mission.ground.distance(positions[n], battery.dock) < NEAR_DOCK
            self.charging.discard(n)
            change = -self.drain / battery.endurance
            if near and self.charge and not (moving[n] or dock_mates & self.charging):
                self.charging.add(n)
                change = self.charge / battery.charge_time
            self.levels[n] = min(max(self.levels[n] + change * seconds, 0.0), 1.0)
