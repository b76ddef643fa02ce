"""Fixes from a localiser, matched with the odometry of their time."""

import math

from persmon_ros.geometry import Pose
from persmon_ros.monitor.odometry import RepeatedPoses, Sample, Spread, Trail
from persmon_ros.monitor.traction import Traction
from persmon_ros.transforms import Transforms

MAX_DELAY, MAX_LEAD = 3.0, 0.5  # seconds by which a fix may trail the odometry, and lead it
TOPIC_LAPSE = 1.0  # metres without a fix on the topic, after which TF is used in its place


def dead_reckoning_limit(tolerance: float) -> float:
    """How far a robot may drive on odometry alone, before drift could use 70% of `tolerance`."""
    heading, curvature = 0.05, 0.05  # the heading error at the last fix, and its growth per metre
    return max(1.5, (math.sqrt(heading**2 + 1.4 * curvature * tolerance) - heading) / curvature)


class Localisation:
    """Fixes come on a topic or on TF. The topic has priority, because the user named it."""

    def __init__(self, frame: str, tolerance: float) -> None:
        self.frame, self.traction = frame, Traction(tolerance)
        self.trail = Trail(maxlen=1500)
        self.distance_since_fix = 0.0  # metres
        self.anchor_height = 0.0  # of the odometry's frame, according to the last fix
        self.spread = Spread()  # of the last fix
        self.rejection = ""  # why the newest fix was not used
        self._pending: Sample | None = None
        self._since_topic = math.inf  # metres
        self._topic_stamp = 0.0
        self._repeats = RepeatedPoses()
        self._tf_stamps: tuple[float, ...] = ()

    def restart(self) -> None:
        """The odometry broke off, and what follows cannot be compared with what came before."""
        self.trail.clear()
        self.traction.restart()

    def on_odometry(self, sample: Sample) -> None:
        metres = sample.pose.distance(self.trail[-1].pose) if self.trail else 0.0
        self.distance_since_fix, self._since_topic = (
            self.distance_since_fix + metres,
            self._since_topic + metres,
        )
        self.trail.append(sample)

    def on_pose(self, fix: Sample) -> None:
        if not fix.finite:
            self.rejection = "those heard are not poses"
        elif fix.frame != self.frame:
            self.rejection = f"those heard are in {fix.frame!r}"
        elif fix.stamp != self._topic_stamp or not fix.stamp:
            self._topic_stamp, self._since_topic, self.rejection = fix.stamp, 0.0, ""
            stamp, self.spread = self.trail[-1].stamp if self.trail else 0.0, fix.spread
            self._repeats.add(fix._replace(stamp=stamp))
            if not self._repeats.age:  # a measurement that merely repeats would pull the robot back
                self._pending = fix

    def read_tf(self, tf: Transforms) -> None:
        """Take a fix from TF if the localiser has updated its transform."""
        if not self.trail or self._since_topic < TOPIC_LAPSE:
            return
        odometry = self.trail[-1]
        correction = tf.lookup(self.frame, odometry.frame)
        if correction and not correction.stamps and self._since_topic < math.inf:
            return  # a static transform must not replace a localiser that has died
        # TF may carry other odometry than the topic does, so the base's own pose is safest.
        base = tf.lookup(self.frame, odometry.child_frame)
        if base and base.stamps:
            fix, stamps = Sample(base.stamps[0], base.pose, height=base.height), base.stamps
        elif correction:
            pose, height = (
                correction.pose.compose(odometry.pose),
                correction.height + odometry.height,
            )
            fix, stamps = Sample(odometry.stamp, pose, height=height), correction.stamps
        else:
            return
        if all(new != old for new, old in zip(stamps, self._tf_stamps)):
            self._pending, self._tf_stamps = fix, stamps

    def new_anchor(self) -> Pose | None:
        """The odometry's frame in the ground's, if a new fix gives it."""
        fix, trail = self._pending, self.trail
        if not (fix and trail) or 1e-6 < fix.stamp - trail[-1].stamp < MAX_LEAD:
            return None
        self._pending, age = None, trail[-1].stamp - fix.stamp
        # A stamp of zero, or from another clock, can only mean now.
        on_trail = fix.stamp >= trail[0].stamp or (fix.stamp and age < MAX_DELAY)
        stamp = fix.stamp if on_trail else math.inf
        then = trail.pose_at(stamp)
        if age >= MAX_DELAY and then.distance(trail[-1].pose) > 0.1:
            self.rejection = f"those heard are {age:.0f} s old"
            return None
        self.distance_since_fix, self.anchor_height = 0.0, fix.height - trail.height_at(stamp)
        self.spread = fix.spread
        self.traction.compare(then, fix.pose)
        return fix.pose.compose(then.inverse())
