"""Odometry samples, and the tests that tell which of them to believe."""

import bisect
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import Ground

SILENT = 2.0  # seconds without odometry, after which a robot senses nothing
JUMP = 0.3  # metres that a pose may move beyond what driving explains
_SET_BACK = 20  # old stamps in a row that prove that the robot's clock was set back


class BaseTraits(NamedTuple):
    """How a base behaves. The defaults describe a real wheeled robot."""

    steered: bool = True  # otherwise it moves in any direction, whichever way it faces
    solid: bool = True  # it can collide
    lockstep: bool = False  # its clock can wait for each command

    @property
    def physical(self) -> bool:
        """Whether the base has dynamics. The stub's point on its rail has none."""
        return self.steered or self.solid


class Spread(NamedTuple):
    """The standard deviations that a localiser gives for its pose."""

    metres: float = 0.0
    radians: float = 0.0

    @staticmethod
    def of(covariance: Sequence[float]) -> "Spread":
        """From a pose's 6 x 6 covariance. An entry that is negative or NaN means unknown."""
        x, y, yaw = (value if value > 0 else 0.0 for value in (covariance[n] for n in (0, 7, 35)))
        return Spread(math.sqrt(max(x, y)), math.sqrt(yaw))


class Sample(NamedTuple):
    """A pose of `child_frame` in `frame`."""

    stamp: float
    pose: Pose
    frame: str = "odom"
    child_frame: str = ""
    base: BaseTraits = BaseTraits()
    height: float = 0.0
    spread: Spread = Spread()

    @property
    def finite(self) -> bool:
        return all(abs(value) < 1e12 for value in (self.stamp, *self.pose))

    def on(self, ground: Ground) -> "Sample":
        """The sample as this ground reads it. In 3-D, height counts and no base is steered."""
        if not ground.has_height:
            return self._replace(height=0.0) if self.height else self
        pose = self.pose if abs(self.height) < 1e12 else Pose(math.nan)
        return self._replace(pose=pose, base=self.base._replace(steered=False))


def jumps(before: Sample, after: Sample, max_speed: float) -> bool:
    """Whether the robot cannot have driven from one position to the other."""
    reach = JUMP + 2 * max(max_speed, 0.5) * max(0.0, after.stamp - before.stamp)
    return before.pose.distance(after.pose) > reach


def spins(before: Sample, after: Sample) -> bool:
    """Whether no robot can have turned from one heading to the other."""
    turn = abs(math.remainder(after.pose.yaw - before.pose.yaw, math.tau))
    return after.base.steered and turn > 0.6 + 4 * (after.stamp - before.stamp)


def is_reset(before: Sample, after: Sample, max_speed: float) -> bool:
    """Whether the odometry has started again from zero, as it does when a base reboots."""
    moved, gap = before.pose.inverse().compose(after.pose), after.stamp - before.stamp
    metres, from_zero = moved.distance(Pose()), after.pose.distance(Pose())
    if metres > JUMP and from_zero < (0.1 if jumps(before, after, max_speed) else 0.02):
        return gap > SILENT or jumps(before, after, max_speed) or (gap > 0.5 and from_zero < 0.005)
    # A robot may well drive back to near its origin, but not to the millimetre.
    exact = from_zero < 0.005 and abs(after.pose.yaw) < 0.005
    return exact and (
        spins(before, after) or (gap > 0.5 and (metres > 0.1 or abs(moved.yaw) > 0.2))
    )


class Trail(deque[Sample]):
    """The latest samples of one unbroken run of odometry."""

    def pose_at(self, stamp: float) -> Pose:
        """The interpolated pose. Beyond either end of the trail, it is the pose at that end."""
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


class RepeatedPoses:
    """Detects a source that publishes poses more often than it measures them."""

    def __init__(self) -> None:
        self._first = Sample(0.0, Pose(math.nan))  # the first sample with the present pose
        self._repeated = 0.0  # seconds for which that pose has been repeated
        self._usual = 0.0  # the same for the pose before it

    @property
    def age(self) -> float:
        """The last pose's age. A pose that repeats for longer than usual is a fresh one at rest."""
        return self._repeated if self._repeated <= min(1.5 * self._usual, SILENT) else 0.0

    def add(self, sample: Sample) -> None:
        if sample.pose != self._first.pose:
            self._first, self._usual = sample, self._repeated if self._repeated <= SILENT else 0.0
        self._repeated = max(0.0, sample.stamp - self._first.stamp)


class SampleFilter:
    """Drops samples that are not finite, repeated or out of order, but follows a clock reset."""

    def __init__(self) -> None:
        self.last: Sample | None = None
        self.dropped = 0
        self.malformed = False  # the newest sample was no pose at all
        self._heard = 0.0
        self._odd_stamps: list[float] = []

    def accept(self, sample: Sample, now: float) -> bool:
        """`now` is the receiver's own clock, which can confirm a large step of the stamps."""
        self.malformed = not sample.finite
        if not (sample.finite and self._is_plausible(sample.stamp, now)):
            self.dropped += 1
            return False
        self.last, self._heard, self._odd_stamps = sample, now, []
        return True

    def _is_plausible(self, stamp: float, now: float) -> bool:
        if self.last is None:
            return True
        step = stamp - self.last.stamp
        if 0 <= step <= SILENT:
            return step > 0
        if abs(step - (now - self._heard)) < abs(step) / 2:
            return True
        if self._odd_stamps and stamp <= self._odd_stamps[-1]:
            self._odd_stamps = []
        self._odd_stamps.append(stamp)
        return len(self._odd_stamps) >= (2 if step > 0 else _SET_BACK)
