"""What planning on a site computes once: where each robot can go, and what it sees from there."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.interface import Position, leg_lengths
from persmon_ros.ground.site._sensing import SiteSensing
from persmon_ros.ground.site._ways import Ways
from persmon_ros.ground.site.paths import without_dock_spur
from persmon_ros.ground.site.space import Region
from persmon_ros.model.constraints.goals import ending_at_goal
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.model.stop import knots_at, stop_times
from persmon_ros.model.trajectory import STILL, Knots, cut, with_rest
from persmon_ros.planning.site._timetable import Timetable
from persmon_ros.planning.site._tour import shortest_tour

Stops = Floats  # an itinerary: a row for each stop, with the columns below
PLACE, WAIT, BEGIN, REST = slice(0, 5), 5, 6, 7
Indices = NDArray[np.intp]


class Crew(NamedTuple):
    """Robots that can all drive one tour, which is planned for the first of them."""

    members: list[int]
    points: Indices  # in the order of the shortest tour
    seconds: Floats  # from each point to the next


class Team:
    """A mission's robots, by index. Robots of one kind have the same viewpoints."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.robots = mission, mission.robots
        site, points = mission.site, mission.points.positions
        self.points, self.sight = as_xyz(points), site.sight(points, mission.reach)
        self.entries: list[Floats] = []
        self.regions: list[Region] = []
        for robot in self.robots:
            entry, region = site.entry(robot.start, robot.room), site.region(robot)
            assert entry is not None and region
            self.entries.append(entry)
            self.regions.append(region)
        self.docks = [self._dock(robot) for robot in self.robots]
        self.goals = self._reachable_goals()
        self.viewpoints = [site.viewpoints(points, robot, mission.reach) for robot in self.robots]
        distinct = list(dict.fromkeys(self.viewpoints))
        self.kinds = np.array([distinct.index(views) for views in self.viewpoints], np.intc)
        self.views = np.array([views.places for views in distinct])
        self.sees = np.array([views.seen for views in distinct], np.uint8)
        self.margins = np.max([views.margins for views in distinct], axis=0)
        self._stride = 0.5 if site.has_ways_through_walls else math.inf
        self.crews = [self._crew(members) for members in self._groups()]
        metres = [c.seconds * self.robots[c.members[0]].max_speed for c in self.crews]
        # The typical distance between consecutive points of a tour: the scale of the moves.
        self.hop = max(
            float(np.concatenate(metres).mean()), min(mission.reach / 2, site.length / 8)
        )

    @property
    def lap_time(self) -> float:
        """About how long the team takes to see each point once, including turns and waits."""
        mission, laps = self.mission, [self.hop / max(r.max_speed for r in self.robots)]
        load = (mission.points.growth / mission.points.reduction).sum() / len(self.robots)
        for members, points, seconds in self.crews:
            robot = self.robots[members[0]]
            turns = len(points) * (robot.halt_time + robot.turn_time + (not robot.ideal))
            laps.append((seconds.sum() + turns) / len(members))
        return float(max(laps) / (1 - min(load, 0.75)))

    def ways(self, robot: int) -> Ways:
        return self.regions[robot].ways(self.robots[robot].max_speed)

    def departure(self, robot: int) -> float:
        """The time at which a robot that starts beside the allowed space has entered it."""
        own = self.robots[robot]
        return math.dist(own.start, self.entries[robot][: len(own.start)]) / own.max_speed

    def spur(self, robot: int) -> float:
        """The seconds from a robot's place in `docks` to a dock beside the allowed space."""
        return self._spur_time(robot, self.docks[robot], self.robots[robot].dock)

    def deadline(self, robot: int) -> float:
        """When a robot must be at its place in `goals`, or the earliest time that it can be."""
        goal, place = self.mission.goals[robot], self.goals[robot]
        direct = self._timed(robot, stops_at([self.entries[robot], place]))
        # The margin covers rounding when the stops are laid out as knots.
        latest = goal.deadline - self._spur_time(robot, place, goal.position) - 1e-4
        return max(latest, float(direct[-1, BEGIN]))

    def alike(self, one: int, other: int) -> bool:
        """Whether each of two robots could drive the other's plan."""
        first, second = (
            replace(self.robots[n], name="", start=(), heading=0, rested=0.0) for n in (one, other)
        )
        return first == second and self.kinds[one] == self.kinds[other]

    def sensing(self, points: Indices, halvings: int = 0) -> SiteSensing:
        """The sensing kernel, with margins so that no plan relies on the very edge of sight."""
        chosen, margins = self.points[points], self.margins[points]
        return SiteSensing(
            chosen, self.mission.reach, self.sight, margins, points, halvings, self._stride
        )

    def knots(self, robot: int, stops: Stops, until: float | None = None) -> Knots:
        """The robot's motion from its start through timed stops."""
        start = np.append(0.0, self.robots[robot].start)
        knots = np.vstack([start, knots_of(stops)[:, : len(start)]])
        if robot in self.goals:
            goal = self.mission.goals[robot].position
            if spur := self._spur_time(robot, self.goals[robot], goal):
                turned = with_rest(knots, self.robots[robot].turnabout)
                knots = np.vstack([turned, np.append(knots[-1, 0] + spur, goal)])
        return self.docking(robot, knots if until is None else cut(knots, 0, until))

    def course(self, stops: Sequence[Stops], until: float) -> Course:
        return Course([self.knots(n, own, until) for n, own in enumerate(stops)])

    def docking(self, robot: int, knots: Knots) -> Knots:
        """The knots, with each long rest at the start of a dock's spur moved onto the dock."""
        own = self.robots[robot]
        if not (own.battery and (spur := self.spur(robot))):
            return knots
        root, turn, rows = self.docks[robot][: len(own.dock)], own.turnabout, [knots]
        stays = stop_times(self.mission.ground, knots, tuple(root))
        for begins, ends in stays[stays[:, 1] - stays[:, 0] > 2 * spur].tolist():
            rows[0] = rows[0][(rows[0][:, 0] <= begins) | (rows[0][:, 0] >= ends)]
            times = begins + turn, begins + spur, ends - spur, ends - turn
            rows.append(np.column_stack([times, [root, own.dock, own.dock, root]]))
        merged = np.vstack(rows)
        return merged[np.argsort(merged[:, 0], kind="stable")]

    def stops_of(self, course: Course) -> list[Stops] | None:
        """Each robot's timed stops along a course, or None if some robot cannot drive its part."""
        found = [self._stops(n, path, bool(course.period)) for n, path in enumerate(course.paths)]
        kept = [stops for stops in found if stops is not None]
        return kept if len(kept) == len(found) else None

    def _stops(self, robot: int, knots: Knots, cyclic: bool) -> Stops | None:
        """Timed stops that follow these knots, or None if the robot cannot drive them.

        They begin at the robot's start and end at its goal, if it has one, unless they are cyclic.
        """
        if robot in self.goals:
            knots = self._to_goal(robot, knots)
        knots = without_dock_spur(self.mission.site, self.robots[robot], knots)
        moves = leg_lengths(knots) > STILL
        arrivals, departures = knots[np.append(True, moves)], knots[np.append(moves, True)]
        stops = stops_at(self.regions[robot].places_at(arrivals[:, 1:]))
        stops[:, WAIT] = (departures - arrivals)[:, 0]
        dock = self.docks[robot]
        stops[np.linalg.norm(stops[:, :3] - dock[:3], axis=1) < 1e-3, PLACE] = dock
        if not cyclic:
            stops[-1, WAIT] = 0
            if robot in self.goals:
                stops = np.vstack([stops[: max(len(stops) - 1, 1)], stops_at([self.goals[robot]])])
            stops[0, PLACE] = self.entries[robot]
        stops = stops[np.isfinite(stops[:, 0])]
        if not len(stops):
            stops = stops_at([self.entries[robot]])
        elif cyclic:
            stops = closed(stops)
        try:
            stops = self._timed(robot, stops, cyclic)
        except ValueError:
            return None
        # The knots' rests include the time lost at corners, which the timetable adds again.
        stops[:, WAIT] = (2 * stops[:, WAIT] - stops[:, REST]).round(6).clip(0)
        if robot in self.goals and len(stops) == 1:
            # Moves need a stop before the goal, to let the robot step aside and come back.
            stops[0, WAIT] = max(self.deadline(robot) - self.departure(robot), 0.0) / 2
        return self._timed(robot, stops, cyclic)

    def _to_goal(self, robot: int, knots: Knots) -> Knots:
        """Knots that end at the robot's place in `goals`."""
        site, goal = self.mission.site, self.mission.goals[robot].position
        if not knots_at(site, knots, goal)[-1]:
            knots = ending_at_goal(self.mission, robot, knots)
        moved = knots.copy()
        moved[knots_at(site, knots, goal), 1:] = self.goals[robot][: site.axes]
        return moved

    def _timed(self, robot: int, stops: Stops, cyclic: bool = False) -> Stops:
        departure = None if cyclic else self.departure(robot)
        return timed(self.robots[robot], self.ways(robot), stops, departure)

    def _spur_time(self, robot: int, entry: Floats, end: Position) -> float:
        own, metres = self.robots[robot], math.dist(end, entry[: len(end)])
        return metres / own.max_speed + own.turnabout if metres > 1e-9 else 0.0

    def _dock(self, robot: Robot) -> Floats:
        """The place in the allowed space from which the robot docks, or NaN without a battery."""
        entry = None if robot.dock is None else self.mission.site.entry(robot.dock, robot.room)
        return np.full(5, np.nan) if entry is None else entry

    def _reachable_goals(self) -> dict[int, Floats]:
        """The place in the allowed space that is nearest each goal, by the robot's index."""
        places = {}
        for n, goal in self.mission.goals.items():
            place = self.mission.site.entry(goal.position, self.robots[n].room)
            if place is not None and self.ways(n).way(self.entries[n], place)[1] < math.inf:
                places[n] = place
        return places

    def _groups(self) -> list[list[int]]:
        """Group the robots into crews. The widest leads, and others join if its tour suits them."""
        groups: list[list[int]] = []
        for index, _ in sorted(
            enumerate(self.robots), key=lambda r: (-r[1].room, r[1].sensing_range)
        ):
            if group := next(
                (group for group in groups if self._can_follow(index, group[0])), None
            ):
                group.append(index)
            else:
                groups.append([index])
        return groups

    def _can_follow(self, robot: int, leader: int) -> bool:
        own, led = self.viewpoints[robot], self.viewpoints[leader]
        if not (own.seen.any() and np.array_equal(own.seen, led.seen)):
            return False
        first = led.places[own.seen.argmax(), 0]
        in_range = (led.distances[own.seen] < self.robots[robot].sensing_range).all()
        return bool(in_range and self.ways(leader).way(self.entries[robot], first)[1] < math.inf)

    def _crew(self, members: list[int]) -> Crew:
        views = self.viewpoints[members[0]]
        if len(points := np.flatnonzero(views.seen)) < 2:
            return Crew(members, points, np.zeros(len(points)))
        leader, kicks = members[0], min(12 * len(points), 1000 + 2 * len(points))
        order, seconds = self.mission.site.remember(
            ("round", views, self.robots[leader].max_speed),
            lambda: shortest_tour(
                self.ways(leader), views.places[points, 0], self.regions[leader].symmetric, kicks
            ),
        )
        return Crew(members, points[order], seconds)


@lru_cache(maxsize=2)
def team_of(mission: Mission) -> Team:
    return Team(mission)


def knots_of(stops: Stops) -> Knots:
    """Two knots for each stop: the robot's arrival and its departure."""
    knots = np.repeat(stops[:, [BEGIN, 0, 1, 2]], 2, axis=0)
    knots[1::2, 0] += stops[:, REST]
    knots[:, 0] = np.maximum.accumulate(knots[:, 0])
    return knots


def stops_at(places: Sequence[Floats] | Floats) -> Stops:
    return np.column_stack([places, np.zeros((len(places), 3))])


def closed(stops: Stops) -> Stops:
    """The stops as a cycle, which ends at its first place."""
    return np.vstack([stops, stops_at(stops[:1, PLACE])])


def timed(robot: Robot, ways: Ways, stops: Stops, departure: float | None = None) -> Stops:
    """The stops with the paths between them and their times. Without `departure`, a cycle."""
    timetable = Timetable([robot], [ways], [departure or 0.0], cyclic=departure is None)
    timetable.load(0, np.ascontiguousarray(stops))
    return timetable.stops(0)
