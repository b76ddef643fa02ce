"""The baseline: from the first point to the last and back, as a waypoint follower would drive."""

import math
from dataclasses import replace

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.route.layout import can_lap
from persmon_ros.planning.route.lead_in import join, join_cycle
from persmon_ros.planning.route.objective import Itinerary, Objective, Stops
from persmon_ros.planning.size_limits import MAX_SWEEPS, check_size


def stretches(mission: Mission, cuts: list[float] | None = None) -> list[tuple[float, float]]:
    """Each robot's stretch, in the order of the starts and a separation apart.

    The route is divided at `cuts`, or else equally.
    """
    count, length, gap = len(mission.robots), mission.route.length, mission.separation
    first, last = (0.0, length) if mission.route.closed else _extent(mission)
    edges = np.array([first, *cuts, last]) if cuts else np.linspace(first, last, count + 1)
    if mission.route.closed:  # rotate the stretches so that they lie around their robots
        starts = np.sort([robot.start for robot in mission.robots])
        edges += np.mean(starts - (edges[:-1] + edges[1:]) / 2)
    elif last - first < count * gap:  # the team only just fits, so the two ends get no gap
        edges = np.linspace(first - gap / 2, last + gap / 2, count + 1)
    lows, highs = edges[:-1] + gap / 2, edges[1:] - gap / 2
    if not mission.route.closed:
        lows[0], highs[-1] = first, last
    found = {}
    for index, low, high in zip(mission.order, lows, highs):
        least, most = mission.route.span(mission.robots[index].bounds)
        if count == 1 and mission.route.closed and most < math.inf:  # a loop that is cut open
            low, high = least, most
        low, high = min(max(low, least), most), min(max(high, least), most)
        found[index] = (low, high) if low <= high else ((low + high) / 2,) * 2
    return [found[index] for index in range(count)]


def _extent(mission: Mission) -> tuple[float, float]:
    """From the first point to the last, extended if the team does not fit between them."""
    first, last = float(mission.points.positions.min()), float(mission.points.positions.max())
    needed = (len(mission.robots) - 1) * mission.separation
    first = max(0.0, min(first, last - needed))
    return first, max(last, first + needed)


def shuttle(mission: Mission, robot: int, first: float, second: float) -> Stops:
    """Back and forth between two positions: once for a cycle, or else until the horizon."""
    trips = 1
    if not mission.endless and abs(first - second) > 1e-6 * mission.route.length:
        reach = mission.horizon * (mission.robots[robot].max_speed + mission.route.max_drift)
        trips = min(MAX_SWEEPS, math.ceil(reach / abs(first - second) / 2) + 1)
    return np.tile([[first, 0.0], [second, 0.0]], (trips, 1))


def sweep_itinerary(mission: Mission, direction: int = 1) -> Itinerary:
    """Robots lap a loop if nothing prevents it. Otherwise each sweeps its own stretch."""
    robots, length = mission.robots, mission.route.length
    alone = len(robots) == 1 or not mission.separation
    if can_lap(mission) and alone:
        reach = [length if mission.endless else 2 * r.max_speed * mission.horizon for r in robots]
        stops = tuple(np.array([[r.start + direction * far, 0]]) for r, far in zip(robots, reach))
        return Itinerary(stops, (direction,) * len(robots))
    shares = enumerate(stretches(mission))
    return Itinerary.of([shuttle(mission, robot, *share[::-direction]) for robot, share in shares])


def sweep(mission: Mission) -> Course:
    """The sweep's course, in whichever direction costs less."""
    check_size(mission)
    objective = Objective(mission)
    both = [objective.assess(sweep_itinerary(mission, direction)) for direction in (1, -1)]
    found = min(both, key=lambda way: (not way.safe, round(way.cost / (both[0].cost or 1), 9)))
    if mission.endless:
        return join_cycle(mission, found.cycle)
    if found.safe:
        return found.course
    # The robots would meet on the way to their stretches, so they drive there in step.
    endless = replace(mission, horizon=math.inf)
    cycle = Objective(endless).assess(sweep_itinerary(endless)).cycle
    return join(mission, cycle).until(mission.horizon)
