"""Cycles: timed stops whose last row repeats the place of the first."""

import math
from collections.abc import Sequence

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.trajectory import Knots, cut, delayed, followed_by, unroll
from persmon_ros.planning.site.team import BEGIN, REST, WAIT, Stops, closed

_MOST_LAPS = 6  # the most laps of the longest cycle in a common period


def period(cycle: Stops) -> float:
    return float(cycle[-1, BEGIN])


def is_rest(cycle: Stops) -> bool:
    return bool((cycle[:, :3] == cycle[0, :3]).all())


def repeated(cycle: Stops, laps: int, first: int = 0) -> Stops:
    """Several laps of a cycle, starting at stop `first`. The result is not timed."""
    return closed(np.tile(np.roll(cycle[:-1], -first, axis=0), (laps, 1)))


def backwards(cycle: Stops) -> Stops:
    """The cycle in the opposite direction. The result is not timed."""
    return closed(cycle[-2::-1])


def started_at(cycle: Stops, time: float) -> Stops:
    """The same cycle, starting where the robot is at `time`. The result is not timed."""
    index = min(int(cycle[:, BEGIN].searchsorted(time, "right")), len(cycle) - 1) - 1
    stop, after = cycle[index : index + 2]
    driven = time - stop[BEGIN] - stop[REST]
    share = driven / max(after[BEGIN] - stop[BEGIN] - stop[REST], 1e-12)
    metres = math.dist(stop[:3], after[:3])
    if (1 - share) * metres < 1e-3:
        return repeated(cycle, 1, index + 1)
    laps, here = repeated(cycle, 1, index), stop.copy()
    if share * metres < 1e-3:
        # A robot loses a corner's time as it leaves, so that time belongs to `here`.
        here[WAIT] = min(stop[WAIT], max(stop[BEGIN] + stop[WAIT] - time, 0.0))
        laps[0, WAIT] -= here[WAIT]
    else:
        here[:3], here[WAIT] = stop[:3] + share * (after[:3] - stop[:3]), 0
        # from a node, take the next stop's lane, or the lane between the two nodes
        if stop[3] == stop[4]:
            here[3:5] = after[3:5] if after[3] != after[4] else (stop[3], after[3])
    return closed(np.vstack([here, laps[1:-1], laps[0]]))


def synchronised(cycles: Sequence[Stops], time: float) -> list[Stops]:
    """The cycles, all started at `time`. Shorter cycles wait to match the longest."""
    total, found = max(map(period, cycles)), []
    for cycle in map(np.copy, cycles):
        spare = total - period(cycle)
        cycle[0, [WAIT, REST]] += spare
        cycle[1:, BEGIN] += spare
        found.append(started_at(cycle, (time + spare) % total) if time + spare else cycle)
    return found


def common_period(periods: Sequence[float], longest: float = math.inf) -> tuple[float, list[int]]:
    """A period that these cycles fill with little idle time, and each cycle's laps in it."""
    lengths, options = np.array(periods), []
    for count in range(1, _MOST_LAPS + 1):
        if count == 1 or count * lengths.max() <= longest:
            laps = np.floor(count * lengths.max() / lengths + 1e-6).clip(max=1000)
            lost = 1 - (laps * lengths).mean() / (count * lengths.max())
            options.append((lost + 0.02 * count, count, laps.astype(int).tolist()))
    _, count, each = min(options)
    return count * float(lengths.max()), each


def endless_course(paths: Sequence[Knots], periods: Sequence[float]) -> Course:
    """One course from paths that each end with a lap of their own period.

    Robots slow down to fit a common period.
    """
    total, laps = common_period(periods)
    begins = [max(float(path[-1, 0]) - own, 0.0) for path, own in zip(paths, periods)]
    slowed = []
    for path, begin, own, count in zip(paths, begins, periods, laps):
        lap = delayed(cut(path, begin, begin + own), -begin)
        lap[:, 0] *= max(total / (own * count), 1.0)
        whole = followed_by(cut(path, 0, begin), lap)
        slowed.append(unroll(whole, total / count, 0, max(begins) + total))
    return Course(slowed, total)
