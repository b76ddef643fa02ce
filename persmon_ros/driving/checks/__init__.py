"""The reasons not to move, with one check in each file. When in doubt, the robot stops."""

from persmon_ros.driving.checks.battery import BatteryCheck
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.checks.freshness import OdometryCheck
from persmon_ros.driving.checks.joystick import JoystickCheck
from persmon_ros.driving.checks.jump import JumpCheck
from persmon_ros.driving.checks.links import CmdVelCheck, LinkCheck
from persmon_ros.driving.checks.localisation import LocalisationCheck
from persmon_ros.driving.checks.map_fit import MapFitCheck
from persmon_ros.driving.checks.mission import MissionCheck
from persmon_ros.driving.checks.monitor import MonitorCheck
from persmon_ros.driving.checks.motion import MotionCheck
from persmon_ros.driving.checks.nav2 import OperatorCheck, ServerCheck
from persmon_ros.driving.checks.pause import PauseCheck
from persmon_ros.driving.checks.scan import ScanCheck
from persmon_ros.driving.checks.tolerance import ToleranceCheck
from persmon_ros.driving.scan import Laser


def all_checks(
    laser: Laser | None = None,
    *,
    allow_no_separation: bool = False,
    steers: bool = True,
) -> list[Check]:
    """The checks, in the order in which the pilot asks them."""
    checks = [
        JoystickCheck(),
        OperatorCheck(),
        PauseCheck(),
        ServerCheck(steers),
        OdometryCheck(),
        MissionCheck(allow_no_separation),
        MonitorCheck(),
        JumpCheck(),
        LocalisationCheck(),
        BatteryCheck(),
        MapFitCheck(),
        ToleranceCheck(),
        MotionCheck(),
        LinkCheck(),
        CmdVelCheck(),
        *([ScanCheck(laser)] if laser else []),
    ]
    return [check for check in checks if steers or not check.needs_steering]
