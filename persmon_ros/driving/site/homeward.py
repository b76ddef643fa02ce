"""The way home across a site."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from persmon_ros.driving.charging.way_home import Homeward
from persmon_ros.driving.site.guide import team_blocks
from persmon_ros.driving.site.plan_request import discs_round, planned_gap
from persmon_ros.driving.situation import Situation
from persmon_ros.geometry import distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.trajectory import Knots
from persmon_ros.monitor.mission_state import RobotState

_BEARINGS = 12


def _way(
    known: Situation, start: Position, end: Position, mates: Sequence[RobotState]
) -> Knots | None:
    assert known.state
    site, robot, gap = known.mission.site, known.robot, planned_gap(known.mission, known.state)
    discs = np.vstack(
        [team_blocks(known), *(discs_round(m, gap) for m in mates if not site.has_height)]
    )
    way = site.quickest_path(robot, start, end)
    if way is None or (distances_to_line(discs[:, :2], way[:, 1:3]) >= discs[:, 2]).all():
        return way
    return site.without(discs, robot.room).quickest_path(robot, start, end)


def _around(known: Situation, place: Position, metres: float) -> Iterator[Position]:
    site = known.mission.site
    for angle in np.arange(_BEARINGS) * math.tau / _BEARINGS:
        x, y = place[0] + metres * math.cos(angle), place[1] + metres * math.sin(angle)
        if (entry := site.entry((x, y, *place[2:]), known.robot.room)) is not None:
            yield tuple(entry[: site.axes].tolist())


HOMEWARD = Homeward(_way, _around)
