"""The quickest motion from one position on a route to another."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import RobotSpec

if TYPE_CHECKING:
    from persmon_ros.ground.route.route import Route


def quickest_way(route: Route, robot: RobotSpec, start: float, end: float) -> Floats | None:
    """On a loop it may go either way round, and so end on another lap."""
    goals = [end]
    if route.closed:
        behind = start - (start - end) % route.length
        goals = [behind, behind + route.length]
    low, high = robot.bounds
    ways = [
        _drive(route, robot, start, goal) for goal in goals if low - 1e-9 <= goal <= high + 1e-9
    ]
    return min(ways, key=lambda knots: knots[-1, 0], default=None)


def round_trips(route: Route, robot: RobotSpec, home: float, points: Floats) -> Floats:
    """There and back the same way or, on a loop, once round."""
    marks = np.array(route.zone_edges)
    zones = np.array([route.zone_at(middle) for middle in (marks[:-1] + marks[1:]) / 2])
    speeds = zones[:, 2] * robot.max_speed + zones[:, 3] * np.array([[1], [-1]])
    seconds = np.diff(marks) / speeds
    both = np.append(0.0, np.cumsum(seconds.sum(axis=0)))

    def clock(positions: Floats) -> Floats:
        laps = np.floor(positions / route.length) * route.closed
        return np.asarray(np.interp(positions - laps * route.length, marks, both) + laps * both[-1])

    offsets = route.offsets(points, home)[:, 0]
    ways = [offsets, offsets - np.sign(offsets) * route.loop]
    ends = [home + np.sign(way) * (abs(way) - robot.sensing_range).clip(0) for way in ways]
    trips = np.min([abs(clock(end) - clock(np.array(home))) for end in ends], axis=0)
    return np.asarray(trips.clip(max=seconds.sum(axis=1).min() if route.closed else math.inf))


def _drive(route: Route, robot: RobotSpec, start: float, end: float) -> Floats:
    losses = robot.corner_times(route.bends, np.diff(route.stations))
    marks = np.append(route.stations[:-1][losses > 0], route.zone_edges if route.zones else [])
    losses = np.append(losses[losses > 0], np.zeros(len(marks) - np.count_nonzero(losses)))
    direction = math.copysign(1, end - start)
    ahead = (marks - start) * direction % (route.loop or math.inf)
    order = np.argsort(ahead, kind="stable")
    passed = order[(ahead[order] > 1e-9) & (ahead[order] < abs(end - start) - 1e-9)]
    knots = [(0.0, start)]
    for position, lost in [*zip(start + direction * ahead[passed], losses[passed]), (end, 0.0)]:
        time, here = knots[-1]
        zone = route.zone_at((here + position) / 2)
        time += abs(position - here) / (zone.speed * robot.max_speed + direction * zone.drift)
        knots += [(time, position), (time + lost, position)][: 1 + bool(lost)]
    return np.array(knots)
