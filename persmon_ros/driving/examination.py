"""What `doctor` reports: the pilot's checks, asked one by one while the robot stands still."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from persmon_ros.driving.base.motion import MAX_AGE
from persmon_ros.driving.checks.battery import SILENT, UNHEARD, BatteryCheck
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.checks.freshness import ClocksDiffer, OdometryCheck
from persmon_ros.driving.checks.jump import JumpCheck
from persmon_ros.driving.checks.links import CmdVelCheck
from persmon_ros.driving.checks.mission import MissionCheck
from persmon_ros.driving.checks.monitor import MonitorCheck, Unlocalised
from persmon_ros.driving.checks.nav2 import OperatorCheck, ServerCheck, inactive
from persmon_ros.driving.checks.scan import Blind, ScanCheck
from persmon_ros.driving.checks.tolerance import ToleranceCheck
from persmon_ros.driving.following.driver import Driver
from persmon_ros.driving.pilot import Pilot
from persmon_ros.driving.reason import Reason
from persmon_ros.monitor.tracker import Tracker
from persmon_ros.transforms import Transforms

Kind = TypeVar("Kind", bound=Check)


class Finding(NamedTuple):
    name: str
    status: str  # ok, warning, failed, or skipped because of an earlier failure
    detail: str
    cure: str = ""


def finding(name: str, reason: Reason | None, otherwise: str, status: str = "failed") -> Finding:
    if reason:
        return Finding(name, status, reason.text, reason.cure)
    return Finding(name, "ok", otherwise)


class Examination:
    """`gaps` are the seconds between odometry messages. `tf` is None without tf2_msgs."""

    def __init__(
        self,
        pilot: Pilot,
        tracker: Tracker,
        gaps: list[float],
        tf: Transforms | None,
        has_mission: bool,
    ) -> None:
        self._pilot, self._obs, self._tracker, self._gaps = pilot, pilot.observe(), tracker, gaps
        self._transforms, self._has_mission = tf, has_mission

    def findings(self) -> list[Finding]:
        link = self._obs.links.cmd_vel
        takes = f"{link.topic} takes {link.sent}" if link else ""
        if self._pilot.driver.steers:
            base = [finding("cmd_vel", self._ask(CmdVelCheck), takes), self._tf(), self._scan()]
        else:
            base = [self._tf()]
        return [*self._odometry(), *self._nav2(), *base, *self._place(), *self._battery()]

    def _check(self, kind: type[Kind]) -> Kind | None:
        return next((check for check in self._pilot.checks if isinstance(check, kind)), None)

    def _ask(self, kind: type[Check]) -> Reason | None:
        check = self._check(kind)
        return check.reason(self._obs) if check else None

    def _odometry(self) -> Iterator[Finding]:
        sample, reason = self._obs.odometry, self._ask(OdometryCheck)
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
        clock = "simulated time" if self._obs.links.simulated else "this machine's clock"
        yield finding("clock", reason if skewed else None, f"the stamps agree with {clock}")

    def _nav2(self) -> Iterator[Finding]:
        """Under the cmd_vel driver, Nav2 is mentioned only if something is wrong with it."""
        driver, fault = self._pilot.driver, self._ask(ServerCheck)
        warning = inactive(list(self._obs.links.nav2.inactive)) or self._ask(OperatorCheck)
        if not driver.steers:
            fault, warning = fault or self._ask(Driver), warning or driver.warning(self._obs)
        if fault:
            yield finding("nav2", fault, "")
        elif warning or not driver.steers:
            yield finding("nav2", warning, "its controller serves paths", "warning")

    def _tf(self) -> Finding:
        if not self._transforms:
            cure = "Install tf2_msgs, or rely on pose_topic and scan_yaw"
            return Finding("tf", "warning", "tf2_msgs cannot be imported, so TF is not used", cure)
        if not self._transforms.heard:
            cure = "Start robot_state_publisher, or rely on pose_topic and scan_yaw"
            return Finding("tf", "warning", "no transform has been heard", cure)
        check = self._check(ScanCheck)
        detail = f"{len(self._transforms.frames)} transforms"
        if check and check.views:
            (x, y, yaw), upside_down = check.views[0].mount
            detail += f"; the scanner is at ({x:.2f}, {y:.2f}) m and {yaw:.2f} rad"
            if upside_down:
                detail += ", upside down"
        return finding("tf", check.warning(self._obs) if check else None, detail, "warning")

    def _scan(self) -> Finding:
        if not (check := self._check(ScanCheck)):
            cure = "Set scan_topic, or choose a profile that does"
            return Finding("scan", "warning", "none is used, so nothing stops for obstacles", cure)
        reason = check.reason(self._obs)
        if not reason and not check.sees(1):
            reason = Blind("the scan has no readings ahead of the robot, which is blind")
        if reason:
            return finding("scan", reason, "")
        assert self._obs.scan
        degrees = math.degrees(abs(self._obs.scan.increment)) * len(self._obs.scan.angles)
        behind = "and behind" if check.sees(-1) else "only, so the robot will turn around"
        valid = f"{check.views[0].coverage.valid_share:.0%} of them valid"
        return Finding(
            "scan", "ok", f"rays over {degrees:.0f} degrees, {valid}; it sees ahead {behind}"
        )

    def _battery(self) -> Iterator[Finding]:
        if not (battery := self._obs.battery):
            return
        if not battery.has_topic:
            yield Finding("battery", "ok", f"at {battery.level:.0%}, by the mission alone")
        elif not battery.heard:
            yield finding("battery", UNHEARD, "")
        else:
            warning = SILENT if battery.silent else BatteryCheck().warning(self._obs)
            yield finding("battery", warning, f"at {battery.level:.0%}", "warning")

    def _place(self) -> Iterator[Finding]:
        obs, tracker, noun = self._obs, self._tracker, self._tracker.ground.noun
        if not (self._has_mission and obs.odometry):
            needs = "needs odometry" if self._has_mission else "needs a mission"
            yield from (Finding(name, "skipped", needs) for name in ("localisation", noun))
            return
        if reason := self._ask(MonitorCheck):
            cure = reason.cure if isinstance(reason, Unlocalised) else "Let the odometry settle"
            yield Finding("localisation", "failed", tracker.problem or reason.text, cure)
            yield Finding(noun, "skipped", "needs localisation")
            return
        source = f"not needed: the {noun} is in the odometry's frame"
        if tracker.anchors_at_start:
            source = f"not needed: the {noun} is laid through the robot's pose"
        elif tracker.localised:
            source = f"at ({obs.pose.x:.2f}, {obs.pose.y:.2f}) in {tracker.ground.frame!r}"
        yield finding("localisation", self._ask(JumpCheck), source)
        where = tracker.ground.terms.location.format(offset=obs.offset, position=obs.position)
        yield finding(noun, self._ask(MissionCheck) or self._ask(ToleranceCheck), where)
