"""The baseline: robots evenly spaced on the shortest tour through the place nearest each point.

Robots that share a tour keep to the speed of the slowest, and ignore the separation.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Limits, Robot
from persmon_ros.planning.site.cycles import endless_course, is_rest, period
from persmon_ros.planning.site.lead_in import LeadIn, evenly_spaced
from persmon_ros.planning.site.team import (
    WAIT,
    Indices,
    Stops,
    Team,
    closed,
    stops_at,
    team_of,
    timed,
)


@lru_cache(maxsize=2)  # the search, the summary and the plot all ask
def sweep(mission: Mission) -> Course:
    team, stops, periods = team_of(mission), dict[int, Stops](), dict[int, float]()
    for members, points, _ in team.crews:
        pace_setter = _slowest([team.robots[n] for n in members])
        cycle = shortest_cycle(team, members[0], pace_setter, points)[0]
        lead_in = LeadIn(team, evenly_spaced(members, cycle), pace_setter)
        until = 2 * period(cycle) if mission.endless else mission.horizon
        stops |= lead_in.stops(lead_in.options(1)[0], until)
        periods |= dict.fromkeys(members, period(cycle))
    paths = [team.knots(n, stops[n]) for n in sorted(stops)]
    if mission.endless:
        return endless_course(paths, [periods[n] for n in sorted(stops)])
    return Course(paths).until(mission.horizon)


def shortest_cycle(team: Team, index: int, robot: Robot, points: Indices) -> tuple[Stops, Indices]:
    """A cycle through the place nearest each point in turn, and the row of each point's stop.

    `robot` drives in the region of the team's robot `index`. Without points it rests.
    """
    ways = team.regions[index].ways(robot.max_speed)
    places = team.viewpoints[index].places[points, 0] if len(points) else team.entries[index][None]
    legs = [stops_at([a, *ways.way(a, b)[0]]) for a, b in zip(places, np.roll(places, -1, axis=0))]
    cycle = timed(robot, ways, closed(np.vstack(legs)))
    if is_rest(cycle):
        cycle[0, WAIT] = min(team.mission.horizon, team.mission.sweep_time)
        cycle = timed(robot, ways, cycle)
    rows = {tuple(stop[:3]): row for row, stop in enumerate(cycle[:-1])}
    return cycle, np.array([rows.get(tuple(place[:3]), 0) for place in places], np.intp)


def _slowest(robots: list[Robot]) -> Robot:
    slowest = replace(robots[0], turn_time=max(robot.turn_time for robot in robots))
    slowest = replace(slowest, heading=0) if robots[1:] else slowest
    for r in robots:
        slowest = Limits(r.max_speed, r.max_accel, r.max_turn_rate, r.reverse).applied_to(slowest)
    return slowest
