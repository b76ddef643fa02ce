"""How a route affects a robot's timing: where its speed changes, and where it loses time."""

import math

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import STILL


def can_lap(mission: Mission) -> bool:
    """Whether the route is a loop that nothing blocks."""
    return mission.route.closed and all(robot.bounds[1] == math.inf for robot in mission.robots)


def goal_positions(mission: Mission) -> dict[int, float]:
    """Each goal that can be reached, on the lap that its robot reaches first, by robot."""
    ends = {}
    for n, goal in mission.goals.items():
        robot = mission.robots[n]
        if (path := mission.route.quickest_path(robot, robot.start, goal.position)) is not None:
            ends[n] = float(path[-1, 1])
    return ends


def terrain(mission: Mission) -> tuple[Floats, Floats]:
    """The positions of zone edges and corners, and a table for the stretch after each.

    For each robot the table has the speed forwards, the speed backwards and the time lost.
    """
    route = mission.route
    delays = np.array([route.corner_times(robot) for robot in mission.robots])
    slow = delays.any(axis=0)
    corners = route.stations[:-1][slow]
    marks = np.array(sorted({*route.zone_edges, *corners.tolist()}))  # np.unique loads np.ma
    zones = np.array([route.zone_at(middle) for middle in (marks[:-1] + marks[1:]) / 2])
    table = np.zeros((len(mission.robots), 3, len(zones)))
    for own, robot, delay in zip(table, mission.robots, delays):
        own[0] = zones[:, 2] * robot.max_speed + zones[:, 3]
        own[1] = zones[:, 2] * robot.max_speed - zones[:, 3]
        own[2, np.searchsorted(marks, corners)] = delay[slow]
    return marks, table


def past_corners(mission: Mission, course: Course, step: float) -> float:
    """Lengthen `step` to the end of any turn at a corner, which a new decision would skip."""
    for robot, knots in zip(mission.robots, course.paths):
        losses = mission.route.corner_times(robot)
        leg = int(knots[:, 0].searchsorted(step))
        if (
            losses.any()
            and 0 < leg < len(knots)
            and abs(knots[leg, 1] - knots[leg - 1, 1]) <= STILL
        ):
            at = abs(mission.route.stations[:-1] - mission.route.wrap(knots[leg, 1])) < 1e-6
            step = max(step, float(knots[leg - 1, 0] + losses[at].sum()))
    return step
