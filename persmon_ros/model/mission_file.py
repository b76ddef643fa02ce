"""Reading and writing mission files."""

import itertools
import math
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from persmon_ros.files.notes import taking_notes
from persmon_ros.files.text import read_text, shorten, suggest
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.ground.interface import Ground
from persmon_ros.model.battery_section import dump_battery, with_battery
from persmon_ros.model.by_ground import FORMATS, format_of
from persmon_ros.model.growth import Event
from persmon_ros.model.mission import MAX_ROBOTS, Mission
from persmon_ros.model.points import Points
from persmon_ros.model.points_section import read_points
from persmon_ros.model.robot import Robot

SECTIONS = "route", "site", "points", "robots", "horizon", "separation", "events"
_POSITIVE = {
    "sensing_range": Quantity.LENGTH,
    "max_speed": Quantity.SPEED,
    "max_accel": Quantity.ACCELERATION,
    "max_turn_rate": Quantity.TURN_RATE,
}
_ROBOT_DEFAULTS = {"start": "0 m", "max_speed": "1 m/s", "turn_time": "0 s", "reverse": "true"}
_ROBOT_DEFAULTS |= dict.fromkeys(["max_accel", "max_turn_rate"], "no limit")
_ROBOT_KEYS = ("name", "start", *_POSITIVE, "turn_time", "reverse")


def load_mission(path: str | os.PathLike[str]) -> Mission:
    """Read a mission file. Raises `InputError`, naming the file, line and key, if it is wrong."""
    path = Path(path)
    with taking_notes() as notes:
        mission = _mission(parse(read_text(path), str(path)), path.parent)
    return replace(mission, warnings=tuple(notes))


def parse_mission(text: str, source: str = "mission", folder: Path = Path()) -> Mission:
    with taking_notes() as notes:
        mission = _mission(parse(text, source), folder)
    return replace(mission, warnings=tuple(notes))


def _mission(document: Value, folder: Path) -> Mission:
    required = ["points", "robots"]
    defaults = {"horizon": "the patrol has no end", "separation": "0 m"}
    found = document.fields(SECTIONS, required, defaults)
    if not found.keys() & FORMATS:
        document.fail("the key 'route' is missing or empty. Add it, or a 'site'")
    noun = document.one_of(found, list(FORMATS))
    ground = FORMATS[noun].read(found[noun], folder)
    robots = read_robots(found["robots"], ground, folder)
    points = read_points(found["points"], folder, FORMATS[noun].point_positions(ground, robots))
    mission = Mission(
        ground,
        found["horizon"].positive(Quantity.TIME) if "horizon" in found else math.inf,
        points,
        robots,
        found["separation"].number(Quantity.LENGTH, least=0) if "separation" in found else 0.0,
        read_events(found["events"], points) if "events" in found else (),
        document.source,
    )
    if mission.separation and len(mission.robots) > 1:
        _check_separation(mission, found["separation"])
    return mission


def read_robots(section: Value, ground: Ground, folder: Path = Path()) -> tuple[Robot, ...]:
    items = section.items()
    if not 1 <= len(items) <= MAX_ROBOTS:
        section.fail(f"needs from 1 to {MAX_ROBOTS} robots, but has {len(items)}")
    robots: dict[str, Robot] = {}
    kind = format_of(ground)
    keys = [*_ROBOT_KEYS, *kind.robot_lengths, "battery"]
    for number, item in enumerate(items, 1):
        found = item.fields(keys, kind.required_robot_keys, _ROBOT_DEFAULTS | kind.robot_lengths)
        robot = _read_robot(found, ground, f"robot_{number}")
        if robot.name in robots:
            item.fail(f"two robots are named {robot.name!r}. Rename one")
        if len(items) > 1 and not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", robot.name):
            found["name"].fail("is also a ROS namespace: use letters, digits and underscores")
        if problem := kind.robot_fault(ground, robot):
            item.fail(problem)
        if "battery" in found:
            robot = with_battery(robot, found["battery"], ground, folder)
        robots[robot.name] = robot
    return tuple(robots.values())


