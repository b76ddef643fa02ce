"""The mission must be one that this base can drive."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason


class NoSeparation(Reason):
    cure = "Set one, or set allow_no_separation"


class NotDrivable(Reason):
    cure = "Give it waypoints"


class MissionCheck(Check):
    applies_on_dock = True

    def __init__(self, allow_no_separation: bool) -> None:
        self._allow_no_separation = allow_no_separation

    def reason(self, obs: Observation) -> Reason | None:
        mission = obs.mission
        could_collide = len(mission.robots) > 1 and not mission.separation and obs.base.solid
        if could_collide and not self._allow_no_separation:
            return NoSeparation("a team needs a positive separation")
        if obs.base.steered and not mission.ground.drivable:
            return NotDrivable("a closed route given by its length cannot be driven")
        return None
