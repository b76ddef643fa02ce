"""Plans a mission with a horizon: first one window at a time, and then as a whole."""

import math
from dataclasses import replace

from persmon_ros.model.capacity import capacity
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import integrate, mission_after
from persmon_ros.model.trajectory import cut, followed_by
from persmon_ros.planning.effort import QUICK, Effort
from persmon_ros.planning.route.endless import plan_endless
from persmon_ros.planning.route.itineraries import stops_of
from persmon_ros.planning.route.lead_in import join_cycle
from persmon_ros.planning.route.objective import Itinerary
from persmon_ros.planning.route.search import search
from persmon_ros.planning.route.starts import standing_still
from persmon_ros.planning.route.sweep import sweep_itinerary

# In sweeps of the route: a shorter horizon has no use for a cycle, and a longer horizon is too much
# for one search.
SHORT, LONG = 4, 40
DRAFT_WINDOWS = 6
WINDOW = 18  # in sweeps. The last third is not driven, and only keeps the search from being greedy
MAX_WINDOWS = 16


def plan_finite(
    mission: Mission, effort: Effort, starts: list[Course]
) -> tuple[list[Course], list[float]]:
    """Courses to choose from, and the cost by round."""
    sweep = max(mission.sweep_time, 3 * mission.crossing_time)
    if mission.horizon > LONG * sweep:
        return _plan_long(mission, effort, starts, 2 / 3 * WINDOW * sweep), []
    drafts = []
    if mission.horizon > SHORT * sweep and effort.scale >= QUICK:
        drafts, effort = _drafts(mission, effort, starts), effort.part(0.5, 1, 0.5)
    best, history = search(mission, _starts(mission, starts + drafts), effort)
    return [*drafts, best.course], history


def _drafts(mission: Mission, effort: Effort, starts: list[Course]) -> list[Course]:
    """Two cheap first courses: the best cycle, and that cycle improved one window at a time."""
    endless = _unending(mission)
    steady = endless.steady()
    best, _ = search(steady, [sweep_itinerary(steady)], effort.part(0, 0.2, 0.2, whole=False))
    drafts = []
    if best.safe:
        drafts.append(join_cycle(endless, best.cycle).until(mission.horizon))
    times = [k * mission.horizon / DRAFT_WINDOWS for k in range(DRAFT_WINDOWS)]
    return [*drafts, _roll(mission, starts + drafts, times, effort.part(0.2, 0.5, 0.3))]


def _plan_long(
    mission: Mission, effort: Effort, starts: list[Course], stride: float
) -> list[Course]:
    courses, found = [], capacity(mission)
    endless, share = _unending(mission), effort.part(0, 0.3, 0.3, whole=False)
    if found.load < 1 and (cycle := plan_endless(endless, found, share)):
        courses.append(cycle[0].until(mission.horizon))
    times = [k * stride for k in range(math.ceil(mission.horizon / stride - 0.5))]
    if len(times) > MAX_WINDOWS and courses and not mission.events:
        times = times[-1:]  # the cycle is good enough until the horizon is near
    elif len(times) > MAX_WINDOWS:
        times = [k * mission.horizon / MAX_WINDOWS for k in range(MAX_WINDOWS)]
    return [*courses, _roll(mission, courses + starts, times, effort.part(0.3, 1, 1))]


def _unending(mission: Mission) -> Mission:
    return replace(mission, horizon=math.inf).with_growth(mission.growth.until(mission.horizon))


def _starts(mission: Mission, courses: list[Course]) -> list[Itinerary]:
    starts = [sweep_itinerary(mission), *(stops_of(mission, course) for course in courses)]
    return [*starts, standing_still(mission)] if mission.separation else starts


def _roll(mission: Mission, guides: list[Course], times: list[float], effort: Effort) -> Course:
    """Follow the best guide until the first of `times`, and search again at each of them."""
    guide = min(guides, key=lambda course: integrate(mission, course.paths).cost)
    paths = guide.between(0, times[0])
    ahead: list[Course] = []
    for index, (start, end) in enumerate(zip(times, [*times[1:], mission.horizon])):
        left = mission_after(mission, paths, start)
        left = replace(left, horizon=min(left.horizon, 1.5 * (end - start)))
        part = 1 / len(times)
        share = effort.part(index * part, (index + 1) * part, min(0.5, part), whole=False)
        best, _ = search(left, _starts(left, [guide.after(start), *ahead]), share)
        paths = [followed_by(a, cut(b, 0, end - start)) for a, b in zip(paths, best.paths)]
        ahead = [best.course.after(end - start), best.course]
    return Course(paths)
