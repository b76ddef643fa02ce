"""Poses that are published more often than they are measured, and so merely repeat."""

import numpy as np

from persmon_ros.bags.stamps import Mask
from persmon_ros.geometry import Floats

LONGEST_HOLD = 5.0  # seconds between measurements


def without_holds(times: Floats, x: Floats, y: Floats, yaw: Floats) -> tuple[Floats, Floats, Mask]:
    """x and y with straight motion between measurements, and the steps that a repeat ended.

    A robot at rest repeats its pose too, but for longer than the usual time between changes.
    """
    changed = np.diff(x) != 0
    for axis in y, yaw:
        changed |= np.diff(axis) != 0
    held, news = np.zeros(len(changed), bool), np.r_[0, np.flatnonzero(changed) + 1]
    if len(news) < 4 or np.median(np.diff(news)) < 2:
        return x, y, held
    lasted = np.diff(times[news], append=times[-1])
    if (usual := float(np.median(lasted))) > LONGEST_HOLD:
        return x, y, held
    rests = lasted > 2.5 * usual
    # After a rest, the robot set off no more than one measurement before its pose changed.
    ends = times[news[rests]] + lasted[rests] - usual * (news[rests] != news[-1])
    knots = np.r_[times[news], ends]
    order, sources = knots.argsort(), np.r_[news, news[rests]]
    x, y = (np.interp(times, knots[order], axis[sources[order]]) for axis in (x, y))
    return x, y, ~changed & ~np.repeat(rests, np.diff(news, append=len(changed)))
