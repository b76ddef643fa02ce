"""Where one robot is on the ground, from its odometry and its localisation."""

import math
import time
from collections import deque

from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import lay_through
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import LEAP, SILENT, Sample, leaps, spins

STEADY = 0.3  # seconds without a jump, after which a new run of poses is believed
BRIEF = 10.0  # seconds of silence in which a robot is taken to have stayed where it was
STALE_FIX = 5.0  # metres driven since the last localisation, which deserve a warning


class Tracker:
    """Turns poses into positions, by the `anchor`: the odometry's frame in the ground's frame.

    It is laid through the first steady pose on a `length` route or with `at_start`, is the identity
    on a route in the odometry's own frame, and otherwise comes from localisation.
    """

    def __init__(self, mission: Mission, robot: Robot, at_start: bool = False) -> None:
        self.ground, self.robot = mission.ground, robot
        self.lays = at_start or self.ground.relative
        self.anchor: Pose | None = None
        self.laid = math.inf  # the wall time of laying: of two anchors, the older is the true one
        self.lost = False  # the odometry restarted while nobody watched
        self.localised = False
        self.last: Sample | None = None
        self.position, self.offset = robot.start, math.inf
        self._alone = len(mission.robots) == 1
        self._locator = self.ground.locator(robot.start)
        self._unproven: list[Sample] = []
        self._recent: deque[Sample] = deque(maxlen=500)
        self._fix: Sample | None = None
        self._fix_frame = ""
        self._unfixed = 0.0

    @property
    def placed(self) -> bool:
        return self.anchor is not None and not self.lost and bool(self._recent)

    @property
    def problem(self) -> str | None:
        if self.lost:
            return (
                "its odometry was reset while unwatched, so its place is unknown. Put it at its "
                "start, facing along the route, and launch with restore:=nothing"
            )
        if self.last is None or not self._recent:
            return "no steady odometry"
        if self.anchor is None:
            heard = f" (those heard are in {self._fix_frame!r})" if self._fix_frame else ""
            return (
                f"the route is in {self.ground.frame!r} and the odometry in {self.last.frame!r}, "
                f"and no pose on pose_topic relates them{heard}"
            )
        if self.offset > self.ground.tolerance:
            return f"{self.offset:.2f} m off the route"
        if self.localised and self._unfixed > STALE_FIX:
            return f"no localisation for the last {self._unfixed:.0f} m"
        return None

    def add(self, sample: Sample) -> list[tuple[float, float]]:
        """The new (stamp, position) knots. A position is NaN where the robot senses nothing."""
        last, speed = self.last, self.robot.max_speed
        joined = last and 0 < sample.stamp - last.stamp <= SILENT
        if joined and last and self._recent and not leaps(last, sample, speed):
            self._unproven.clear()
            return [self._locate(sample)]
        run = self._unproven
        if run and (
            sample.stamp <= run[-1].stamp or leaps(run[-1], sample, speed) or spins(run[-1], sample)
        ):
            run.clear()
        run.append(sample)
        if sample.base.steered and sample.stamp - run[0].stamp < STEADY:
            return []
        self._unproven = []
        self._begin(run[0])
        return [(run[0].stamp, math.nan), *map(self._locate, run)]

    def localise(self, fix: Sample) -> None:
        """Take a pose in the ground's frame, as AMCL publishes it."""
        if not fix.finite or self.lays:
            return
        self._fix_frame = fix.frame
        if fix.frame == self.ground.frame:
            self._fix = fix
            self._apply_fix()

    def adopt(self, anchor: Pose, laid: float, position: float) -> None:
        """Take over a route that was laid before a restart."""
        if self.lays and laid < self.laid:
            self.anchor, self.laid = anchor, laid
            self.position = self._locator.position = position

    def _begin(self, first: Sample) -> None:
        """Settle the anchor for a new run of poses."""
        last = self.last
        self._recent.clear()
        if self.anchor is None:
            if self.lays:
                origin = lay_through(self.ground, first.pose, self.robot.start)
                self.anchor, self.laid = origin.inverse(), time.time()
            elif self._is_ground_frame(first.frame):
                self.anchor = Pose()
        elif last and first.stamp > last.stamp:  # a clock that went back is a world begun anew
            reset = first.pose.distance(Pose()) < 0.02 and first.pose.distance(last.pose) > LEAP
            if reset and first.stamp - last.stamp > BRIEF:
                self.lost = not self.localised
                self.anchor = None if self.localised else self.anchor
            elif reset or (self.localised and leaps(last, first, self.robot.max_speed)):
                self.anchor = self.anchor.then(last.pose).then(first.pose.inverse())

    def _is_ground_frame(self, frame: str) -> bool:
        # In a team, robot_1/odom and robot_2/odom are different frames.
        name = frame.rpartition("/")[2] if self._alone else frame
        return self.ground.frame in (frame, name or "odom")

    def _apply_fix(self) -> None:
        fix = self._fix
        if fix is None or not self._recent or self._is_ground_frame(self._recent[-1].frame):
            return
        then = min(self._recent, key=lambda sample: abs(sample.stamp - fix.stamp))
        self.anchor = fix.pose.then(then.pose.inverse())
        self.localised, self._fix, self._unfixed = True, None, 0.0

    def _locate(self, sample: Sample) -> tuple[float, float]:
        if self._recent:
            self._unfixed += sample.pose.distance(self._recent[-1].pose)
        self._recent.append(sample)
        self._apply_fix()
        if self.lost:
            return sample.stamp, math.nan
        self.last = sample
        if self.anchor is None:
            return sample.stamp, math.nan
        self.position, self.offset = self._locator.locate(*self.anchor.then(sample.pose)[:2])
        return sample.stamp, self.position if self.offset <= self.ground.tolerance else math.nan
