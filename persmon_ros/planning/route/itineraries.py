"""Converts courses to itineraries, and keeps itineraries short."""

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import STILL, Knots, simplify
from persmon_ros.planning.route.layout import can_lap
from persmon_ros.planning.route.objective import Candidate, Itinerary, Stops


def stops_of(mission: Mission, course: Course) -> Itinerary:
    """An itinerary that approximates `course`: its cycle if the mission is endless."""
    if not mission.endless:
        paths = course.between(
            0, mission.horizon if course.period else min(mission.horizon, course.end)
        )
        return Itinerary.of([_stops(mission, n, path) for n, path in enumerate(paths)])
    paths = course.between(course.end - (course.period or course.end), course.end)
    laps = [round((path[-1, 1] - path[0, 1]) / mission.route.length) for path in paths]
    stops = [_stops(mission, n, path) for n, path in enumerate(paths)]
    return Itinerary(tuple(stops), tuple(lap if can_lap(mission) else 0 for lap in laps))


def _stops(mission: Mission, index: int, knots: Knots) -> Stops:
    robot, route = mission.robots[index], mission.route
    corners = route.stations[:-1][route.corner_times(robot) > 0]
    rows, heading, rested = [[robot.start, 0.0]], robot.heading, robot.rested - robot.halt_time
    knots = simplify(knots)
    for (seconds, metres), position in zip(np.diff(knots, axis=0).tolist(), knots[1:, 1].tolist()):
        if abs(metres) <= STILL:
            if not (corners.size and abs(corners - route.wrap(position)).min() < 1e-6):
                rows[-1][1] += seconds
            continue
        direction = 1 if metres > 0 else -1
        if len(rows) > 1 and direction == heading and rows[-1][1] == 0:
            rows.pop()
        else:  # the layout adds these times again
            fixed = robot.halt_time if len(rows) > 1 else 0.0
            if direction == -heading:
                fixed += max(0, robot.reversal_time - rested)
            rows[-1][1] = max(0, rows[-1][1] - fixed)
        rows.append([position, 0.0])
        heading, rested = direction, 0
    stops = np.array(rows)
    stops[:, 0] = stops[:, 0].clip(*mission.route.span(robot.bounds))
    return stops


def tidy(mission: Mission, candidate: Candidate) -> Itinerary:
    """The same motion without redundant stops, and with a few spare stops past the horizon."""
    result = []
    for stops, arrivals, path in zip(
        candidate.itinerary.stops, candidate.arrivals, candidate.paths
    ):
        stops = stops[: int(arrivals.searchsorted(candidate.end)) + 1]
        legs = np.diff(stops[:, 0], prepend=path[0, 1])
        if not legs[1:].all():  # merge consecutive stops at one position into one longer wait
            first = np.flatnonzero(np.r_[True, legs[1:] != 0])
            stops = np.column_stack([stops[first, 0], np.add.reduceat(stops[:, 1], first)])
            legs = legs[first]
        passed = (legs[:-1] * legs[1:] >= 0) & (stops[:-1, 1] == 0)
        stops = stops[np.append(~passed, True)]
        if not mission.endless:
            # A wait past the horizon has no gradient, so it must not grow without limit.
            stops[-1, 1] = min(stops[-1, 1], candidate.end)
        result.append(stops)
    tidied = Itinerary(tuple(result), candidate.itinerary.laps)
    return tidied if mission.endless else padded(mission, tidied)


def padded(mission: Mission, itinerary: Itinerary) -> Itinerary:
    """Retrace the last few stops, so that an itinerary that gets shorter still fills the horizon.

    A robot that has a goal stays at its last stop instead.
    """
    return Itinerary.of(
        [
            stops if robot.goal else np.concatenate([stops, stops[-2::-1][:6]])
            for robot, stops in zip(mission.robots, itinerary.stops)
        ]
    )
