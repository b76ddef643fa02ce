"""Closing a path that stays blocked, so that the team plans around it, and retrying it later."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from persmon_ros.driving.component import Component
from persmon_ros.driving.observation import Closures, Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position
from persmon_ros.team.messages import NO_DISCS
from persmon_ros.wording import name_points

PATIENCE = 10.0  # seconds to wait for a path to clear
REPEAT_PATIENCE = 2.0  # the same at a place that was blocked before
RETRY = 30.0  # seconds until the first retry. The time doubles with each retry
SAME_PLACE = 1.0  # metres
_CHECK_PERIOD, _CLEAR_FOR = 0.4, 1.0  # seconds, for a scan to show that a place is clear again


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


class Witness:
    """Remembers what the scan showed in a blocked place, and notices when all of it has gone."""

    def __init__(self, obs: Observation, discs: Floats | None) -> None:
        self._discs = NO_DISCS if discs is None else discs
        self._returns = self._unmapped_returns(obs)[::3]
        self._checked, self._clear_since = -math.inf, math.inf

    def sees_it_clear(self, obs: Observation) -> bool:
        """Always false for an obstacle that the scan never showed, such as a glass door."""
        if len(self._returns) and obs.clock - self._checked > _CHECK_PERIOD:
            self._checked = obs.clock
            is_clear = self._seen_through(obs) > 0.7 and len(self._unmapped_returns(obs)) < 2
            self._clear_since = min(self._clear_since, obs.clock) if is_clear else math.inf
        return self._checked - self._clear_since > _CLEAR_FOR

    def _unmapped_returns(self, obs: Observation) -> Floats:
        if not (obs.sweep and len(self._discs)):
            return np.empty((0, 2))
        points = obs.anchor.compose(obs.sweep.base).transform_points(obs.sweep.returns())
        distances = np.linalg.norm(points[:, None] - self._discs[:, :2], axis=2)
        points = points[(distances < self._discs[:, 2]).any(axis=1)]
        return np.asarray(points[~obs.mission.ground.near_walls(points)])

    def _seen_through(self, obs: Observation) -> float:
        """The share of the old returns that a ray now passes close to, and beyond."""
        if not obs.sweep or abs(obs.now - obs.sweep.scan.stamp) > 1 or obs.misfit:
            return 0.0
        scanner, directions, ranges = obs.sweep.rays()
        base = obs.anchor.compose(obs.sweep.base)
        offsets = base.inverse().transform_points(self._returns) - scanner
        along = offsets @ directions.T
        aside = abs(offsets[:, ::-1] * (1, -1) @ directions.T)
        passes = (along > 0) & (aside < 0.06) & (np.minimum(ranges, obs.sweep.reach) > along + 0.2)
        return float(passes.any(axis=1).mean())
