"""Odometry samples, and which of them to believe."""

import bisect
import math
from collections import deque
from typing import NamedTuple

from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import Ground

SILENT = 2.0  # seconds without odometry, after which a robot senses nothing
LEAP = 0.3  # metres that a pose may move beyond what driving explains
_REWOUND = 20  # old stamps in a row that prove that the robot's clock was set back


class BaseTraits(NamedTuple):
    """How a base differs from a real one."""

    steered: bool = True  # otherwise it moves in any direction, whichever way it faces
    solid: bool = True  # it can collide
    lockstep: bool = False  # its clock can wait for each command


class Sample(NamedTuple):
    """A pose of `child_frame` in `frame`."""

    stamp: float
    pose: Pose
    frame: str = "odom"
    child_frame: str = ""
    base: BaseTraits = BaseTraits()
    height: float = 0.0

    @property
    def finite(self) -> bool:
        return all(abs(value) < 1e12 for value in (self.stamp, *self.pose))

    def on(self, ground: Ground) -> "Sample":
        """The sample as this ground reads it. In 3-D, height counts and no base is steered."""
        if not ground.has_height:
            return self._replace(height=0.0) if self.height else self
        pose = self.pose if abs(self.height) < 1e12 else Pose(math.nan)
        return self._replace(pose=pose, base=self.base._replace(steered=False))


def leaps(before: Sample, after: Sample, max_speed: float) -> bool:
    """Whether the robot cannot have driven from one position to the other."""
    reach = LEAP + 2 * max(max_speed, 0.5) * max(0.0, after.stamp - before.stamp)
    return before.pose.distance(after.pose) > reach


def spins(before: Sample, after: Sample) -> bool:
    """Whether no robot can have turned from one heading to the other."""
    turn = abs(math.remainder(after.pose.yaw - before.pose.yaw, math.tau))
    return after.base.steered and turn > 0.6 + 4 * (after.stamp - before.stamp)


def restarts(before: Sample, after: Sample, max_speed: float) -> bool:
    """Whether the odometry has begun again from zero, as that of a rebooted base does."""
    moved, gap = before.pose.inverse().compose(after.pose), after.stamp - before.stamp
    metres, from_zero = moved.distance(Pose()), after.pose.distance(Pose())
    if metres > LEAP and from_zero < (0.1 if leaps(before, after, max_speed) else 0.02):
        return gap > SILENT or leaps(before, after, max_speed) or (gap > 0.5 and from_zero < 0.005)
    # A robot may well drive back to near its origin, but not to the millimetre.
    exact = from_zero < 0.005 and abs(after.pose.yaw) < 0.005
    return exact and (
        spins(before, after) or (gap > 0.5 and (metres > 0.1 or abs(moved.yaw) > 0.2))
    )


class Trail(deque[Sample]):
    """The latest samples of one unbroken run of odometry."""

    def pose_at(self, stamp: float) -> Pose:
        """Interpolated, and held beyond the ends."""
        before, after, share = self._around(stamp)
        if before is after:
            return before.pose
        step = before.pose.inverse().compose(after.pose)
        return before.pose.compose(Pose(share * step.x, share * step.y, share * step.yaw))

    def height_at(self, stamp: float) -> float:
        before, after, share = self._around(stamp)
        return before.height + share * (after.height - before.height)

    def _around(self, stamp: float) -> tuple[Sample, Sample, float]:
        index = bisect.bisect_left(self, stamp, key=lambda sample: sample.stamp)
        if not 0 < index < len(self):
            return self[min(index, len(self) - 1)], self[min(index, len(self) - 1)], 0.0
        before, after = self[index - 1], self[index]
        return before, after, (stamp - before.stamp) / (after.stamp - before.stamp)


class Holds:
    """Notices poses that are published more often than they are measured."""

    def __init__(self) -> None:
        self._first = Sample(0.0, Pose(math.nan))  # the first sample with the present pose
        self._repeated = self._held = 0.0  # seconds for which that pose repeats, and the last did

    @property
    def age(self) -> float:
        """How old the last pose was. One that repeats for longer than usual is a rest, and new."""
        return self._repeated if self._repeated <= min(1.5 * self._held, SILENT) else 0.0

    def add(self, sample: Sample) -> None:
        if sample.pose != self._first.pose:
            self._first, self._held = sample, self._repeated * (self._repeated <= SILENT)
        self._repeated = max(0.0, sample.stamp - self._first.stamp)


class SampleFilter:
    """Drops samples that are not finite, repeated or out of order, but follows a clock reset."""

    def __init__(self) -> None:
        self.last: Sample | None = None
        self.dropped = 0
        self.malformed = False  # the newest sample was no pose at all
        self._heard = 0.0
        self._doubted: list[float] = []

    def accept(self, sample: Sample, now: float) -> bool:
        """`now` is the receiver's own clock, which can vouch for a leap of the stamps."""
        self.malformed = not sample.finite
        if not (sample.finite and self._believable(sample.stamp, now)):
            self.dropped += 1
            return False
        self.last, self._heard, self._doubted = sample, now, []
        return True

    def _believable(self, stamp: float, now: float) -> bool:
        if self.last is None:
            return True
        step = stamp - self.last.stamp
        if 0 <= step <= SILENT:
            return step > 0
        if abs(step - (now - self._heard)) < abs(step) / 2:
            return True
        if self._doubted and stamp <= self._doubted[-1]:
            self._doubted = []
        self._doubted.append(stamp)
        return len(self._doubted) >= (2 if step > 0 else _REWOUND)
