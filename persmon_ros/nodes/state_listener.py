"""How `persmon run` hears the monitor."""

from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64MultiArray

from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.nodes.conversions import unpack
from persmon_ros.nodes.topics import LATCHED


def watch(namespace: str, show: Callable[[MissionState | None], bool]) -> None:
    """Call `show` with the newest state, or None, for as long as it returns True."""
    states: list[MissionState | None] = [None]

    def keep(message: Float64MultiArray) -> None:
        states[0] = unpack(MissionState, message)

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = rclpy.create_node("viewer", namespace=namespace), SingleThreadedExecutor()
        node.create_subscription(Float64MultiArray, "mission_state", keep, LATCHED)
        executor.add_node(node)
        while show(states[0]):
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
        node.destroy_node()
    finally:
        rclpy.shutdown()
