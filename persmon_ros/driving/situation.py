"""All that a pilot knows, which its checks and its driver read."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from persmon_ros.driving.laser import FreeSpace
from persmon_ros.geometry import Pose
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Limits, Robot
from persmon_ros.monitor.mission_state import MissionState, RobotState
from persmon_ros.monitor.odometry import SILENT, BaseTraits, Sample


class Command(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0


class CmdVelLink(NamedTuple):
    """The message type that is `sent` on the topic, if one is chosen, and those subscribed to."""

    topic: str
    sent: str | None
    subscribed: frozenset[str]


@dataclass
class Links:
    """What only the node can see. The defaults are those of a sound robot."""

    odometry_silence: float = 0.0  # wall seconds
    watchdog_runs: bool = True
    cmd_vel: CmdVelLink | None = None


@dataclass
class Situation:
    mission: Mission
    index: int  # of this robot in the mission
    limits: Limits
    robot: Robot  # the mission's, within those limits
    position: float
    offset: float = math.inf  # from the ground
    pose: Pose = field(default_factory=Pose)  # in the ground's frame
    now: float = 0.0  # on the node's clock
    odometry: Sample | None = None
    step: float = 0.05  # seconds between odometry samples
    scan: FreeSpace | None = None
    state: MissionState | None = None
    state_heard: float = -math.inf
    placement: RobotState | None = None  # this robot, when the monitor last placed it
    command: Command = field(default_factory=Command)  # about to be sent
    paused: bool = False
    links: Links = field(default_factory=Links)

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
        return self.state.time + self.since_state if self.state and self.state.started else 0.0

    def restrict(self, limits: Limits) -> None:
        self.limits, self.robot = limits, limits.applied_to(self.robot)
