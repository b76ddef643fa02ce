"""Patrol with a real robot, or a team of them.

List the arguments: ros2 launch persmon_ros robot.launch.py --show-args
"""

from launch import LaunchDescription

from persmon_ros.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("robot")
