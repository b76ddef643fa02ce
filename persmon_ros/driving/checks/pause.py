"""The user has paused the patrol."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation


class Paused(Reason):
    cure = "Call ~/resume to go on"


class PauseCheck(Check):
    def reason(self, known: Situation) -> Reason | None:
        return Paused("paused") if known.paused else None
