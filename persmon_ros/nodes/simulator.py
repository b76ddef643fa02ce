"""`simulator_node`: stub robots and a clock that waits for their planners.

A planner answers each odometry message on `lockstep`, with its stamp and the command that it sent.
The next step is taken once that command has arrived on `cmd_vel`, so load cannot change a result.
"""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import String

from persmon_ros.bringup.node_list import prefixes
from persmon_ros.bringup.parameter_files import listed
from persmon_ros.driving.command import Command
from persmon_ros.errors import InputError
from persmon_ros.files.text import parse_number
from persmon_ros.geometry import Floats
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.battery_input import battery_topic
from persmon_ros.nodes.cmd_vel import TYPES, type_of
from persmon_ros.nodes.conversions import (
    to_battery_state,
    to_command,
    to_header,
    to_laser_scan,
    to_pose,
    to_twist,
)
from persmon_ros.nodes.scan_input import scan_topic
from persmon_ros.nodes.team_topic import TeamTopic
from persmon_ros.nodes.topics import LATCHED, best_effort, within
from persmon_ros.simulation.by_ground import stub_world
from persmon_ros.simulation.differential_base import Flaws
from persmon_ros.simulation.stub import DRIVES
from persmon_ros.team.messages import Heartbeat

PATIENCE = 5.0  # wall seconds to wait for a planner to appear, or for a silent one
REPEAT = 0.1  # wall seconds after which unanswered odometry is sent again
SCAN = 0.1  # simulated seconds between scans
LOCALISE = 0.5  # simulated seconds between true poses


class Link:
    """One robot's topics."""

    def __init__(self, node: PatrolNode, prefix: str) -> None:
        self._node, self._topic = node, prefix + "cmd_vel"
        self.command, self.commanded = Command(), False
        self._answer: TwistStamped | None = None
        self._answered = self.beat = -math.inf
        self._lockstep = False
        self._type, self._subscription = "twist", self._subscribe("twist")
        self.odometry = node.create_publisher(Odometry, prefix + node.odom_topic(), 100)
        self.pose = node.create_publisher(
            PoseWithCovarianceStamped, prefix + node.pose_topic(), LATCHED
        )
        self.scan = node.create_publisher(LaserScan, prefix + (scan_topic(node) or "scan"), 10)
        self.battery = node.create_publisher(BatteryState, within(prefix, battery_topic(node)), 10)
        node.create_subscription(TwistStamped, prefix + "lockstep", self._on_answer, 10)
        self._heartbeats = TeamTopic(node, Heartbeat, prefix + "heartbeat")
        node.create_subscription(String, self._heartbeats.name, self._on_beat, best_effort(1))
        node.every(0.2, self._match_type)

    def awaits(self, stamp: Any) -> bool:
        """Whether the planner's command for the odometry with this stamp is still to come."""
        now, answer = time.monotonic(), self._answer
        if not self._lockstep or now - self.beat > PATIENCE:
            return False
        if answer is None or answer.header.stamp != stamp:
            return True
        return to_command(answer) != self.command and now - self._answered < 1

    def _subscribe(self, kind: str) -> Any:
        return self._node.create_subscription(TYPES[kind], self._topic, self._on_command, 10)

    def _match_type(self) -> None:
        senders = self._node.get_publishers_info_by_topic(
            self._node.resolve_topic_name(self._topic)
        )
        kinds = {kind for info in senders if (kind := type_of(info))}
        if kinds and self._type not in kinds:
            self._node.destroy_subscription(self._subscription)
            self._type = kinds.pop()
            self._subscription = self._subscribe(self._type)

    def _on_command(self, message: Any) -> None:
        self.command = to_command(message)
        self.commanded |= any(self.command)

    def _on_answer(self, message: TwistStamped) -> None:
        if self._answer is None or message.header.stamp != self._answer.header.stamp:
            self._answered = time.monotonic()
        self._answer = message

    def _on_beat(self, message: String) -> None:
        if heartbeat := self._heartbeats.unpack(message):
            self._lockstep, self.beat = heartbeat.lockstep, time.monotonic()


class SimulatorNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        mission = self.load_mission()
        flaws = Flaws(
            self.number("delay", 0.0, "Seconds before a command takes effect."),
            self.number("noise", 0.0, "The standard deviation of reported poses, in m and rad."),
            min(0.5, self.number("slip", 0.0, "The share of wheel travel lost, up to 0.5.")),
        )
        about = "rail, differential, or auto: the rail for a robot without limits or flaws."
        drive, seed = self.text("drive", "auto", about, DRIVES), self.number("seed", 0, "Of noise.")
        self._world = stub_world(mission, drive, flaws, int(seed))
        self._world.batteries.drain = self.number("drain", 1.0, "Times the batteries' own rate.")
        self._world.batteries.charge = self.number("charge", 1.0, "Likewise. 0 is a dead dock.")
        self._speedup = self.number("speedup", 1.0, "At most this times real time.", 0.01)
        about = "Names of robots whose odometry is cut off. It can be set while running."
        self.declare_parameter("silent", "", ParameterDescriptor(description=about))
        about = "Round obstacles on a site, as in 3 4 0.3, 8 2 0.5: x, y and radius. It can be set."
        self.declare_parameter("obstacles", "", ParameterDescriptor(description=about))
        self._world.posts = _posts(self.get_parameter("obstacles").value)
        self.add_on_set_parameters_callback(self._on_set)
        self._links = [Link(self, prefix) for prefix in prefixes(mission)]
        self._clock_topic = self.create_publisher(Clock, "/clock", 10)
        self._steps, self._born = 0, time.monotonic()
        self._due = self._sent = self._born
        self._sense()

    def work(self) -> float:
        now, step = time.monotonic(), self._world.step_seconds
        if now >= self._due and not self._waiting(now):
            self._world.step([link.command for link in self._links], step)
            self._steps += 1
            self._due = max(self._due + step / self._speedup, now - 0.05)
            self._sense()
            self._publish()
        elif now - self._sent >= REPEAT:
            self._publish()
        return REPEAT if self._waiting(now) else min(REPEAT, max(0.0, self._due - time.monotonic()))

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == "obstacles":
                    self._world.posts = _posts(parameter.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _waiting(self, now: float) -> bool:
        links = self._links
        introduced = any(link.commanded for link in links) or all(link.beat > 0 for link in links)
        if now - self._born < PATIENCE and not introduced:
            return True
        return any(links[index].awaits(self._stamp) for index in self._messages)

    def _sense(self) -> None:
        world, seconds = self._world, self._steps * self._world.step_seconds
        silent = self.get_parameter("silent").value.replace(",", " ").split()
        self._stamp, self._messages = to_header(seconds).stamp, {}
        for index, (body, link) in enumerate(zip(world.bodies, self._links)):
            if body.robot.name in silent:
                continue
            sample = body.odometry(seconds)
            message = Odometry(
                header=to_header(seconds, sample.frame), child_frame_id=sample.child_frame
            )
            message.pose.pose = to_pose(sample.pose, sample.height)
            message.twist.twist = to_twist(body.velocity)
            due = self._steps % max(1, round(SCAN / world.step_seconds)) == 0
            if due and link.scan.get_subscription_count() and (scan := world.scan(index, seconds)):
                link.scan.publish(to_laser_scan(scan))
            if due and index in world.batteries.levels:
                link.battery.publish(
                    to_battery_state(world.batteries.reading(index), message.header)
                )
            self._messages[index] = message
            if (
                sample.frame != world.mission.ground.frame
                and self._steps % round(LOCALISE / world.step_seconds) == 0
            ):
                truth = PoseWithCovarianceStamped(
                    header=to_header(seconds, world.mission.ground.frame)
                )
                truth.pose.pose = to_pose(body.pose)
                link.pose.publish(truth)

    def _publish(self) -> None:
        self._sent = time.monotonic()
        self._clock_topic.publish(Clock(clock=self._stamp))
        for index, message in self._messages.items():
            self._links[index].odometry.publish(message)


def _posts(text: str) -> Floats:
    try:
        rows = [[parse_number(word, ".") for word in row.split()] for row in listed(text)]
    except ValueError as error:
        raise InputError(f"parameter obstacles: {error}.") from None
    if any(len(row) != 3 or row[2] <= 0 for row in rows):
        raise InputError(
            "parameter obstacles: each needs x, y and a radius, as in 3 4 0.3, 8 2 0.5."
        )
    return np.array(rows).reshape(-1, 3)
