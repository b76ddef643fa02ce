"""The robot must be within `tolerance` of the space in which it is allowed."""

from dataclasses import dataclass

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason


@dataclass(frozen=True)
class OffGround(Reason):
    offset: float
    cure = "Drive it back"


class ToleranceCheck(Check):
    prerequisite = False

    def reason(self, obs: Observation) -> Reason | None:
        if obs.offset > (ground := obs.mission.ground).tolerance:
            return OffGround(f"the robot is {obs.offset:.2f} m {ground.terms.offset}", obs.offset)
        return None
