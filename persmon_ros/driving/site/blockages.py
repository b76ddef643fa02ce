"""Closing, for a while, the place on a site at which the robot's way stays blocked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from persmon_ros.driving.blockages import (
    KNOWN_PATIENCE,
    PATIENCE,
    RETRY,
    SAME_PLACE,
    Blocked,
    are_cut_off,
)
from persmon_ros.driving.checks.check import Reason
from persmon_ros.driving.site.guide import team_blocks
from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats
from persmon_ros.monitor.claim import NO_DISCS
from persmon_ros.wording import coordinates

_DOUBLINGS = 3  # of the time until a way is tried again
_UNSEEN = 0.6, 0.5  # metres ahead at which an obstacle that no scan shows is put, and its radius
_LULL = 30.0  # seconds without trouble at a place, after which patience begins anew
_MOST = 30  # places that are remembered


class Stranded(Reason):
    cure = "If that lasts, drive it to where it has room, or a lane that leads on"


@dataclass(eq=False)
class _Block:
    discs: Floats
    since: float
    tries: int = 0
    closed: bool = True

    def distance(self, places: Floats) -> float:
        return float(np.linalg.norm(self.discs[:, None, :2] - places[:, :2], axis=2).min())


class SiteBlockages:
    """Sets the situation's `blocks`, which the team plans around."""

    def __init__(self) -> None:
        self._blocks: list[_Block] = []
        self._held_at: tuple[float, ...] | None = None
        self._since = self._last = -math.inf  # when it was first held there, and last

    def update(self, known: Situation, reasons: Sequence[Reason], plan: TeamPlan | None) -> None:
        blocking = [reason for reason in reasons if reason.room is not None]
        if blocking and (discs := _discs(known, blocking)) is not None:
            self._held(known, discs)
        retry = _retry(known, plan) if self._blocks else RETRY
        for block in list(self._blocks):
            if block.closed and known.clock - block.since > retry * 2 ** min(
                block.tries, _DOUBLINGS
            ):
                block.closed = False
                self._publish(known)
            elif not block.closed and block.distance(np.array([known.position])) < 0.2:
                self._blocks.remove(block)  # it has gone

    def lift(self, known: Situation) -> None:
        for block in self._blocks:
            block.closed = False
        self._publish(known)

    def warning(self, known: Situation, plan: TeamPlan | None) -> Reason | None:
        closed = [block for block in self._blocks if block.closed]
        lost = are_cut_off(known, plan.cut_off if plan else ())
        places = " and ".join(coordinates(block.discs[:, :2].mean(axis=0)) for block in closed[-3:])
        because = f"the way is blocked at {places}, and " * bool(closed)
        if plan and known.index in plan.stranded:
            return Stranded(f"{because}the robot has no way to go. So {lost}")
        if closed:
            return Blocked(because + lost)
        if plan and plan.cut_off:
            found = len(team_blocks(known))
            why = (
                "a team-mate has found a way blocked" if found else "a robot has stopped or strayed"
            )
            return Blocked(f"{why}, and {lost}")
        return None

    def _held(self, known: Situation, discs: Floats) -> None:
        moved = not self._held_at or math.dist(known.position, self._held_at) > 0.3
        if moved or known.clock - self._last > _LULL:
            self._held_at, self._since = known.position, known.clock
        self._last = known.clock
        earlier = next((b for b in self._blocks if b.distance(discs) < SAME_PLACE), None)
        if known.clock - self._since < (KNOWN_PATIENCE if earlier else PATIENCE):
            return
        if earlier:  # each try, and each way round it, shows a little more of the obstacle
            both = np.unique(np.vstack([earlier.discs, discs]), axis=0)
            earlier.discs = both if earlier.closed or len(both) < 100 else discs
            earlier.tries += not earlier.closed
            earlier.since, earlier.closed = known.clock, True
        else:
            self._blocks = [*self._blocks[1 - _MOST :], _Block(discs, known.clock)]
        self._held_at = known.intent = None
        self._publish(known)

    def _publish(self, known: Situation) -> None:
        known.blocks = np.vstack([NO_DISCS, *(b.discs for b in self._blocks if b.closed)])


def _retry(known: Situation, plan: TeamPlan | None) -> float:
    """A way round takes a while, and the robot must not be called back before it is through."""
    lap = max(RETRY, known.mission.ground.length / known.robot.max_speed)
    if plan and known.index in plan.stranded:
        return RETRY
    return min(lap, 2 * RETRY) if plan and plan.cut_off else lap


def _discs(known: Situation, reasons: Sequence[Reason]) -> Floats | None:
    """What the scan shows or else, for a stall or a goal given up, a disc on the way ahead."""
    if not known.intent:
        return None
    if seen := [reason.discs for reason in reasons if reason.discs is not None]:
        return seen[0]
    path = known.intent.path(_UNSEEN[0])
    along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    return np.array([[*(np.interp(_UNSEEN[0], along, axis) for axis in path.T), _UNSEEN[1]]])
