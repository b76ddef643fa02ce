"""The mission must be one that this base can drive."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation


class NoSeparation(Reason):
    cure = "Set one, or set allow_no_separation"


class Shapeless(Reason):
    cure = "Give it waypoints"


class MissionCheck(Check):
    def __init__(self, allow_no_separation: bool) -> None:
        self._allow_no_separation = allow_no_separation

    def reason(self, known: Situation) -> Reason | None:
        mission = known.mission
        apart = len(mission.robots) == 1 or mission.separation or self._allow_no_separation
        if known.base.solid and not apart:
            return NoSeparation("a team needs a positive separation")
        if known.base.steered and not mission.ground.drivable:
            return Shapeless("a closed route given by its length cannot be driven")
        return None
