"""Reads a robot's `battery` from the mission file."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.files.nav2_docks import choose_dock, read_docks
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import Ground, Position
from persmon_ros.model.battery import Battery, DockApproach
from persmon_ros.model.by_ground import format_of
from persmon_ros.model.robot import Robot

_DEFAULTS = {"dock": "a graph's charger, or the robot's start", "level": "1", "reserve": "0.1"}
_STAGING_OFFSET = -0.7  # metres. The default of Nav2's staging_x_offset


def with_battery(robot: Robot, section: Value, ground: Ground, folder: Path) -> Robot:
    found = section.fields(Battery._fields + DockApproach._fields, Battery._fields[:2], _DEFAULTS)
    endurance, charge_time = (found[key].positive(Quantity.TIME) for key in Battery._fields[:2])
    approach = DockApproach()
    if "dock" in found and isinstance(data := found["dock"].data, dict) and "database" in data:
        dock, approach = _from_database(found["dock"], ground, robot, folder)
    elif "dock" in found:
        dock = format_of(ground).read_position(found["dock"], ground, robot, "dock")
    else:
        dock = ground.default_dock(robot)
    if "dock" in found and ground.quickest_path(robot, robot.start, dock) is None:
        found["dock"].fail(f"{robot.name} has no way there from its start. Move one of them")
    shares = {key: _share(found[key]) for key in ("level", "reserve") if key in found}
    if "dock_heading" in found:
        approach = approach._replace(dock_heading=_angle(found["dock_heading"]))
    if "dock_id" in found:
        approach = approach._replace(dock_id=found["dock_id"].text())
    battery = Battery(endurance, charge_time, dock, **shares)
    if battery.reserve == 1:
        found["reserve"].fail("must be below 1, or the robot could never leave its dock")
    if battery.level < battery.reserve:
        found["level"].fail(f"is below the reserve, {battery.reserve:g}. Raise it, or lower that")
    return replace(robot, battery=battery, approach=approach)


def dump_battery(robot: Robot) -> dict[str, Any]:
    assert robot.battery
    fields = robot.battery._asdict() | robot.approach._asdict()
    return {key: value for key, value in fields.items() if value is not None}


def _from_database(
    section: Value, ground: Ground, robot: Robot, folder: Path
) -> tuple[Position, DockApproach]:
    """The staging pose of a dock in Nav2's database, which is where its docking takes over."""
    found = section.fields(
        ["database", "id", "staging_x_offset", "staging_yaw_offset"], ["database"]
    )
    docks = read_docks(*found["database"].read_file(folder))
    dock = choose_dock(docks, found.get("id"), "the key 'id'")
    if dock.frame != ground.frame:
        section.fail(
            f"{dock.id} is in the frame {dock.frame!r}, and the {ground.noun} in {ground.frame!r}. "
            "Give both the same frame"
        )
    offset, turn = found.get("staging_x_offset"), found.get("staging_yaw_offset")
    metres = offset.number(Quantity.LENGTH) if offset else _STAGING_OFFSET
    staging = dock.pose.compose(Pose(metres, 0.0, _angle(turn) if turn else 0.0))
    position, distance = ground.locator(robot.start).locate(staging.x, staging.y)
    if distance > ground.tolerance:
        section.fail(
            f"the staging pose of {dock.id}, at ({staging.x:.2f}, {staging.y:.2f}), is "
            f"{distance:.2f} m {ground.terms.offset}. Check staging_x_offset"
        )
    # The position passes the same checks as one that is written in the mission.
    numbers = np.round(ground.wrap(position), 6).tolist()
    written = replace(
        parse(json.dumps(numbers), section.source), line=section.line, key=section.key
    )
    position = format_of(ground).read_position(written, ground, robot, "staging pose")
    return position, DockApproach(staging.yaw, dock.id)


def _angle(value: Value) -> float:
    radians = math.radians(value.number(Quantity.DEGREES)) if value.unit else value.number()
    if abs(radians) > math.tau + 0.01:
        value.fail(f"is in radians. For {radians:g} degrees, write {math.radians(radians):.4g}")
    return radians


def _share(value: Value) -> float:
    if (share := value.number(least=0)) > 1:
        value.fail(f"runs from 0 to 1. For {share:g}%, write {share / 100:g}")
    return share
