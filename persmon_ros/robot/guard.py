"""The reasons not to move. When in doubt, the robot stops."""

from __future__ import annotations

import math

from persmon_ros.model.mission import Robot
from persmon_ros.robot.odometry import LEAP, Sample, leaps, spins
from persmon_ros.robot.scan import Laser, View

MAX_AGE = 0.5  # seconds, of odometry
MAX_SCAN_AGE = 1.0  # a 5 Hz scanner stamps a scan 0.2 s before it sends it
CALM = 1.0  # seconds after a jump or an obstacle, before the robot goes on
REACTION = 0.3  # seconds from an obstacle's appearing to the base's braking


def staleness(what: str, stamp: float | None, now: float, limit: float) -> str | None:
    if stamp is None:
        return f"no {what} has been heard"
    if now - stamp > 60 or stamp - now > limit:
        side = "behind" if now > stamp else "ahead of"
        return (
            f"the {what} is stale: its stamp is {abs(now - stamp):.1f} s {side} this node's "
            "clock. If it is still sent, check use_sim_time, and that the machines' clocks agree"
        )
    return f"the {what} is stale: {now - stamp:.1f} s old" if now - stamp > limit else None


class JumpGuard:
    """After a jump, only localisation, the user, or a return to the old place is believed."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._last: Sample | None = None
        self._trusted: Sample | None = None  # the last pose before a jump
        self._jumped = -math.inf

    def observe(self, sample: Sample, localised: bool) -> None:
        """Take a pose in the route's frame."""
        last, self._last, robot = self._last, sample, self._robot
        if last and sample.stamp < last.stamp:  # a simulation began anew
            self._trusted, self._jumped = None, sample.stamp
        elif last and (leaps(last, sample, robot.max_speed) or spins(last, sample)):
            self._trusted, self._jumped = self._trusted or last, sample.stamp
        if self._trusted and sample.stamp - self._jumped >= CALM:
            coasting = robot.max_speed * (REACTION + robot.halt_time / 2)
            back = sample.pose.distance(self._trusted.pose) <= LEAP + coasting
            if localised or (
                back and not spins(self._trusted, sample._replace(stamp=self._trusted.stamp + 0.1))
            ):
                self._trusted = None

    def accept(self) -> None:
        self._trusted = None

    @property
    def fault(self) -> str | None:
        if self._last and self._trusted:
            return (
                f"the odometry jumped by {self._last.pose.distance(self._trusted.pose):.2f} m and "
                f"{abs(math.remainder(self._last.pose.yaw - self._trusted.pose.yaw, math.tau)):.2f}"
                " rad. If the new pose is right, call ~/resume"
            )
        if self._last and self._last.stamp - self._jumped < CALM:
            return "the odometry jumped, and has to be steady for a moment"
        return None


class ScanGuard:
    """Once an obstacle has stopped the robot, it waits until that way has been clear a while."""

    def __init__(self, laser: Laser) -> None:
        self.laser = laser
        self.view: View | None = None
        self.sees_behind = True
        self._gear, self._blocked = 0, -math.inf

    def observe(self, view: View) -> None:
        self.view = view
        if math.isnan(view.behind) and not math.isnan(view.ahead):
            self.sees_behind = False

    def fault(self, now: float, robot: Robot, speed: float) -> str | None:
        """`speed` is the one about to be commanded."""
        if (
            stale := staleness("scan", self.view and self.view.stamp, now, MAX_SCAN_AGE)
        ) or not self.view:
            return stale
        if math.isnan(self.view.ahead):
            return "the scan has no readings ahead of the robot. Check the scanner and scan_yaw"
        if not 0 <= now - self._blocked < CALM:
            self._gear = (speed > 0) - (speed < 0)
        free = self.view.ahead if self._gear > 0 else self.view.behind
        needed = self.laser.stop_distance + robot.max_speed * (REACTION + robot.halt_time / 2)
        if self._gear and free < needed:
            self._blocked = now
        if 0 <= now - self._blocked < CALM:
            side = "ahead" if self._gear > 0 else "behind"
            return (
                f"an obstacle is {free:.2f} m {side}"
                if free < needed
                else f"an obstacle was {side}"
            )
        return None
