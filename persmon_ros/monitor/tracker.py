"""Where one robot is on the ground, from its odometry and its localisation."""

import math
import time

import numpy as np

from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import Position, ground_origin
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.localisation import Localisation, blind_distance
from persmon_ros.monitor.odometry import SILENT, Holds, Sample, leaps, restarts, spins
from persmon_ros.transforms import Transforms

STEADY = 0.3  # seconds without a jump, after which a new run of poses is believed
# Odometry that starts again from zero is carried over, if the robot was silent for at most:
REBOOT = 60.0  # seconds while the monitor ran. After longer, it takes the user's word too
BRIEF = 10.0  # seconds while it did not, and anything could have driven the robot

Knot = tuple[float, ...]  # a stamp, and the numbers of a position


class Tracker:
    """Turns poses into positions, by the `anchor`: the odometry's frame in the ground's frame.

    It is laid through the first steady pose on a `length` route or with `at_start`, is the identity
    on a ground in the odometry's own frame, and otherwise comes from localisation.
    """

    def __init__(self, mission: Mission, robot: Robot, at_start: bool = False) -> None:
        self.ground, self.robot = mission.ground, robot
        self.lays = at_start or self.ground.relative
        self.localisation = Localisation(self.ground.frame, self.ground.tolerance)
        self.simulated = False  # then a clock that goes back is a world begun anew
        self.anchor: Pose | None = None
        self.laid = math.inf  # the wall time of laying, which tells one laying from another
        self.lost = False  # the odometry restarted while nobody watched
        self.doubted = 0.0  # the wall time of a restart after a long silence, until a fix comes
        self.localised = False
        self.last: Sample | None = None
        self.position, self.offset = robot.start, math.inf
        self._alone = len(mission.robots) == 1
        self._locator = self.ground.locator(robot.start)
        self._unproven: list[Sample] = []
        self._heard: float | None = None
        self._led = 0.0  # the stamp at which the planner last spoke
        self._holds = Holds()

    @property
    def placed(self) -> bool:
        return self.anchor is not None and not self.lost and bool(self.localisation.trail)

    @property
    def needs_localisation(self) -> bool:
        return not (self.lays or (self.last and self._is_ground_frame(self.last.frame)))

    @property
    def problem(self) -> str | None:
        if self.lost:
            return (
                "its odometry was reset while unwatched, so its place is unknown. Put it at its "
                "start, facing along the route, and launch with restore:=nothing"
            )
        if self.last is None or not self.localisation.trail:
            return "no steady odometry"
        refusal = f" ({self.localisation.refusal})" if self.localisation.refusal else ""
        if self.anchor is None:
            return (
                f"the {self.ground.noun} is in {self.ground.frame!r} and the odometry in "
                f"{self.last.frame!r}, and no transform and no pose on pose_topic relates them"
                f"{refusal}"
            )
        if self.offset > self.ground.tolerance:
            return f"{self.offset:.2f} m off the {self.ground.noun}"
        if self.localised and self.localisation.unfixed > blind_distance(self.ground.tolerance):
            return f"no localisation for the last {self.localisation.unfixed:.1f} m{refusal}"
        return None

    def add(self, sample: Sample, now: float) -> list[Knot]:
        """The new knots. A position is NaN where the robot senses nothing."""
        last, speed, run = self.last, self.robot.max_speed, self._unproven
        joined = last and self.localisation.trail and 0 < sample.stamp - last.stamp <= SILENT
        measured = last and last._replace(stamp=last.stamp - self._holds.age)
        self._holds.add(sample)
        if (
            joined
            and last
            and measured
            and not (leaps(measured, sample, speed) or restarts(last, sample, speed))
        ):
            run.clear()
            self._heard = now
            return [self._locate(sample)]
        if run and (
            sample.stamp <= run[-1].stamp or leaps(run[-1], sample, speed) or spins(run[-1], sample)
        ):
            run.clear()
        run.append(sample)
        if (sample.base.steered or sample.base.solid) and sample.stamp - run[0].stamp < STEADY:
            return []
        self._begin(run[0], now - (sample.stamp - run[0].stamp))
        self._unproven, self._heard = [], now
        return [self._unseeing(run[0]), *map(self._locate, run)]

    def localise(self, fix: Sample) -> None:
        """Take a pose in the ground's frame, as AMCL publishes it."""
        self.localisation.on_pose(fix.on(self.ground))
        self._take_fix()

    def read_tf(self, tf: Transforms) -> None:
        if self.needs_localisation:
            self.localisation.read_tf(tf)
            self._take_fix()

    def adopt(self, anchor: Pose, laid: float, position: Position) -> None:
        """Take over a ground that was laid before this monitor started."""
        if self.lays and laid not in (self.laid, math.inf):
            self.anchor, self.laid = anchor, laid
            self.position = self._locator.position = position

    def follow_planner(self, way: int, position: Position) -> None:
        """Where the route doubles back, the planner knows best which leg the robot is on."""
        if way and self.ground.doubles_back(position, self.position, 0.3 + self.robot.max_speed):
            self._locator.position = position
        self._locator.set_direction(way)
        self._led = self.last.stamp if self.last else 0.0

    def _begin(self, first: Sample, now: float) -> None:
        """Settle the anchor for a new run of poses."""
        last, speed = self.last, self.robot.max_speed
        self.localisation.restart()
        if self.anchor is None:
            if self.lays:
                origin = ground_origin(self.ground, first.pose, self.robot.start)
                self.anchor, self.laid = origin.inverse(), time.time()
            elif self._is_ground_frame(first.frame):
                self.anchor = Pose()
            return
        if not last or (first.stamp <= last.stamp and (self.simulated or self._heard is None)):
            return
        # The stamps cannot measure the silence: a base that reboots may reset its clock too.
        silence = first.stamp - last.stamp if self._heard is None else max(0.0, now - self._heard)
        timed = first._replace(stamp=last.stamp + silence)
        reset = restarts(last, timed, speed)
        if reset and self._heard is None and silence > BRIEF:
            self.lost = True
        elif reset or (self.localised and leaps(last, timed, speed)):
            self.anchor = self.anchor.compose(last.pose).compose(first.pose.inverse())
            self.doubted = time.time() if silence > REBOOT else self.doubted

    def _is_ground_frame(self, frame: str) -> bool:
        # In a team, robot_1/odom and robot_2/odom are different frames.
        name = frame.rpartition("/")[2] if self._alone else frame
        return self.ground.frame in (frame, name or "odom")

    def _take_fix(self) -> None:
        if self.needs_localisation and (anchor := self.localisation.new_anchor()):
            self.anchor, self.localised, self.doubted = anchor, True, 0.0

    def _locate(self, sample: Sample) -> Knot:
        self.localisation.on_odometry(sample)
        if self.lost:
            return self._unseeing(sample)
        self.last = sample
        self._take_fix()
        if self.anchor is None:
            return self._unseeing(sample)
        if abs(sample.stamp - self._led) > SILENT:
            self._locator.set_direction(0)
        x, y, _ = self.anchor.compose(sample.pose)
        self.position, self.offset = self._locator.locate(
            x, y, self.localisation.rise + sample.height
        )
        if self.offset > self.ground.max_sensing_offset:
            return self._unseeing(sample)
        return sample.stamp, *np.atleast_1d(self.position).tolist()

    def _unseeing(self, sample: Sample) -> Knot:
        return sample.stamp, *[math.nan] * self.ground.axes
