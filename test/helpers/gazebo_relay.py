"""Stands in for ros_gz_bridge: `gazebo_relay.py BRIDGE_FILE TRUTH_FILE`.

It runs in the Python that has Gazebo's bindings, relays what the bridge file lists, and writes
each robot's true pose to the other file.
"""

import array
import signal
import sys
from pathlib import Path

import rclpy
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from gz.msgs11 import clock_pb2, laserscan_pb2, odometry_pb2, pose_v_pb2, twist_pb2
from gz.transport14 import Node
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan


def copy(source, target, names):
    for name in names:
        setattr(target, name, getattr(source, name))


def headed(message, source):
    frames = {entry.key: entry.value[0] for entry in source.header.data}
    message.header.stamp = Time(sec=source.header.stamp.sec, nanosec=source.header.stamp.nsec)
    message.header.frame_id = frames["frame_id"]
    if "child_frame_id" in frames:
        message.child_frame_id = frames["child_frame_id"]
    return message


def clock(source):
    return Clock(clock=Time(sec=source.sim.sec, nanosec=source.sim.nsec))


def odometry(source):
    message = headed(Odometry(), source)
    copy(source.pose.position, message.pose.pose.position, "xyz")
    copy(source.pose.orientation, message.pose.pose.orientation, "xyzw")
    return message


def scan(source):
    message = headed(LaserScan(angle_increment=source.angle_step), source)
    copy(source, message, ["angle_min", "angle_max", "range_min", "range_max"])
    message.ranges = array.array("f", source.ranges)
    return message


def twist(source):
    message = twist_pb2.Twist()
    message.linear.x, message.angular.z = source.linear.x, source.angular.z
    return message


PAIRS = {
    ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"): (Clock, clock_pb2.Clock, clock),
    ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"): (Odometry, odometry_pb2.Odometry, odometry),
    ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan"): (LaserScan, laserscan_pb2.LaserScan, scan),
    ("geometry_msgs/msg/Twist", "gz.msgs.Twist"): (Twist, twist_pb2.Twist, twist),
}


def relay(row, ros, gz):
    ros_type, gz_type, convert = PAIRS[row["ros_type_name"], row["gz_type_name"]]
    ros_topic, gz_topic = row["ros_topic_name"], row["gz_topic_name"]
    if row["direction"] == "GZ_TO_ROS":
        out = ros.create_publisher(ros_type, ros_topic, 10)
        gz.subscribe(gz_type, gz_topic, lambda message: out.publish(convert(message)))
    else:
        out = gz.advertise(gz_topic, gz_type)
        ros.create_subscription(ros_type, ros_topic, lambda m: out.publish(convert(m)), 10)


def main(bridge, truth):
    def note(message):
        stamp = message.header.stamp.sec + message.header.stamp.nsec / 1e9
        for pose in message.pose:
            if pose.name.startswith("patrol"):
                print(pose.name, stamp, pose.position.x, pose.position.y, file=file, flush=True)

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    ros, gz, file = rclpy.create_node("relay"), Node(), truth.open("w")
    for row in yaml.safe_load(bridge.read_text()):
        relay(row, ros, gz)
    gz.subscribe(pose_v_pb2.Pose_V, "/world/patrol_world/dynamic_pose/info", note)
    rclpy.spin(ros)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
