"""The waypoints that make a follower drive a given path on a site."""

import math

import numpy as np

from persmon_ros.geometry import distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import Knots

_ASIDE = 0.15  # metres by which the follower's own path may miss a place that is left out


def waypoints(mission: Mission, robot: Robot, path: Knots) -> list[Position]:
    """The follower is assumed to find its own path around walls, but to know nothing of lanes."""
    moves = np.diff(path[:, 1:], axis=0).any(axis=1)
    places = [tuple(place) for place in path[np.append(True, moves), 1:].tolist()]
    kept = _needed(mission.site, robot, places)
    if len(kept) > 2 and math.dist(places[0], places[-1]) < 1e-6:  # a cycle may begin anywhere
        first = places.index(kept[1])
        return _needed(mission.site, robot, places[first:] + places[1 : first + 1])
    return kept


def _needed(site: Site, robot: Robot, places: list[Position]) -> list[Position]:
    kept, last = places[:1], 0
    for index in range(2, len(places)):
        line = np.array([places[last], places[index]])
        if not isinstance(site.space, Lanes):
            way = site.quickest_path(robot, places[last], places[index])
            line = line if way is None else way[:, 1:]
        if distances_to_line(np.array(places[last:index]), line).max() > _ASIDE:
            kept.append(places[last := index - 1])
    return [*kept, places[-1]]
