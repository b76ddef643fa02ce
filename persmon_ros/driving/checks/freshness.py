"""Odometry must be a recent pose, and any other sensor that the robot relies on recent too."""

import math

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.motion import MAX_AGE
from persmon_ros.driving.situation import Situation


class Unheard(Reason):
    cure = "Check its topic, the namespace and ROS_DOMAIN_ID"


class Stale(Reason):
    cure = "Check its driver and the network"


class ClocksDiffer(Stale):
    cure = "Make the machines' clocks agree, and check use_sim_time"


class NotAPose(Stale):
    cure = "Mend the base's driver"


class Freshness:
    """Tells a sensor that has fallen silent from one that arrives with the wrong time on it."""

    def __init__(self, what: str, limit: float) -> None:
        self._what, self._limit = what, limit
        self._stamp, self._age = math.nan, 0.0  # the newest sample's, and its age on arrival

    def reason(self, stamp: float | None, now: float) -> Reason | None:
        if stamp is None:
            return Unheard(f"no {self._what} has been heard")
        age = now - stamp
        if stamp != self._stamp:
            self._stamp, self._age = stamp, age
        if abs(age) <= self._limit:
            return None
        if age < 0 or (abs(self._age) > self._limit / 2 and age - self._age < self._limit):
            side = "behind" if age > 0 else "ahead of"
            return ClocksDiffer(
                f"the {self._what} is stale: its stamp is {abs(age):.1f} s {side} this node's clock"
            )
        return Stale(f"the {self._what} is stale: {age:.1f} s old")


class OdometryCheck(Check):
    def __init__(self) -> None:
        self._freshness = Freshness("odometry", MAX_AGE)

    def reason(self, known: Situation) -> Reason | None:
        found = self._freshness.reason(known.odometry and known.odometry.stamp, known.now)
        if found and known.malformed:
            return NotAPose(
                "the odometry is stale: what arrives is not a pose. It holds NaN, or its "
                "orientation is no unit quaternion"
            )
        return found
