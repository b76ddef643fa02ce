"""Publishing `cmd_vel` in the type that the base listens to."""

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from persmon_ros.driving.command import Command
from persmon_ros.driving.observation import CmdVelLink
from persmon_ros.monitor.odometry import Sample
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import to_twist
from persmon_ros.nodes.topics import within

TYPES = {"twist": Twist, "twist_stamped": TwistStamped}
_LAST_ZEROS, _LAST_ZERO_PERIOD = 5, 0.04  # wall seconds
_BYSTANDERS = ("_ros2cli", "rosbag2", "recorder", "rqt", "foxglove", "plotjuggler")


def type_of(endpoint: Any) -> str | None:
    names = {"geometry_msgs/msg/Twist": "twist", "geometry_msgs/msg/TwistStamped": "twist_stamped"}
    return names.get(endpoint.topic_type)


class VelocityOutput:
    """Publishes commands. A base ignores the wrong type, so `refresh` says who listens to which."""

    def __init__(self, node: PatrolNode, prefix: str = "", topic: str | None = None) -> None:
        """The parameters give the topic and its type, unless another `topic` is named."""
        self._node = node
        about = "The type of cmd_vel. auto takes the one that the base subscribes to."
        self._wanted = node.text("cmd_vel_type", "auto", about, ["auto", *TYPES])
        self._topic = prefix + node.text("cmd_vel_topic", "cmd_vel", "Where commands go.")
        if topic:
            self._topic, self._wanted = topic, "auto"
        about = "The axes of a command: the base's, or the odometry frame's, as MAVROS takes them."
        self._is_fixed = node.text("cmd_vel_frame", "base", about, ["base", "odom"]) == "odom"
        self._frame = node.base_frame()
        self._type: str | None = None
        self._publisher: Any = None
        self._chosen = self._wanted != "auto"
        # A Discovery Server tells a node only of the topics that it uses, so a guess comes first.
        self._open(self._wanted if self._chosen else "twist")
        self.refresh()

    def refresh(self) -> CmdVelLink:
        """Look at the subscribers. Call this a few times a second."""
        name = self._node.resolve_topic_name(self._topic)
        listeners = self._node.get_subscriptions_info_by_topic(name)
        bases = [info for info in listeners if not info.node_name.startswith(_BYSTANDERS)]
        heard = {kind for info in bases or listeners if (kind := type_of(info))}
        if self._wanted == "auto" and len(heard) == 1:
            self._chosen = True
            self._open(*heard)
        return CmdVelLink(name, self._type if self._chosen else None, frozenset(heard))

    def send(self, command: Command, odometry: Sample | None = None) -> None:
        """A command that is not zero needs the `odometry` that it answers."""
        if not self._chosen:
            return
        if self._is_fixed and odometry:
            command, self._frame = command.rotated(odometry.pose.yaw), odometry.frame
        message = to_twist(command)
        if self._type == "twist_stamped":
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.now().to_msg()
            message.header.frame_id = self._frame
        self._publisher.publish(message)

    def stop(self) -> None:
        """Send zero several times, because Zenoh and best-effort subscribers acknowledge none."""
        if self._chosen:
            for _ in range(_LAST_ZEROS):
                self.send(Command())
                time.sleep(_LAST_ZERO_PERIOD)
            self._publisher.wait_for_all_acked(Duration(seconds=1))

    def _open(self, kind: str) -> None:
        if kind != self._type:
            if self._publisher is not None:
                self._node.destroy_publisher(self._publisher)
            self._type = kind
            self._publisher = self._node.create_publisher(TYPES[kind], self._topic, 10)


class Brake:
    """Sends zero on the base's own topic, past nodes such as Nav2's velocity smoother.

    The publisher is created on first use, so that `cmd_vel` has none of ours while all is well.
    """

    def __init__(self, node: PatrolNode, prefix: str, steers: bool) -> None:
        about = "The topic that the base itself obeys, for stopping it past Nav2."
        self._node, self._topic = (
            node,
            within(prefix, node.text("base_cmd_vel_topic", "cmd_vel", about)),
        )
        usual = prefix + node.text("cmd_vel_topic", "cmd_vel", "Where commands go.")
        self._is_needed = not steers or usual != self._topic
        self._output: VelocityOutput | None = None

    def apply(self) -> None:
        if self._is_needed:
            self._output = self._output or VelocityOutput(self._node, topic=self._topic)
            self._output.refresh()
            self._output.send(Command())
