"""From the planner's parameters to its pilot and its leader."""

import json
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from nav_msgs.msg import Path

from persmon_ros.driving.activities.dock_skill import DockSkill
from persmon_ros.driving.by_ground import check_nav2, make_driver
from persmon_ros.driving.checks import all_checks
from persmon_ros.driving.following.path_server import PathServer
from persmon_ros.driving.footprint import Footprint
from persmon_ros.driving.lidar import Lidar
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.pilot import Pilot
from persmon_ros.driving.scan import Laser
from persmon_ros.errors import InputError
from persmon_ros.files.text import suggest
from persmon_ros.geometry import Floats, Pose
from persmon_ros.model.constraints import check_possible
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan_file import load_plan
from persmon_ros.model.robot import Limits
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.battery_input import battery_topic
from persmon_ros.nodes.conversions import to_header, to_path
from persmon_ros.nodes.nav2_client import Nav2Client, nav2_parameters, uses_nav2
from persmon_ros.nodes.scan_input import scan_topic
from persmon_ros.planning.controllers import CONTROLLERS, make_controller
from persmon_ros.planning.size_limits import check_size
from persmon_ros.team.by_ground import request_type
from persmon_ros.team.leader import Leader
from persmon_ros.team.solver import BackgroundSolver, Solver
from persmon_ros.transforms import Transforms


def find_robot(node: PatrolNode, mission: Mission) -> tuple[int, str, str]:
    """The robot's index, and the prefixes of its own topics and of the team's."""
    parent, _, home = node.get_namespace().rpartition("/")
    given = node.text("robot", "", "Its name in a team. The default is the namespace's last part.")
    names = [robot.name for robot in mission.robots]
    name = given or (home if len(names) > 1 else names[0])
    if name not in names:
        raise InputError(
            f"parameter robot: {mission.source} has no robot {name!r}. {suggest(name, names)}"
        )
    if len(names) == 1:
        return 0, "", ""
    if name == home:
        return names.index(name), "", f"{parent}/"
    return names.index(name), f"{name}/", ""


def make_nav2_client(
    node: PatrolNode, mission: Mission, prefix: str, observe: Callable[[], Observation]
) -> Nav2Client | None:
    """None unless the driver is nav2."""
    nav2_parameters(node, prefix)  # so that they are listed, whichever the driver
    if not uses_nav2(node):
        return None
    check_nav2(mission)
    return Nav2Client(node, prefix, lambda: _path_frame(observe()))


def path_message(node: PatrolNode, obs: Observation, places: Floats) -> Path:
    frame, origin = _path_frame(obs)
    return to_path(places, to_header(node.seconds(), frame), origin)


def _path_frame(obs: Observation) -> tuple[str, Pose]:
    """The frame of paths, and the ground's pose in it. An anchored ground has the odometry's."""
    if obs.own.anchored_at < math.inf and obs.odometry:
        return obs.odometry.frame, obs.own.anchor.inverse()
    return obs.mission.ground.frame, Pose()


