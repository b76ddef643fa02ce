"""The robot must not be taken from someone who is driving it."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation


class Helped(Reason):
    cure = "The patrol goes on once the robot stands still"


class HelperCheck(Check):
    prerequisite = False

    def reason(self, known: Situation) -> Reason | None:
        return Helped("something else is driving the robot") if known.helped else None
