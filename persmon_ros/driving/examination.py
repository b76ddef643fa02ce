"""The pilot's checks, asked one by one of a robot that stands still: what `doctor` reports."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from persmon_ros.driving.checks.battery import BatteryCheck, NoBattery
from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.checks.freshness import ClocksDiffer, OdometryCheck
from persmon_ros.driving.checks.jump import JumpCheck
from persmon_ros.driving.checks.links import CmdVelCheck
from persmon_ros.driving.checks.mission import MissionCheck
from persmon_ros.driving.checks.monitor import MonitorCheck, Unlocalised
from persmon_ros.driving.checks.scan import Blind, ScanCheck
from persmon_ros.driving.checks.tolerance import ToleranceCheck
from persmon_ros.driving.driver import Driver
from persmon_ros.driving.motion import MAX_AGE
from persmon_ros.driving.pilot import Pilot
from persmon_ros.monitor.tracker import Tracker

Kind = TypeVar("Kind", bound=Check)


class Finding(NamedTuple):
    name: str
    status: str  # ok, warning, failed, or skipped for an earlier failure
    detail: str
    cure: str = ""


def finding(name: str, reason: Reason | None, otherwise: str, status: str = "failed") -> Finding:
    if reason:
        return Finding(name, status, reason.problem, reason.cure)
    return Finding(name, "ok", otherwise)


class Examination:
    """`gaps` are the seconds between the odometry's arrivals."""

    def __init__(
        self,
        pilot: Pilot,
        tracker: Tracker,
        gaps: list[float],
        tf_available: bool,
        has_mission: bool,
    ) -> None:
        self._pilot, self._known, self._tracker, self._gaps = pilot, pilot.known, tracker, gaps
        self._tf_available, self._has_mission = tf_available, has_mission

    def findings(self) -> list[Finding]:
        link = self._known.links.cmd_vel
        takes = f"{link.topic} takes {link.sent}" if link else ""
        if self._pilot.driver.steers:
            base = [finding("cmd_vel", self._ask(CmdVelCheck), takes), self._tf(), self._scan()]
        else:
            base = [finding("nav2", self._ask(Driver), "its controller serves paths"), self._tf()]
        return [*self._odometry(), *base, *self._place(), *self._battery()]

    def _check(self, kind: type[Kind]) -> Kind | None:
        return next((check for check in self._pilot.checks if isinstance(check, kind)), None)

    def _ask(self, kind: type[Check]) -> Reason | None:
        check = self._check(kind)
        return check.reason(self._known) if check else None

    def _odometry(self) -> Iterator[Finding]:
        sample, reason = self._known.odometry, self._ask(OdometryCheck)
        slow = bool(self._gaps) and max(self._gaps) > MAX_AGE
        skewed = isinstance(reason, ClocksDiffer)
        if not sample or (reason and not (skewed or slow)):
            yield finding("odometry", reason, "")
            yield from (Finding(name, "skipped", "needs odometry") for name in ("rate", "clock"))
            return
        yield Finding("odometry", "ok", f"{sample.child_frame or 'a pose'} in {sample.frame!r}")
        rate = f"{len(self._gaps) / (sum(self._gaps) or 1):.3g} Hz"
        if slow:
            detail = f"{rate}, with a gap of {max(self._gaps):.1f} s. Over {MAX_AGE:g} s stops it"
            yield Finding(
                "rate", "failed", detail, "Publish at 10 Hz or more, and check the network"
            )
        else:
            yield Finding("rate", "ok", rate)
        clock = "simulated time" if self._known.links.simulated else "this machine's clock"
        yield finding("clock", reason if skewed else None, f"the stamps agree with {clock}")

    def _tf(self) -> Finding:
        if not self._tf_available:
            cure = "Install tf2_msgs, or rely on pose_topic and scan_yaw"
            return Finding("tf", "warning", "tf2_msgs cannot be imported, so TF is not used", cure)
        if not self._known.tf.heard:
            cure = "Start robot_state_publisher, or rely on pose_topic and scan_yaw"
            return Finding("tf", "warning", "no transform has been heard", cure)
        check = self._check(ScanCheck)
        detail = f"{len(self._known.tf.frames)} transforms"
        if check and check.views:
            (x, y, yaw), upside_down = check.views[0].mount
            detail += f"; the scanner is at ({x:.2f}, {y:.2f}) m and {yaw:.2f} rad"
            detail += ", upside down" * upside_down
        return finding("tf", check.warning(self._known) if check else None, detail, "warning")

    def _scan(self) -> Finding:
        if not (check := self._check(ScanCheck)):
            cure = "Set scan_topic, or choose a profile that does"
            return Finding("scan", "warning", "none is used, so nothing stops for obstacles", cure)
        reason = check.reason(self._known)
        if not reason and not check.sees(1):
            reason = Blind("the scan has no readings ahead of the robot, which is blind")
        if reason:
            return finding("scan", reason, "")
        assert self._known.scan
        degrees = math.degrees(abs(self._known.scan.increment)) * len(self._known.scan.angles)
        behind = "and behind" if check.sees(-1) else "only, so the robot will turn around"
        valid = f"{check.views[0].coverage.valid_share:.0%} of them valid"
        return Finding(
            "scan", "ok", f"rays over {degrees:.0f} degrees, {valid}; it sees ahead {behind}"
        )

    def _battery(self) -> Iterator[Finding]:
        if not (gauge := self._known.gauge):
            return
        if gauge.listens and gauge.heard == -math.inf:
            yield finding("battery", NoBattery("no battery state has been heard"), "")
        else:
            warning = BatteryCheck().warning(self._known)
            level = f"at {gauge.level:.0%}" + ", by the mission alone" * (not gauge.listens)
            yield finding("battery", warning, level, "warning")

    def _place(self) -> Iterator[Finding]:
        known, tracker, noun = self._known, self._tracker, self._tracker.ground.noun
        if not (self._has_mission and known.odometry):
            needs = "needs odometry" if self._has_mission else "needs a mission"
            yield from (Finding(name, "skipped", needs) for name in ("localisation", noun))
            return
        if reason := self._ask(MonitorCheck):
            cure = reason.cure if isinstance(reason, Unlocalised) else "Let the odometry settle"
            yield Finding("localisation", "failed", tracker.problem or reason.problem, cure)
            yield Finding(noun, "skipped", "needs localisation")
            return
        source = f"not needed: the {noun} is in the odometry's frame"
        if tracker.lays:
            source = f"not needed: the {noun} is laid through the robot's pose"
        elif tracker.localised:
            source = f"at ({known.pose.x:.2f}, {known.pose.y:.2f}) in {tracker.ground.frame!r}"
        yield finding("localisation", self._ask(JumpCheck), source)
        where = tracker.ground.terms.location.format(offset=known.offset, position=known.position)
        yield finding(noun, self._ask(MissionCheck) or self._ask(ToleranceCheck), where)
