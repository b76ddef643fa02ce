"""Reads a robot's `battery` from the mission file."""

from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.ground.interface import Ground
from persmon_ros.model.battery import Battery
from persmon_ros.model.by_ground import format_of
from persmon_ros.model.robot import Robot

_DEFAULTS = {"dock": "a graph's charger, or the robot's start", "level": "1", "reserve": "0.1"}


def read_battery(section: Value, ground: Ground, robot: Robot) -> Battery:
    found = section.fields(Battery._fields, Battery._fields[:2], _DEFAULTS)
    endurance, charge_time = (found[key].positive(Quantity.TIME) for key in Battery._fields[:2])
    if "dock" in found:
        dock = format_of(ground).read_position(found["dock"], ground, robot, "dock")
    else:
        dock = ground.default_dock(robot)
    if "dock" in found and ground.quickest_path(robot, robot.start, dock) is None:
        found["dock"].fail(f"{robot.name} has no way there from its start. Move one of them")
    shares = {key: _share(found[key]) for key in ("level", "reserve") if key in found}
    battery = Battery(endurance, charge_time, dock, **shares)
    if battery.reserve == 1:
        found["reserve"].fail("must be below 1, or the robot could never leave its dock")
    if battery.level < battery.reserve:
        found["level"].fail(f"is below the reserve, {battery.reserve:g}. Raise it, or lower that")
    return battery


def _share(value: Value) -> float:
    if (share := value.number(least=0)) > 1:
        value.fail(f"runs from 0 to 1. For {share:g}%, write {share / 100:g}")
    return share