def _read_robot(found: dict[str, Value], ground: Ground, default_name: str) -> Robot:
    kind = format_of(ground)
    given: dict[str, Any] = {
        key: found[key].positive(unit) for key, unit in _POSITIVE.items() if key in found
    }
    for key in kind.robot_lengths:
        if key in found:
            given[key] = found[key].number(Quantity.LENGTH, least=0)
    if "turn_time" in found:
        given["turn_time"] = found["turn_time"].number(Quantity.TIME, least=0)
    if "reverse" in found:
        given["reverse"] = found["reverse"].flag()
    robot = Robot(found["name"].text() if "name" in found else default_name, **given)
    if "start" in found:
        return replace(robot, start=kind.read_position(found["start"], ground, robot, "start"))
    return robot


def read_events(section: Value, points: Points) -> tuple[Event, ...]:
    indices: dict[str, list[int]] = {}
    for index, name in enumerate(points.names):
        indices.setdefault(name, []).append(index)
    events = []
    for item in section.items():
        found = item.fields(Event._fields, Event._fields)
        point, name = found["point"], found["point"].text()
        if re.fullmatch(r"-?[0-9]+(\.0*)?", name):
            index = point.whole(0, len(points) - 1)
            if indices.get(name, [index]) != [index]:
                point.fail(f"{name} is an index, and also another point's name. Rename that point")
        elif name not in indices:
            point.fail(f"no point is named {shorten(name)!r}. {suggest(name, indices)}")
        elif len(indices[name]) > 1:
            point.fail(f"several points are named {name!r}. Rename them, or give an index")
        else:
            index = indices[name][0]
        growth = found["growth"].number(Quantity.RATE, least=0)
        if growth >= points.reduction[index]:
            found["growth"].fail(
                f"must be below the point's reduction, {points.reduction[index]:g}"
            )
        events.append(Event(found["time"].number(Quantity.TIME, least=0), index, growth))
    return tuple(sorted(events, key=lambda event: event.time))


def _check_separation(mission: Mission, place: Value) -> None:
    ground, robots = mission.ground, [mission.robots[index] for index in mission.order]
    for first, second in itertools.combinations(robots, 2):
        if (gap := ground.distance(first.start, second.start)) < mission.separation - 1e-9:
            place.fail(
                f"{first.name} and {second.name} start {gap:g} m apart, closer than the separation "
                f"of {mission.separation:g}. Move a start, or lower the separation"
            )
        one, other = (format_of(ground).entry(ground, robot) for robot in (first, second))
        if ground.distance(one, other) < mission.separation - 1e-9:
            place.fail(
                f"{first.name} and {second.name} start beside the allowed space, and would "
                "meet as they join it. Move a start along it, or lower the separation"
            )


def dump_mission(mission: Mission) -> str:
    """The mission as the text of a file that refers to no other file."""
    points = mission.points
    # A name that is only an index is left out. So is one that an event could mistake for an index.
    names = [
        None if name.isdigit() and (mission.events or key.startswith("@")) else name
        for name, key in zip(points.names, points.ids)
    ]
    columns = {key: getattr(points, key) for key in ("growth", "reduction", "initial", "ceiling")}
    kind = format_of(mission.ground)
    keys = [*_ROBOT_KEYS, *kind.robot_lengths]
    document = {
        mission.ground.noun: kind.dump(mission.ground),
        "horizon": None if mission.endless else mission.horizon,
        "points": {"names": names, "positions": points.positions.tolist()}
        | {key: (v[0] if np.all(v == v[0]) else v).tolist() for key, v in columns.items()},
        "robots": [
            {key: getattr(robot, key) for key in keys if getattr(robot, key) != math.inf}
            | ({"battery": dump_battery(robot)} if robot.battery else {})
            for robot in mission.robots
        ],
        "separation": mission.separation,
        "events": [event._asdict() for event in mission.events],
    }  # fmt: skip
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(document, Dumper=dumper, sort_keys=False, default_flow_style=None)
