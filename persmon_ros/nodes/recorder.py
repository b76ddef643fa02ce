"""`recorder_node`: writes what `persmon analyze` needs as a rosbag2 MCAP."""

import time
from functools import partial
from importlib import import_module
from typing import Any

from persmon_ros.bags.writer import Recording
from persmon_ros.bringup.node_list import prefixes, recorded_topics
from persmon_ros.errors import InputError
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.battery_input import battery_topic
from persmon_ros.nodes.topics import LATCHED, best_effort


class RecorderNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        mission = self.load_mission()
        if not (folder := self.path("record", "A new folder to record into.")):
            raise InputError("parameter record: is not set. Add --ros-args -p record:=FOLDER")
        commands = self.text("cmd_vel_topic", "cmd_vel", "Where commands go.")
        self._wanted = recorded_topics(
            mission, self.odom_topic(), self.pose_topic(), commands, battery_topic(self)
        )
        if self.get_namespace() == "/":  # where these are /tf and /tf_static again
            self._wanted = {k: v for k, v in self._wanted.items() if k not in ("tf", "tf_static")}
        self._unheard = {prefix + self.odom_topic() for prefix in prefixes(mission)}
        self._odometry = dict.fromkeys(self._unheard, b"")
        self._recording, self._written = Recording(folder), 0.0
        # A message sent once must not wait for its publisher to be found.
        self._subscribe("growth_rates", "std_msgs/msg/Float64MultiArray", 100)
        self._placeholders: dict[str, Any] = {}
        self.every(0.1, self._discover)

    def close(self) -> None:
        try:
            deadline = time.monotonic() + 2
            while time.monotonic() < min(deadline, self._written + 0.2):  # read what has arrived
                self.executor.spin_once(timeout_sec=0.05)
        finally:
            self._recording.close()

    def _discover(self) -> None:
        for topic, usual_type in list(self._wanted.items()):
            # The monitor takes a subscription to `mission` as the sign that it may start.
            if topic == "mission" and self._unheard:
                continue
            if qos := self.offered_qos(topic, 2000):
                for info in self.get_publishers_info_by_topic(self.resolve_topic_name(topic))[:1]:
                    if placeholder := self._placeholders.pop(topic, None):
                        self.destroy_subscription(placeholder)
                    self._subscribe(topic, info.topic_type, qos)
            elif topic not in self._placeholders:  # so that a Discovery Server tells of the topic
                kind = _message_type(usual_type)
                self._placeholders[topic] = kind and self.create_inbox(kind, topic, best_effort(1))

    def _subscribe(self, topic: str, type_name: str, qos: object) -> None:
        del self._wanted[topic]
        if not (kind := _message_type(type_name)):
            self.get_logger().warning(f"{topic} is not recorded: {type_name} is not installed")
            return
        latched = getattr(qos, "durability", None) == LATCHED.durability
        write = partial(self._write, topic, self.resolve_topic_name(topic), type_name, latched)
        self.create_subscription(kind, topic, write, qos, raw=True)

    def _write(self, topic: str, name: str, type_name: str, latched: bool, data: bytes) -> None:
        self._written = time.monotonic()
        if topic in self._odometry:
            stamp = data[4:12]
            if stamp == self._odometry[topic]:
                return  # the stub repeats itself while it waits
            self._odometry[topic] = stamp
            self._unheard.discard(topic)
        now = self.now().nanoseconds
        self._recording.write(name, type_name, now, data, latched=latched)


def _message_type(name: str) -> Any:
    package, _, kind = name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), kind)
    except ImportError:
        return None
