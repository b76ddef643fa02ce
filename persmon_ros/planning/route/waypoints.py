"""The waypoints that make a follower drive a given path along a route."""

import itertools

import numpy as np

from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import Knots, reversals


def waypoints(mission: Mission, robot: Robot, path: Knots) -> list[float]:
    """The positions where the path reverses, and the route's vertices between them."""
    route, turns = mission.route, [path[0, 1], *reversals(path)[0], path[-1, 1]]
    found = [float(turns[0])]
    for start, end in itertools.pairwise(turns):
        low, high = sorted([start, end])
        laps = np.arange(low // route.length, high // route.length + 1) * route.closed
        stations = np.unique(np.add.outer(laps * route.length, route.stations))
        between = stations[(stations > low) & (stations < high)].tolist()
        found += [*between[:: 1 if start < end else -1], float(end)]
    return found
