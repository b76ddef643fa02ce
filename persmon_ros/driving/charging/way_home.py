"""A robot's own way home, which needs no leader."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.battery import NEAR_DOCK
from persmon_ros.model.trajectory import Knots, cut, position, resting, simplify, unroll
from persmon_ros.monitor.mission_state import RobotState

OWN_PLAN = -2.0  # its time of issue, which no leader's plan has
_BERTH = 0.6  # metres beyond the separation, at which a robot is clear of another's way


class Homeward(NamedTuple):
    """A ground's part. `way` keeps clear of what is blocked, and of the given team-mates."""

    way: Callable[[Situation, Position, Position, Sequence[RobotState]], Knots | None]
    around: Callable[[Situation, Position, float], Iterable[Position]]  # places so far from one


class WayHome:
    def __init__(self, ground: Homeward) -> None:
        self.shut = False  # there is no way
        self.waits = False  # for a team-mate that is at the dock
        self.arrives = 0.0  # the mission's time
        self._ground = ground
        self._own: tuple[object, TeamPlan] | None = None  # with all that it was made for
        self._aside: Position | None = None
        self._judged: tuple[TeamPlan, bool] | None = None

    def seconds(self, known: Situation, start: Position) -> float:
        """A way that is blocked for now is reckoned as open, if there is no other."""
        robot = known.robot
        way = self._ground.way(known, start, robot.home, ())
        way = known.mission.ground.way(robot, start, robot.home) if way is None else way
        return 0.0 if way is None else float(way[-1, 0]) + robot.turnabout

    def plan(self, known: Situation, team: TeamPlan | None, yields: bool, slack: float) -> TeamPlan:
        """The leader's, if that makes way for the robot, or else its own."""
        assert known.state
        mates = [m for n, m in enumerate(known.state.robots) if n != known.index]
        if team and known.index in team.heading and not yields:
            if not self._judged or self._judged[0] is not team:
                self._judged = team, self._brings_home(known, team, slack)
            if self._judged[1]:
                self._own, self.shut, self.waits, self.arrives = None, False, False, 0.0
                return team
        self.waits = not yields and any(mate.charge.docked for mate in dock_mates(known))
        idle = [mate for mate in mates if not mate.able and known.mission.separation]
        places = [np.round(mate.position).tolist() for mate in idle]
        blocks = [known.blocks.tobytes(), *(mate.blocks.tobytes() for mate in mates)]
        facts = known.state.run, known.bounds, known.robot, blocks, places, yields, self.waits
        if not self._own or self._own[0] != facts or self._strayed(known):
            self._own = facts, _alone(known, self._path(known, idle, yields))
        return self._own[1]

    def forget(self) -> None:
        self._own, self._aside, self.shut, self.waits = None, None, False, False

    def _strayed(self, known: Situation) -> bool:
        """Whether the robot is not at the end of its way, long after it should have been."""
        assert self._own
        end = position(self._own[1].paths[known.index][-1])
        late = known.time > 2 * self.arrives - self._own[1].origin + 5
        return late and (
            self.shut or known.mission.ground.distance(known.position, end) > NEAR_DOCK
        )

    def _brings_home(self, known: Situation, team: TeamPlan, slack: float) -> bool:
        elapsed = max(0.0, known.time - team.origin)
        within = 2 * self.seconds(known, known.position) + slack + 30
        knots = team.course.between(elapsed, elapsed + within)[known.index]
        places = knots[:, 1] if knots.shape[1] == 2 else knots[:, 1:]
        away = np.linalg.norm(known.mission.ground.offsets(places, known.robot.home), axis=1)
        return bool(((away[1:] < 1e-3) & (away[:-1] < 1e-3)).any())

    def _path(self, known: Situation, idle: list[RobotState], yields: bool) -> Knots:
        self._aside = (
            None if not yields else self._place_aside(known) if self._aside is None else self._aside
        )
        goal = known.robot.home if self._aside is None else self._aside
        way = self._ground.way(known, known.position, goal, idle) if idle else None
        way = self._ground.way(known, known.position, goal, ()) if way is None else way
        self.shut = way is None
        way = resting(known.position, 0.0) if way is None else way
        if self.waits:
            times = np.linspace(0, way[-1, 0], 200)
            ground, far = known.mission.ground, 2 * (known.mission.separation + _BERTH)
            near = (t for t in times if ground.distance(position(cut(way, t, t)[0]), goal) < far)
            way = cut(way, 0, next(near, 0.0))
        self.arrives = known.time + float(way[-1, 0])
        return simplify(cut(way, 0, way[-1, 0] + 1))

    def _place_aside(self, known: Situation) -> Position | None:
        """Clear of the dock and of the ways to it, as far as the ground allows, and then near."""
        ground, home, gap = (
            known.mission.ground,
            known.robot.home,
            known.mission.separation + _BERTH,
        )
        ways = [ground.way(known.robot, mate.position, home) for mate in dock_mates(known)]
        lines = [_line(known, way) for way in ways if way is not None]
        found = []
        for metres in gap * np.array([1.1, 1.6, 2.5, 4]):
            for place in self._ground.around(known, home, metres):
                if (way := self._ground.way(known, known.position, place, ())) is not None:
                    spot = ground.places(np.array([place]))
                    clear = min([gap, *(distances_to_line(spot, line)[0] for line in lines)])
                    off = min(gap, ground.distance(place, home))
                    found.append((-round(off, 1), -round(clear, 1), way[-1, 0], place))
        return min(found)[-1] if found else None


def dock_mates(known: Situation) -> list[RobotState]:
    """The team-mates that are heard, and share this robot's dock."""
    pairs = [pair for pair in known.mission.shared_docks if known.index in pair]
    mates = [known.state.robots[sum(pair) - known.index] for pair in pairs if known.state]
    return [mate for mate in mates if mate.live]


def planned_place(known: Situation, plan: TeamPlan, ahead: float) -> Position:
    claim = known.claim
    elapsed = ahead + (claim.progress if claim.plan == plan.issued else known.time - plan.origin)
    return position(unroll(plan.paths[known.index], plan.period or None, elapsed, elapsed)[0])


def _line(known: Situation, way: Knots) -> Floats:
    if way.shape[1] > 2:
        return way[:, 1:]
    return known.mission.ground.places(np.linspace(way[0, 1], way[-1, 1], 50))


def _alone(known: Situation, path: Knots) -> TeamPlan:
    """A plan in which nobody else moves, so that the robot waits its turn for none."""
    assert known.state
    members, axes = known.state.robots, known.mission.ground.axes
    crew = tuple(n == known.index for n in range(len(members)))
    paths = tuple(path if own else resting(m.position, 1.0) for own, m in zip(crew, members))
    motion = np.zeros((len(crew), axes + 1))
    return TeamPlan(known.state.run, 0, OWN_PLAN, known.time, paths, 0.0, crew, motion)
