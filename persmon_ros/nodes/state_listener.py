"""How `persmon run` hears the monitor."""

from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from persmon_ros.nodes.topics import LATCHED
from persmon_ros.team.codec import decode
from persmon_ros.team.messages import MissionState


def watch(namespace: str, show: Callable[[MissionState | None], bool]) -> None:
    """Call `show` with the newest state, or None, for as long as it returns True."""
    states: list[MissionState | None] = [None]

    def keep(message: String) -> None:
        states[0] = decode(MissionState, message.data)

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = rclpy.create_node("viewer", namespace=namespace), SingleThreadedExecutor()
        node.create_subscription(String, "mission_state", keep, LATCHED)
        executor.add_node(node)
        while show(states[0]):
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
        node.destroy_node()
    finally:
        rclpy.shutdown()
