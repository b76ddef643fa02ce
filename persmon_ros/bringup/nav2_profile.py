"""A user's Nav2 parameter file as a robot profile."""

import math
from collections.abc import Mapping

from persmon_ros.driving.scan import Laser
from persmon_ros.errors import InputError
from persmon_ros.files.nav2_footprint import enclosing, read_footprint
from persmon_ros.files.nav2_limits import controller_limits, smoother_limits, strictest
from persmon_ros.files.notes import note
from persmon_ros.files.ros_parameters import Nodes, Parameters, parameters_of
from persmon_ros.files.text import suggest
from persmon_ros.files.units import Quantity

_NAV2_NODES = """
    amcl behavior_server bt_navigator collision_monitor controller_server docking_server
    global_costmap local_costmap map_server planner_server velocity_smoother waypoint_follower
""".split()  # noqa: SIM905
_GAP = 0.1  # metres to leave between the body and an obstacle
_USEFUL_REVERSE = 0.5  # the share of top speed below which turning around beats backing up


def is_for_nav2(nodes: Nodes) -> bool:
    return any(
        name.rpartition("/")[2] in _NAV2_NODES and parameters.keys() - {"use_sim_time"}
        for name, parameters in nodes.items()
    )


def nav2_profile(files: Mapping[str, Nodes], chosen: Mapping[str, object]) -> dict[str, object]:
    """The robot's size and limits as the planner's parameters, and Nav2's `goal_tolerance`.

    `files` are by their paths. If they describe several robots, the strictest limits and the
    largest size hold. `chosen` may have a `controller_id` and a `goal_checker_id`.
    """
    servers = _instances(files, "controller_server")
    limits = strictest(
        [
            *map(smoother_limits, _instances(files, "velocity_smoother")),
            *(
                controller_limits(server, name)
                for server in servers
                for name in _plugins(server, "controller", "FollowPath", chosen)
            ),
        ]
    )
    numbers = dict(zip(("max_speed", "max_accel", "max_turn_rate"), limits))
    tolerances = [
        tolerance.number(Quantity.LENGTH, least=0)
        for server in servers
        for name in _plugins(server, "goal_checker", "goal_checker", chosen)
        if (tolerance := server.get(f"{name}.xy_goal_tolerance"))
    ]
    numbers["goal_tolerance"] = max(tolerances, default=math.inf)
    found = _size(files) | {key: f"{n:.6g}" for key, n in numbers.items() if n < math.inf}
    if limits.reverse_speed < _USEFUL_REVERSE * min(limits.speed, 1.0):
        found["reverse"] = "false"
    if not found:
        raise InputError(
            f"{', '.join(files)}: is for Nav2, but has no size or limit of the robot. Give the "
            "file that holds local_costmap, controller_server or velocity_smoother."
        )
    if "radius" not in found:
        note(f"{', '.join(files)}: has no robot_radius or footprint, so the size is unknown.")
    return found


def _instances(files: Mapping[str, Nodes], node: str) -> list[Parameters]:
    return [parameters for nodes in files.values() for parameters in parameters_of(nodes, node)]


def _plugins(server: Parameters, role: str, usual: str, chosen: Mapping[str, object]) -> list[str]:
    """The plugins that may serve in this role: the chosen one, or the `usual` one, or else all."""
    listed = server.get(f"{role}_plugins") or server.get(f"{role}_plugin")
    if listed is None:
        return [usual]
    names = [item.text() for item in (listed.data if isinstance(listed.data, list) else [listed])]
    if (name := str(chosen.get(f"{role}_id", ""))) and name not in names:
        listed.fail(f"lacks {name!r}, which {role}_id asks for. {suggest(name, names)}")
    return [name or usual] if (name or usual) in names else names


def _size(files: Mapping[str, Nodes]) -> dict[str, object]:
    """The outline is the local costmap's, with which Nav2 checks for collisions."""
    local, other = (
        [footprint for each in _instances(files, node) if (footprint := read_footprint(each))]
        for node in ("local_costmap", "global_costmap")
    )
    if not (local or other):
        return {}
    body, radius = enclosing(local or other), max(each.radius for each in local + other)
    found: dict[str, object] = {"radius": f"{radius:.6g}", "half_width": f"{body.half_width:.6g}"}
    if not body.circular:
        found["footprint"] = body.text
    elif body.radius + _GAP > Laser().stop_distance:  # the default would lie within a large robot
        found["stop_distance"] = f"{body.radius + _GAP:.6g}"
    return found
