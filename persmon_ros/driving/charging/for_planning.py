"""From what the robots tell of their batteries to the mission that the leader plans."""

from collections.abc import Sequence
from dataclasses import replace

from persmon_ros.driving.charging.margins import in_plans
from persmon_ros.ground.interface import Ground, Position
from persmon_ros.model.battery import Battery
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.charge import Charge
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.planning.charging.trips import SPARE


def at_their_docks(mission: Mission, state: MissionState) -> MissionState:
    """To a plan, a robot that has docked is exactly at its dock, wherever docking has put it."""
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
    """For the first robots, of which there is one for each charge."""
    robots = list(mission.robots)
    for n, (charge, home) in enumerate(zip(charges, homes)):
        if robots[n].battery or charge.heading:
            robots[n] = replace(
                robots[n], battery=_battery(mission.ground, robots[n], charge, home)
            )
    for pair in mission.shared_docks:  # no plan could charge both, and the other has its errands
        for one, other in pair, pair[::-1]:
            if max(pair) < len(charges) and charges[one].heading and not charges[other].heading:
                robots[other] = replace(robots[other], battery=None)
    return replace(mission, robots=tuple(robots))


def _battery(ground: Ground, robot: Robot, charge: Charge, home: Position) -> Battery | None:
    """A robot that is heading home has just enough to get there, and so its team makes way."""
    if (way := ground.quickest_path(robot, robot.start, home)) is None:
        return None  # until the way opens, nothing that it does is any better for its battery
    seconds = way[-1, 0] and float(way[-1, 0]) + 2 * robot.turnabout
    if charge.heading or not robot.battery:
        seconds += 1 + charge.slack
        endurance = 4 * seconds + 20
        return Battery(endurance, endurance, home, seconds / endurance + 2 * SPARE, 0.0)
    battery = robot.battery
    if charge.endurance > 0:
        battery = Battery(charge.endurance, charge.charge_time, home, charge.level, battery.reserve)
    farthest = min(ground.length / robot.max_speed, battery.range / 2)
    reserve = battery.reserve + min(
        in_plans(farthest, battery.endurance), (1 - battery.reserve) / 2
    )
    least = reserve + seconds / battery.endurance + 2 * SPARE
    return battery._replace(level=min(max(battery.level, least), 1.0), reserve=reserve)
