"""Where one robot is on the ground, from its odometry and its localisation."""

import math
import time

import numpy as np

from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import Position, ground_origin
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.localisation import Localisation, dead_reckoning_limit
from persmon_ros.monitor.odometry import (
    SILENT,
    RepeatedPoses,
    Sample,
    Spread,
    is_reset,
    jumps,
    spins,
)
from persmon_ros.transforms import Transforms

STEADY = 0.3  # seconds without a jump, after which a new run of poses is believed
# When odometry is reset to zero, the robot is assumed not to have moved during a short silence.
REBOOT = 60.0  # the longest such silence. After a longer one, the operator must confirm
BRIEF = 10.0  # the same if the monitor was not running. After a longer one, the robot is lost

Knot = tuple[float, ...]  # a stamp, and the numbers of a position


class Tracker:
    """Turns poses into positions, by the `anchor`: the odometry's frame in the ground's frame.

    On a `length` route, or with `at_start`, the anchor puts the first steady pose at the robot's
    start. On a ground in the odometry's own frame, it is the identity. Otherwise it comes from
    localisation.
    """

    def __init__(self, mission: Mission, robot: Robot, at_start: bool = False) -> None:
        self.ground, self.robot = mission.ground, robot
        self.anchors_at_start = at_start or self.ground.relative
        self.localisation = Localisation(self.ground.frame, self.ground.tolerance)
        self.anchor: Pose | None = None
        self.anchored_at = math.inf  # the wall time, which tells one anchoring from another
        self.lost = False  # the odometry was reset while the monitor was not running
        self.suspect_since = 0.0  # the wall time of a reset after a long silence, until a fix
        self.localised = False
        self.last: Sample | None = None
        self.position, self.offset = robot.start, math.inf
        self._alone = len(mission.robots) == 1
        self._locator = self.ground.locator(robot.start)
        self._unconfirmed: list[Sample] = []
        self._heard: float | None = None
        self._planner_heard = 0.0  # the stamp at the planner's last heartbeat
        self._repeats = RepeatedPoses()

    @property
    def placed(self) -> bool:
        return self.anchor is not None and not self.lost and bool(self.localisation.trail)

    @property
    def needs_localisation(self) -> bool:
        return not (self.anchors_at_start or (self.last and self._is_ground_frame(self.last.frame)))

    @property
    def spread(self) -> Spread:
        """Wheel odometry also has a covariance, but that grows without bound and means nothing."""
        if self.last and self.ground.is_localised_frame(self.last.frame):
            return self.last.spread
        return self.localisation.spread

    @property
    def problem(self) -> str | None:
        if self.lost:
            return (
                "its odometry was reset while unwatched, so its place is unknown. Put it at its "
                "start, facing along the route, and launch with restore:=nothing"
            )
        if self.last is None or not self.localisation.trail:
            return "no steady odometry"
        rejection = f" ({self.localisation.rejection})" if self.localisation.rejection else ""
        if self.anchor is None:
            return (
                f"the {self.ground.noun} is in {self.ground.frame!r} and the odometry in "
                f"{self.last.frame!r}, and no transform and no pose on pose_topic relates them"
                f"{rejection}"
            )
        if self.offset > self.ground.tolerance:
            return f"{self.offset:.2f} m off the {self.ground.noun}"
        distance = self.localisation.distance_since_fix
        if self.localised and distance > dead_reckoning_limit(self.ground.tolerance):
            return f"no localisation for the last {distance:.1f} m{rejection}"
        return None

    def add(self, sample: Sample, now: float, simulated: bool = False) -> list[Knot]:
        """Return the new knots, with a position of NaN where the robot senses nothing.

        If the clock is `simulated`, a stamp that goes back means that the world was restarted.
        """
        last, speed, run = self.last, self.robot.max_speed, self._unconfirmed
        joined = last and self.localisation.trail and 0 < sample.stamp - last.stamp <= SILENT
        measured = last and last._replace(stamp=last.stamp - self._repeats.age)
        self._repeats.add(sample)
        if (
            joined
            and last
            and measured
            and not (jumps(measured, sample, speed) or is_reset(last, sample, speed))
        ):
            run.clear()
            self._heard = now
            return [self._locate(sample)]
        if run and (
            not 0 < sample.stamp - run[-1].stamp <= SILENT
            or jumps(run[-1], sample, speed)
            or spins(run[-1], sample)
        ):
            run.clear()
        run.append(sample)
        if sample.base.physical and sample.stamp - run[0].stamp < STEADY:
            return []
        self._begin(run[0], now - (sample.stamp - run[0].stamp), simulated)
        self._unconfirmed, self._heard = [], now
        return [self._blind_knot(run[0]), *map(self._locate, run)]

    def localise(self, fix: Sample) -> None:
        """Take a pose in the ground's frame, as AMCL publishes it."""
        self.localisation.on_pose(fix.on(self.ground))
        self._take_fix()

    def read_tf(self, tf: Transforms) -> None:
        if self.needs_localisation:
            self.localisation.read_tf(tf)
            self._take_fix()

    def adopt(self, anchor: Pose, anchored_at: float, position: Position) -> None:
        """Take over an anchor from before this monitor started."""
        if self.anchors_at_start and anchored_at not in (self.anchored_at, math.inf):
            self.anchor, self.anchored_at = anchor, anchored_at
            self.position = position
            self._locator.reset(position)

    def restore(self, position: Position, last: Sample | None = None) -> None:
        """Take the position, and perhaps the last odometry, from a saved state."""
        self.position, self.last = position, last or self.last

    def follow_planner(self, direction: int, position: Position) -> None:
        """Where the route doubles back, the planner knows best which leg the robot is on."""
        if direction and self.ground.doubles_back(
            position, self.position, 0.3 + self.robot.max_speed
        ):
            self._locator.reset(position)
        self._locator.set_direction(direction)
        self._planner_heard = self.last.stamp if self.last else 0.0

    def _begin(self, first: Sample, now: float, simulated: bool) -> None:
        """Set or correct the anchor for a new unbroken run of poses."""
        last, speed = self.last, self.robot.max_speed
        self.localisation.restart()
        if self.anchor is None:
            if self.anchors_at_start:
                origin = ground_origin(self.ground, first.pose, self.robot.start)
                self.anchor, self.anchored_at = origin.inverse(), time.time()
            elif self._is_ground_frame(first.frame):
                self.anchor = Pose()
            return
        if not last or (first.stamp <= last.stamp and (simulated or self._heard is None)):
            return
        # The stamps cannot measure the silence: a base that reboots may reset its clock too.
        silence = first.stamp - last.stamp if self._heard is None else max(0.0, now - self._heard)
        timed = first._replace(stamp=last.stamp + silence)
        reset = is_reset(last, timed, speed)
        if reset and self._heard is None and silence > BRIEF:
            self.lost = True
        elif reset or (self.localised and jumps(last, timed, speed)):
            self.anchor = self.anchor.compose(last.pose).compose(first.pose.inverse())
            self.suspect_since = time.time() if silence > REBOOT else self.suspect_since

    def _is_ground_frame(self, frame: str) -> bool:
        # In a team, robot_1/odom and robot_2/odom are different frames.
        name = frame.rpartition("/")[2] if self._alone else frame
        return self.ground.frame in (frame, name or "odom")

    def _take_fix(self) -> None:
        if self.needs_localisation and (anchor := self.localisation.new_anchor()):
            self.anchor, self.localised, self.suspect_since = anchor, True, 0.0

    def _locate(self, sample: Sample) -> Knot:
        self.localisation.on_odometry(sample)
        if self.lost:
            return self._blind_knot(sample)
        self.last = sample
        self._take_fix()
        if self.anchor is None:
            return self._blind_knot(sample)
        if abs(sample.stamp - self._planner_heard) > SILENT:
            self._locator.set_direction(0)
        x, y, _ = self.anchor.compose(sample.pose)
        self.position, self.offset = self._locator.locate(
            x, y, self.localisation.anchor_height + sample.height
        )
        if self.offset > self.ground.max_sensing_offset:
            return self._blind_knot(sample)
        return sample.stamp, *np.atleast_1d(self.position).tolist()

    def _blind_knot(self, sample: Sample) -> Knot:
        return sample.stamp, *[math.nan] * self.ground.axes
