"""How the leader plans for the reported batteries and goals, and the margins that robots keep."""

from collections.abc import Sequence
from dataclasses import replace

from persmon_ros.ground.interface import Ground, Position
from persmon_ros.model.battery import Battery
from persmon_ros.model.charging.trips import CHARGE_MARGIN
from persmon_ros.model.goal import Goal
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.team.messages import BatteryReport, Report

LEVEL_TOLERANCE = 0.02  # by which a level may differ from what the plans expect
SPARE = 0.15  # the charge with which a robot patrols again, if a team-mate needs the dock
_DELAY = 0.2  # the share by which the trip home may take longer than planned
_HELD_UP = 20.0  # seconds that an obstacle or the docking may add
_RESOLUTION = 0.01  # of a battery's readings


def charge_to_get_home(seconds: float, endurance: float) -> float:
    """The charge above its reserve with which a robot must leave for a dock that is so far away."""
    return ((1 + _DELAY) * seconds + min(_HELD_UP, 0.05 * endurance)) / endurance + _RESOLUTION


def head_start(own: Battery, others: Sequence[Battery], docking_time: float) -> float:
    """The seconds by which a robot must charge early, so that those after it get their turns.

    Robots take turns by earliest deadline, which is when they reach their reserves. A turn is a
    change of places, and the time to gain the `SPARE` charge.
    """
    later = [other for other in others if other.time_to_reserve >= own.time_to_reserve]
    later.sort(key=lambda battery: battery.time_to_reserve)
    turns = seconds = 0.0
    for first, second in zip([own, *later], later):
        turns += (
            min(_HELD_UP, 0.05 * first.endurance) + 2 * docking_time + SPARE * first.charge_time
        )
        seconds = max(seconds, turns - (second.time_to_reserve - own.time_to_reserve))
    return min(seconds, own.range / 2)


def as_reported(battery: Battery, report: BatteryReport | None) -> Battery:
    if not report:
        return battery
    return battery._replace(
        level=report.level, endurance=report.endurance, charge_time=report.charge_time
    )


def with_batteries_and_goals(mission: Mission, reports: Sequence[Report]) -> Mission:
    """`reports` describe the first robots of the mission. Any others stay as they are."""
    robots = list(mission.robots)
    robots[: len(reports)] = (
        _planned_robot(mission.ground, *pair) for pair in zip(robots, reports)
    )
    # A robot that is going home will take its dock, so no plan could charge a team-mate there.
    taken = {mission.docks.get(n) for n, report in enumerate(reports) if report.goal}
    for n, dock in mission.docks.items():
        if dock in taken and not reports[n].goal:
            robots[n] = replace(robots[n], battery=None)
    return replace(mission, robots=tuple(robots))


def _planned_robot(ground: Ground, robot: Robot, report: Report) -> Robot:
    if not (report.goal or robot.battery):
        return robot
    seconds = _travel_time(ground, robot, report.goal.position if report.goal else robot.home)
    if seconds is None:  # while the path is blocked, no plan is better for the battery
        return replace(robot, battery=None)
    if goal := report.goal:  # the goal replaces the battery, which may be too low for any plan
        return replace(robot, battery=None, goal=Goal(goal.position, seconds + 1 + goal.slack))
    if report.battery and not report.battery.planned:
        return replace(robot, battery=None)
    return replace(robot, battery=_planned_battery(ground, robot, report.battery, seconds))


def _travel_time(ground: Ground, robot: Robot, end: Position) -> float | None:
    """Seconds with a turn at each end, or None if there is no path."""
    if (path := ground.quickest_path(robot, robot.start, end)) is None:
        return None
    return float(path[-1, 0]) + 2 * robot.turnabout if path[-1, 0] else 0.0


def _planned_battery(
    ground: Ground, robot: Robot, report: BatteryReport | None, time_to_home: float
) -> Battery:
    """The reserve is raised, so that a plan sends the robot home before its own rule does."""
    assert robot.battery
    battery = as_reported(robot.battery, report)
    endurance, farthest = battery.endurance, min(ground.length / robot.max_speed, battery.range / 2)
    margin = charge_to_get_home(farthest, endurance) - farthest / endurance + LEVEL_TOLERANCE
    reserve = battery.reserve + min(margin, (1 - battery.reserve) / 2)
    least = reserve + time_to_home / endurance + 2 * CHARGE_MARGIN
    return battery._replace(level=min(max(battery.level, least), 1.0), reserve=reserve)
