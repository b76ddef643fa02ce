"""Turns what the robots report about their batteries into the mission that the leader plans."""

from collections.abc import Sequence
from dataclasses import replace

from persmon_ros.driving.charging.margins import in_plans
from persmon_ros.ground.interface import Ground, Position
from persmon_ros.model.battery import Battery
from persmon_ros.model.charging.trips import CHARGE_MARGIN
from persmon_ros.model.goal import Goal
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.charge import Charge
from persmon_ros.monitor.mission_state import MissionState


def at_their_docks(mission: Mission, state: MissionState) -> MissionState:
    """The state with each docked robot exactly at its dock, wherever docking has left it."""
    if not any(member.charge.docked for member in state.robots):
        return state
    robots = tuple(
        member._replace(position=mission.ground.nearest_lap(robot.home, member.position))
        if member.charge.docked
        else member
        for robot, member in zip(mission.robots, state.robots)
    )
    return replace(state, robots=robots)


def with_charges(mission: Mission, charges: Sequence[Charge], homes: Sequence[Position]) -> Mission:
    """The mission with the reported batteries, and with a goal for each robot that is going home.

    `charges` and `homes` describe the first robots of the mission. Any others stay as they are.
    """
    ground, robots = mission.ground, list(mission.robots)
    for n, (robot, charge, home) in enumerate(zip(mission.robots, charges, homes)):
        if not (robot.battery or charge.heading):
            continue
        seconds = _time_to_home(ground, robot, home)
        if seconds is None:  # while the path is blocked, no plan is better for the battery
            robots[n] = replace(robot, battery=None)
        elif charge.heading:  # the goal takes the place of the battery, which may be too low
            robots[n] = replace(robot, battery=None, goal=Goal(home, seconds + 1 + charge.slack))
        else:
            robots[n] = replace(robot, battery=_battery(ground, robot, charge, home, seconds))
    # A robot that is going home keeps its dock, so no plan could charge a team-mate there.
    for pair in mission.shared_docks:
        for one, other in pair, pair[::-1]:
            if max(pair) < len(charges) and charges[one].heading and not charges[other].heading:
                robots[other] = replace(robots[other], battery=None)
    return replace(mission, robots=tuple(robots))


def _time_to_home(ground: Ground, robot: Robot, home: Position) -> float | None:
    """The seconds to drive home with a turn at each end, or None if there is no path."""
    if (path := ground.quickest_path(robot, robot.start, home)) is None:
        return None
    return float(path[-1, 0]) + 2 * robot.turnabout if path[-1, 0] else 0.0


def _battery(
    ground: Ground, robot: Robot, charge: Charge, home: Position, time_to_home: float
) -> Battery:
    """The reported battery with a higher reserve, and with at least the charge to get home."""
    assert robot.battery
    battery = robot.battery
    if charge.endurance > 0:
        battery = Battery(charge.endurance, charge.charge_time, home, charge.level, battery.reserve)
    farthest = min(ground.length / robot.max_speed, battery.range / 2)
    margin = min(in_plans(farthest, battery.endurance), (1 - battery.reserve) / 2)
    reserve = battery.reserve + margin
    least = reserve + time_to_home / battery.endurance + 2 * CHARGE_MARGIN
    return battery._replace(level=min(max(battery.level, least), 1.0), reserve=reserve)
