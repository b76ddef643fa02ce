"""The stub's batteries. They drain all the time, except while charging, one robot to a dock."""

from collections.abc import Sequence

from persmon_ros.driving.base.reading import Reading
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
            self.charging.discard(n)
            near = mission.ground.distance(positions[n], battery.dock) < NEAR_DOCK
            taken = any(mission.docks[m] == mission.docks[n] for m in self.charging)
            if near and self.charge and not (moving[n] or taken):
                self.charging.add(n)
                level = battery.level_after(self.levels[n], self.charge * seconds, charging=True)
            else:
                level = battery.level_after(self.levels[n], self.drain * seconds)
            self.levels[n] = max(level, 0.0)
