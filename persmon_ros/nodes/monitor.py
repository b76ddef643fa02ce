"""`monitor_node`: owns the mission's state, and measures any patrol from odometry."""

import json
import math
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from std_msgs.msg import Float64, Float64MultiArray, Header, String
from visualization_msgs.msg import MarkerArray

from persmon_ros.bringup.node_list import prefixes
from persmon_ros.errors import InputError, PersmonError
from persmon_ros.files.inputs import protect
from persmon_ros.files.output import check_writable, write_atomically
from persmon_ros.model.mission_file import dump_mission
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.state_file import RESTORE, dump_state, restore_state
from persmon_ros.monitor.steady_clock import SteadyClock
from persmon_ros.nodes.base import ERROR, OK, WARN, PatrolNode
from persmon_ros.nodes.by_ground import markers_for
from persmon_ros.nodes.conversions import to_array, to_header, to_pose, to_sample
from persmon_ros.nodes.pose_input import PoseInput
from persmon_ros.nodes.team_topic import TeamTopic, pack
from persmon_ros.nodes.tf_input import TfInput
from persmon_ros.nodes.topics import LATCHED, best_effort, take
from persmon_ros.team.messages import Heartbeat
from persmon_ros.wording import name_points

BATCH = 0.08  # wall seconds
RECORDER_PATIENCE = 20.0  # wall seconds for which robots that are ready wait for the recorder


class Inputs(NamedTuple):
    """One robot's topics."""

    odometry: Any
    heartbeats: Any
    heartbeat_topic: TeamTopic[Heartbeat]
    poses: PoseInput
    tf: TfInput


class MonitorNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("monitor")
        mission = self.load_mission()
        for warning in mission.warnings:
            self.get_logger().warning(warning)
        about = "With wait_for_planner, start only once something subscribes to `mission`."
        self._monitor = Monitor(
            mission,
            duration=self.limit("duration", "Seconds after which the mission ends early."),
            wait_for_planner=self.flag("wait_for_planner", False, "Start once all can move."),
            held=self.flag("wait_for_recorder", False, about),
            at_start=self.at_start(),
        )
        self._state_file = self.path("state_file", "Where to save the state, and resume from.")
        restore = self.text("restore", "all", "What to take from state_file.", RESTORE)
        if self._state_file:
            if plan := self.path("plan", "The planners' plan file, which is never written over."):
                protect(plan)
            check_writable(self._state_file)
            restore_state(self._monitor, self._state_file, restore)
        if any(feed.tracker.anchor for feed in self._monitor.feeds):
            self.get_logger().warning(
                f"The {mission.ground.noun} lies where it was laid before. If the robot has been "
                "carried since, stop now, put it at its start, and launch with restore:=nothing."
            )
        self._drawing = markers_for(mission)
        self._steady = SteadyClock()
        self._heard = self._batched = self._published = -math.inf
        self._unready, self._unrecorded = time.monotonic(), False
        self._announced: dict[str, object] = {}
        self._complaints: dict[str, tuple[str, float]] = {}

        self._state = self.create_publisher(String, "mission_state", LATCHED)
        self._uncertainty = self.create_publisher(Float64MultiArray, "uncertainty", 10)
        self._cost = self.create_publisher(Float64, "cost", 10)
        self._markers = self.create_publisher(MarkerArray, "markers", 1)
        self._route = self.create_publisher(Path, "route", LATCHED)
        self._map = self.create_publisher(OccupancyGrid, "site_map", LATCHED)
        self._visits = self.create_publisher(String, "visits", 1000)
        self._start = self.create_publisher(Header, "mission_start", LATCHED)
        self._mission = self.create_publisher(String, "mission", LATCHED)
        self._mission.publish(String(data=dump_mission(mission)))
        self.create_subscription(Float64MultiArray, "growth_rates", self._on_growth, 10)
        self._origins, self._inputs, shared_tf = [], [], TfInput(self, "/")
        for index, prefix in enumerate(prefixes(mission)):
            odometry = self.create_subscription(
                Odometry,
                prefix + self.odom_topic(),
                partial(self._on_odometry, index),
                best_effort(500),
            )
            self._origins.append(
                self.create_publisher(PoseStamped, prefix + "route_origin", LATCHED)
            )
            topic = TeamTopic(self, Heartbeat, prefix + "heartbeat")
            beats = self.create_inbox(String, topic.name, best_effort(1))
            poses = PoseInput(self, prefix + self.pose_topic())
            self._inputs.append(
                Inputs(odometry, beats, topic, poses, TfInput(self, prefix, shared_tf))
            )
        self.every(0.2, self._tick)
        self.every(max(1.0, len(mission.points) / 5000), self._save)

    def work(self) -> float:
        """On the wall clock, odometry is read in batches: a wake-up costs more than a sample."""
        feeds = self._monitor.feeds
        is_waited_for = self.simulated or any(
            f.filter.last and f.filter.last.base.lockstep for f in feeds
        )
        if self._heard > self._batched and not is_waited_for:
            time.sleep(BATCH)
            for index, inputs in enumerate(self._inputs):
                for message in take(inputs.odometry):
                    self._on_odometry(index, message)
            self._batched = self._heard
        return 0.2

    def close(self) -> None:
        self._monitor.catch_up()
        self._save()

    def _on_odometry(self, index: int, message: Odometry) -> None:
        sample = to_sample(message)
        if sample.finite:
            self._heard = time.monotonic()
        self._monitor.odometry(index, sample, self._steady_time(), self.simulated)
        if self._monitor.due:
            self._read_inputs()
        if self._monitor.update():
            self._publish()

    def _steady_time(self) -> float:
        return self._steady.read(time.monotonic(), self.seconds() if self.simulated else 0.0)

    def _read_inputs(self) -> None:
        """Read the inputs that are needed only once for each state, which saves most wake-ups."""
        for index, (feed, inputs) in enumerate(zip(self._monitor.feeds, self._inputs)):
            for message in take(inputs.heartbeats):
                if heartbeat := inputs.heartbeat_topic.unpack(message):
                    self._monitor.heartbeat(index, heartbeat)
            if feed.tracker.needs_localisation:
                for fix in inputs.poses.read():
                    feed.tracker.localise(fix)
                self._monitor.read_tf(index, inputs.tf.read())

    def _on_growth(self, message: Float64MultiArray) -> None:
        try:
            self._monitor.set_growth(np.array(message.data, float))
        except InputError as error:
            self._complain(f"ignored {error}")

    def _publish(self) -> None:
        state, self._published = self._monitor.state(), time.monotonic()
        self._state.publish(pack(state))
        self._uncertainty.publish(to_array(state.levels))
        self._cost.publish(Float64(data=self._monitor.queues.cost))
        while self._monitor.visits:
            visit = self._monitor.visits.popleft()
            visit = visit._replace(time=round(visit.time, 3), distance=round(visit.distance, 3))
            self._visits.publish(String(data=json.dumps(visit._asdict())))
        for index, feed in enumerate(self._monitor.feeds):
            anchor, last, height = (
                feed.tracker.anchor,
                feed.tracker.last,
                state.robots[index].anchor_height,
            )
            if anchor and last and self._has_changed(f"origin {index}", (anchor, height)):
                header, pose = to_header(last.stamp, last.frame), to_pose(anchor.inverse(), -height)
                self._origins[index].publish(PoseStamped(header=header, pose=pose))

    def _tick(self) -> None:
        monitor, wall = self._monitor, time.monotonic()
        # While odometry arrives, only its stamps move the clock, however late they are read.
        quiet = wall - self._heard > 0.3
        if quiet:
            self._read_inputs()
        if (quiet and monitor.update(self._steady_time())) or wall - self._published > 0.5:
            self._publish()
        if monitor.held and self._mission.get_subscription_count():
            monitor.release()
        elif monitor.held and monitor.ready and wall - self._unready > RECORDER_PATIENCE:
            monitor.release()
            self._unrecorded = True
        self._unready = self._unready if monitor.ready else wall
        for feed, inputs in zip(monitor.feeds, self._inputs):
            if feed.tracker.needs_localisation:
                inputs.poses.match()
            if not feed.heartbeat.available:
                inputs.heartbeat_topic.check_publishers()
        if sample := monitor.feeds[0].filter.last:
            self.follow_clock(sample.stamp)
        self._show()
        self._diagnose()

    def _show(self) -> None:
        monitor = self._monitor
        if monitor.began is not None and self._has_changed("start", True):
            self._start.publish(to_header(monitor.began + monitor.feeds[0].skew))
        if self._drawing.place(monitor.feeds[0].tracker):
            self._route.publish(self._drawing.route())
            if grid := self._drawing.map():
                self._map.publish(grid)
        if self._drawing.placed and self._markers.get_subscription_count():
            self._markers.publish(self._drawing.markers(monitor))

    def _has_changed(self, key: str, value: object) -> bool:
        known, self._announced[key] = self._announced.get(key), value
        return known != value

    def _diagnose(self) -> None:
        monitor, points = self._monitor, self._monitor.mission.points
        values: dict[str, Any] = {"time": f"{monitor.queues.time:.1f}", "cost": monitor.queues.cost}
        values["dropped samples"] = sum(feed.filter.dropped for feed in monitor.feeds)
        recent = [text for text, when in self._complaints.values() if time.monotonic() - when < 5]
        if self._unrecorded and not self._mission.get_subscription_count():
            recent.append(
                "the recorder has not started, so the patrol is not recorded. See its log"
            )
        if monitor.finished:
            done = f"the mission has reached its horizon, at a cost of {monitor.queues.cost:.5g}"
            self.report("mission", OK, done, values)
        elif problems := monitor.problems() + recent:
            self.report("mission", WARN, "; ".join(problems), values)
        else:
            self.report("mission", OK, "watching", values)
        if np.isfinite(points.ceiling).any():
            ledger = monitor.queues.ledger
            for column, level, verb in ("level", ERROR, "is"), ("peak", WARN, "was"):
                if (over := np.flatnonzero(ledger[column] > points.ceiling)).size:
                    names = name_points([points.names[index] for index in over], 10)
                    self.report("ceilings", level, f"the ceiling {verb} passed at {names}", {})
                    return
            self.report("ceilings", OK, "every ceiling is kept", {})

    def _complain(self, text: str) -> None:
        self._complaints[text.split(":")[0]] = text, time.monotonic()

    def _save(self) -> None:
        if self._state_file and any(feed.knots for feed in self._monitor.feeds):
            try:
                write_atomically(self._state_file, dump_state(self._monitor))
            except PersmonError as error:  # a full disk must not end the patrol
                self._complain(str(error))
