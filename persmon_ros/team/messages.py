"""The messages between nodes. Raise `codec.VERSION` whenever a field changes.

Each planner sends a `Heartbeat`, the monitor sends the `MissionState`, and the leader sends the
`TeamPlan`. A heartbeat's `Report` reaches the other planners inside the next state.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Position
from persmon_ros.model.course import Course
from persmon_ros.model.robot import Bounds, Limits
from persmon_ros.model.trajectory import Knots, unroll

MONITOR_TIMEOUT = 1.5  # seconds without a state, after which a robot stops
NO_DISCS = np.empty((0, 3))  # rows of x, y and a radius, which no robot's centre may enter
ROUTINE = 1.0  # the priority of a ticket that is not urgent


class Assumptions(NamedTuple):
    """What a plan was made for. The leader plans again when these stop being true."""

    digest: int = 0  # of the available robots, their limits and goals, and what is blocked
    time: float = 0.0  # the mission time at which the growth rates were read
    growth: Floats = np.empty(0)


@dataclass(frozen=True, eq=False)
class TeamPlan:
    """A course for the whole team, whose time 0 is the mission time `origin`."""

    run: float  # the `MissionState.run` that the plan belongs to
    issued: float  # the mission time at which it was sent, which also identifies it
    origin: float
    paths: tuple[Floats, ...]
    period: float  # 0 if the course does not repeat
    crew: tuple[bool, ...]  # which robots take part. The others must stay where they are
    last_motion: Floats  # each robot's direction and time at rest, at the origin
    assumptions: Assumptions = Assumptions()  # noqa: RUF009
    cut_off: tuple[str, ...] = ()  # the ids of the points that the crew cannot reach
    stranded: tuple[int, ...] = ()  # robots of the crew that have nowhere to go
    escorted: tuple[int, ...] = ()  # robots whose goals the plan was asked to meet

    def __post_init__(self) -> None:
        parts = np.array([self.issued, self.origin, self.period]), self.last_motion, *self.paths
        if not all(np.isfinite(part).all() for part in parts):
            raise ValueError("a team's plan holds a number that is not finite")

    @property
    def course(self) -> Course:
        return Course(self.paths, self.period or None)

    def elapsed(self, time: float) -> float:
        """Convert a mission time to the plan's own time."""
        return max(0.0, time - self.origin)

    def knots(self, robot: int, start: float, end: float) -> Knots:
        """One robot's trajectory between two of the plan's own times."""
        return unroll(self.paths[robot], self.period or None, start, end)


class Claim(NamedTuple):
    """The path that a robot on a site reserves. `site/traffic.py` has the rules."""

    serial: int = 0
    path: Floats = np.empty((0, 3))  # the places that it may pass before its next claim
    margin: float = 0.0  # metres by which the robot may be beside that path


class Progress(NamedTuple):
    """How far a robot on a site has followed a plan."""

    plan: float = -1.0  # the plan's `issued`
    time: float = 0.0  # the time at which the plan has the robot where it is now
    waited: float = 0.0  # seconds for which the robot has had to wait for a free path

    def along(self, plan: TeamPlan, default: float = 0.0) -> float:
        """The progress along `plan`, or `default` if the robot is following another plan."""
        return self.time if self.plan == plan.issued else default


class BatteryReport(NamedTuple):
    """A battery's level, and the rates that its robot has learnt."""

    level: float
    endurance: float
    charge_time: float
    revision: int  # how often the battery has departed from what the plans expected
    planned: bool = True  # otherwise the robot charges when it must, and plans leave that out


class GoalRequest(NamedTuple):
    """Asks the leader for a plan that takes the robot somewhere, while its team makes way."""

    position: Position
    slack: float  # extra seconds that the plan may use to get the robot out of a jam


class Stage(Enum):
    """Where a robot stands in the queue for a resource."""

    IDLE = auto()
    WAITING = auto()
    USING = auto()
    LEAVING = auto()


class Ticket(NamedTuple):
    """A robot's place in the queue for a shared resource. `resource_queue.py` has the rules."""

    resource: str = ""
    stage: Stage = Stage.IDLE
    priority: float = ROUTINE  # lower goes first


class Report(NamedTuple):
    """What a pilot tells its team."""

    limits: Limits = Limits()
    bounds: Bounds = Bounds()  # how far obstacles let the robot go on a route
    blocked: Floats = NO_DISCS  # where it has found a site blocked
    claim: Claim = Claim()
    progress: Progress = Progress()
    battery: BatteryReport | None = None
    goal: GoalRequest | None = None
    ticket: Ticket = Ticket()
    paused: bool = False
    interruptions: int = 0  # rises to ask for a new plan, such as after a trip to the dock


class Heartbeat(NamedTuple):
    """What a planner tells the monitor, the watchdog and the stub simulator."""

    available: bool = False  # the robot can follow a plan, or is only briefly held up
    ready: bool = False  # it also has a plan
    lockstep: bool = False  # the stub simulator should wait for its commands
    position: Position = 0.0
    direction: int = 0  # in which it drives along a route, or 0 if it stands still
    # A monitor that has restarted gets the anchor back from here.
    anchor: Pose = Pose()
    anchored_at: float = math.inf
    report: Report = Report()


class RobotState(NamedTuple):
    """One robot as the monitor sees it."""

    stamp: float  # the state's time on this robot's own clock
    position: Position
    live: bool  # its odometry is arriving
    placed: bool  # its anchor is known
    localised: bool  # the anchor comes from localisation
    available: bool  # it is live and placed, and its planner can follow a plan
    anchor: Pose  # the odometry's frame in the ground's frame
    anchor_height: float
    anchored_at: float  # the wall time at which the ground was anchored at its pose, or infinity
    distance_since_fix: float
    position_error: float  # the standard deviations that the localiser reports
    heading_error: float
    traction: float  # the share of the wheels' motion that localisation confirms
    slips: int  # how often it has lost traction
    suspect_since: float  # the wall time of an odometry reset after a long silence, or 0
    report: Report


@dataclass(frozen=True, eq=False)
class MissionState:
    """The paper's t, R_i and A_i, and where the robots are."""

    fingerprint: int  # the mission's
    run: float  # changes when the mission starts again, or its points are edited
    started: bool
    time: float
    end: float
    period: float  # seconds until the next state
    cost: float
    robots: tuple[RobotState, ...]
    levels: Floats
    growth: Floats

    def teammates(self, robot: int) -> list[RobotState]:
        return [other for index, other in enumerate(self.robots) if index != robot]
