"""A route's part in planning under constraints that need drafts."""

from dataclasses import replace
from itertools import product

import numpy as np

from persmon_ros.model.charging.cycles import charging_cycle
from persmon_ros.model.constraints import relaxed, repaired
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import position, resting
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import SearchResult
from persmon_ros.planning.route.itineraries import padded, stops_of
from persmon_ros.planning.route.layout import goal_positions
from persmon_ros.planning.route.lead_in import join, join_cycle
from persmon_ros.planning.route.objective import Itinerary
from persmon_ros.planning.route.search import search
from persmon_ros.planning.route.sweep import sweep

# further phases at which a cycle is joined, in case the cheapest lead-in drains a battery
_PHASES = 12


def improve(mission: Mission, effort: Effort, drafts: list[Course]) -> SearchResult:
    mission, apart = mission.cautious(), []
    # The drafts ignore the separation, and a penalty cannot untangle robots that pass each other.
    if mission.separation and len(mission.robots) > 1:
        if mission.batteries:
            drafts = [*drafts, _each_near_home(mission)]
        if mission.goals:
            # Standing still is the last resort, for a goal that the team cannot make way for.
            standing = Course([resting(robot.start, mission.horizon) for robot in mission.robots])
            apart = [standing, giving_way(mission)]
    if not mission.endless:
        starts = [padded(mission, stops_of(mission, draft)) for draft in [*drafts, *apart]]
        best, history = search(mission, starts, effort)
        return [*apart, best.course], history
    steady = mission.steady()
    best, history = search(steady, [_cycle_stops(steady, draft) for draft in drafts], effort)
    return [best.cycle] if best.safe else [], history


def giving_way(mission: Mission) -> Course:
    """Each robot that has a goal drives there at once, and the others sweep what that leaves."""
    route, count, gap = mission.route, len(mission.robots), 1.02 * mission.separation
    goals = goal_positions(mission)
    ends = {rank: goals[n] for rank, n in enumerate(mission.order) if n in goals}
    robots = list(mission.robots)
    for rank, n in enumerate(mission.order):
        low, high = route.span(robots[n].bounds)
        for (other, end), lap in product(ends.items(), (-1, 0, 1) if route.closed else (0,)):
            ranks_above = rank - other - lap * count
            limit = end + lap * route.length + ranks_above * gap
            if ranks_above > 0:
                low = min(max(low, limit), high)
            elif ranks_above < 0:
                high = max(min(high, limit), low)
        bounds = (ends[rank], ends[rank]) if rank in ends else (low, high)
        robots[n] = replace(robots[n], bounds=bounds)
    return sweep(relaxed(replace(mission, robots=tuple(robots))))


def _each_near_home(mission: Mission) -> Course:
    """Each robot sweeps the stretch that is nearest its own home, and charges there."""
    route, gap, robots = mission.route, 1.02 * mission.separation, []
    for robot in mission.robots:
        home = route.nearest_lap(robot.home, robot.start)
        others = np.array([other.home for other in mission.robots if other is not robot])
        offsets = route.offsets(others, home)[:, 0]
        offsets = np.append(offsets, offsets - np.sign(offsets) * route.loop)
        low, high = (
            home + way * max(0, (way * offsets)[way * offsets > 0].min(initial=1e9) - gap) / 2
            for way in (-1, 1)
        )
        low, high = max(low, robot.bounds[0]), min(high, robot.bounds[1])
        robots.append(replace(robot, bounds=(min(low, robot.start), max(high, robot.start))))
    apart = replace(mission, robots=tuple(robots))
    course = sweep(relaxed(apart))
    return charging_cycle(apart, course, 0.95, 1) if apart.endless else repaired(apart, course)


def _cycle_stops(mission: Mission, cycle: Course) -> Itinerary:
    pairs = zip(mission.robots, cycle.paths)
    robots = tuple(replace(robot, start=position(path[0])) for robot, path in pairs)
    return stops_of(replace(mission, robots=robots), cycle)


def lead_ins(mission: Mission, effort: Effort, cycle: Course) -> list[Course]:
    """Courses from the robots' starts onto a cycle."""
    others = [join(mission, cycle, cycle.end * k / _PHASES) for k in range(_PHASES)]
    return [join_cycle(mission, cycle), *others]
