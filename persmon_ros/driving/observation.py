"""Everything that a pilot knows at one moment. Activities, checks and drivers only read it."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.base.gauge import BatteryEstimate
from persmon_ros.driving.base.motion import Motion
from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.lidar import Sweep
from persmon_ros.driving.scan import Scan
from persmon_ros.driving.scan_matcher import Misfit
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Position
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Bounds, Robot
from persmon_ros.monitor.odometry import BaseTraits, Sample
from persmon_ros.team.messages import NO_DISCS, MissionState, Progress, RobotState, TeamPlan


class Mode(Enum):
    """What the operator last asked for."""

    PATROL = auto()
    PAUSE = auto()
    GO_HOME = auto()
    PARK = auto()  # the robot has gone home, and moves only for a vital action

    @property
    def halts(self) -> bool:
        return self in (Mode.PAUSE, Mode.PARK)


class CmdVelLink(NamedTuple):
    topic: str
    sent: str | None  # the message type that is published, once one has been chosen
    subscribed: frozenset[str]  # the types that other nodes subscribe to


class Nav2Goal(NamedTuple):
    action: str  # by its stock name
    id: bytes


class Nav2Link(NamedTuple):
    goals: tuple[Nav2Goal, ...] = ()  # that are under way, and that no planner of ours has sent
    inactive: tuple[str, ...] = ()  # the servers that run, but are not active
    receiver: str = ""  # while any is inactive, the server that our commands go to, if one does


class Links(NamedTuple):
    """What only the node can see. The defaults describe a robot on which all is well."""

    odometry_silence: float = 0.0  # wall seconds
    simulated: bool = False  # the node's clock is a simulation's
    watchdog_runs: bool = True
    cmd_vel: CmdVelLink | None = None
    joystick_idle: float = math.inf  # wall seconds since a button was last held
    nav2: Nav2Link = Nav2Link()


class Obedience(Enum):
    """Whether the base moves faster than its commands explain."""

    OBEYS = auto()
    SUSPECT = auto()  # it has done so, but too briefly to be sure
    RUNS_AWAY = auto()


class DockState(Enum):
    """Only a base that docks by itself reaches the last three."""

    AWAY = auto()
    RESTING = auto()  # it stands at the dock's position, as on a charging pad
    DOCKING = auto()
    ENGAGED = auto()  # it has docked, and must undock before it drives
    UNDOCKING = auto()

    @property
    def docked(self) -> bool:
        return self in (DockState.RESTING, DockState.ENGAGED)

    @property
    def manoeuvring(self) -> bool:
        return self in (DockState.DOCKING, DockState.UNDOCKING)

    @property
    def forbids_commands(self) -> bool:
        return self.manoeuvring or self is DockState.ENGAGED


class DockStatus(NamedTuple):
    state: DockState = DockState.AWAY
    at_home: bool = False  # the robot stands still at its dock, or at its start if it has none
    docking_time: float = 0.0  # seconds that the base takes to dock, or 0 if it has no such skill
    driving: bool = False  # the robot is under way, so it cannot be on a charger
    plans_charging: bool = True  # otherwise the plans leave the battery out


class Trip(NamedTuple):
    """The robot's own path to a destination, which it drives in place of the team's plan."""

    destination: Position
    blocked: bool  # there is no path
    due: bool  # by its timetable, the robot is there
    ended: bool  # the robot is there, or is so late that it will not get there


class Closures(NamedTuple):
    """Where this robot has found the ground blocked."""

    bounds: Bounds = Bounds()  # on a route
    discs: Floats = NO_DISCS  # on a site


class Observation(NamedTuple):
    mission: Mission
    robot_index: int
    robot: Robot  # within the base's limits
    now: float  # the node's clock, which stamps are compared with
    clock: float  # the same without its steps, for measuring durations
    time: float  # the mission's time at the last odometry sample
    links: Links

    # From the robot's own sensors
    odometry: Sample | None
    odometry_age: float  # seconds since a sample was accepted
    odometry_malformed: bool  # the newest message held no pose
    motion: Motion
    sweep: Sweep | None
    misfit: Misfit | None  # of the scan and the map

    # From the monitor
    state: MissionState | None
    state_age: float
    placement: RobotState | None  # this robot, when the monitor last placed it
    pose: Pose  # in the ground's frame, and refined by the scan
    position: Position
    offset: float  # from the allowed space

    # From the pilot's other parts
    mode: Mode = Mode.PATROL
    plan: TeamPlan | None = None
    progress: Progress = Progress()
    intent: Intent | None = None  # None while the robot rests or turns on the spot
    command: Command = Command()  # that the driver last wanted, before the checks
    in_command: bool = True  # the base should obey our commands, and nobody else's
    obedience: Obedience = Obedience.OBEYS
    trip: Trip | None = None
    closures: Closures = Closures()
    battery: BatteryEstimate | None = None
    dock: DockStatus = DockStatus()

    @property
    def base(self) -> BaseTraits:
        return self.odometry.base if self.odometry else BaseTraits()

    @property
    def scan(self) -> Scan | None:
        return self.sweep.scan if self.sweep else None

    @property
    def anchor(self) -> Pose:
        """The odometry's frame in the ground's frame."""
        return self.pose.compose(self.odometry.pose.inverse()) if self.odometry else Pose()

    @property
    def placed(self) -> bool:
        """Whether the monitor runs this mission, and has placed this robot."""
        return bool(self.placement and self.team.fingerprint == self.mission.fingerprint)

    @property
    def own(self) -> RobotState:
        """The `placement`, for code that runs only once the robot is placed."""
        assert self.placement
        return self.placement

    @property
    def team(self) -> MissionState:
        """The `state`, for code that runs only once the robot is placed."""
        assert self.state
        return self.state

    @property
    def has_plan(self) -> bool:
        """Whether the team's plan belongs to this run of the mission and includes this robot."""
        plan, state = self.plan, self.state
        return bool(plan and state and plan.run == state.run and plan.crew[self.robot_index])

    @property
    def drifts(self) -> bool:
        """Whether a zone's drift moves the robot."""
        return self.mission.ground.has_drift(self.position)

    @property
    def blocked_discs(self) -> Floats:
        """The places that any robot of the team has found blocked."""
        others = self.state.teammates(self.robot_index) if self.state else []
        return np.vstack([self.closures.discs, *(other.report.blocked for other in others)])
