"""Reading the few fields that analysis needs straight from serialised messages.

A full decoder spends most of its time on covariances that are never looked at. These layouts are
the same in every release of ROS, so a bag needs no type definitions either.
"""

import struct
from collections.abc import Iterator

import numpy as np

from persmon_ros.geometry import Floats

ODOMETRY = "nav_msgs/msg/Odometry"
POSE_TYPES = (
    ODOMETRY,
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/PoseStamped",
)
FIX = "sensor_msgs/msg/NavSatFix"
BATTERY = "sensor_msgs/msg/BatteryState"
TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
MALFORMED = (struct.error, IndexError, ValueError)

Placement = tuple[float, ...]  # x, y, z, then the quaternion's x, y, z, w


class Decoder:
    """ROS 2's CDR in one byte order, or ROS 1's format. Each method raises one of `MALFORMED`."""

    def __init__(self, order: str, *, ros1: bool = False) -> None:
        self._order = order
        self._body = 0 if ros1 else 4  # CDR's preamble, from whose end fields are aligned
        self._word, self._double = (0, 0) if ros1 else (3, 7)  # masks of the padding before each
        self._count = struct.Struct(order + "I").unpack_from
        self._header = struct.Struct(order + ("4xIII" if ros1 else "iII"))
        self._placement = struct.Struct(order + "7d").unpack_from

    def pose(self, data: bytes, odometry: bool) -> tuple[float, bytes, Placement]:
        """The stamp, frame and pose of any of `POSE_TYPES`."""
        stamp, frame, at = self._stamped(data, self._body)
        if odometry:
            _, at = self._string(data, at)
        return stamp, frame, self._placement(data, at + (4 - at & self._double))

    def fix(self, data: bytes) -> tuple[float, tuple[float, float] | None]:
        """The stamp of a NavSatFix, and its latitude and longitude if the receiver had a fix."""
        stamp, _, at = self._stamped(data, self._body)
        lost = data[at] == 0xFF  # STATUS_NO_FIX; drivers that set no status leave "unknown"
        at += 1
        at += (at & self._word & 1) + 2
        latitude, longitude = struct.unpack_from(
            self._order + "2d", data, at + (4 - at & self._double)
        )
        sound = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
        return stamp, (latitude, longitude) if sound and not lost else None

    def transforms(self, data: bytes) -> Iterator[tuple[float, bytes, bytes, Placement]]:
        """The stamp, parent, child and transform of each entry of a TFMessage."""
        at = self._body + 4
        for _ in range(self._count(data, self._body)[0]):
            stamp, parent, at = self._stamped(data, at)
            child, at = self._string(data, at)
            at += (4 - at & self._double) + 56
            yield stamp, parent, child, self._placement(data, at - 56)

    def battery(self, data: bytes) -> tuple[float, ...]:
        """The charge, capacity and percentage of a BatteryState."""
        at = self._stamped(data, self._body)[2]
        return struct.unpack_from(self._order + "12xff4xf", data, at + (-at & self._word))

    def stamp(self, data: bytes) -> float:
        return self._stamped(data, self._body)[0]

    def text(self, data: bytes) -> str:
        return self._string(data, self._body)[0].decode()

    def numbers(self, data: bytes) -> Floats:
        """The data of a Float64MultiArray."""
        at = self._body + 4
        for _ in range(self._count(data, self._body)[0]):
            _, at = self._string(data, at)
            at += (-at & self._word) + 8
        (count,), at = self._count(data, at + 4), at + 8
        if not count:
            return np.empty(0)
        return np.frombuffer(data, self._order + "f8", count, at + (4 - at & self._double))

    def _stamped(self, data: bytes, at: int) -> tuple[float, bytes, int]:
        seconds, nanoseconds, size = self._header.unpack_from(data, at)
        at += self._header.size
        return seconds + nanoseconds * 1e-9, data[at : at + size].strip(b"/\0"), at + size

    def _string(self, data: bytes, at: int) -> tuple[bytes, int]:
        at += (-at & self._word) + 4
        end = at + self._count(data, at - 4)[0]
        return data[at:end].strip(b"/\0"), end


ROS1 = Decoder("<", ros1=True)
_CDR = {b"\0\0": Decoder(">"), b"\0\1": Decoder("<")}


def decoder_for(data: bytes, ros1: bool) -> Decoder:
    if decoder := ROS1 if ros1 else _CDR.get(data[:2]):
        return decoder
    raise ValueError("not CDR")
