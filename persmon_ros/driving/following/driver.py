"""What the pilot asks of whatever moves the robot."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.geometry import Floats
from persmon_ros.team.messages import Claim, Progress, TeamPlan

SHOWN = 60.0  # seconds of a plan that `path_ahead` returns
CATCH_UP = 0.25  # the share of a planned wait that a late robot gives up


class Driver(Check):
    """A driver is also a check, because it may have reasons of its own to stop."""

    prerequisite = False
    steers = True  # its commands go to the base

    @property
    def claim(self) -> Claim:
        return Claim()

    @property
    def progress(self) -> Progress:
        return Progress()

    def drive(self, obs: Observation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        """The command that follows `plan` from the last odometry sample, and where it leads."""
        raise NotImplementedError

    def stopped(self, obs: Observation) -> None:
        """The robot was told to stand still, and someone may move it before it drives again."""

    def suspend(self, obs: Observation) -> None:
        """The base's docking has the robot. Afterwards, the driver must join the plan again."""

    def path_ahead(self, obs: Observation, plan: TeamPlan) -> Floats:
        """The places that the robot passes next."""
        raise NotImplementedError

    def reason(self, obs: Observation) -> Reason | None:
        return None
