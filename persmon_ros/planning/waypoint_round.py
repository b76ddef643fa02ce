"""A plan as a loop of waypoints, and the course of a follower that drives them without waiting."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.ground.interface import Position
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import Knots, cut, followed_by, position, resting, unroll
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.goal_tolerance import ShortFollower, exposure

GOAL_TOLERANCE = 0.25  # metres. Nav2's default, within which a waypoint counts as reached
_LAPS = 10  # the periods of an endless plan over which its waypoints are scored


class Rounds(NamedTuple):
    stops: list[list[Position]]  # for each robot
    missed: list[str]  # the points that the plan sees, but a follower that halts short does not


def waypoints(plan: Plan, tolerance: float = GOAL_TOLERANCE) -> Rounds:
    """Each robot's waypoints for its cycle or, if the plan has none, up to the horizon.

    They allow for a follower that halts `tolerance` metres before each.
    """
    mission, course, rounds = plan.mission, plan.course, []
    paths = course.between(course.end - (plan.period or course.end), course.end)
    planned = np.array([exposure(mission, r, p[:, 1:]) for r, p in zip(mission.robots, paths)])
    missed = planned.sum(axis=0) > 0
    for index, (robot, path) in enumerate(zip(mission.robots, paths)):
        follower = ShortFollower(mission, robot, tolerance)
        wanted = np.where(planned.argmax(axis=0) == index, planned[index], 0.0)
        stops = _distinct_stops(mission, robot, path, tolerance)
        rounds.append(follower.adjusted(stops, path[:, 1:], wanted))
        missed &= follower.exposure(rounds[-1]) == 0
    return Rounds(rounds, list(compress(mission.points.names, missed)))


def _distinct_stops(
    mission: Mission, robot: Robot, path: Knots, tolerance: float
) -> list[Position]:
    """The path's waypoints, without those that count as reached from the one before."""
    kept: list[Position] = []
    for stop in methods_for(mission).waypoints(mission, robot, path):
        if not kept or mission.ground.distance(kept[-1], stop) > tolerance:
            kept.append(stop)
    closes = len(kept) > 1 and mission.ground.distance(kept[0], kept[-1]) <= tolerance
    return kept[: len(kept) - closes]


def scored_span(plan: Plan) -> Mission:
    """The mission on which a follower is scored: with a horizon, and without batteries."""
    mission = plan.mission.without_batteries()
    return (
        replace(mission, horizon=plan.course.end + _LAPS * plan.period) if plan.period else mission
    )


def looped(mission: Mission, rounds: Sequence[Sequence[Position]]) -> Course:
    """Each robot drives to its first waypoint, and then loops over them until the horizon."""
    paths = []
    for robot, stops in zip(mission.robots, rounds):
        lead_in = _through(mission, robot, [robot.start, stops[0]])
        lap = _through(mission, robot, [position(lead_in[-1]), *stops[1:], stops[0]])
        period = float(lap[-1, 0]) or None
        paths.append(unroll(followed_by(lead_in, lap), period, 0, mission.horizon))
    return Course([cut(path, 0, mission.horizon) for path in paths])


def _through(mission: Mission, robot: Robot, stops: Sequence[Position]) -> Knots:
    """The quickest path through these positions, with the time to turn at each."""
    legs, here = [], stops[0]
    for stop in stops[1:]:
        if (drive := mission.ground.quickest_path(robot, here, stop)) is None:
            raise InputError(f"{mission.source}: {robot.name} has no way round its waypoints.")
        moves = np.flatnonzero(np.diff(drive[:, 1:], axis=0).any(axis=1))
        legs += [(drive, *np.diff(drive[:, 1:], axis=0)[moves[[0, -1]]])] if len(moves) else []
        here = position(drive[-1])
    path = resting(stops[0], 0.0)
    for (drive, first, _), (*_, before) in zip(legs, [*legs[-1:], *legs]):
        length = np.linalg.norm(first)
        bend = np.arccos(np.clip(first @ before / length / np.linalg.norm(before), -1, 1))
        lost = float(robot.corner_times(np.array([bend]), np.array([length]))[0])
        if bend > np.pi / 2:
            lost = max(lost, robot.turn_time)
        path = followed_by(followed_by(path, resting(position(drive[0]), lost)), drive)
    return path
