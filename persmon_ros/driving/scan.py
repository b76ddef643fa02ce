"""A laser scan: what its readings mean, and in which directions it sees."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.driving.footprint import Footprint
from persmon_ros.geometry import Floats, Pose

BINS = 180  # of bearings around the robot
SECTOR = 0.2  # radians on each side of a bearing, which must not overlap a blind quadrant
SPARSE = 0.05  # a quadrant with less than this share of valid readings is blind


class Laser(NamedTuple):
    """The planner's parameters for its scan."""

    yaw: float = 0.0  # of the scanner on the base, if TF does not give it
    half_width: float = 0.25  # of the lane that must be free
    stop_distance: float = 0.5  # from the scanner. The braking distance is added
    base_frame: str = "base_link"  # used if TF does not know the odometry's child frame
    footprint: Footprint | None = None  # for a robot that is not round
    matches_map: bool = True


class Mount(NamedTuple):
    """The scanner's pose on the base."""

    pose: Pose = Pose()
    upside_down: bool = False

    def bearings(self, angles: Floats) -> Floats:
        """Convert the scanner's angles to bearings in the base's frame."""
        return self.pose.yaw + (-angles if self.upside_down else angles)


class Scan(NamedTuple):
    stamp: float
    angles: Floats  # evenly spaced
    ranges: Floats
    range_min: float = 0.0
    range_max: float = math.inf
    frame: str = ""

    @property
    def increment(self) -> float:
        return float(self.angles[1] - self.angles[0]) if len(self.angles) > 1 else 0.0

    def distances(self) -> Floats:
        """The free distance along each ray, or NaN where the reading says nothing.

        By REP 117, -inf is too near to measure, +inf is free, and all else outside the scanner's
        range is to be discarded. That includes 0, which many drivers send for no return.
        """
        most = self.range_max if self.range_max > self.range_min else math.inf
        with np.errstate(invalid="ignore"):
            measured = (self.ranges >= self.range_min) & (self.ranges > 0) & (self.ranges <= most)
        distances = np.where(measured | (self.ranges == math.inf), self.ranges, math.nan)
        distances[self.ranges == -math.inf] = max(self.range_min, 1e-3)
        return distances


class Coverage:
    """In which directions a scan sees.

    A narrow sector without readings counts as open space. A whole quadrant without them is blind.
    """

    def __init__(self, bearings: Floats, valid: NDArray[np.bool_], increment: float) -> None:
        bins = np.floor(bearings[valid] * (BINS / math.tau)).astype(int) % BINS
        counts = np.bincount(bins, minlength=BINS)
        total = np.cumsum(np.concatenate([[0], counts, counts]))
        quadrants = total[BINS // 4 : BINS + BINS // 4] - total[:BINS]  # indexed by first bin
        self._blind = quadrants < max(1.0, SPARSE * math.pi / 2 / max(abs(increment), 1e-9))
        self.valid_share = float(valid.mean()) if len(valid) else 0.0

    def sees(self, bearing: float) -> bool:
        last = math.floor((bearing + SECTOR) * BINS / math.tau)
        first = math.ceil((bearing - SECTOR) * BINS / math.tau) - BINS // 4
        return not self._blind.take(range(first, last + 1), mode="wrap").any()
