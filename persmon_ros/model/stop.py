"""Stops: the parts of a trajectory in which a robot stands still, and what it does there."""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.interface import Ground, Position, knot_positions, leg_lengths
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import STILL, Knots, position

SAME_POSITION = 1e-3  # metres within which a knot counts as being at a dock or a goal


class Action(Enum):
    WAIT = "wait"  # includes the time that a plan allows for braking and turning
    CHARGE = "charge"


class Stop(NamedTuple):
    """A robot stands at `position` for `duration` seconds from the time `start`."""

    start: float
    duration: float
    position: Position
    action: Action
    resource: str | None = None  # what the robot needs to itself, such as one of `Mission.docks`

    @property
    def end(self) -> float:
        return self.start + self.duration


def stops(mission: Mission, robot_index: int, knots: Knots) -> list[Stop]:
    """A robot's stops along these knots, in order of time. Any stop at its dock is a charge."""
    waiting = leg_lengths(knots) <= STILL
    kinds: list[tuple[Mask, Action, str | None]] = []
    if battery := mission.robots[robot_index].battery:
        charging = legs_resting_at(mission.ground, knots, battery.dock)
        waiting &= ~charging
        kinds.append((charging, Action.CHARGE, mission.docks[robot_index]))
    kinds.append((waiting, Action.WAIT, None))
    found = [
        Stop(float(first[0]), float(last[0] - first[0]), position(first), action, resource)
        for legs, action, resource in kinds
        for first, last in knots[_runs(knots, legs)]
    ]
    return sorted(found, key=lambda stop: stop.start)


def stop_times(ground: Ground, knots: Knots, place: Position) -> Floats:
    """The start and end of each stop at one position, as rows: `stops` for inner loops."""
    return np.asarray(knots[_runs(knots, legs_resting_at(ground, knots, place)), 0])


def overlap(one: Floats, other: Floats) -> float:
    """The seconds that two results of `stop_times` have in common."""
    common = np.minimum(one[:, None, 1], other[:, 1]) - np.maximum(one[:, None, 0], other[:, 0])
    return float(common.clip(0).sum())


def knots_at(ground: Ground, knots: Knots, place: Position) -> Mask:
    """Which knots are at this position, on any lap of a loop."""
    distances = np.linalg.norm(ground.offsets(knot_positions(knots), place), axis=1)
    return np.asarray(distances < SAME_POSITION)


def legs_resting_at(ground: Ground, knots: Knots, place: Position) -> Mask:
    there = knots_at(ground, knots, place)
    # A whole lap of a loop also begins and ends at one position.
    still = leg_lengths(knots) < 2 * SAME_POSITION
    return there[1:] & there[:-1] & still


def _runs(knots: Knots, legs: Mask) -> NDArray[np.intp]:
    """The indices of the first and last knot of each run of these legs that takes any time."""
    ends = np.flatnonzero(np.diff(legs, prepend=False, append=False)).reshape(-1, 2)
    return np.asarray(ends[knots[ends[:, 1], 0] > knots[ends[:, 0], 0]])
