"""A route's part in planning with batteries."""

from dataclasses import replace

import numpy as np

from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.trajectory import position
from persmon_ros.planning.charging.cycles import charging_cycle
from persmon_ros.planning.charging.search import Charging, Found, recharged
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.route.candidates import candidates
from persmon_ros.planning.route.itineraries import stops_of, with_reserve
from persmon_ros.planning.route.lead_in import join, join_cycle
from persmon_ros.planning.route.objective import Itinerary
from persmon_ros.planning.route.search import search
from persmon_ros.planning.route.sweep import sweep

_PHASES = 12  # at which a cycle is also joined, in case the cheapest way in does not suit a battery


def _improve(mission: Mission, effort: Effort, drafts: list[Course]) -> Found:
    mission = mission.cautious()
    if (
        mission.separation and len(mission.robots) > 1
    ):  # the drafts ignore it, and robots on a route cannot be untangled
        drafts = [*drafts, _each_near_home(mission)]
    if not mission.endless:
        starts = [with_reserve(stops_of(mission, draft)) for draft in drafts]
        best, history = search(mission, starts, effort)
        return [best.course], history
    steady = mission.steady()
    best, history = search(steady, [_cycle_stops(steady, draft) for draft in drafts], effort)
    return [Course(best.paths, best.end)] * best.safe, history


def _each_near_home(mission: Mission) -> Course:
    """Each robot sweeps what is nearer its own home than any other, and charges there."""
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
    course = sweep(apart.without_batteries())
    return charging_cycle(apart, course, 0.95, 1) if apart.endless else recharged(apart, course)


def _cycle_stops(mission: Mission, cycle: Course) -> Itinerary:
    pairs = zip(mission.robots, cycle.paths)
    robots = tuple(replace(robot, start=position(path[0])) for robot, path in pairs)
    return stops_of(replace(mission, robots=robots), cycle)


def _join(mission: Mission, effort: Effort, cycle: Course) -> list[Course]:
    others = [join(mission, cycle, cycle.end * k / _PHASES) for k in range(_PHASES)]
    return [join_cycle(mission, cycle), *others]


METHODS = Charging(sweep, candidates, _improve, _join)
