"""Between ROS messages and the package's own values."""

import array
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Path
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import Float64MultiArray, Header

from persmon_ros.driving.base.reading import Reading
from persmon_ros.driving.command import Command
from persmon_ros.driving.scan import Scan
from persmon_ros.geometry import (
    Floats,
    Pose,
    is_rotation,
    quaternion_yaw,
    yaw_quaternion,
)
from persmon_ros.monitor.odometry import Sample, Spread
from persmon_ros.simulation.stub_frames import traits_of


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def to_header(seconds: float, frame: str = "") -> Header:
    sec, nanosec = divmod(round(max(0.0, seconds) * 1e9), 10**9)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=frame)


def to_sample(message: Any) -> Sample:
    """From Odometry or PoseWithCovarianceStamped."""
    position, q = message.pose.pose.position, message.pose.pose.orientation
    quaternion = q.x, q.y, q.z, q.w
    yaw = quaternion_yaw(*quaternion) if is_rotation(*quaternion) else math.nan
    child = getattr(message, "child_frame_id", "").lstrip("/")
    return Sample(
        to_seconds(message.header.stamp),
        Pose(position.x, position.y, yaw),
        message.header.frame_id.lstrip("/"),
        child,
        traits_of(child),
        position.z,
        Spread.of(message.pose.covariance),
    )


def to_scan(message: Any) -> Scan:
    ranges = np.array(message.ranges, float)
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges), dtype=float)
    if not np.isfinite(angles).all():  # then no reading has a direction
        angles, ranges = np.empty((2, 0))
    stamp, frame = to_seconds(message.header.stamp), message.header.frame_id.lstrip("/")
    least = message.range_min if math.isfinite(message.range_min) else 0.0
    return Scan(stamp, angles, ranges, least, message.range_max, frame)


def to_laser_scan(scan: Scan) -> LaserScan:
    message = LaserScan(header=to_header(scan.stamp, scan.frame), angle_increment=scan.increment)
    message.angle_min, message.angle_max = scan.angles[[0, -1]].tolist()
    message.range_min, message.range_max = scan.range_min, scan.range_max
    message.ranges = array.array("f", scan.ranges.tolist())
    return message


def to_pose(pose: Pose, height: float = 0.0) -> PoseMessage:
    # rclpy garbles an int or a NumPy number in a float field, so every value is converted.
    message = PoseMessage()
    message.position.x, message.position.y, message.position.z = map(float, (*pose[:2], height))
    q = message.orientation
    q.x, q.y, q.z, q.w = yaw_quaternion(pose.yaw)
    return message


def to_path(places: Floats, header: Header, origin: Pose = Pose()) -> Path:  # noqa: B008
    """A path whose poses each face the next one. `origin` is the places' frame in the header's."""
    places = places[np.append(True, np.diff(places, axis=0).any(axis=1))]
    dx, dy = np.diff(places[:, :2], axis=0).T
    bearings = np.arctan2(dy, dx).tolist() or [0.0]
    poses = [
        to_pose(origin.compose(Pose(x, y, bearing)), *height)
        for (x, y, *height), bearing in zip(places.tolist(), [*bearings, bearings[-1]])
    ]
    return Path(header=header, poses=[PoseStamped(header=header, pose=pose) for pose in poses])


def to_twist(command: Command) -> Twist:
    twist = Twist()
    twist.linear.x, twist.angular.z, twist.linear.y, twist.linear.z = map(float, command)
    return twist


def to_command(message: Any) -> Command:
    """From Twist or TwistStamped."""
    twist = getattr(message, "twist", message)
    return Command(twist.linear.x, twist.angular.z, twist.linear.y, twist.linear.z)


def to_reading(message: BatteryState) -> Reading:
    status, kind = message.power_supply_status, BatteryState
    full = status == kind.POWER_SUPPLY_STATUS_FULL
    plugged = full or status == kind.POWER_SUPPLY_STATUS_CHARGING
    says = plugged or status == kind.POWER_SUPPLY_STATUS_DISCHARGING
    return Reading(
        message.percentage, message.charge, message.capacity, plugged if says else None, full,
        refused=status == kind.POWER_SUPPLY_STATUS_NOT_CHARGING, current=message.current,
    )  # fmt: skip


def to_battery_state(reading: Reading, header: Header) -> BatteryState:
    unmeasured = "voltage", "temperature", "current", "charge", "capacity", "design_capacity"
    status = "FULL" if reading.full else "CHARGING" if reading.plugged else "DISCHARGING"
    return BatteryState(
        header=header,
        percentage=float(reading.percentage),
        power_supply_status=getattr(BatteryState, f"POWER_SUPPLY_STATUS_{status}"),
        present=True,
        **dict.fromkeys(unmeasured, math.nan),
    )


def error_of(result: Any) -> str:
    """The error in the result of one of Nav2's actions, in brackets. Humble's may have none."""
    code = getattr(result, "error_code", 0)
    names = [name for name in dir(type(result)) if name.isupper() and getattr(result, name) == code]
    words = [*names, f"error {code}"] if code else []
    words += filter(None, [getattr(result, "error_msg", "")])
    return f" ({', '.join(words)})" if words else ""


def to_array(values: Floats) -> Float64MultiArray:
    return Float64MultiArray(data=array.array("d", np.asarray(values, float).tobytes()))
