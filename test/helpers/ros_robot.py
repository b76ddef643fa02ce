"""A base, a lidar and a TF tree on real topics and the wall clock."""

import math
import time

import numpy as np
from generated_messages import use_tf2_msgs
from mock_robot import cast
from ros import BEST_EFFORT, LATCHED

# isort: split
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from persmon_ros.geometry import Pose


class Unicycle:
    """A base on the wall clock that, like TurtleBot3, keeps its last command for ever."""

    def __init__(
        self, graph, kind=Twist, topic="cmd_vel", pose=(0.0, 0.0, 0.0), rate=20, frame="odom"
    ):
        self.graph, self.messages, self.commands = graph, [], [(0.0, 0.0)]
        (self.x, self.y, self.yaw), self.frame = pose, frame
        self.silent, self.offset, self._stepped = False, 0.0, time.monotonic()
        self._odometry = graph.node.create_publisher(Odometry, "odom", BEST_EFFORT)
        graph.node.create_subscription(kind, topic, self.obey, 100)
        graph.node.create_timer(1 / rate, self.step)

    @property
    def moving(self):
        return self.commands[-1][0] != 0

    def until_stopped(self):
        """Wait for several zero commands in a row."""
        self.graph.until(lambda: self.commands[-4:] == [(0, 0)] * 4)

    def obey(self, message):
        twist = getattr(message, "twist", message)
        self.messages.append(message)
        self.commands.append((twist.linear.x, twist.angular.z))

    def step(self):
        seconds, self._stepped = time.monotonic() - self._stepped, time.monotonic()
        speed, turn = self.commands[-1]
        self.x += speed * seconds * math.cos(self.yaw)
        self.y += speed * seconds * math.sin(self.yaw)
        self.yaw += turn * seconds
        if not self.silent:
            self._odometry.publish(
                odometry(self.stamp(), self.x + self.offset, self.y, self.yaw, frame=self.frame)
            )

    def stamp(self):
        return self.graph.node.get_clock().now().to_msg()


class Lidar:
    """Sees a room 3 m away, and `posts` of (x, y, radius). `mount` is its x, y and yaw."""

    def __init__(self, base, mount=(0, 0, 0), flip=1):
        self.base, self.mount, self.flip, self.posts = base, Pose(*mount), flip, []
        self.room = 3.0
        self._scans = base.graph.node.create_publisher(LaserScan, "scan", BEST_EFFORT)
        base.graph.node.create_timer(0.1, self.step)

    def step(self):
        base, angles = self.base, np.linspace(-math.pi, math.pi, 360, endpoint=False)
        scanner = Pose(base.x, base.y, base.yaw).compose(self.mount)
        ranges = np.minimum(self.room, cast(scanner, self.flip * angles, self.posts))
        scan = LaserScan(angle_min=-math.pi, angle_increment=math.tau / 360, range_max=8.0)
        scan.header.stamp, scan.header.frame_id = base.stamp(), "laser"
        scan.ranges = ranges.tolist()
        self._scans.publish(scan)


class TfTree:
    """Publishes map to odom as a localiser does, and the base and its lidar under that."""

    def __init__(self, lidar, odom_in_map=(0, 0, 0)):
        self.base, self.odom_in_map, self.localises = lidar.base, odom_in_map, True
        self._kind, node = use_tf2_msgs(lidar.base.graph.env), lidar.base.graph.node
        mount = self._link("base_link", "laser", *lidar.mount, lidar.flip)
        self._static = node.create_publisher(self._kind, "tf_static", LATCHED)
        self._static.publish(self._kind(transforms=[mount]))
        self._moving = node.create_publisher(self._kind, "tf", 100)
        node.create_timer(0.05, self.step)

    def step(self):
        links = [self._link("odom", "base_link", self.base.x, self.base.y, self.base.yaw)]
        links += [self._link("map", "odom", *self.odom_in_map)] * self.localises
        self._moving.publish(self._kind(transforms=links))

    def _link(self, parent, child, x, y, yaw, flip=1):
        link = TransformStamped(child_frame_id=child)
        link.header.stamp, link.header.frame_id = self.base.stamp(), parent
        link.transform.translation.x, link.transform.translation.y = float(x), float(y)
        q, cos, sin = link.transform.rotation, math.cos(yaw / 2), math.sin(yaw / 2)
        q.x, q.y, q.z, q.w = (0.0, 0.0, sin, cos) if flip > 0 else (cos, sin, 0.0, 0.0)
        return link


def odometry(stamp, x, y=0.0, yaw=0.0, kind=Odometry, frame="odom"):
    message = kind()
    message.header.stamp, message.header.frame_id = stamp, frame
    pose = message.pose.pose
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.w, pose.orientation.z = math.cos(yaw / 2), math.sin(yaw / 2)
    return message
