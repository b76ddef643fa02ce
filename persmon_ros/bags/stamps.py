"""Filtering out the samples of a stream whose stamps are implausible."""

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats

Mask = NDArray[np.bool_]
SAME_STAMP = 1e-6  # seconds; about the resolution of a Unix time in a double
_MAX_LEAD = 1.0  # seconds by which a stamp may lead the next ones without being an outlier
_CLOCK_STEP = 3600.0  # seconds; a longer step means a clock was set, unless the recorder saw it too


def filter_stamps(stamps: Floats, received: Floats) -> tuple[Mask, dict[str, int]]:
    """A mask of samples to keep, with strictly rising stamps, and the number dropped by reason."""
    keep, dropped = np.ones(len(stamps), bool), {}
    for reason, find_bad in _FILTERS.items():
        all_kept = keep.all()  # the usual case needs no copies
        bad = find_bad(stamps, received) if all_kept else find_bad(stamps[keep], received[keep])
        if count := int(bad.sum()):
            dropped[reason] = count
            keep[np.flatnonzero(keep)[bad]] = False
    return keep, dropped


def _unset(stamps: Floats, received: Floats) -> Mask:
    """Zero stamps from before the first /clock. The last is kept if the simulation began at 0."""
    zero: Mask = stamps == 0
    first = int(zero.argmin())
    if first and stamps[first] <= _MAX_LEAD + 10 * _usual_step(stamps[first:]):
        zero[first - 1] = False
    return zero if not zero.all() else ~zero


def _usual_step(stamps: Floats) -> float:
    return float(np.median(np.diff(stamps[:100]))) if len(stamps) > 1 else np.inf


def _ahead(stamps: Floats, received: Floats) -> Mask:
    """Outliers from the future, which would make all later stamps seem to go backwards."""
    bad = np.zeros(len(stamps), bool)
    for last in np.flatnonzero(np.diff(stamps) < -_MAX_LEAD).tolist():
        after, start = stamps[last + 1], max(0, last - 10)
        late = stamps[start : last + 1] > after
        first = start + int(late.argmax())
        # These are outliers only if time resumes from before them. Otherwise the clock went back.
        if first > start and stamps[first] - after > _MAX_LEAD:
            bad[first : last + 1] = late[first - start :]
        elif last == 0 and len(stamps) > 2 and stamps[0] > stamps[2] + _MAX_LEAD:
            bad[0] = True
    return bad


def _repeated(stamps: Floats, received: Floats) -> Mask:
    return np.append(False, stamps[1:] == stamps[:-1])[: len(stamps)]


def _backward(stamps: Floats, received: Floats) -> Mask:
    return np.append(False, stamps[1:] <= np.maximum.accumulate(stamps)[:-1])[: len(stamps)]


def _other_clock(stamps: Floats, received: Floats) -> Mask:
    """If the robot's clock was set during the recording, all but the longest stretch."""
    steps = np.flatnonzero(np.diff(stamps) > _CLOCK_STEP)
    unmatched = stamps[steps + 1] - stamps[steps] > 1000 * (received[steps + 1] - received[steps])
    edges = np.r_[0, steps[unmatched] + 1, len(stamps)]
    longest = int(np.diff(edges).argmax())
    bad = np.ones(len(stamps), bool)
    bad[edges[longest] : edges[longest + 1]] = False
    return bad


_FILTERS = {
    "with a stamp of zero": _unset,
    "with a stamp from the future": _ahead,
    "with a repeated stamp": _repeated,
    "with a stamp that goes backwards": _backward,
    "stamped by a clock that was set during the recording": _other_clock,
}
