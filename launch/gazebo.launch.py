"""Patrol in Gazebo Harmonic, with our own robot and a world made from the mission.

List the arguments: ros2 launch persmon_ros gazebo.launch.py --show-args
"""

from launch import LaunchDescription

from persmon_ros.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("gazebo")
