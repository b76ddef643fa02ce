"""Finds the plan that takes a robot to a destination: its leader's, or a path of its own."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.activities.activity import Action, Drive
from persmon_ros.driving.by_ground import driving_on
from persmon_ros.driving.observation import Observation, Trip
from persmon_ros.ground.interface import Position
from persmon_ros.model.battery import NEAR_DOCK
from persmon_ros.model.stop import legs_resting_at
from persmon_ros.model.trajectory import Knots, cut, position, resting, simplify
from persmon_ros.team.messages import GoalRequest, RobotState, TeamPlan

OWN_PLAN = -2.0  # the `issued` of a robot's own plan, which no leader's plan has
_JAMMED = 5.0  # seconds without getting nearer to the destination
_SLACKS = 10.0, 20.0, 40.0  # seconds that the leader may spend on clearing a jam, tried in turn
_PROGRESS_PERIOD = 1.0  # seconds between searches that measure the progress


def open_path(
    obs: Observation, start: Position, end: Position, avoiding: Sequence[RobotState] = ()
) -> Knots | None:
    """The quickest path that avoids what the team has found blocked, and these team-mates."""
    return driving_on(obs.mission).path(obs, start, end, avoiding)


def travel_time(obs: Observation, start: Position, end: Position) -> float:
    """Seconds by the open path or, if there is none, by a path that is blocked for now."""
    if (path := open_path(obs, start, end)) is None:
        path = obs.mission.ground.quickest_path(obs.robot, start, end)
    return 0.0 if path is None else float(path[-1, 0]) + obs.robot.turnabout


class _OwnPlan(NamedTuple):
    plan: TeamPlan
    destination: Position
    arrival: float  # the mission's time
    blocked: bool
    inputs: object  # everything that the plan depends on
    distance_to_end: Callable[[Position], float]

    def is_late(self, time: float) -> bool:
        """Whether the trip has taken more than twice as long as it should."""
        return time > 2 * self.arrival - self.plan.origin + 5

    def is_at_end(self, position: Position) -> bool:
        return self.distance_to_end(position) <= NEAR_DOCK


class Navigator:
    """An escorted robot follows the leader's plan if that arrives, and its own path until then."""

    def __init__(self) -> None:
        self._own: _OwnPlan | None = None
        self._verdict: tuple[object, bool] | None = None  # on a plan and a destination
        self._jams = _JamDetector()

    @property
    def own_plan(self) -> TeamPlan | None:
        return self._own and self._own.plan

    @property
    def jams(self) -> int:
        return self._jams.count

    def trip(self, time: float, position: Position) -> Trip | None:
        if not (own := self._own):
            return None
        ended = own.is_at_end(position) or own.is_late(time)
        return Trip(own.destination, own.blocked, time >= own.arrival, ended)

    def goal_request(self, obs: Observation, action: Action) -> GoalRequest | None:
        if isinstance(action, Drive) and action.escorted:
            return GoalRequest(action.destination, self._jams.slack(obs.clock))
        return None

    def observe(self, obs: Observation, action: Action, unhindered: bool) -> None:
        """Called on every tick. The robot is `unhindered` while no check stops it."""
        if not isinstance(action, Drive) or action.destination is None:
            self._own = None
        goal, blocked = self.goal_request(obs, action), self._own and self._own.blocked
        if goal and unhindered and not (blocked or obs.dock.state.forbids_commands):
            self._jams.observe(obs, goal.position)
        else:
            self._jams.reset(obs.clock)

    def plan(self, obs: Observation, drive: Drive) -> TeamPlan:
        """The plan that the driver should follow."""
        if drive.destination is None or (drive.escorted and self._leader_arrives(obs, drive)):
            assert obs.plan
            self._own = None
            return obs.plan
        others = obs.team.teammates(obs.robot_index)
        stopped = [other for other in others if not other.available and obs.mission.separation]
        inputs = (
            obs.team.run, obs.robot, drive.destination, obs.closures.bounds,
            obs.blocked_discs.tobytes(), [np.round(other.position).tolist() for other in stopped],
        )  # fmt: skip
        own = self._own
        failed = own and own.is_late(obs.time) and (own.blocked or not own.is_at_end(obs.position))
        if not own or own.inputs != inputs or failed:
            own = self._own = _plan_alone(obs, drive.destination, stopped, inputs)
        return own.plan

    def _leader_arrives(self, obs: Observation, drive: Drive) -> bool:
        """Whether the team's plan brings the robot to rest at its destination soon enough."""
        if not (plan := obs.plan) or obs.robot_index not in plan.escorted:
            return False
        if not self._verdict or self._verdict[0] != (plan, drive.destination):
            now, seconds = plan.elapsed(obs.time), travel_time(obs, obs.position, drive.destination)
            latest = now + 2 * seconds + self._jams.slack(obs.clock) + 30
            knots = plan.knots(obs.robot_index, now, latest)
            rests = legs_resting_at(obs.mission.ground, knots, drive.destination)
            self._verdict = (plan, drive.destination), bool(rests.any())
        return self._verdict[1]


class _JamDetector:
    """An escorted robot has no time to make way for others. If that jams the team, it gets some."""

    def __init__(self) -> None:
        self.count = self._attempts = 0
        self._nearest, self._slack_ends = math.inf, -math.inf
        self._remaining, self._measured = 0.0, -math.inf

    def slack(self, clock: float) -> float:
        return max(0.0, self._slack_ends - clock)

    def reset(self, clock: float) -> None:
        self._attempts, self._nearest, self._slack_ends = 0, math.inf, clock
        self._measured = -math.inf

    def observe(self, obs: Observation, destination: Position) -> None:
        if obs.clock - self._measured >= _PROGRESS_PERIOD:
            self._remaining, self._measured = travel_time(obs, obs.position, destination), obs.clock
        if self._remaining < self._nearest - 0.5 and obs.clock > self._slack_ends:
            self._nearest, self._slack_ends = self._remaining, obs.clock
        elif obs.clock > self._slack_ends + _JAMMED:
            self._nearest = math.inf
            self._slack_ends = obs.clock + _SLACKS[self._attempts % len(_SLACKS)]
            self.count, self._attempts = self.count + 1, self._attempts + 1


def _plan_alone(
    obs: Observation, destination: Position, stopped: list[RobotState], inputs: object
) -> _OwnPlan:
    """A plan in which no other robot moves, so the traffic rules make this one wait for none."""
    found = open_path(obs, obs.position, destination, stopped) if stopped else None
    if found is None:
        found = open_path(obs, obs.position, destination)
    path = resting(obs.position, 0.0) if found is None else found
    duration, robots = float(path[-1, 0]), obs.team.robots
    crew = tuple(n == obs.robot_index for n in range(len(robots)))
    paths = tuple(
        simplify(cut(path, 0, duration + 1)) if own else resting(robot.position, 1.0)
        for own, robot in zip(crew, robots)
    )
    at_rest = np.zeros((len(crew), obs.mission.ground.axes + 1))
    plan = TeamPlan(obs.team.run, OWN_PLAN, obs.time, paths, 0.0, crew, at_rest)
    to_end = partial(obs.mission.ground.distance, position(path[-1]))
    return _OwnPlan(plan, destination, obs.time + duration, found is None, inputs, to_end)
