"""A course that gets robots to their goals through a team that must keep its separation.

Annealing seldom finds the manoeuvre that clears a narrow lane, because every step towards it makes
things worse. So this module searches for one directly. Robots move one at a time, between their
starts, their goals and a few refuges. The moves are then overlapped as far as that is safe.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from persmon_ros.geometry import distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.constraints.goals import drive_to_goal
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.trajectory import Knots, cut, followed_by, resting
from persmon_ros.planning.site.spacing import FROZEN
from persmon_ros.planning.site.team import Team

Positions = tuple[Position, ...]  # one for each robot
Move = tuple[int, Knots]  # a robot and its drive

_REFUGES = 8  # for each robot, this many near its start and as many spread over the site
_MAX_STATES = 200
_START_TIMES = 12  # that are tried for each move


def giving_way(team: Team) -> Course:
    """All robots rest once their moves are done. They do not move if no manoeuvre is found."""
    mission = team.mission
    paths = [resting(robot.start, 0.0) for robot in team.robots]
    for n, drive in _Search(team).moves():
        robot, path = team.robots[n], paths[n]
        must_turn = path[-1, 0] > 0 or np.any(robot.heading)
        ready = path[-1, 0] + (robot.turnabout if must_turn else 0.0)
        # The last of these times is safe, because all earlier moves have ended by then.
        for start in np.linspace(ready, max(ready, Course(paths).end), _START_TIMES):
            paths[n] = followed_by(cut(path, 0, start), drive)
            if closest_gap(mission, paths) >= mission.separation - 1e-8:
                break
    return Course(paths).until(mission.horizon)


class _Search:
    """Best-first search over the robots' positions."""

    def __init__(self, team: Team) -> None:
        self._team, self._gap = team, team.mission.separation
        self._goals = {n: team.mission.goals[n].position for n in team.goals}
        self._drives: dict[tuple[int, Position, Position], Knots | None] = {}
        self._refuges: dict[int, list[Position]] = {}

    def moves(self) -> list[Move]:
        start = tuple(robot.start for robot in self._team.robots)
        heap: list[tuple[float, int, float, Positions, list[Move]]] = [(0.0, 0, 0.0, start, [])]
        expanded, pushed = set[Positions](), 0
        while heap and len(expanded) < _MAX_STATES:
            *_, seconds, state, moves = heapq.heappop(heap)
            if all(state[n] == goal for n, goal in self._goals.items()):
                return moves
            if state in expanded:
                continue
            expanded.add(state)
            for n, end, drive in self._successors(state):
                after, total = (*state[:n], end, *state[n + 1 :]), seconds + float(drive[-1, 0])
                pushed += 1
                entry = total + self._estimate(after), pushed, total, after, [*moves, (n, drive)]
                heapq.heappush(heap, entry)
        return []

    def _successors(self, state: Positions) -> Iterator[tuple[int, Position, Knots]]:
        """The free moves of the robots with goals, and of the robots that are in their way."""
        movers = list(self._goals)
        for n in movers:  # the list grows
            ends = [self._goals[n]] if n in self._goals else []
            stuck, blockers = True, set[int]()
            for end in [*ends, *self._refuges_of(n)]:
                if end == state[n] or (drive := self._drive(n, state[n], end)) is None:
                    continue
                if not (in_the_way := self._blockers(n, drive, state)):
                    stuck = False
                    yield n, end, drive
                elif end in ends:
                    movers += [m for m in in_the_way if m not in movers]
                blockers.update(in_the_way)
            if stuck:
                movers += sorted(blockers.difference(movers))

    def _estimate(self, state: Positions) -> float:
        """The driving that is left, with a generous allowance for each robot that must give way."""
        total = 0.0
        for n, goal in self._goals.items():
            if (drive := self._drive(n, state[n], goal)) is None:
                return math.inf
            allowance = 3 * self._gap / self._team.robots[n].max_speed
            total += drive[-1, 0] + allowance * len(self._blockers(n, drive, state))
        return total

    def _drive(self, n: int, start: Position, end: Position) -> Knots | None:
        if (n, start, end) not in self._drives:
            mission = self._team.mission
            self._drives[n, start, end] = (
                drive_to_goal(mission, n, start)
                if end == self._goals.get(n)
                else mission.site.quickest_path(mission.robots[n], start, end)
            )
        return self._drives[n, start, end]

    def _blockers(self, n: int, drive: Knots, state: Positions) -> list[int]:
        near = distances_to_line(np.array(state), drive[:, 1:]) < self._gap - 1e-8
        return [m for m in np.flatnonzero(near).tolist() if m != n]

    def _refuges_of(self, n: int) -> list[Position]:
        if n not in self._refuges:
            frozen = self._team.robots[n].max_speed == FROZEN
            self._refuges[n] = [] if frozen else self._find_refuges(n)
        return self._refuges[n]

    def _find_refuges(self, n: int) -> list[Position]:
        """Places that are clear of the direct paths to the goals."""
        team, site, entry = self._team, self._team.mission.site, self._team.entries[n]
        steps = 6 if site.has_height else 30
        radii = 4 * self._gap, site.length / 2
        places = np.vstack([team.regions[n].places_near(entry[:3], r, r / steps) for r in radii])
        seconds, places = team.ways(n).seconds_to(entry, places), places[:, : site.axes]
        usable = np.isfinite(seconds)
        for m, goal in self._goals.items():
            if (direct := self._drive(m, team.robots[m].start, goal)) is not None:
                usable &= distances_to_line(places, direct[:, 1:]) > 1.05 * self._gap
        places = places[usable][np.argsort(seconds[usable], kind="stable")]
        chosen, distances = list[Position](), np.full(len(places), math.inf)
        while len(chosen) < 2 * _REFUGES and (free := distances > 1.05 * self._gap).any():
            # First the nearest places, and then those farthest from all others, such as dead ends.
            place = places[free.argmax() if len(chosen) < _REFUGES else distances.argmax()]
            chosen.append(tuple(place.tolist()))
            distances = np.minimum(distances, np.linalg.norm(places - place, axis=1))
        return chosen
