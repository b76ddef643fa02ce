"""Keeps robots apart where the search has failed to, or where they start too close."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from persmon_ros.geometry import nearest_on_segments
from persmon_ros.ground.site.site import gaps
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Knots, cut
from persmon_ros.planning.site.team import team_of

FROZEN = 1e-9  # the speed and sensing range of a robot that is only an obstacle
_ASIDE = 0.6  # the most metres that a robot moves to make room


def first_meeting(mission: Mission, paths: Sequence[Knots]) -> tuple[float, tuple[int, ...]]:
    """The time of the last knot before two robots come too close, and their indices.

    The time is infinite if all robots keep the separation.
    """
    meetings: list[tuple[float, tuple[int, ...]]] = [(math.inf, ())]
    for pair in itertools.combinations(range(len(paths) if mission.separation else 0), 2):
        times, least = gaps(paths[pair[0]], paths[pair[1]], mission.horizon)
        meetings += [(time, pair) for time in times[least < mission.separation - 1e-7][:1]]
    return min(meetings)


def halted(mission: Mission, course: Course) -> Course:
    """The last resort: two robots that would come too close both stop for good beforehand."""
    paths = list(course.paths)
    while (meeting := first_meeting(mission, paths))[1]:
        for robot in meeting[1]:
            paths[robot] = cut(cut(paths[robot], 0, meeting[0]), 0, mission.horizon)
    return Course(paths)


def making_room(mission: Mission) -> list[Knots]:
    """Short moves, one robot at a time, that widen the gaps that are below the separation."""
    team, axes = team_of(mission), mission.ground.axes
    places = np.array([robot.start for robot in mission.robots])
    rows = [(0.0, places.copy())]
    for n, robot in list(enumerate(mission.robots)) * 2:
        others = np.delete(places, n, axis=0)
        gap = float(np.linalg.norm(others - places[n], axis=1).min(initial=math.inf))
        stays = robot.max_speed == FROZEN or not np.allclose(places[n], robot.start)
        if gap >= mission.separation or stays:
            continue
        near = team.regions[n].places_near(team.entries[n][:3], _ASIDE, _ASIDE / 12)
        seconds = team.ways(n).legs(np.tile(team.entries[n], (len(near), 1)), near)
        ends = near[:, :axes]
        passing = nearest_on_segments(others, np.tile(places[n], (len(ends), 1)), ends)[1].min(0)
        widths = np.linalg.norm(ends[:, None] - others, axis=2).min(axis=1)
        widths = widths.clip(max=mission.separation + 1e-3)
        fit = np.isfinite(seconds) & (passing > gap - 1e-6) & (widths > gap + 0.01)
        if fit.any():
            best = np.flatnonzero(fit)[np.lexsort((seconds[fit], -widths[fit]))[0]]
            places[n] = ends[best]
            rows.append((rows[-1][0] + team.departure(n) + seconds[best], places.copy()))
    return [np.array([[time, *all_[n]] for time, all_ in rows]) for n in range(len(places))]
