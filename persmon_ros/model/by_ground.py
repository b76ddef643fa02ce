"""What differs between grounds in the model: mostly what mission files and plan files hold."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from persmon_ros.files.value import Value
from persmon_ros.ground.interface import Ground, Position
from persmon_ros.ground.route.point_positions import PointPositions
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.route.section import dump_route, read_position, read_route
from persmon_ros.ground.site.point_positions import SitePointPositions
from persmon_ros.ground.site.section import dump_site, read_site, read_start
from persmon_ros.ground.site.site import Site
from persmon_ros.model.points_section import Positions
from persmon_ros.model.robot import Robot


class GroundFormat(NamedTuple):
    """One kind of ground in files. Each function that takes `Any` takes a ground of that kind."""

    read: Callable[[Value, Path], Ground]
    dump: Callable[[Any], dict[str, Any]]
    point_positions: Callable[[Any, Sequence[Robot]], Positions]
    read_position: Callable[[Value, Any, Robot, str], Position]  # of a robot's "start" or "dock"
    robot_fault: Callable[[Any, Robot], str | None]  # why the robot cannot drive on the ground
    entry: Callable[[Any, Robot], Position]  # where the robot joins the allowed space
    robot_lengths: dict[str, str]  # further keys of a robot, with their defaults
    required_robot_keys: tuple[str, ...]
    plan_format: int
    knots_noun: str  # what messages call the rows of a trajectory
    lists_switching_locations: bool  # in a plan file


def _site_entry(site: Site, robot: Robot) -> Position:
    entry = site.entry(robot.start, robot.room)
    assert entry is not None
    return entry[:3]


FORMATS = {
    Route.noun: GroundFormat(
        read=read_route,
        dump=dump_route,
        point_positions=lambda route, robots: PointPositions(
            route, max(robot.sensing_range for robot in robots)
        ),
        read_position=lambda value, route, robot, key: read_position(value, route),
        robot_fault=lambda route, robot: route.too_slow(robot.name, robot.max_speed),
        entry=lambda route, robot: robot.start,
        robot_lengths={},
        required_robot_keys=("sensing_range",),
        plan_format=1,
        knots_noun="pairs",
        lists_switching_locations=True,
    ),
    Site.noun: GroundFormat(
        read=read_site,
        dump=dump_site,
        point_positions=SitePointPositions,
        read_position=lambda value, site, robot, key: read_start(value, site, robot.room, key),
        robot_fault=lambda site, robot: None,
        entry=_site_entry,
        robot_lengths={"radius": "0.25 m", "clearance": "0 m"},
        required_robot_keys=("sensing_range", "start"),
        plan_format=2,
        knots_noun="knots",
        lists_switching_locations=False,
    ),
}


def format_of(ground: Ground) -> GroundFormat:
    return FORMATS[ground.noun]


def knots_per_batch(ground: Ground) -> int:
    """How many knots to integrate at once. On a site each pass takes memory for many pieces."""
    return 2000 if isinstance(ground, Site) else sys.maxsize
