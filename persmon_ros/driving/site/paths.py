"""A robot's own paths across a site."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from persmon_ros.driving.observation import Observation
from persmon_ros.geometry import distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.trajectory import Knots
from persmon_ros.team.messages import RobotState
from persmon_ros.team.site.traffic import discs_around, planned_gap

_BEARINGS = 12


def open_path(
    obs: Observation, start: Position, end: Position, avoiding: Sequence[RobotState]
) -> Knots | None:
    site, robot, discs = obs.mission.site, obs.robot, obs.blocked_discs
    if avoiding and not site.has_height:  # a disc would close all heights
        gap = planned_gap(obs.mission, obs.team)
        discs = np.vstack([discs, *(discs_around(other, gap) for other in avoiding)])
    path = site.quickest_path(robot, start, end)
    if path is None or (distances_to_line(discs[:, :2], path[:, 1:3]) >= discs[:, 2]).all():
        return path
    return site.without(discs, robot.room).quickest_path(robot, start, end)


def ring(obs: Observation, centre: Position, metres: float) -> Iterator[Position]:
    site = obs.mission.site
    for angle in np.arange(_BEARINGS) * math.tau / _BEARINGS:
        x, y = centre[0] + metres * math.cos(angle), centre[1] + metres * math.sin(angle)
        if (entry := site.entry((x, y, *centre[2:]), obs.robot.room)) is not None:
            yield tuple(entry[: site.axes].tolist())
