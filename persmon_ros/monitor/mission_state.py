"""What the monitor tells the planners."""

from dataclasses import dataclass
from typing import NamedTuple

from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Position
from persmon_ros.model.robot import Bounds, Limits
from persmon_ros.monitor.charge import Charge
from persmon_ros.monitor.claim import Claim

MONITOR_TIMEOUT = 1.5  # seconds without the mission's state, after which a robot stops


class RobotState(NamedTuple):
    """One robot as the monitor sees it."""

    stamp: float  # the state's time, on this robot's own clock
    position: Position
    live: bool  # its odometry is heard
    placed: bool  # the anchor is known
    localised: bool  # the anchor comes from localisation
    able: bool  # live, and with a planner that can drive
    laid: float  # the wall time at which the ground was laid through its pose
    anchor: Pose  # its odometry's frame in the ground's
    rise: float  # the height of that frame
    limits: Limits
    bounds: Bounds  # how far obstacles let it go on a route
    blocks: Floats  # where it has found a site's ways blocked
    claim: Claim
    charge: Charge
    unfixed: float  # metres since the last localisation
    grip: float  # the share of its wheels' motion that localisation confirms
    slips: int  # times that it has lost its grip
    doubted: float  # when its odometry restarted after a long silence, or 0


@dataclass(frozen=True, eq=False)
class MissionState:
    """The paper's t, R_i and A_i, and where the robots are."""

    fingerprint: int  # the mission's
    run: float  # changes when the mission begins anew
    started: bool
    time: float
    end: float
    period: float  # until the next state
    cost: float
    revision: int  # counts the changes on growth_rates
    robots: tuple[RobotState, ...]
    levels: Floats
    growth: Floats
