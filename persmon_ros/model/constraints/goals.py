"""Each robot that has a goal is there by the deadline, and then stays there.

A deadline may lie beyond the horizon. The robot must then still be able to meet it at the horizon.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.ground.interface import SLACK, Position
from persmon_ros.model.constraints.interface import Constraint, Priority, ScoredCourse, Violation
from persmon_ros.model.constraints.separation import unsafe_gap
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import driving_time
from persmon_ros.model.mission import Mission
from persmon_ros.model.stop import SAME_POSITION
from persmon_ros.model.trajectory import (
    Knots,
    cut,
    followed_by,
    last_motion,
    position,
    resting,
    with_rest,
)
from persmon_ros.wording import format_duration

_PRECISION = 0.01  # seconds, to which the last moment to leave for a goal is found


class Goals(Constraint):
    priority = Priority.GOALS
    warning = "A goal is not reached in time: {detail}."

    def impossibility(self, mission: Mission) -> str | None:
        for n, goal in mission.goals.items():
            robot = mission.robots[n]
            if driving_time(drive_to_goal(mission, n, robot.start)) > goal.deadline + SLACK:
                return f"{robot.name} cannot reach its goal in {format_duration(goal.deadline)}."
        return None

    def violation(self, plan: ScoredCourse) -> Violation | None:
        """The amount is the seconds by which the robots are late."""
        if not (late := _late_robots(plan.mission, plan.course)):
            return None
        names = " and ".join(plan.mission.robots[n].name for n in late)
        return Violation(sum(late.values()), f"the deadline is missed by {names}")

    def refusal(self, plan: ScoredCourse, violation: Violation, searched: bool) -> str:
        advice = "Algorithm 1 ignores goals: use the search"
        if searched:
            advice = "A later deadline, more room to pass or a greater effort may help"
        return (
            "no plan was found that reaches every goal in time. In the nearest miss, "
            f"{violation.detail}. {advice}."
        )

    def builds_drafts(self, mission: Mission) -> bool:
        return bool(mission.goals)

    def relaxed(self, mission: Mission) -> Mission:
        if mission.endless:  # planning under way always supplies a horizon
            raise InputError(f"{mission.source}: a robot with a goal needs a horizon. Give one.")
        return replace(mission, robots=tuple(replace(r, goal=None) for r in mission.robots))

    def baseline(self, mission: Mission, course: Course) -> Course:
        """Each robot follows the course for as long as it can, and then drives to its goal."""
        return _with_goals(mission, course, mission.goals)

    def drafts(self, mission: Mission, course: Course) -> Iterator[Course]:
        yield self.baseline(mission, course)
        # Leaving at once keeps all the slack for getting past team-mates.
        yield _with_goals(mission, course, mission.goals, latest=0.0)

    def repaired(self, mission: Mission, course: Course) -> Course:
        """A robot stays late if driving straight to its goal would break the separation."""
        if not (late := _late_robots(mission, course)):
            return course
        changed = _with_goals(mission, course, late)
        if unsafe_gap(mission, changed) is not None and unsafe_gap(mission, course) is None:
            return course
        return changed


def drive_to_goal(mission: Mission, index: int, start: Position) -> Knots | None:
    """A robot's quickest path to its goal, or None if there is none."""
    ground, robot, goal = mission.ground, mission.robots[index], mission.goals[index].position
    if ground.distance(start, goal) < SAME_POSITION:
        return resting(start, 0.0)
    if (path := ground.quickest_path(robot, start, goal)) is None:
        return None
    # A goal beside the allowed space is reached by a straight spur. A robot that is already on the
    # spur continues, although the ground's path would first lead it back.
    last = np.flatnonzero(np.diff(path[:, 1:], axis=0).any(axis=1))[-1]
    before, end = path[last : last + 2]
    done, left = math.dist(before[1:], path[0, 1:]), math.dist(path[0, 1:], end[1:])
    if done and done + left < math.dist(before[1:], end[1:]) + 1e-9:
        return np.array([path[0], [(end[0] - before[0]) * left / (done + left), *end[1:]]])
    return path


def ending_at_goal(mission: Mission, index: int, path: Knots, latest: float = math.inf) -> Knots:
    """The path up to the last moment to leave for the robot's goal, and then the drive there.

    The robot leaves no later than `latest`, and at once if it cannot meet the deadline. The path
    is unchanged if the goal cannot be reached at all.
    """
    deadline = mission.goals[index].deadline
    early, late = 0.0, min(latest, deadline, float(path[-1, 0]))
    best, time = _leaving_at(mission, index, path, 0.0), late
    # Leaving later never brings the arrival forward by much, so bisection finds the last moment.
    while late - early > _PRECISION:
        trial = _leaving_at(mission, index, path, time)
        if trial is not None and trial[-1, 0] <= deadline:
            early, best = time, trial
        else:
            late = time
        time = (early + late) / 2
    return path if best is None else best


def _leaving_at(mission: Mission, index: int, path: Knots, time: float) -> Knots | None:
    robot, head = mission.robots[index], cut(path, 0, time)
    if (drive := drive_to_goal(mission, index, position(head[-1]))) is None:
        return None
    heading, rested = last_motion(head, robot.heading, robot.rested)
    if drive[-1, 0] and np.any(heading):  # the robot may have to stop and turn first
        head = with_rest(head, max(robot.turnabout - rested, 0.0))
    return followed_by(head, drive)


def _with_goals(
    mission: Mission, course: Course, robots: Iterable[int], latest: float = math.inf
) -> Course:
    paths = course.between(0, mission.horizon)
    for n in robots:
        paths[n] = cut(ending_at_goal(mission, n, paths[n], latest), 0, mission.horizon)
    return Course(paths)


def _late_robots(mission: Mission, course: Course) -> dict[int, float]:
    """The seconds by which each robot misses its deadline, for the robots that do."""
    late = {}
    for n, goal in mission.goals.items():
        path = course.paths[n]
        if mission.ground.distance(position(path[-1]), goal.position) < SAME_POSITION:
            distances = np.linalg.norm(path[:, 1:] - path[-1, 1:], axis=1)
            away = np.flatnonzero(distances > SAME_POSITION)
            arrival = path[away[-1] + 1, 0] if len(away) else 0.0
        else:
            arrival = path[-1, 0] + driving_time(drive_to_goal(mission, n, position(path[-1])))
        if arrival > goal.deadline + SLACK:
            late[n] = float(arrival - goal.deadline)
    return late
