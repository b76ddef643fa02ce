"""Closing the place on a site at which the robot's path stays blocked."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.command import Intent
from persmon_ros.driving.following.blockages import (
    PATIENCE,
    REPEAT_PATIENCE,
    RETRY,
    SAME_PLACE,
    Blockages,
    Blocked,
    BlockedForTeammate,
    Witness,
    describe_cut_off,
)
from persmon_ros.driving.observation import Closures, Observation
from persmon_ros.driving.reason import Obstruction, Reason
from persmon_ros.geometry import Floats
from persmon_ros.team.messages import NO_DISCS
from persmon_ros.wording import coordinates

_MAX_DOUBLINGS = 3  # of the time until a retry
_UNSEEN_DISTANCE, _UNSEEN_RADIUS = 0.6, 0.5  # of the disc for an obstacle that no scan shows
_FORGET = 30.0  # seconds without an obstruction, after which the patience starts again
_MAX_BLOCKS = 30


class Stranded(Blocked):
    cure = "If that lasts, drive it to where it has room, or a lane that leads on"


class _Block(NamedTuple):
    discs: Floats
    closed_at: float | None  # None while the place is open for a retry
    witness: Witness
    retries: int = 0

    def distance(self, places: Floats) -> float:
        return float(np.linalg.norm(self.discs[:, None, :2] - places[:, :2], axis=2).min())


class SiteBlockages(Blockages):
    def __init__(self) -> None:
        self._blocks: list[_Block] = []
        self._held_at: tuple[float, ...] | None = None
        self._first_held = self._last_held = -math.inf

    @property
    def closures(self) -> Closures:
        return Closures(discs=np.vstack([NO_DISCS, *self._closed])) if self._blocks else Closures()

    def update(self, obs: Observation, objections: Iterable[Reason]) -> bool:
        obstructions = [reason for reason in objections if isinstance(reason, Obstruction)]
        closed = False
        if obstructions and obs.intent:
            closed = self._close_if_lasting(obs, _discs(obs.intent, obstructions))
        if self._blocks:
            self._retry(obs)
        return closed

    def resume(self, obs: Observation) -> None:
        self._blocks = [block._replace(closed_at=None) for block in self._blocks]

    def warning(self, obs: Observation) -> Reason | None:
        plan, points = obs.plan, obs.mission.points
        names = dict(zip(points.ids, points.names)) if plan and plan.cut_off else {}
        cut_off = tuple(names[key] for key in plan.cut_off if key in names) if plan else ()
        places = tuple(tuple(discs[:, :2].mean(axis=0).tolist()) for discs in self._closed[-3:])
        cause, effect = "", describe_cut_off(cut_off)
        if places:
            cause = f"the way is blocked at {' and '.join(map(coordinates, places))}, and "
        if plan and obs.robot_index in plan.stranded:
            return Stranded(f"{cause}the robot has no way to go. So {effect}", places, cut_off)
        # Just after a place has been reopened, the plan still names what that place cut off.
        if not (places or cut_off) or (self._blocks and not len(obs.blocked_discs)):
            return None
        if not places and len(obs.blocked_discs):
            text = f"a team-mate has found a way blocked, and {effect}"
            return BlockedForTeammate(text, places, cut_off)
        if not places:
            cause = "a robot has stopped or strayed, and "
        return Blocked(cause + effect, places, cut_off)

    @property
    def _closed(self) -> list[Floats]:
        return [block.discs for block in self._blocks if block.closed_at is not None]

    def _close_if_lasting(self, obs: Observation, discs: Floats) -> bool:
        has_moved = not self._held_at or math.dist(obs.position, self._held_at) > 0.3
        if has_moved or obs.clock - self._last_held > _FORGET:
            self._held_at, self._first_held = obs.position, obs.clock
        self._last_held = obs.clock
        known = [n for n, block in enumerate(self._blocks) if block.distance(discs) < SAME_PLACE]
        if obs.clock - self._first_held < (REPEAT_PATIENCE if known else PATIENCE):
            return False
        if known:  # each retry, and each attempt to go round, shows more of the obstacle
            earlier = self._blocks[known[0]]
            merged, was_open = (
                np.unique(np.vstack([earlier.discs, discs]), axis=0),
                earlier.closed_at is None,
            )
            discs = discs if was_open and len(merged) >= 100 else merged
            self._blocks[known[0]] = _Block(
                discs, obs.clock, Witness(obs, discs), earlier.retries + was_open
            )
        else:
            self._blocks = [
                *self._blocks[1 - _MAX_BLOCKS :],
                _Block(discs, obs.clock, Witness(obs, discs)),
            ]
        self._held_at = None
        return True

    def _retry(self, obs: Observation) -> None:
        """Open the places that are due or clear. Forget those that the robot has passed."""
        delay, kept = _first_retry_delay(obs), []
        for block in self._blocks:
            if block.closed_at is not None:
                is_due = obs.clock - block.closed_at > delay * 2 ** min(
                    block.retries, _MAX_DOUBLINGS
                )
                reopens = is_due or block.witness.sees_it_clear(obs)
                kept.append(block._replace(closed_at=None) if reopens else block)
            elif block.distance(np.array([obs.position])) >= 0.2:
                kept.append(block)
        self._blocks = kept


def _first_retry_delay(obs: Observation) -> float:
    """A detour takes time, and the robot must not be called back before it has finished it."""
    if obs.plan and obs.robot_index in obs.plan.stranded:
        return RETRY
    lap = max(RETRY, obs.mission.ground.length / obs.robot.max_speed)
    return min(lap, 2 * RETRY) if obs.plan and obs.plan.cut_off else lap


def _discs(intent: Intent, obstructions: list[Obstruction]) -> Floats:
    """The obstacle that the scan shows or, after a stall or an aborted goal, a disc just ahead."""
    if seen := [reason.discs for reason in obstructions if reason.discs is not None]:
        return seen[0]
    path = intent.path(_UNSEEN_DISTANCE)
    along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    centre = (np.interp(_UNSEEN_DISTANCE, along, axis) for axis in path.T)
    return np.array([[*centre, _UNSEEN_RADIUS]])
