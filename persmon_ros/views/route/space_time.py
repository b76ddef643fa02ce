"""Uncertainty over place and time, sampled coarsely enough to draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import queues_at
from persmon_ros.model.trajectory import Knots


@dataclass(frozen=True, eq=False)
class SpaceTime:
    """`levels[row, column]` is R of point `points[row]` at the time of that column."""

    points: NDArray[np.intp]  # in order of position
    bands: Floats  # for each row, the stretch of route that stands for its point
    levels: Floats


def sample(mission: Mission, paths: Sequence[Knots], times: Floats, rows: int = 400) -> SpaceTime:
    """Exact levels at `times`, for at most `rows` points."""
    chosen = _representatives(mission, rows)
    thinned = mission.only(chosen)
    levels = np.column_stack([queues.levels for queues in queues_at(thinned, paths, times)])
    return SpaceTime(chosen, _bands(thinned), levels)


def _representatives(mission: Mission, rows: int) -> NDArray[np.intp]:
    """The fastest-growing point in each of `rows` cells, so that no hot spot is lost."""
    points = mission.points
    if len(points) <= rows:
        return np.argsort(points.positions, kind="stable")
    cells = np.minimum(points.positions * rows // mission.route.length, rows - 1)
    order = np.lexsort((-np.maximum(points.growth, mission.growth.final), cells))
    return order[np.r_[True, np.diff(cells[order]) > 0]]


def _bands(mission: Mission) -> Floats:
    """The stretch that is drawn for each point: halfway to its neighbours, up to a limit."""
    positions, length = mission.points.positions, mission.route.length
    sensed = min(robot.sensing_range for robot in mission.robots)
    reach = min(max(0.51 * sensed, length / 100), length / 12)
    halfway = np.r_[-np.inf, (positions[1:] + positions[:-1]) / 2, np.inf]
    low = np.maximum(halfway[:-1], positions - reach)
    return np.column_stack([low, np.minimum(halfway[1:], positions + reach)])
