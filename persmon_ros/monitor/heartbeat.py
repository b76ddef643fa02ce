"""What a planner tells the monitor, the watchdog and the stub simulator."""

import math
from typing import NamedTuple

from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Position
from persmon_ros.model.robot import Bounds, Limits
from persmon_ros.monitor.charge import Charge
from persmon_ros.monitor.claim import NO_DISCS, Claim


class Heartbeat(NamedTuple):
    """It carries the ground as it was laid, for a monitor that has restarted."""

    able: bool = False  # to drive, or only briefly held up
    ready: bool = False  # it has a plan too
    lockstep: bool = False  # it asks the stub simulator to wait for its commands
    laid: float = math.inf
    position: Position = 0.0
    anchor: Pose = Pose()
    limits: Limits = Limits()
    bounds: Bounds = Bounds()
    way: int = 0  # in which it drives the robot, or 0 if it does not
    claim: Claim = Claim()
    blocks: Floats = NO_DISCS  # where it has found a site's ways blocked
    charge: Charge = Charge()
