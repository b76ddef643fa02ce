"""The nodes' base class, with parameters, wall timers and diagnostics, and their main loop."""

import gc
import itertools
import math
import os
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock as ClockMessage

from persmon_ros.bringup.node_list import PARENT
from persmon_ros.errors import InputError
from persmon_ros.files.inputs import guarding_inputs, protect
from persmon_ros.files.text import TRUTH, parse_number, suggest
from persmon_ros.model.mission import Mission
from persmon_ros.model.mission_file import load_mission
from persmon_ros.nodes.log_filter import LogFilter
from persmon_ros.nodes.topics import LeanNode, best_effort

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class PatrolNode(LeanNode):
    done = False  # set it to end the node

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._wall = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics: Any = None
        self._clock_watch: Any = None
        self._reports: dict[str, tuple[str, float]] = {}
        self._log_filters: dict[str, LogFilter] = defaultdict(LogFilter)

    def work(self) -> float:
        """Called between callbacks. Returns the longest wait for the next one."""
        return 0.05

    def close(self) -> None:
        """Called last, while messages can still be sent."""

    def text(self, name: str, default: str, description: str, choices: Sequence[str] = ()) -> str:
        value = str(self._declare(name, default, description))
        if choices and value not in choices:
            raise InputError(f"parameter {name}: {value!r} is unknown. {suggest(value, choices)}")
        return value

    def path(self, name: str, description: str) -> Path | None:
        value = self.text(name, "", description)
        return Path(value).expanduser() if value else None

    def number(self, name: str, default: float, description: str, least: float = 0.0) -> float:
        """A number, which may be given as an integer or as text."""
        try:
            value = parse_number(str(self._declare(name, default, description)), ".")
        except ValueError as error:
            raise InputError(f"parameter {name}: {error}.") from None
        if value < least:
            raise InputError(f"parameter {name}: must be at least {least:g}, but is {value:g}.")
        return value

    def limit(self, name: str, description: str) -> float:
        return self.number(name, 0.0, f"{description} 0 sets no limit.") or math.inf

    def flag(self, name: str, default: bool, description: str) -> bool:
        value = str(self._declare(name, default, description))
        if value.lower() not in TRUTH:
            raise InputError(f"parameter {name}: must be true or false, but is {value!r}.")
        return TRUTH[value.lower()]

    def load_mission(self) -> Mission:
        if not (path := self.path("mission", "The path of the mission file.")):
            raise InputError("parameter mission: is not set. Add --ros-args -p mission:=FILE")
        return load_mission(path)

    def odom_topic(self) -> str:
        return self.text("odom_topic", "odom", "The odometry, in each robot's namespace.")

    def pose_topic(self) -> str:
        about = "Localisation in the ground's frame, in each robot's namespace."
        return self.text("pose_topic", "amcl_pose", about)

    def at_start(self) -> bool:
        return self.flag(
            "at_start", False, "Lay a waypoint route or a site through the first pose."
        )

    def base_frame(self) -> str:
        return self.text(
            "base_frame", "base_link", "The base's frame, as stamped commands name it."
        )

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """Create a timer on the wall clock, which keeps running while a simulation is paused."""
        self.create_timer(seconds, callback, clock=self._wall)

    def follow_clock(self, stamp: float) -> None:
        """Switch to simulated time if the odometry's stamps clearly use it."""
        if self.simulated or stamp > self.seconds() / 2:
            return
        # Without a subscription, a Discovery Server would not tell of the publisher.
        self._clock_watch = self._clock_watch or self.create_inbox(
            ClockMessage, "/clock", best_effort(1)
        )
        if self.count_publishers("/clock"):
            self.destroy_subscription(self._clock_watch)
            self.get_logger().info("The odometry is in simulated time: setting use_sim_time.")
            self.set_parameters([Parameter("use_sim_time", value=True)])

    def report(self, part: str, level: bytes, message: str, values: Mapping[str, object]) -> None:
        """Publish a diagnostic when it changes in more than its numbers, and once a second."""
        gist, now = re.sub(r"[\d.]+", "", message), time.monotonic()
        last_gist, sent = self._reports.get(part, (None, -math.inf))
        if gist == last_gist and now - sent < 1:
            return
        if self._log_filters[part].passes(gist, now):
            if level == OK:
                self.get_logger().info(message)
            else:
                self.get_logger().warning(message)
        self._reports[part] = gist, now
        if self._diagnostics is None:
            self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        status = DiagnosticStatus(
            level=level,
            name=f"{self.get_fully_qualified_name()}: {part}",
            hardware_id="persmon",
            message=message,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self.now().to_msg()
        self._diagnostics.publish(array)

    def _declare(self, name: str, default: object, description: str) -> object:
        if not self.has_parameter(name):
            about = ParameterDescriptor(
                description=description, read_only=True, dynamic_typing=True
            )
            self.declare_parameter(name, default, about)
        return self.get_parameter(name).value


@guarding_inputs()
def spin(
    make: Callable[[], PatrolNode], signalled: list[int], args: list[str] | None = None
) -> None:
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {error}") from None
    for option, value in itertools.pairwise(sys.argv if args is None else args):
        if option == "--params-file":
            protect(Path(value))
    parent = os.environ.get(PARENT)
    try:
        node, executor = make(), SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # a full collection over all that was imported would delay a command by 0.1 s
        try:
            while not (signalled or node.done) and parent in (None, str(os.getppid())):
                executor.spin_once(timeout_sec=node.work())
        finally:
            gc.unfreeze()
            node.close()
            executor.shutdown()
            node.destroy_node()
    finally:
        rclpy.shutdown()
