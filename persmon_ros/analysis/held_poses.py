"""Undoing the zero-order hold of poses that are published more often than they are measured."""

import numpy as np

from persmon_ros.bags.stamps import Mask
from persmon_ros.geometry import Floats

MAX_PERIOD = 5.0  # seconds; if poses usually repeat for longer, they are left as they are


def interpolate_holds(
    times: Floats, x: Floats, y: Floats, yaw: Floats
) -> tuple[Floats, Floats, Mask]:
    """Interpolate x and y between measurements. Also returns a mask of the steps that were held.

    A robot at rest also repeats its pose, but for much longer than the usual measurement period.
    """
    changed = np.diff(x) != 0
    for axis in y, yaw:
        changed |= np.diff(axis) != 0
    held, measured = np.zeros(len(changed), bool), np.r_[0, np.flatnonzero(changed) + 1]
    if len(measured) < 4 or np.median(np.diff(measured)) < 2:
        return x, y, held
    durations = np.diff(times[measured], append=times[-1])
    if (period := float(np.median(durations))) > MAX_PERIOD:
        return x, y, held
    rests = durations > 2.5 * period
    # A rest is taken to end one measurement period before the pose changes.
    ends = times[measured[rests]] + durations[rests] - period * (measured[rests] != measured[-1])
    knots = np.r_[times[measured], ends]
    order, sources = knots.argsort(), np.r_[measured, measured[rests]]
    x, y = (np.interp(times, knots[order], axis[sources[order]]) for axis in (x, y))
    return x, y, ~changed & ~np.repeat(rests, np.diff(measured, append=len(changed)))
