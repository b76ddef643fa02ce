"""The mission's state: its clock, where the robots are, and the queues."""

import math
import time
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats, Pose
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import Queues
from persmon_ros.model.trajectory import Knots, delayed, knot_at
from persmon_ros.monitor.odometry import SILENT, Sample, SampleFilter
from persmon_ros.monitor.tracker import Knot, Tracker
from persmon_ros.monitor.visits import Passes, Visit
from persmon_ros.planning.controllers import STATE_PERIOD
from persmon_ros.team.messages import NO_DISCS, Claim, Heartbeat, MissionState, Report, RobotState
from persmon_ros.transforms import Transforms
from persmon_ros.wording import name_points

MAX_WAIT = 0.5  # seconds for which the team's state waits for one robot's odometry
ROUNDING = 1e-6  # of stamps


@dataclass
class RobotFeed:
    """The monitor's record of one robot. The monitor's timeline is its stamps minus `skew`."""

    tracker: Tracker
    filter: SampleFilter = field(default_factory=SampleFilter)
    knots: list[Knot] = field(default_factory=list)
    skew: float = 0.0
    heartbeat: Heartbeat = field(default_factory=Heartbeat)
    heartbeat_time: float = -math.inf  # on the timeline

    @property
    def last(self) -> float:
        return self.knots[-1][0] if self.knots else -math.inf

    def take_path(self, until: float) -> Knots:
        """Return the knots so far, and keep only those that are needed after `until`."""
        path = list(self.knots)
        if 0 < until - self.last <= SILENT:
            path.append((until, *path[-1][1:]))
        del self.knots[: max(0, sum(time <= until for time, *_ in self.knots) - 1)]
        return np.array(path).reshape(-1, 1 + self.tracker.ground.axes)


