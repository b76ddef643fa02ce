"""A robot's own way home, which needs no leader."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.charging.passing import Passing, Place
from persmon_ros.driving.charging.turns import must_wait
from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.ground.interface import Position, knot_positions
from persmon_ros.model.battery import NEAR_DOCK
from persmon_ros.model.trajectory import Knots, cut, position, resting, simplify, unroll
from persmon_ros.monitor.mission_state import RobotState

OWN_PLAN = -2.0  # its time of issue, which no leader's plan has
_REVIEW = 4.0  # seconds for which a place beside the dock is kept, while the others move


class Homeward(NamedTuple):
    """A ground's part. `way` keeps clear of what is blocked, and of the given team-mates."""

    way: Callable[[Situation, Position, Position, Sequence[RobotState]], Knots | None]
    around: Callable[[Situation, Position, float], Iterable[Position]]  # places so far from one


class _Beside(NamedTuple):
    yields: bool
    place: Place
    chosen: float  # the clock


class WayHome:
    def __init__(self, ground: Homeward) -> None:
        self.shut = False  # there is no way
        self.waits = False  # for a team-mate that is at the dock
        self.arrives = 0.0  # the mission's time
        self._ground = ground
        self._own: tuple[object, TeamPlan] | None = None  # with all that it was made for
        self._beside: _Beside | None = None
        self._judged: tuple[TeamPlan, bool] | None = None

    def seconds(self, known: Situation, start: Position) -> float:
        """A way that is blocked for now is reckoned as open, if there is no other."""
        robot = known.robot
        way = self._open_way(known, start, robot.home)
        way = known.mission.ground.quickest_path(robot, start, robot.home) if way is None else way
        return 0.0 if way is None else float(way[-1, 0]) + robot.turnabout

    def plan(self, known: Situation, team: TeamPlan | None, yields: bool, slack: float) -> TeamPlan:
        """The leader's, if that makes way for the robot, or else its own."""
        assert known.state
        mates = [m for n, m in enumerate(known.state.robots) if n != known.index]
        taken = must_wait(known)
        if team and known.index in team.heading and not (yields or taken):
            if not self._judged or self._judged[0] is not team:
                self._judged = team, self._brings_home(known, team, slack)
            if self._judged[1]:
                self.forget()
                self.arrives = 0.0
                return team
        self.waits = taken and not yields
        idle = [mate for mate in mates if not mate.able and known.mission.separation]
        places = [np.round(mate.position).tolist() for mate in idle]
        blocks = [known.blocks.tobytes(), *(mate.blocks.tobytes() for mate in mates)]
        goal = self._goal(known, yields)
        facts = known.state.run, known.bounds, known.robot, blocks, places, goal
        if not self._own or self._own[0] != facts or self._strayed(known):
            self._own = facts, _alone(known, self._path(known, idle, goal))
        return self._own[1]

    def forget(self) -> None:
        self._own, self._beside, self.shut, self.waits = None, None, False, False

    def under_way(self, known: Situation) -> bool:
        """Whether the robot has yet to get out of its team-mates' way."""
        if not (self._own and self._beside and self._beside.place.roomy):
            return True
        return self._short_of_end(known) and not self._late(known)

    def _strayed(self, known: Situation) -> bool:
        return self._late(known) and (self.shut or self._short_of_end(known))

    def _late(self, known: Situation) -> bool:
        assert self._own
        return known.time > 2 * self.arrives - self._own[1].origin + 5

    def _short_of_end(self, known: Situation) -> bool:
        assert self._own
        end = position(self._own[1].paths[known.index][-1])
        return known.mission.ground.distance(known.position, end) > NEAR_DOCK

    def _brings_home(self, known: Situation, team: TeamPlan, slack: float) -> bool:
        elapsed = max(0.0, known.time - team.origin)
        within = 2 * self.seconds(known, known.position) + slack + 30
        knots = team.course.between(elapsed, elapsed + within)[known.index]
        places = knot_positions(knots)
        away = np.linalg.norm(known.mission.ground.offsets(places, known.robot.home), axis=1)
        return bool(((away[1:] < 1e-3) & (away[:-1] < 1e-3)).any())

    def _goal(self, known: Situation, yields: bool) -> Position:
        if not (yields or self.waits):
            self._beside = None
            return known.robot.home
        last = self._beside if self._beside and self._beside.yields == yields else None
        if not last or known.clock > last.chosen + _REVIEW:
            passing = Passing(known, partial(self._open_way, known), self._ground.around)
            last = self._beside = _Beside(yields, passing.place(yields), known.clock)
        return last.place.position

    def _open_way(self, known: Situation, start: Position, end: Position) -> Knots | None:
        return self._ground.way(known, start, end, ())

    def _path(self, known: Situation, idle: list[RobotState], goal: Position) -> Knots:
        way = self._ground.way(known, known.position, goal, idle) if idle else None
        way = self._open_way(known, known.position, goal) if way is None else way
        self.shut = way is None
        way = resting(known.position, 0.0) if way is None else way
        self.arrives = known.time + float(way[-1, 0])
        return simplify(cut(way, 0, way[-1, 0] + 1))


def planned_place(known: Situation, plan: TeamPlan, ahead: float) -> Position:
    claim = known.claim
    elapsed = ahead + (claim.progress if claim.plan == plan.issued else known.time - plan.origin)
    return position(unroll(plan.paths[known.index], plan.period or None, elapsed, elapsed)[0])


def _alone(known: Situation, path: Knots) -> TeamPlan:
    """A plan in which nobody else moves, so that the robot waits its turn for none."""
    assert known.state
    members, axes = known.state.robots, known.mission.ground.axes
    crew = tuple(n == known.index for n in range(len(members)))
    paths = tuple(path if own else resting(m.position, 1.0) for own, m in zip(crew, members))
    motion = np.zeros((len(crew), axes + 1))
    return TeamPlan(known.state.run, 0, OWN_PLAN, known.time, paths, 0.0, crew, motion)
