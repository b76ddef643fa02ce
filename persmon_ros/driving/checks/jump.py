"""The pose must not jump."""

import math

from persmon_ros.driving.checks.check import CALM, REACTION, Check, Reason
from persmon_ros.driving.situation import Situation
from persmon_ros.monitor.odometry import LEAP, SILENT, Sample, leaps, restarts, spins


class Jumped(Reason):
    cure = "If the new pose is right, call ~/resume"


class Settling(Reason):
    pass


class JumpCheck(Check):
    """After a jump, only localisation, the user, or a return to the old place is believed.

    Odometry in a site's own frame is localisation itself.
    """

    prerequisite = False

    def __init__(self) -> None:
        self._last: Sample | None = None
        self._trusted: Sample | None = None  # the last pose before a jump
        self._raw: Sample | None = None  # the last sample, in the odometry's own frame
        self._jumped = self._heard = -math.inf

    def observe(self, known: Situation) -> None:
        assert known.odometry
        sample, robot = known.odometry._replace(pose=known.pose), known.robot
        last, self._last = self._last, sample
        raw, self._raw = self._raw, known.odometry
        if last and raw:
            silence = min(abs(sample.stamp - last.stamp), known.clock - self._heard + 0.1)
            timed, raw_timed = (s._replace(stamp=last.stamp + silence) for s in (sample, self._raw))
            if sample.stamp < last.stamp and known.links.simulated:  # the world began anew
                self._trusted, self._jumped = None, known.clock
            elif (
                leaps(last, timed, robot.max_speed)
                or spins(last, timed)
                or restarts(raw, raw_timed, robot.max_speed)
            ):
                self._trusted, self._jumped = self._trusted or last, known.clock
            elif not 0 <= sample.stamp - last.stamp <= SILENT:  # the monitor needs time to place it
                self._jumped = known.clock
        self._heard = known.clock
        if self._trusted and known.clock - self._jumped >= CALM:
            coasting = robot.max_speed * (REACTION + robot.halt_time / 2)
            back = sample.pose.distance(self._trusted.pose) <= LEAP + coasting
            turned = spins(self._trusted, sample._replace(stamp=self._trusted.stamp + 0.1))
            absolute = known.mission.ground.is_localised_frame(sample.frame)
            if known.own.localised or absolute or (back and not turned):
                self._trusted = None

    def resume(self, known: Situation) -> None:
        self._trusted = None

    def reason(self, known: Situation) -> Reason | None:
        if self._last and self._trusted:
            moved = self._trusted.pose.inverse().compose(self._last.pose)
            metres, radians = math.hypot(moved.x, moved.y), abs(moved.yaw)
            return Jumped(f"the odometry jumped by {metres:.2f} m and {radians:.2f} rad")
        if known.clock - self._jumped < CALM:
            return Settling("the odometry jumped or broke off, and has to be steady for a moment")
        return None
