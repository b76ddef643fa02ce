"""Deciding which samples of a stream have stamps that can be believed."""

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats

Mask = NDArray[np.bool_]
SAME_STAMP = 1e-6  # seconds; a double holds today's date no better
_STRAY = 1.0  # seconds by which a stamp may be ahead of those after it
_RESET = 3600.0  # seconds; a leap this long that the recorder did not see is a clock being set


def filter_stamps(stamps: Floats, received: Floats) -> tuple[Mask, dict[str, int]]:
    """The samples to keep, whose stamps rise strictly, and how many go for each reason."""
    keep, dropped = np.ones(len(stamps), bool), {}
    for reason, test in _TESTS.items():
        whole = keep.all()  # the usual case needs no copies
        bad = test(stamps, received) if whole else test(stamps[keep], received[keep])
        if count := int(bad.sum()):
            dropped[reason] = count
            keep[np.flatnonzero(keep)[bad]] = False
    return keep, dropped


def _unset(stamps: Floats, received: Floats) -> Mask:
    """Simulated time is 0 until the first /clock, unless the simulation really begins there."""
    zero: Mask = stamps == 0
    first = int(zero.argmin())
    if first and stamps[first] <= _STRAY + 10 * _usual_step(stamps[first:]):
        zero[first - 1] = False
    return zero if not zero.all() else ~zero


def _usual_step(stamps: Floats) -> float:
    return float(np.median(np.diff(stamps[:100]))) if len(stamps) > 1 else np.inf


def _ahead(stamps: Floats, received: Floats) -> Mask:
    """Stray stamps from the future, which would make all that follow look old."""
    bad = np.zeros(len(stamps), bool)
    for last in np.flatnonzero(np.diff(stamps) < -_STRAY).tolist():
        after, start = stamps[last + 1], max(0, last - 10)
        late = stamps[start : last + 1] > after
        first = start + int(late.argmax())
        # They are strays if time goes on from before them, and did not simply step back.
        if first > start and stamps[first] - after > _STRAY:
            bad[first : last + 1] = late[first - start :]
        elif last == 0 and len(stamps) > 2 and stamps[0] > stamps[2] + _STRAY:
            bad[0] = True
    return bad


def _repeated(stamps: Floats, received: Floats) -> Mask:
    return np.append(False, stamps[1:] == stamps[:-1])[: len(stamps)]


def _backward(stamps: Floats, received: Floats) -> Mask:
    return np.append(False, stamps[1:] <= np.maximum.accumulate(stamps)[:-1])[: len(stamps)]


def _other_clock(stamps: Floats, received: Floats) -> Mask:
    """Where the robot's clock was set during the recording, the longest stretch is kept."""
    leaps = np.flatnonzero(np.diff(stamps) > _RESET)
    unseen = stamps[leaps + 1] - stamps[leaps] > 1000 * (received[leaps + 1] - received[leaps])
    edges = np.r_[0, leaps[unseen] + 1, len(stamps)]
    longest = int(np.diff(edges).argmax())
    bad = np.ones(len(stamps), bool)
    bad[edges[longest] : edges[longest + 1]] = False
    return bad


_TESTS = {
    "with a stamp of zero": _unset,
    "with a stamp from the future": _ahead,
    "with a repeated stamp": _repeated,
    "with a stamp that goes backwards": _backward,
    "stamped by a clock that was set during the recording": _other_clock,
}
