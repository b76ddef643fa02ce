"""Odometry must be a recent pose. Other checks use `Freshness` for their own sensors."""

import math
from dataclasses import dataclass

from persmon_ros.driving.base.motion import MAX_AGE
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason


class Unheard(Reason):
    cure = "Check its topic, the namespace and ROS_DOMAIN_ID"


@dataclass(frozen=True)
class Stale(Reason):
    sensor: str = "odometry"
    cure = "Check its driver and the network"


class ClocksDiffer(Stale):
    cure = "Make the machines' clocks agree, and check use_sim_time"


class NotAPose(Stale):
    cure = "Fix the base's driver"


class Freshness:
    """Tells a sensor that has fallen silent from one whose messages have the wrong time."""

    def __init__(self, sensor: str, max_age: float) -> None:
        self._sensor, self._max_age = sensor, max_age
        self._stamp, self._age_on_arrival = math.nan, 0.0  # of the newest message

    def reason(self, stamp: float | None, now: float) -> Reason | None:
        sensor, max_age = self._sensor, self._max_age
        if stamp is None:
            return Unheard(f"no {sensor} has been heard")
        age = now - stamp
        if stamp != self._stamp:
            self._stamp, self._age_on_arrival = stamp, age
        if abs(age) <= max_age:
            return None
        arrived_old = abs(self._age_on_arrival) > max_age / 2
        if age < 0 or (arrived_old and age - self._age_on_arrival < max_age):
            skew = f"{abs(age):.1f} s {'behind' if age > 0 else 'ahead of'} this node's clock"
            return ClocksDiffer(f"the {sensor} is stale: its stamp is {skew}", sensor)
        return Stale(f"the {sensor} is stale: {age:.1f} s old", sensor)


class OdometryCheck(Check):
    applies_on_dock = True

    def __init__(self) -> None:
        self._freshness = Freshness("odometry", MAX_AGE)

    def reason(self, obs: Observation) -> Reason | None:
        stale = self._freshness.reason(obs.odometry and obs.odometry.stamp, obs.now)
        if stale and obs.odometry_malformed:
            return NotAPose(
                "the odometry is stale: what arrives is not a pose. It holds NaN, or its "
                "orientation is no unit quaternion"
            )
        return stale
