"""The operator has paused the patrol."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Mode, Observation
from persmon_ros.driving.reason import Reason


class Paused(Reason):
    cure = "Call ~/resume to go on"


class PauseCheck(Check):
    applies_on_dock = True

    def reason(self, obs: Observation) -> Reason | None:
        return Paused("paused") if obs.mode is Mode.PAUSE else None
