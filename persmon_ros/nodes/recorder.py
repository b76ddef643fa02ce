"""`recorder_node`: writes what `persmon analyze` needs as a rosbag2 MCAP."""

import time
from functools import partial
from importlib import import_module

from persmon_ros.bags.writer import Recording
from persmon_ros.bringup.node_list import prefixes, recorded_topics
from persmon_ros.errors import InputError
from persmon_ros.nodes.base import LATCHED, PatrolNode


class RecorderNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        mission = self.load_mission()
        if not (folder := self.path("record", "A new folder to record into.")):
            raise InputError("parameter record: is not set. Add --ros-args -p record:=FOLDER")
        commands = self.text("cmd_vel_topic", "cmd_vel", "Where commands go.")
        self._wanted = recorded_topics(mission, self.odom_topic(), self.pose_topic(), commands)
        self._unheard = {prefix + self.odom_topic() for prefix in prefixes(mission)}
        self._odometry = dict.fromkeys(self._unheard, b"")
        self._recording, self._written = Recording(folder), 0.0
        # A message sent once must not wait for its publisher to be found.
        self._subscribe("growth_rates", "std_msgs/msg/Float64MultiArray", 100)
        self.every(0.1, self._discover)

    def close(self) -> None:
        try:
            deadline = time.monotonic() + 2
            while time.monotonic() < min(deadline, self._written + 0.2):  # read what has arrived
                self.executor.spin_once(timeout_sec=0.05)
        finally:
            self._recording.close()

    def _discover(self) -> None:
        for topic in list(self._wanted):
            # The monitor takes a subscription to `mission` as the sign that it may start.
            if (topic != "mission" or not self._unheard) and (qos := self.offered_qos(topic, 2000)):
                for info in self.get_publishers_info_by_topic(self.resolve_topic_name(topic))[:1]:
                    self._subscribe(topic, info.topic_type, qos)

    def _subscribe(self, topic: str, type_name: str, qos: object) -> None:
        self._wanted.remove(topic)
        package, _, name = type_name.split("/")
        try:
            kind = getattr(import_module(f"{package}.msg"), name)
        except ImportError:
            self.get_logger().warning(f"{topic} is not recorded: {package} is not installed")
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
        now = self.get_clock().now().nanoseconds
        self._recording.write(name, type_name, now, data, latched=latched)
