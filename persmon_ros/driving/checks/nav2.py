"""Beside Nav2: an operator's goal comes first, and the servers that carry commands must run."""

import math

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Nav2Goal, Observation
from persmon_ros.driving.reason import Reason

# Nav2's servers, in the order in which a command passes through them.
COMMAND_CHAIN = "controller_server", "velocity_smoother", "collision_monitor"
STAGING = "navigate_to_pose"  # the action that Nav2's docking server calls to get to the dock
FOLLOWING = "follow_path"
DOCKING = "dock_robot", "undock_robot", "dock", "undock"  # Nav2's actions, and a Create 3's
OPERATING = "navigate_through_poses", "follow_waypoints", "follow_gps_waypoints", "assisted_teleop"
_CALLERS_FIRST = *OPERATING, *DOCKING, STAGING, FOLLOWING
NEXT_GOAL = 2.0  # seconds for which the patrol waits in case the operator sends another goal
_STAGING_DELAY = 3.0  # seconds within which the docking server sends its own goal


class OperatorGoal(Reason):
    cure = "The patrol yields until that goal has ended"
    yields = True


class Nav2Inactive(Reason):
    cure = "Resume or start Nav2 through its lifecycle manager, or in RViz's Nav2 panel"
    brakes = True  # a paused Nav2 leaves its last command standing


class OperatorCheck(Check):
    """Yields to every goal but those that Nav2 sends itself while it docks the robot for us."""

    applies_on_dock = True

    def __init__(self) -> None:
        self._reason: Reason | None = None
        self._last_seen = -math.inf
        self._docking_began: float | None = None
        self._staging: Nav2Goal | None = None

    def reason(self, obs: Observation) -> Reason | None:
        if goals := self._operators_goals(obs):
            action = min((goal.action for goal in goals), key=_CALLERS_FIRST.index)
            self._reason = OperatorGoal(f"an operator's goal is active on {action}")
            self._last_seen = obs.clock
        return self._reason if obs.clock - self._last_seen < NEXT_GOAL else None

    def _operators_goals(self, obs: Observation) -> list[Nav2Goal]:
        goals, docks = obs.links.nav2.goals, obs.dock.state.manoeuvring
        if not docks:
            self._docking_began = None
        elif self._docking_began is None:
            self._docking_began, self._staging = obs.clock, None
        elif not self._staging and obs.clock - self._docking_began < _STAGING_DELAY:
            self._staging = next((goal for goal in goals if goal.action == STAGING), None)
        ours = (FOLLOWING, *DOCKING) if docks or self._staging in goals else ()
        return [goal for goal in goals if goal != self._staging and goal.action not in ours]


class ServerCheck(Check):
    """Names a paused Nav2, if the patrol's commands or paths have to pass through it."""

    prerequisite = False

    def __init__(self, steers: bool) -> None:
        self._steers = steers

    def reason(self, obs: Observation) -> Reason | None:
        link = obs.links.nav2
        first = link.receiver if self._steers else COMMAND_CHAIN[0]
        needed = COMMAND_CHAIN[COMMAND_CHAIN.index(first) :] if first else ()
        return inactive([name for name in link.inactive if name in needed])


def inactive(servers: list[str]) -> Reason | None:
    if not servers:
        return None
    *others, last = servers
    names = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return Nav2Inactive(f"Nav2 is paused or has not started: {names} not active")
