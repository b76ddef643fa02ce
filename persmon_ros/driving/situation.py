"""All that a pilot knows, which its checks and its driver read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from persmon_ros.driving.charging.gauge import Gauge
from persmon_ros.driving.motion import Motion
from persmon_ros.driving.scan import Scan
from persmon_ros.geometry import Floats, Pose
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Bounds, Limits
from persmon_ros.monitor.claim import NO_DISCS, Claim
from persmon_ros.monitor.mission_state import MissionState, RobotState
from persmon_ros.monitor.odometry import SILENT, BaseTraits, Sample
from persmon_ros.transforms import Transforms


class Command(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0
    lateral: float = 0.0  # these two are for a base that is not steered
    vertical: float = 0.0


class CmdVelLink(NamedTuple):
    """The message type that is `sent` on the topic, if one is chosen, and those subscribed to."""

    topic: str
    sent: str | None
    subscribed: frozenset[str]


@dataclass
class Links:
    """What only the node can see. The defaults are those of a sound robot."""

    odometry_silence: float = 0.0  # wall seconds
    simulated: bool = False  # the node's clock is a simulation's
    watchdog_runs: bool = True
    cmd_vel: CmdVelLink | None = None


class Intent(NamedTuple):
    """Where the driver is about to take the robot."""

    way: int  # 1 towards higher positions, or -1
    gear: int  # 1 forwards, or -1
    room: float  # metres to where it next comes to rest
    turns: bool  # it will turn on the spot there
    path: Callable[[float], Floats]  # so many metres of (x, y), running straight on past that place
    aside: float = 0.0  # the angle from its gear's direction to its motion, if it is not steered


class Errand(Enum):
    """Why a robot has left the plan for its home, or for a place beside that."""

    ASKED = "as it was asked to"
    LOW = "since its battery is low"
    SILENT = "since its battery is not heard"
    UNCHARGED = "to try again to charge"
    ASIDE = "to leave the dock to a team-mate"


class Berth(Enum):
    """Where a robot stands with its dock. Only a base that docks by itself has the last three."""

    AWAY, RESTING, DOCKING, HELD, UNDOCKING = range(5)


class Situation:
    def __init__(self, mission: Mission, index: int, limits: Limits) -> None:
        self.mission, self.index = mission, index
        self.given_limits = self.limits = limits  # checks may add to the given ones
        self.robot = limits.applied_to(mission.robots[index])
        self.now = 0.0  # on the node's clock, which stamps are compared with
        self.clock = 0.0  # the same without its steps, for timing
        self.links = Links()
        self.paused = False

        self.odometry: Sample | None = None
        self.odometry_heard = -math.inf
        self.malformed = False  # the newest odometry was no pose at all
        self.motion = Motion(self.robot, flies=mission.ground.has_height)
        self.scan: Scan | None = None
        self.tf = Transforms()

        self.state: MissionState | None = None
        self.state_heard = -math.inf
        self.placement: RobotState | None = None  # this robot, when the monitor last placed it
        self.pose = Pose()  # in the ground's frame
        self.position, self.offset = self.robot.start, math.inf  # on the ground, and from it

        self.bounds = Bounds()  # how far obstacles let it go on a route
        self.blocks = NO_DISCS  # where it has found a site's ways blocked
        self.claim = Claim()
        self.intent: Intent | None = None  # None while it rests or turns on the spot
        self.helped = False  # something else is driving it
        self._against_reverse: set[object] = set()

        self.gauge = Gauge(battery) if (battery := self.robot.battery) else None
        self.errand: Errand | None = None
        self.berth, self.docking_failure = Berth.AWAY, ""
        self.called_off = False  # the base has been asked to stop docking, and has not answered
        self.parked = False  # at its dock, on an errand
        self.overtime = 0.0  # seconds since the mission's clock stopped at its horizon

    @property
    def base(self) -> BaseTraits:
        return self.odometry.base if self.odometry else BaseTraits()

    @property
    def since_state(self) -> float:
        """Seconds from the monitor's last state to the last odometry sample."""
        sample, state = self.odometry, self.state
        if not (sample and state and self.index < len(state.robots)):
            return 0.0
        return min(max(0.0, sample.stamp - state.robots[self.index].stamp), 2 * SILENT)

    @property
    def time(self) -> float:
        """The mission's time at the last odometry sample."""
        if not (self.state and self.state.started):
            return 0.0
        return self.state.time + (self.overtime or self.since_state)

    @property
    def own(self) -> RobotState:
        """This robot as the monitor has placed it. Only for checks that follow `MonitorCheck`."""
        assert self.placement
        return self.placement

    @property
    def carried(self) -> bool:
        """Whether a zone's drift moves the robot."""
        return self.mission.ground.has_drift(self.position)

    @property
    def docked(self) -> bool:
        return self.berth in (Berth.RESTING, Berth.HELD)

    @property
    def base_docks(self) -> bool:
        """Whether the base's own docking has the robot, and no command may be sent."""
        return self.berth in (Berth.DOCKING, Berth.HELD, Berth.UNDOCKING)

    def allow_reverse(self, check: object, allowed: bool) -> None:
        """The robot backs up only while no check objects."""
        if allowed == (check in self._against_reverse):
            self._against_reverse ^= {check}
            reverse = self.given_limits.reverse and not self._against_reverse
            self.limits = self.given_limits._replace(reverse=reverse)
            self.robot = self.limits.applied_to(self.mission.robots[self.index])
