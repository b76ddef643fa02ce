"""Motion as knots: rows of (time, position) with straight motion between them.

A position of NaN means that the robot senses nothing on the legs that touch it.
"""

import math

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position, as_position, knot_positions

Knots = Floats
STILL = 1e-9  # a leg shorter than this, in metres, is a rest


def position(knot: Floats) -> Position:
    return as_position(knot[1:])


def knot_at(knots: Knots, time: float) -> Floats:
    return np.array([time, *[np.interp(time, knots[:, 0], axis) for axis in knots.T[1:]]])


def position_at(knots: Knots, time: float) -> Position:
    return position(knot_at(knots, time))


def cut(knots: Knots, start: float, end: float) -> Knots:
    """The part from `start` to `end`. After its last knot a robot rests."""
    inside = knots[(knots[:, 0] > start) & (knots[:, 0] < end)]
    return np.vstack([knot_at(knots, start), inside, knot_at(knots, end)])


def resting(place: Position, until: float) -> Knots:
    return np.array([np.append(0.0, place), np.append(until, place)])


def delayed(knots: Knots, seconds: float) -> Knots:
    later = knots.astype(float)
    later[:, 0] += seconds
    return later


def shifted(knots: Knots, metres: float) -> Knots:
    moved: Knots = knots + np.array([0.0, metres])
    return moved


def followed_by(first: Knots, second: Knots) -> Knots:
    """Append `second`, whose clock starts at 0 and whose first knot is the end of `first`."""
    return np.vstack([first, delayed(second[1:], first[-1, 0])])


def with_rest(knots: Knots, seconds: float) -> Knots:
    """The knots, followed by a rest at their end."""
    return followed_by(knots, resting(position(knots[-1]), seconds))


def unroll(knots: Knots, period: float | None, start: float, end: float) -> Knots:
    """Like `cut`, for knots whose last `period` seconds repeat for ever."""
    last = float(knots[-1, 0])
    if period is None or end <= last:
        return cut(knots, start, end)
    cycle = cut(knots, last - period, last)
    step = cycle[-1] - cycle[0]
    step[abs(step) < 1e-6], step[0] = 0, period
    first = max(0, math.floor((start - last) / period) - 1)
    repeats = np.arange(first, math.ceil((end - last) / period)) + 1
    later = (cycle[None, 1:] + repeats[:, None, None] * step).reshape(-1, len(step))
    whole = later if first else np.vstack([knots, later])
    whole[:, 0] = np.maximum.accumulate(whole[:, 0])  # rounding at the joints
    return cut(whole, start, end)


def simplify(knots: Knots) -> Knots:
    """Remove the knots at which the velocity does not change."""
    keep = np.append(np.diff(knots[:, 0]) > 1e-9, True)
    keep[0], keep[1:-1] = True, keep[1:-1] & (knots[1:-1, 0] > knots[0, 0] + 1e-9)
    knots = knots[keep]
    if len(knots) < 3:
        return np.asarray(knots)
    steps = np.diff(knots, axis=0)
    changes = abs(np.diff(steps[:, 1:] / steps[:, :1], axis=0)).max(axis=1)
    bends: Knots = knots[np.r_[True, changes > 1e-9, True]]
    return bends


def reversals(knots: Knots) -> tuple[Floats, Floats]:
    """The positions where the robot turns by more than a right angle, and its rest at each."""
    steps = np.diff(knots[:, 1:], axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    moves = np.flatnonzero(lengths > STILL)
    headings = steps[moves] / lengths[moves, None]
    turns = (headings[1:] * headings[:-1]).sum(axis=1) < -0.1
    arrive, leave = moves[:-1][turns] + 1, moves[1:][turns]
    return knot_positions(knots[leave]), knots[leave, 0] - knots[arrive, 0]


def last_motion(knots: Knots, heading: Position, rested: float) -> tuple[Position, float]:
    """The direction of the last move and the seconds since then.

    `heading` and `rested` are the same two values at the first knot.
    """
    steps = np.diff(knots, axis=0)
    lengths = np.linalg.norm(steps[:, 1:], axis=1)
    if not (moves := np.flatnonzero(lengths > STILL)).size:
        return heading, rested + float(knots[-1, 0] - knots[0, 0])
    last = moves[-1]
    return direction(steps[last, 1:] / lengths[last]), float(knots[-1, 0] - knots[last + 1, 0])


def direction(step: Floats) -> Position:
    """Convert a unit vector, or zeros, to a robot's `heading`."""
    return as_position(step)
