"""A battery, and its level along a robot's motion."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Ground, Position

AT_DOCK = 1e-3  # metres within which knots are at a dock
NEAR_DOCK = 0.35  # and within which a real robot is


class Battery(NamedTuple):
    """Its level runs from 0 to 1. That rises while the robot rests at its dock, and else falls."""

    endurance: float  # seconds from full to empty
    charge_time: float  # and back
    dock: Position
    level: float = 1.0
    reserve: float = 0.1  # below which it must never fall

    @property
    def range(self) -> float:
        """The seconds that a robot can be away on one charge."""
        return (1 - self.reserve) * self.endurance

    @property
    def duty(self) -> float:
        """The most of its time that a robot can be away, in the long run."""
        return self.endurance / (self.endurance + self.charge_time)

    @property
    def cycle_time(self) -> float:
        """The seconds to use a whole charge, and to get it back."""
        return self.range / self.duty

    def charging(self, ground: Ground, knots: Floats) -> NDArray[np.bool_]:
        """Which legs are rests at the dock."""
        positions = knots[:, 1] if ground.axes == 1 else knots[:, 1:]
        there = np.linalg.norm(ground.offsets(positions, self.dock), axis=1) < AT_DOCK
        still = np.linalg.norm(np.diff(knots[:, 1:], axis=0), axis=1) < 2 * AT_DOCK
        return np.asarray(there[1:] & there[:-1] & still)

    def levels(self, ground: Ground, knots: Floats) -> Floats:
        """At each knot. They go on falling below 0."""
        rates = np.where(self.charging(ground, knots), 1 / self.charge_time, -1 / self.endurance)
        unlimited = self.level + np.append(0.0, np.cumsum(rates * np.diff(knots[:, 0])))
        return np.asarray(unlimited - np.maximum.accumulate((unlimited - 1).clip(0)))

    def with_full_times(self, ground: Ground, knots: Floats) -> Floats:
        """With a knot wherever it gets full, so that the level is linear between knots."""
        fills = knots[:-1, 0] + (1 - self.levels(ground, knots)[:-1]) * self.charge_time
        within = (knots[:-1, 0] < fills) & (fills < knots[1:, 0])
        legs = np.flatnonzero(self.charging(ground, knots) & within)
        return np.insert(knots, legs + 1, np.column_stack([fills[legs], knots[legs, 1:]]), axis=0)

    def stays(self, ground: Ground, knots: Floats) -> Floats:
        """Rows of the times at which each rest at the dock begins and ends."""
        edges = np.flatnonzero(np.diff(self.charging(ground, knots), prepend=False, append=False))
        found = knots[edges, 0].reshape(-1, 2)
        return np.asarray(found[found[:, 1] > found[:, 0]])


def overlap(one: Floats, other: Floats) -> float:
    """The seconds that two lists of stays have in common."""
    common = np.minimum(one[:, None, 1], other[:, 1]) - np.maximum(one[:, None, 0], other[:, 0])
    return float(common.clip(0).sum())
