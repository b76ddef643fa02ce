"""Finding where a robot reversed along a route."""

import math
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats


class Turn(NamedTuple):
    time: float
    position: float


def find_turns(times: Floats, positions: Floats, hysteresis: float) -> list[Turn]:
    """The extremes from which the robot came back by more than `hysteresis` metres."""
    moves = np.flatnonzero(np.diff(positions))
    if not len(moves):
        return []
    rising = positions[moves + 1] > positions[moves]
    extremes = np.r_[moves[:-1][rising[:-1] != rising[1:]] + 1, moves[-1] + 1]
    turns, direction, farthest, reached = [], 0.0, 0, float(positions[0])
    for index, place in zip(extremes.tolist(), positions[extremes].tolist()):
        if (place - reached) * direction > 0:
            farthest, reached = index, place
        elif abs(place - reached) > hysteresis:
            if direction:
                turns.append(Turn(float(times[farthest]), reached))
            direction, farthest, reached = math.copysign(1, place - reached), index, place
    return turns
