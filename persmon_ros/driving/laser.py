"""What a laser scan says about the way ahead and the way behind."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats

SECTOR = 0.4  # radians either side of a direction that a scan must cover to see that way


class FreeSpace(NamedTuple):
    """The free distance along the robot's lane, which is NaN where the scan cannot see."""

    stamp: float
    ahead: float
    behind: float


@dataclass(frozen=True)
class Laser:
    yaw: float = 0.0  # of the scanner on the base
    half_width: float = 0.25  # of the lane that must be free
    stop_distance: float = 0.5  # from the scanner, to which the braking distance is added

    def free_space(self, stamp: float, angles: Floats, ranges: Floats, least: float) -> FreeSpace:
        """By REP 117, -inf is too near to measure, +inf is free, and NaN is no reading."""
        with np.errstate(invalid="ignore"):
            cos, sin = np.cos(angles + self.yaw), np.sin(angles + self.yaw)
            near = ranges == -math.inf
            hits = near | (np.isfinite(ranges) & (ranges >= least) & (ranges > 0))
            distance = np.where(near, max(least, 1e-3), np.where(hits, ranges, 0))
            hits &= abs(distance * sin) <= self.half_width
        free = []
        for way in (1, -1):
            sector = (way * cos > math.cos(SECTOR)) & ~np.isnan(ranges)
            spread = SECTOR / 2
            sees = (sin[sector] > spread).any() and (sin[sector] < -spread).any()
            along = (way * distance * cos)[hits & (way * cos > 1e-3)]
            free.append(float(along.min(initial=math.inf)) if sees else math.nan)
        return FreeSpace(stamp, *free)
