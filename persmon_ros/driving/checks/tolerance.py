"""The robot must be within `tolerance` of the ground."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation


class OffRoute(Reason):
    cure = "Drive it back"


class ToleranceCheck(Check):
    prerequisite = False

    def reason(self, known: Situation) -> Reason | None:
        if known.offset > (ground := known.mission.ground).tolerance:
            return OffRoute(f"the robot is {known.offset:.2f} m {ground.terms.offset}")
        return None
