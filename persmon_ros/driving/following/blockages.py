"""Closing a path that stays blocked, so that the team plans around it, and retrying it later."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from persmon_ros.driving.component import Component
from persmon_ros.driving.observation import Closures, Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.ground.interface import Position
from persmon_ros.wording import name_points

PATIENCE = 10.0  # seconds to wait for a path to clear
REPEAT_PATIENCE = 2.0  # the same at a place that was blocked before
RETRY = 30.0  # seconds until the first retry. The time doubles with each retry
SAME_PLACE = 1.0  # metres


@dataclass(frozen=True)
class Blocked(Reason):
    places: tuple[Position, ...]  # where this robot has found its path blocked
    cut_off: tuple[str, ...]  # the names of the points that no robot can reach
    cure = "The rest is patrolled, and the way is tried again later"


class BlockedForTeammate(Blocked):
    pass


class Blockages(Component):
    """Each kind of ground has a subclass. `resume` retries every blocked path at once."""

    @property
    def closures(self) -> Closures:
        raise NotImplementedError

    def update(self, obs: Observation, objections: Iterable[Reason]) -> bool:
        """Take this tick's objections to driving. Returns whether a place was closed."""
        raise NotImplementedError


def describe_cut_off(names: Sequence[str]) -> str:
    if not names:
        return "no point is cut off"
    return f"{name_points(names, 10)} {'is' if len(names) == 1 else 'are'} cut off"