def make_pilot(
    node: PatrolNode, mission: Mission, index: int, tf: Transforms, nav2: PathServer | None,
    dock_skill: DockSkill | None = None,
) -> Pilot:  # fmt: skip
    limits = Limits(
        node.limit("max_speed", "The base's limit in m/s, if below the mission's."),
        node.limit("max_accel", "The base's limit in m/s^2, if below the mission's."),
        node.limit("max_turn_rate", "The base's limit in rad/s, if below the mission's."),
        node.flag("reverse", True, "Whether the base may back up, if the mission lets it."),
        node.number("radius", 0.0, "The base's radius on a site in m, if above the mission's."),
        node.number(
            "clearance", 0.0, "Its extra distance from walls in m, if above the mission's."
        ),
        node.number("reserve", 0.0, "The battery's reserve from 0 to 1, if above the mission's."),
    )
    if limits.reserve >= 1:
        raise InputError("parameter reserve: runs from 0 to below 1. For 20%, write 0.2.")
    usual = Laser()
    laser = Laser(
        node.number("scan_yaw", usual.yaw, "The scanner's yaw, if TF does not say.", -math.tau),
        node.number("half_width", usual.half_width, "Of the lane that must be free, in m.", 0.01),
        node.number("stop_distance", usual.stop_distance, "From the scanner, after braking, in m."),
        node.base_frame(),
        _footprint(node),
        node.flag("match_scan", True, "Check and refine the pose by matching the scan to the map."),
    )
    lockstep = node.flag("lockstep", True, "Have the stub simulator's clock wait for this node.")
    allowed = node.flag("allow_no_separation", False, "Let a real team drive with no separation.")
    robots = list(mission.robots)
    robots[index] = limits.applied_to(robots[index])
    if problem := mission.ground.limits_fault(
        robots, mission.points.positions, mission.points.names
    ):
        raise InputError(f"parameter {mission.ground.terms.limits}: {problem}.")
    driver = make_driver(mission, index, nav2)
    checks = all_checks(
        laser if scan_topic(node) else None, allow_no_separation=allowed, steers=driver.steers
    )
    return Pilot(
        mission, index, checks, driver, limits=limits, lockstep=lockstep, dock_skill=dock_skill,
        release_after=_release_after(node), hears_battery=battery_topic(node) != "none",
        lidar=Lidar(laser, tf, mission.ground, driver.steers) if scan_topic(node) else None,
    )  # fmt: skip


def _footprint(node: PatrolNode) -> Footprint | None:
    about = "The outline of a robot that is not round, as in Nav2: [[x, y], [x, y], ...]."
    try:
        corners = np.array(json.loads(node.text("footprint", "", about) or "[]"), float)
    except (ValueError, TypeError):
        corners = np.array([math.nan])
    if not corners.size:
        return None
    if corners.shape[1:] != (2,) or not np.isfinite(corners).all():
        raise InputError(
            "parameter footprint: must be text such as '[[0.3, 0.2], [0.3, -0.2], ...]'."
        )
    return Footprint(corners)


def _release_after(node: PatrolNode) -> float | None:
    about = (
        "When cmd_vel is left to other nodes, after a stop: auto once the robot is surely at "
        "rest, or after so many seconds. 0 is never."
    )
    if node.text("release_after", "auto", about) == "auto":
        return None
    return node.limit("release_after", about)


def make_leader(node: PatrolNode, obs: Observation, on_solved: Callable[[], None]) -> Leader:
    """`on_solved` is called from another thread whenever a plan is finished."""
    mission, index = obs.mission, obs.robot_index
    robots = tuple(obs.robot if n == index else robot for n, robot in enumerate(mission.robots))
    limited = replace(mission, robots=robots)
    name = node.text("controller", "plan", f"One of {', '.join(CONTROLLERS)}.", CONTROLLERS)
    window = node.number("window", 0.0, "Seconds that receding or myopic looks ahead. 0 chooses.")
    step = node.number("step", 0.0, "Seconds between their decisions. 0 chooses.")
    seed = int(node.number("seed", 0, "The seed of the search."))
    path = node.path("plan", "A plan file to follow, in place of planning.")
    replan = node.flag("replan", False, "Leave the plan file when it no longer fits.")
    controller = make_controller(name, limited, window, step)
    if path and name != "plan":
        raise InputError(f"parameter plan: needs the controller 'plan', and not {name!r}.")
    check_size(limited)
    given = None
    if path:
        given = (loaded := load_plan(limited, path)).course
        for warning in loaded.file_warnings:
            node.get_logger().warning(warning)
    keeps_plan = bool(given) and not replan
    if keeps_plan and not (request_type(mission).has_detours or mission.batteries):
        return Leader(mission, index, None, Solver(), given=given)
    if name == "plan" and not given:
        check_possible(mission)
        if (battery := obs.robot.battery) and battery != mission.robots[index].battery:
            full = replace(mission.robots[index], battery=battery._replace(level=1.0))
            robots = tuple(full if n == index else other for n, other in enumerate(mission.robots))
            check_possible(replace(mission, robots=robots))  # with the parameter's reserve
    solver = BackgroundSolver(on_solved)
    return Leader(mission, index, controller, solver, given=given, adapts=not keeps_plan, seed=seed)