class Monitor:
    """Integrates the queues along the robots' odometry.

    Time comes from the odometry's stamps. `now` is a clock that never steps. It measures
    silence, and tells a step of the robot's clock from time that has really passed.
    """

    def __init__(
        self,
        mission: Mission,
        *,
        duration: float = math.inf,
        wait_for_planner: bool = False,
        held: bool = False,
        at_start: bool = False,
    ) -> None:
        self.mission, self.queues = mission, Queues(mission)
        self.end = min(mission.horizon, duration)
        self.feeds = [RobotFeed(Tracker(mission, robot, at_start)) for robot in mission.robots]
        self.run = time.time()
        self.clock = -math.inf  # how far along the timeline the queues are
        self.began: float | None = None  # where on the timeline the mission's time is 0
        self.held = held  # the start also waits for `release`
        self._saved_at: tuple[float, float] | None = None  # a restored state's stamp and wall time
        self.visits: deque[Visit] = deque(maxlen=10_000)  # for the node to take
        self._passes = [Passes(mission, robot) for robot in mission.robots]
        self._waits = wait_for_planner
        self._first = self._newest = self._reported = -math.inf
        self._heard = 0.0

    @property
    def finished(self) -> bool:
        return self.queues.time >= self.end

    @property
    def ready(self) -> bool:
        """Whether every robot could set off."""
        return all(self._is_available(feed) and feed.heartbeat.ready for feed in self.feeds)

    @property
    def due(self) -> bool:
        """Whether the odometry has reached the time of the next state."""
        return self._agreed() >= self._reported + STATE_PERIOD - ROUNDING

    def odometry(self, robot: int, sample: Sample, now: float, simulated: bool = False) -> None:
        feed, sample = self.feeds[robot], sample.on(self.mission.ground)
        if not feed.filter.accept(sample, now):
            return
        if not (knots := feed.tracker.add(sample, now, simulated)):
            return
        if self._newest == -math.inf:
            self._open(knots[0][0])
        else:
            self._synchronise(feed, sample.stamp, now)
        feed.knots += [(max(stamp - feed.skew, feed.last), *place) for stamp, *place in knots]
        if feed.last > self._newest or now < self._heard:
            self._newest, self._heard = max(self._newest, feed.last), now

    def heartbeat(self, robot: int, heartbeat: Heartbeat) -> None:
        feed = self.feeds[robot]
        report = heartbeat.report
        if not len(report.claim.path):  # a planner that ends or starts may leave its robot moving
            claim = report.claim._replace(path=feed.heartbeat.report.claim.path)
            heartbeat = heartbeat._replace(report=report._replace(claim=claim))
        feed.heartbeat, feed.heartbeat_time = heartbeat, self._newest
        feed.tracker.adopt(heartbeat.anchor, heartbeat.anchored_at, heartbeat.position)
        feed.tracker.follow_planner(heartbeat.direction, heartbeat.position)

    def read_tf(self, robot: int, tf: Transforms) -> None:
        frames = [feed.tracker.last and feed.tracker.last.frame for feed in self.feeds]
        # The shared /tf may describe a team-mate's frame of the same name.
        if frames.count(frames[robot]) > 1 or (len(frames) > 1 and frames[robot] == "odom"):
            tf = tf.own()
        self.feeds[robot].tracker.read_tf(tf)

    def set_growth(self, rates: Floats) -> None:
        """Change A_i from now on, except where `rates` is NaN."""
        points = self.mission.points
        if len(rates) != len(points):
            raise InputError(f"growth_rates: has {len(rates)} values for {len(points)} points.")
        if (wrong := np.flatnonzero((rates < 0) | (rates >= points.reduction))).size:
            raise InputError(
                "growth_rates: must be NaN, or at least 0 and below the reduction, but is not at "
                f"{name_points([points.names[index] for index in wrong], 5)}."
            )
        self.catch_up()
        self.queues.set_growth(rates)

    def release(self) -> None:
        self.held = False

    def restore(self, run: float, stamp: float, wall_time: float) -> None:
        """Continue a run whose queues have been restored, and which was saved at these times."""
        self.run, self._saved_at = run, (stamp, wall_time)

    def restore_claim(self, robot: int, path: Floats) -> None:
        self.feeds[robot].heartbeat = Heartbeat(report=Report(claim=Claim(path=path)))

    def catch_up(self) -> None:
        """Advance the queues as far as the odometry goes."""
        self._advance(self._agreed())

    def update(self, now: float = -math.inf) -> bool:
        """Advance the queues if a state is due, and return whether one is.

        If `now` is given, the mission's time also runs on while every robot is silent.
        """
        until = self._agreed()
        if self._newest > -math.inf and now - self._heard > SILENT:
            until = self._newest + now - self._heard
        ends = (
            self.began is not None
            and not self.finished
            and until - self.began >= self.end - ROUNDING
        )
        if until == -math.inf or (until < self._reported + STATE_PERIOD - ROUNDING and not ends):
            return False
        self._advance(until)
        self._reported = until
        if self.began is None and self.ready and not self.held:
            self.began = until
        return True

    def state(self) -> MissionState:
        robots = tuple(map(self._robot_state, self.feeds))
        return MissionState(
            self.mission.fingerprint, self.run, self.began is not None, self.queues.time, self.end,
            STATE_PERIOD, self.queues.cost, robots,
            self.queues.levels, self.queues.growth,
        )  # fmt: skip

    def is_live(self, feed: RobotFeed) -> bool:
        return bool(feed.knots) and self.clock - feed.last <= SILENT

    def problems(self) -> list[str]:
        """What keeps the mission from being watched."""
        found = []
        for robot, feed in zip(self.mission.robots, self.feeds):
            problem = feed.tracker.problem
            if feed.filter.malformed:
                problem = "its odometry is not a pose"
            elif feed.knots and not self.is_live(feed):
                problem = f"silent for {self.clock - feed.last:.0f} s, and senses nothing"
            elif not problem and self.began is None and not feed.heartbeat.ready:
                problem = "the clock waits for its planner"
            if problem:
                found.append(f"{robot.name}: {problem}")
        if self.held and self.began is None:
            found.append("the clock waits for the recorder")
        return found

    def _robot_state(self, feed: RobotFeed) -> RobotState:
        tracker, fixes, report = feed.tracker, feed.tracker.localisation, feed.heartbeat.report
        if not self._hears_planner(feed):  # nothing would ever reopen those places
            report = report._replace(blocked=NO_DISCS)
        return RobotState(
            stamp=self.clock + feed.skew,
            position=tracker.position,
            live=self.is_live(feed),
            placed=tracker.placed,
            localised=tracker.localised,
            available=self._is_available(feed),
            anchor=tracker.anchor or Pose(),
            anchor_height=fixes.anchor_height,
            anchored_at=tracker.anchored_at,
            distance_since_fix=fixes.distance_since_fix if tracker.localised else 0.0,
            position_error=tracker.spread.metres,
            heading_error=tracker.spread.radians,
            traction=fixes.traction.share,
            slips=fixes.traction.slips,
            suspect_since=tracker.suspect_since,
            report=report,
        )

    def _is_available(self, feed: RobotFeed) -> bool:
        has_planner = feed.heartbeat.available and self._hears_planner(feed)
        return has_planner and self.is_live(feed) and feed.tracker.placed

    def _hears_planner(self, feed: RobotFeed) -> bool:
        return self.clock - feed.heartbeat_time <= SILENT

    def _open(self, stamp: float) -> None:
        """Start the timeline at the first odometry."""
        self._first = stamp
        if self._saved_at:
            away = stamp - self._saved_at[0]
            wall = max(0.0, time.time() - self._saved_at[1])
            if not 0 <= away <= 60 + 100 * wall:  # the robot's clock has been set
                away = wall
            self.began = stamp - away - self.queues.time
        elif not self._waits:
            self.began = stamp

    def _synchronise(self, feed: RobotFeed, stamp: float, now: float) -> None:
        """Put a clock that was set, or that disagrees with the team's, on the timeline."""
        expected = max(self.clock, self._newest + max(0.0, now - self._heard))
        ahead = stamp - feed.skew - expected
        if (
            stamp - feed.skew <= feed.last
            or stamp - feed.skew < self.clock - SILENT
            or ahead > SILENT
        ):
            feed.skew += ahead

    def _agreed(self) -> float:
        """The time up to which every robot has reported, except those that are far behind."""
        reported = (max(feed.last, self._first) for feed in self.feeds)
        return min(last for last in reported if last >= self._newest - MAX_WAIT)

    def _advance(self, until: float) -> None:
        self.clock = max(self.clock, until)
        paths = [feed.take_path(self.clock) for feed in self.feeds]
        if self.began is not None:
            elapsed = round(self.clock - self.began, 6)  # so that rounding cannot delay an event
            elapsed = self.end if elapsed > self.end - 2 * ROUNDING else elapsed
            paths, before = [delayed(path, -self.began) for path in paths], self.queues.time
            self.queues.advance(paths, elapsed)
            for passes, path, feed in zip(self._passes, paths, self.feeds):
                if elapsed > before and len(path) and path[-1, 0] >= elapsed - SILENT:
                    self.visits += passes.advance(knot_at(path, elapsed), feed.heartbeat.ready)
