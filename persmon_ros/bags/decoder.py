"""Decoding the few fields that analysis needs, straight from serialised messages.

A full decoder spends most of its time on covariances, which analysis never uses. These layouts are
the same in every release of ROS, so the bag does not need to hold type definitions.
"""

import struct
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.transforms import Placement

ODOMETRY = "nav_msgs/msg/Odometry"
POSE_STAMPED = "geometry_msgs/msg/PoseStamped"
POSE_TYPES = (ODOMETRY, "geometry_msgs/msg/PoseWithCovarianceStamped", POSE_STAMPED)
FIX = "sensor_msgs/msg/NavSatFix"
BATTERY = "sensor_msgs/msg/BatteryState"
TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
MALFORMED = (struct.error, IndexError, ValueError)


class Decoder:
    """Decodes ROS 2's CDR in one byte order, or ROS 1's format.

    Each method raises one of `MALFORMED` for a bad message. `at` is always an offset in bytes.
    """

    def __init__(self, order: str, *, ros1: bool = False) -> None:
        self._order = order
        # CDR aligns each field from the end of a 4-byte preamble. ROS 1 has no padding.
        self._body = 0 if ros1 else 4
        self._pad4, self._pad8 = (0, 0) if ros1 else (3, 7)  # masks for the length of the padding
        self._count = struct.Struct(order + "I").unpack_from
        self._header = struct.Struct(order + ("4xIII" if ros1 else "iII"))
        self._placement = struct.Struct(order + "7d").unpack_from

    def pose(self, data: bytes, odometry: bool) -> tuple[float, str, Placement]:
        """The stamp, frame and pose of any of `POSE_TYPES`."""
        stamp, frame, at = self._stamped(data, self._body)
        if odometry:
            _, at = self._string(data, at)  # child_frame_id
        return stamp, frame, self._placement(data, at + (4 - at & self._pad8))

    def fix(self, data: bytes) -> tuple[float, tuple[float, float] | None]:
        """The stamp of a NavSatFix, and its latitude and longitude if the receiver had a fix."""
        stamp, _, at = self._stamped(data, self._body)
        # Only STATUS_NO_FIX is refused, since drivers that set no status leave STATUS_UNKNOWN.
        no_fix = data[at] == 0xFF
        at += 1
        at += (at & self._pad4 & 1) + 2  # status.service
        at += 4 - at & self._pad8
        latitude, longitude = struct.unpack_from(self._order + "2d", data, at)
        valid = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
        return stamp, (latitude, longitude) if valid and not no_fix else None

    def transforms(self, data: bytes) -> Iterator[tuple[float, str, str, Placement]]:
        """The stamp, parent, child and transform of each entry of a TFMessage."""
        at = self._body + 4
        for _ in range(self._count(data, self._body)[0]):
            stamp, parent, at = self._stamped(data, at)
            child, at = self._string(data, at)
            at += (4 - at & self._pad8) + 56
            yield stamp, parent, _frame_name(child), self._placement(data, at - 56)

    def battery(self, data: bytes) -> tuple[float, ...]:
        """The charge, capacity and percentage of a BatteryState."""
        at = self._stamped(data, self._body)[2]
        return struct.unpack_from(self._order + "12xff4xf", data, at + (-at & self._pad4))

    def stamp(self, data: bytes) -> float:
        """The stamp of a Header."""
        return self._stamped(data, self._body)[0]

    def text(self, data: bytes) -> str:
        """The data of a String."""
        return self._string(data, self._body)[0].strip(b"/\0").decode()

    def numbers(self, data: bytes) -> Floats:
        """The data of a Float64MultiArray."""
        at = self._body + 4
        for _ in range(self._count(data, self._body)[0]):
            _, at = self._string(data, at)
            at += (-at & self._pad4) + 8
        (count,), at = self._count(data, at + 4), at + 8
        if not count:
            return np.empty(0)
        return np.frombuffer(data, self._order + "f8", count, at + (4 - at & self._pad8))

    def _stamped(self, data: bytes, at: int) -> tuple[float, str, int]:
        """The stamp and frame of the header at `at`, and the offset of its end."""
        seconds, nanoseconds, size = self._header.unpack_from(data, at)
        at += self._header.size
        return seconds + nanoseconds * 1e-9, _frame_name(data[at : at + size]), at + size

    def _string(self, data: bytes, at: int) -> tuple[bytes, int]:
        """The bytes of the string at `at`, and the offset of its end."""
        at += (-at & self._pad4) + 4
        end = at + self._count(data, at - 4)[0]
        return data[at:end], end


@lru_cache(maxsize=1024)  # a bag repeats a few names millions of times
def _frame_name(raw: bytes) -> str:
    return raw.strip(b"/\0").decode(errors="replace")


_ROS1 = Decoder("<", ros1=True)
_CDR = {b"\0\0": Decoder(">"), b"\0\1": Decoder("<")}


def decoder_for(data: bytes, ros1: bool) -> Decoder:
    if decoder := _ROS1 if ros1 else _CDR.get(data[:2]):
        return decoder
    raise ValueError("not CDR")
