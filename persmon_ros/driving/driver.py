"""What the pilot asks of whatever moves the robot."""

from typing import Protocol

from persmon_ros.driving.situation import Command, Intent, Situation
from persmon_ros.driving.team_plan import TeamPlan


class Driver(Protocol):
    def drive(self, known: Situation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        """The command that follows `plan` from the last odometry sample, and where it leads."""

    def stopped(self) -> None:
        """The robot was told to stand still, and may be moved before it drives again."""
