"""The pose must not jump."""

import math

from persmon_ros.driving.checks.check import CALM, REACTION, Check, Reason
from persmon_ros.driving.situation import Situation
from persmon_ros.monitor.odometry import LEAP, Sample, leaps, spins


class Jumped(Reason):
    cure = "If the new pose is right, call ~/resume"


class Settling(Reason):
    pass


class JumpCheck(Check):
    """After a jump, only localisation, the user, or a return to the old place is believed."""

    prerequisite = False

    def __init__(self) -> None:
        self._last: Sample | None = None
        self._trusted: Sample | None = None  # the last pose before a jump
        self._jumped = -math.inf

    def observe(self, known: Situation) -> None:
        assert known.odometry and known.placement
        sample = known.odometry._replace(pose=known.pose)
        last, self._last, robot = self._last, sample, known.robot
        if last and sample.stamp < last.stamp:  # a simulation began anew
            self._trusted, self._jumped = None, sample.stamp
        elif last and (leaps(last, sample, robot.max_speed) or spins(last, sample)):
            self._trusted, self._jumped = self._trusted or last, sample.stamp
        if self._trusted and sample.stamp - self._jumped >= CALM:
            coasting = robot.max_speed * (REACTION + robot.halt_time / 2)
            back = sample.pose.distance(self._trusted.pose) <= LEAP + coasting
            turned = spins(self._trusted, sample._replace(stamp=self._trusted.stamp + 0.1))
            if known.placement.localised or (back and not turned):
                self._trusted = None

    def resume(self) -> None:
        self._trusted = None

    def reason(self, known: Situation) -> Reason | None:
        if self._last and self._trusted:
            moved = self._trusted.pose.inverse().then(self._last.pose)
            metres, radians = math.hypot(moved.x, moved.y), abs(moved.yaw)
            return Jumped(f"the odometry jumped by {metres:.2f} m and {radians:.2f} rad")
        if self._last and self._last.stamp - self._jumped < CALM:
            return Settling("the odometry jumped, and has to be steady for a moment")
        return None
