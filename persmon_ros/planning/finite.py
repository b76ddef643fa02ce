"""Missions with a horizon: one search, or for a long horizon one window at a time."""

from __future__ import annotations

import math
from dataclasses import replace

from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.queues import integrate, mission_after
from persmon_ros.model.trajectory import cut, followed_by
from persmon_ros.planning.capacity import capacity
from persmon_ros.planning.endless import plan_endless
from persmon_ros.planning.itineraries import stops_of
from persmon_ros.planning.objective import Itinerary
from persmon_ros.planning.search import Effort, search
from persmon_ros.planning.starts import standing_still
from persmon_ros.planning.sweep import sweep_itinerary

LONG = 40  # sweeps of the route that one search handles well
WINDOW = 18  # sweeps, of which the last third only keeps the rest from being greedy
MAX_WINDOWS = 16


def plan_finite(
    mission: Mission, effort: Effort, starts: list[Course]
) -> tuple[list[Course], list[float]]:
    """Courses worth comparing, and the cost by round."""
    sweeps = max(mission.sweep_time, 3 * mission.crossing_time)
    if mission.horizon <= LONG * sweeps:
        best, history = search(mission, _starts(mission, starts), effort)
        return [best.course], history
    courses, stride = [], 2 / 3 * WINDOW * sweeps
    endless = replace(mission, horizon=math.inf)
    found = capacity(mission)
    if found.load < 1 and (cycle := plan_endless(endless, found, effort.part(0, 0.3, 0.3))):
        courses.append(Course(cycle[0].between(0, mission.horizon)))
    times = [k * stride for k in range(math.ceil(mission.horizon / stride - 0.5))]
    if len(times) > MAX_WINDOWS and courses and not mission.events:
        times = times[-1:]  # the cycle serves until the end comes into sight
    elif len(times) > MAX_WINDOWS:
        times = [k * mission.horizon / MAX_WINDOWS for k in range(MAX_WINDOWS)]
    guide = min([*courses, *starts], key=lambda course: integrate(mission, course.paths).cost)
    return [*courses, _roll(mission, guide, times, effort.part(0.3, 1, 1))], []


def _starts(mission: Mission, courses: list[Course]) -> list[Itinerary]:
    starts = [sweep_itinerary(mission), *(stops_of(mission, course) for course in courses)]
    return [*starts, standing_still(mission)] if mission.separation else starts


def _roll(mission: Mission, guide: Course, times: list[float], effort: Effort) -> Course:
    """Follow `guide` until the first of `times`, and search anew from each of them."""
    paths = guide.between(0, times[0])
    ahead: list[Course] = []
    for index, (start, end) in enumerate(zip(times, [*times[1:], mission.horizon])):
        left = mission_after(mission, paths, start)
        left = replace(left, horizon=min(left.horizon, 1.5 * (end - start)))
        share = effort.part(index / len(times), (index + 1) / len(times), min(0.5, 1 / len(times)))
        best, _ = search(left, _starts(left, [guide.after(start), *ahead]), share)
        paths = [followed_by(a, cut(b, 0, end - start)) for a, b in zip(paths, best.paths)]
        ahead = [best.course.after(end - start), best.course]
    return Course(paths)
