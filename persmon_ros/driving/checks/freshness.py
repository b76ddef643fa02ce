"""Odometry must be recent, and so must any other sensor that the robot relies on."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation

MAX_AGE = 0.5  # seconds, of odometry


class Unheard(Reason):
    pass


class Stale(Reason):
    pass


class ClocksDiffer(Stale):
    cure = "If it is still sent, check use_sim_time, and that the machines' clocks agree"


def staleness(what: str, stamp: float | None, now: float, limit: float) -> Reason | None:
    if stamp is None:
        return Unheard(f"no {what} has been heard")
    if now - stamp > 60 or stamp - now > limit:
        side = "behind" if now > stamp else "ahead of"
        return ClocksDiffer(
            f"the {what} is stale: its stamp is {abs(now - stamp):.1f} s {side} this node's clock"
        )
    return Stale(f"the {what} is stale: {now - stamp:.1f} s old") if now - stamp > limit else None


class OdometryCheck(Check):
    def reason(self, known: Situation) -> Reason | None:
        return staleness("odometry", known.odometry and known.odometry.stamp, known.now, MAX_AGE)
