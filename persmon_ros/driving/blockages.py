"""Giving up, for a while, on a way that stays blocked."""

from collections.abc import Sequence
from typing import Protocol

from persmon_ros.driving.checks.check import Reason
from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.wording import name_points

PATIENCE = 10.0  # seconds of waiting for the way to clear
KNOWN_PATIENCE = 2.0  # the same, at a place that was blocked before
RETRY = 30.0  # seconds until it is first tried again. They double each time
SAME_PLACE = 1.0  # metres


class Blocked(Reason):
    cure = "The rest is patrolled, and the way is tried again later"


class Blockages(Protocol):
    """Notes in the situation what is blocked, and the planners then keep the robots from it."""

    def update(
        self, known: Situation, reasons: Sequence[Reason], plan: TeamPlan | None
    ) -> None: ...

    def lift(self, known: Situation) -> None:
        """Try the blocked ways again."""

    def warning(self, known: Situation, plan: TeamPlan | None) -> Reason | None: ...


def are_cut_off(known: Situation, points: Sequence[int]) -> str:
    names = [known.mission.points.names[index] for index in points]
    if not names:
        return "no point is cut off"
    return f"{name_points(names, 10)} {'is' if len(names) == 1 else 'are'} cut off"
