"""Plans an endless mission: the cheapest cycle, and a lead-in to it."""

from dataclasses import replace

import numpy as np

from persmon_ros.model.capacity import Capacity
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.route.itineraries import stops_of
from persmon_ros.planning.route.lead_in import join_cycle
from persmon_ros.planning.route.objective import Itinerary
from persmon_ros.planning.route.search import search
from persmon_ros.planning.route.sweep import sweep_itinerary

SERVICE_MARGIN = 0.1  # a cycle aims to drain this share more than grows, and needs half of it


def plan_endless(
    mission: Mission, found: Capacity, effort: Effort, warm: Course | None = None
) -> tuple[Course, list[float]] | None:
    """The course and its cost by round, or None if no cycle keeps the robots apart."""
    steady = mission.steady()
    starts = [sweep_itinerary(steady), *([stops_of(steady, warm)] if warm else [])]
    if 0 < found.load < 1:
        starts.append(_dwelling_tour(steady, found))
    margin = min(SERVICE_MARGIN, max(1e-4, (1 - found.load) / 3))
    best, history = search(steady, starts, effort.part(0, 0.85, 1.5), margin)
    if not best.safe:
        return None
    course = join_cycle(mission, best.cycle)
    last_event = mission.growth.last_change
    span = max(2 * best.end, 4 * mission.sweep_time)
    finite = replace(mission, horizon=min(last_event, 30 * span) + span)
    if effort.stopped():
        return course, history
    share = effort.part(0.85, 1, 0.15, whole=False)
    opening, _ = search(finite, [stops_of(finite, course)], share)
    if opening.safe:
        course = join_cycle(mission, best.cycle, opening.course.until(finite.horizon))
    return course, history


def _dwelling_tour(mission: Mission, found: Capacity) -> Itinerary:
    """A cycle that rests where the capacity programme says, so long that travel hardly counts.

    For one robot this cycle is stable whenever any plan is.
    """
    used = np.flatnonzero(found.dwell > 0)
    used = used[np.argsort(mission.points.positions[used])]
    positions, done = mission.points.positions[used], np.cumsum(found.dwell[used])
    slowest = min(
        min([r.max_speed, *(z.speed * r.max_speed - abs(z.drift) for z in mission.route.zones)])
        for r in mission.robots
    )
    lost = max(
        len(used) * r.halt_time + 2 * r.reversal_time + 2 * mission.route.corner_times(r).sum()
        for r in mission.robots
    )
    travel = 2 * (positions[-1] - positions[0]) / slowest + lost + mission.crossing_time
    resting = travel * 2 * found.load / (1 - found.load) + travel
    borders = np.linspace(0, done[-1], len(mission.robots) + 1)
    tours = {}
    for robot, low, high in zip(mission.order, borders, borders[1:]):
        share = np.diff(np.clip(np.append(0, done), low, high)) / (high - low)
        tours[robot] = np.column_stack([positions, share * resting])[share > 0]
    return Itinerary.of([tours[robot] for robot in range(len(tours))])
