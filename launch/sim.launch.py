"""Patrol with the stub simulator.

List the arguments: ros2 launch persmon_ros sim.launch.py --show-args
"""

from launch import LaunchDescription

from persmon_ros.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("sim")
