"""What the pilot asks of whatever moves the robot."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Command, Intent, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats

SHOWN = 60.0  # seconds of a plan that `ahead` gives


class Driver(Check):
    """It is a check too, since it may have reasons of its own not to move."""

    prerequisite = False
    steers = True  # its commands go to the base

    def drive(self, known: Situation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        """The command that follows `plan` from the last odometry sample, and where it leads."""
        raise NotImplementedError

    def stopped(self, known: Situation) -> None:
        """The robot was told to stand still, and may be moved before it drives again."""

    def ahead(self, known: Situation, plan: TeamPlan) -> Floats:
        """The places through which the robot goes next."""
        raise NotImplementedError

    def reason(self, known: Situation) -> Reason | None:
        return None
