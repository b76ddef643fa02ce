"""Uncertainty over place and time, sampled coarsely enough to draw."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from persmon_ros.model.mission import Mission, Points
from persmon_ros.model.queues import Queues
from persmon_ros.model.trajectory import Floats, Knots


@dataclass(frozen=True, eq=False)
class Timeline:
    """`levels[row, column]` is R of point `points[row]` at `times[column]`."""

    times: Floats
    points: NDArray[np.intp]  # in order of position
    bands: Floats  # for each row, the stretch of route that stands for its point
    levels: Floats


def sample(mission: Mission, paths: Sequence[Knots], times: Floats, rows: int = 400) -> Timeline:
    """Exact levels at `times`, for at most `rows` points."""
    chosen = _representatives(mission, rows)
    thinned = _only(mission, chosen)
    levels = np.column_stack([queues.levels for queues in replay(thinned, paths, times)])
    return Timeline(times, chosen, _bands(thinned), levels)


def replay(mission: Mission, paths: Sequence[Knots], times: Floats) -> Iterator[Queues]:
    """The same queues at each of `times`. Each step is handed only the legs that it needs."""
    queues = Queues(mission)
    edges = np.append(0.0, times)
    reached = [path[:, 0].searchsorted(edges) for path in paths]
    for step, time in enumerate(times.tolist()):
        legs = [path[max(at[step] - 1, 0) : at[step + 1] + 1] for path, at in zip(paths, reached)]
        queues.advance(legs, time)
        yield queues


def _representatives(mission: Mission, rows: int) -> NDArray[np.intp]:
    """From each of `rows` cells the point that grows fastest, so that no hot spot is lost."""
    points = mission.points
    if len(points) <= rows:
        return np.argsort(points.positions, kind="stable")
    cells = np.minimum(points.positions * rows // mission.route.length, rows - 1)
    order = np.lexsort((-np.maximum(points.growth, mission.growth_at(np.inf)), cells))
    chosen: NDArray[np.intp] = order[np.r_[True, np.diff(cells[order]) > 0]]
    return chosen


def _only(mission: Mission, chosen: NDArray[np.intp]) -> Mission:
    old = mission.points
    columns = old.positions, old.growth, old.reduction, old.initial, old.ceiling
    points = Points(tuple(old.names[i] for i in chosen), *(column[chosen] for column in columns))
    rank = dict(zip(chosen.tolist(), itertools.count()))
    events = tuple(e._replace(point=rank[e.point]) for e in mission.events if e.point in rank)
    return replace(mission, points=points, events=events)


def _bands(mission: Mission) -> Floats:
    """Neighbours meet halfway, while a point on its own is a stripe."""
    positions, length = mission.points.positions, mission.route.length
    sensed = min(robot.sensing_range for robot in mission.robots)
    reach = min(max(0.51 * sensed, length / 100), length / 12)
    halfway = np.r_[-np.inf, (positions[1:] + positions[:-1]) / 2, np.inf]
    low = np.maximum(halfway[:-1], positions - reach)
    return np.column_stack([low, np.minimum(halfway[1:], positions + reach)])
