"""The quickest motion from one position on a route to another."""

import math

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import RobotSpec
from persmon_ros.ground.route.geometry import RouteGeometry


def quickest_path(
    route: RouteGeometry, robot: RobotSpec, start: float, end: float
) -> Floats | None:
    """On a loop the path may go in either direction, so it may end on another lap than `end`."""
    goals = [end]
    if route.closed:
        behind = start - (start - end) % route.length
        goals = [behind, behind + route.length]
    low, high = robot.bounds
    paths = [
        _drive(route, robot, start, goal) for goal in goals if low - 1e-9 <= goal <= high + 1e-9
    ]
    return min(paths, key=lambda knots: knots[-1, 0], default=None)


def round_trip_times(
    route: RouteGeometry, robot: RobotSpec, home: float, points: Floats, reach: float
) -> Floats:
    """The time to get within range of each point and back. On a loop, at most one lap."""
    marks = np.array(route.zone_edges)
    zones = np.array([route.zone_at(middle) for middle in (marks[:-1] + marks[1:]) / 2])
    speeds = zones[:, 2] * robot.max_speed + zones[:, 3] * np.array([[1], [-1]])
    seconds = np.diff(marks) / speeds
    elapsed = np.append(0.0, np.cumsum(seconds.sum(axis=0)))

    def there_and_back(positions: Floats) -> Floats:
        """The signed time from position 0 to each position, and back."""
        laps = np.floor(positions / route.length) if route.closed else 0.0
        within_lap = np.interp(positions - laps * route.length, marks, elapsed)
        return np.asarray(within_lap + laps * elapsed[-1])

    offsets = route.offsets(points, home)[:, 0]
    each_direction = [offsets, offsets - np.sign(offsets) * route.loop]
    ends = [home + np.sign(d) * (abs(d) - robot.sensing_range).clip(0) for d in each_direction]
    trips = np.min(
        [abs(there_and_back(end) - there_and_back(np.array(home))) for end in ends], axis=0
    )
    return np.asarray(trips.clip(max=seconds.sum(axis=1).min() if route.closed else math.inf))


def _drive(route: RouteGeometry, robot: RobotSpec, start: float, end: float) -> Floats:
    """Knots at full speed from `start` to `end`, with a pause for the time lost at each corner."""
    losses = route.corner_times(robot)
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
        knots.append((time, position))
        if lost:
            knots.append((time + lost, position))
    return np.array(knots)
