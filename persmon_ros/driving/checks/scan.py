"""The laser scan must show the way to be free."""

import math

from persmon_ros.driving.checks.check import CALM, REACTION, Check, Reason
from persmon_ros.driving.checks.freshness import staleness
from persmon_ros.driving.laser import Laser
from persmon_ros.driving.situation import Situation

MAX_SCAN_AGE = 1.0  # a 5 Hz scanner stamps a scan 0.2 s before it sends it


class Blind(Reason):
    cure = "Check the scanner and scan_yaw"


class Obstacle(Reason):
    pass


class ScanCheck(Check):
    """Once an obstacle has stopped the robot, it waits until that way has been clear a while."""

    prerequisite = False

    def __init__(self, laser: Laser) -> None:
        self._laser, self._gear, self._blocked = laser, 0, -math.inf

    def reason(self, known: Situation) -> Reason | None:
        scan, now, robot, speed = known.scan, known.now, known.robot, known.command.linear
        if (stale := staleness("scan", scan and scan.stamp, now, MAX_SCAN_AGE)) or not scan:
            return stale
        if math.isnan(scan.ahead):
            return Blind("the scan has no readings ahead of the robot")
        if not 0 <= now - self._blocked < CALM:
            self._gear = (speed > 0) - (speed < 0)
        free, side = (scan.ahead, "ahead") if self._gear > 0 else (scan.behind, "behind")
        needed = self._laser.stop_distance + robot.max_speed * (REACTION + robot.halt_time / 2)
        if self._gear and free < needed:
            self._blocked = now
            return Obstacle(f"an obstacle is {free:.2f} m {side}")
        return Obstacle(f"an obstacle was {side}") if 0 <= now - self._blocked < CALM else None
