"""Lead-ins: the motion from the robots' starts onto a cycle."""

import math
from collections.abc import Iterator

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import settling_time, steady_levels
from persmon_ros.model.queues import integrate, mission_after
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import STILL, Knots, cut, followed_by, shifted, simplify
from persmon_ros.planning.route.layout import can_lap

PHASES = 400  # the phases at which a cycle may be joined


def join(mission: Mission, cycle: Course, phase: float = 0.0) -> Course:
    """Drive straight to the cycle at `phase`.

    All robots leave together and arrive together, so they keep their separation.
    """
    assert cycle.period is not None
    paths = cycle.after(phase).between(0, cycle.period)
    laps = _laps(mission, np.array([[path[0, 1] for path in paths]]))[0]
    paths = [shifted(path, lap) for path, lap in zip(paths, laps)]
    before = driving = after = 0.0
    for robot, path in zip(mission.robots, paths):
        distance = float(path[0, 1] - robot.start)
        direction, rested = robot.heading, robot.rested
        if abs(distance) > STILL:
            direction, rested = (1 if distance > 0 else -1), 0
            if direction == -robot.heading:
                before = max(before, robot.reversal_time - robot.rested)
            speed = _safe_speed(mission, robot, distance)
            driving = max(driving, abs(distance) / speed + robot.halt_time, 1e-6)
        moves = np.flatnonzero(abs(np.diff(path[:, 1])) > STILL)
        if moves.size and direction * (path[moves[0] + 1, 1] - path[0, 1]) < 0:
            after = max(after, robot.reversal_time - rested - float(path[moves[0], 0]))
    times = np.cumsum([0, before, driving, after])
    joined = []
    for robot, path in zip(mission.robots, paths):
        lead = np.column_stack([times, [robot.start, robot.start, path[0, 1], path[0, 1]]])
        joined.append(simplify(followed_by(lead, path)))
    return Course(joined, cycle.period)


def join_cycle(mission: Mission, cycle: Course, opening: Course | None = None) -> Course:
    """The cheapest lead-in that keeps the ceilings. It may begin with part of `opening`."""
    period = cycle.period
    assert period is not None
    steady = mission.steady()
    ledger = integrate(steady, cycle.paths, period).ledger
    drain = np.maximum((ledger["served"] - ledger["grown"]) / period, 1e-9)

    def rank(course: Course) -> tuple[float, float]:
        end = settling_time(mission, course, period)
        queues = integrate(mission, course.between(0, end), end)
        floor = steady_levels(mission, course.after(end).between(0, period), period)
        backlog = np.maximum(0, queues.levels - floor) * (ledger["served"] >= ledger["grown"])
        excess = (queues.cost - cost) * end + float((backlog**2 / (2 * drain)).sum())
        overshoot = float((queues.ledger["peak"] / mission.points.ceiling).max())
        return max(1.0, overshoot), excess

    twice = cycle.between(0, 2 * period)
    cost = 2 * integrate(steady, twice, 2 * period).cost - float(ledger["area"].sum()) / period
    return min(_lead_ins(mission, cycle, opening), key=rank)


def _lead_ins(mission: Mission, cycle: Course, opening: Course | None) -> Iterator[Course]:
    phases = np.linspace(0, cycle.end, PHASES, endpoint=False)
    places = np.column_stack([np.interp(phases, *path.T) for path in cycle.paths])
    speeds = np.array([robot.max_speed for robot in mission.robots])
    budget = max(2, min(24, 50_000 // len(mission.points)))
    for time in np.linspace(0, opening.end, budget) if opening else [0.0]:
        left = mission_after(mission, opening.paths, time) if opening else mission
        starts = np.array([robot.start for robot in left.robots])
        away = (abs(places + _laps(left, places) - starts) / speeds).max(axis=1)
        nearest = np.flatnonzero((away <= np.roll(away, 1)) & (away <= np.roll(away, -1)))
        for index in nearest[np.argsort(away[nearest], kind="stable")][: budget // 2]:
            course = join(left, cycle, float(phases[index]))
            if opening and time:
                parts = zip(opening.paths, course.paths)
                paths = [simplify(followed_by(cut(a, 0, time), b)) for a, b in parts]
                course = Course(paths, course.period)
            yield course


def _laps(mission: Mission, places: Knots) -> Knots:
    """The whole laps, in metres, that bring each row of positions nearest the robots in order."""
    if not can_lap(mission):
        return np.zeros_like(places)
    away = np.array([robot.start for robot in mission.robots]) - places
    if mission.separation:
        away = np.broadcast_to(away.mean(axis=1, keepdims=True), away.shape)
    laps: Knots = np.round(away / mission.route.length) * mission.route.length
    return laps


def _safe_speed(mission: Mission, robot: Robot, distance: float) -> float:
    """A speed that the robot can hold through every zone on its way."""
    speed, position, direction = math.inf, robot.start, math.copysign(1, distance)
    while (robot.start + distance - position) * direction > 0:
        zone = mission.route.zone_at(position, direction)
        speed = min(speed, zone.speed * robot.max_speed + zone.drift * direction)
        position = zone.end if direction > 0 else zone.start
    return speed
