"""The operator has paused the patrol."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Mode, Observation
from persmon_ros.driving.reason import Reason


class Paused(Reason):
    cure = "Call ~/resume to go on"


class Parked(Paused):
    pass


class PauseCheck(Check):
    applies_on_dock = True

    def reason(self, obs: Observation) -> Reason | None:
        if obs.mode is Mode.PARK and obs.battery:
            return Parked("paused at its dock, which it leaves only to keep a battery charged")
        return Paused("paused") if obs.mode.halts else None
