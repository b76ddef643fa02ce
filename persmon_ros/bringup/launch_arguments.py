"""The launch files' arguments, and the nodes and parameters that they lead to."""

import math
import os
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from persmon_ros.bags.writer import check_recording_path
from persmon_ros.bringup.node_list import EXAMPLE, NodeSpec, patrol_nodes, recorded_topics
from persmon_ros.bringup.parameter_files import limits_of, listed, read_parameters, read_profiles
from persmon_ros.driving.by_ground import check_nav2
from persmon_ros.errors import InputError
from persmon_ros.files.inputs import guarding_inputs, protect
from persmon_ros.files.notes import taking_notes
from persmon_ros.files.output import refuse_input
from persmon_ros.files.text import TRUTH, suggest
from persmon_ros.model.mission import Mission
from persmon_ros.model.mission_file import load_mission
from persmon_ros.simulation.by_ground import simulation_for

# An argument that is left empty keeps the parameter's default, or its value in params_file.
_COMMON = {
    "mission": ("", "The mission file. A simulation has a default."),
    "controller": ("", "plan (the default), receding, myopic or sweep."),
    "plan": ("", "A plan file to follow."),
    "replan": ("", "true leaves the plan file when it no longer fits."),
    "duration": ("", "Seconds after which the mission ends early."),
    "namespace": ("", "For all nodes and topics."),
    "params_file": ("", "Further parameters, as in config/params.yaml."),
    "record": ("", "A new folder to record a bag into."),
    "rviz": ("false", "Start RViz."),
}
_LOCALHOST = {"localhost": ("true", "Keep ROS traffic on this machine.")}
_TEAM = {"allow_no_separation": ("", "true lets a team drive without a separation.")}
ARGUMENTS = {
    "sim": _COMMON | _LOCALHOST | {
        "speedup": ("", "At most this times real time."),
        "drive": ("", "auto, rail or differential."),
    },
    "gazebo": _COMMON | _LOCALHOST | _TEAM | {
        "gui": ("true", "Show Gazebo's window."),
        "profile": ("", "Profiles or files whose limits the robots keep, besides their own."),
    },
    "robot": _COMMON | _TEAM | {
        "profile": ("", "Names in config/robots, or files such as Nav2's, separated by commas."),
        "driver": ("", "cmd_vel (the default) steers the base. nav2 hands the legs to Nav2."),
        "use_sim_time": ("", "true follows /clock."),
        "at_start": ("", "true lays a waypoint route or a site through the robot's first pose."),
        "state_file": ("", "Where the monitor saves its state, and resumes from."),
        "restore": ("", "What to take from the saved state: all, route or nothing."),
        "monitor": ("true", "Start the monitor. A team needs one, on any machine."),
        "robots": ("all", "Whose planners start here: all, none, or names separated by commas."),
    },
}  # fmt: skip
# The launch itself reads these arguments, and does not pass them to the nodes.
_LAUNCH_ONLY = (
    "namespace",
    "params_file",
    "profile",
    "rviz",
    "localhost",
    "gui",
    "monitor",
    "robots",
)


@dataclass(frozen=True)
class LaunchSetup:
    mission: Mission
    namespace: str
    nodes: list[NodeSpec]
    parameters: dict[str, object]
    switches: dict[str, bool]
    warnings: list[str]  # about the profiles


@guarding_inputs()
def resolve_launch(kind: str, given: Mapping[str, str], config: Path) -> LaunchSetup:
    """Work out what the launch file `kind` starts, or raise `InputError` before anything starts.

    `config` is the package's config folder.
    """
    args = {name: given.get(name, default) for name, (default, _) in ARGUMENTS[kind].items()}
    check_namespace(args["namespace"])
    parameters: dict[str, object] = (
        {} if kind == "robot" else {"mission": EXAMPLE, "use_sim_time": True}
    )
    own = read_parameters(_path(args["params_file"])) if args["params_file"] else {}
    with taking_notes() as warnings:
        if kind == "gazebo":
            parameters |= gazebo_parameters(args["profile"], config)
        elif kind == "robot":
            parameters |= read_profiles(args["profile"], config, own)
    parameters.pop("goal_tolerance", None)  # only `persmon export` needs it
    parameters |= own | {
        name: value for name, value in args.items() if value and name not in _LAUNCH_ONLY
    }
    if "mission" not in parameters:
        raise InputError("mission: is not set. Add mission:=FILE")
    mission = load_mission(_path(parameters["mission"]))
    if kind == "gazebo" and simulation_for(mission).true_odometry:
        parameters.pop("at_start", None)
    if kind == "sim":
        parameters = {**simulation_for(mission).stub_parameters, **parameters}
    if parameters.get("driver") == "nav2":
        check_nav2(mission)
    if kind != "sim":
        check_drivable(mission, _flag("allow_no_separation", parameters.get("allow_no_separation")))
    _check_paths(parameters)
    namespace = args["namespace"].strip("/")
    if kind == "robot" and "state_file" not in parameters:
        parameters = {
            "state_file": _default_state_file(mission, namespace),
            "restore": "route",
        } | parameters
    switches = {name: _flag(name, args.get(name)) for name in ("rviz", "localhost", "gui")}
    nodes = patrol_nodes(
        mission, namespace, parameters, stub=kind == "sim",
        monitor=_flag("monitor", args.get("monitor", True)),
        robots=_chosen_robots(mission, args.get("robots", "all")),
    )  # fmt: skip
    return LaunchSetup(mission, namespace, nodes, parameters, switches, warnings)


def gazebo_parameters(profiles: str, config: Path) -> dict[str, object]:
    """The profile `gazebo`, restricted to the limits of `profiles`, whose topics are ignored."""
    limits = limits_of(read_profiles(f"gazebo,{profiles}", config))
    own = read_profiles("gazebo", config)
    pairs = zip(limits._fields, limits, limits_of(own))
    strictest = {
        key: (max if key in ("radius", "clearance", "reserve") else min)(*both)
        for key, *both in pairs
    }
    return own | {key: str(limit).lower() for key, limit in strictest.items() if limit != math.inf}


def rosbag2_command(setup: LaunchSetup, folder: Path) -> list[str]:
    """`ros2 bag record` for the topics that recorder_node would write."""
    defaults = {"odom_topic": "odom", "pose_topic": "amcl_pose", "cmd_vel_topic": "cmd_vel"}
    defaults["battery_topic"] = "battery_state"
    names = [str(setup.parameters.get(name, default)) for name, default in defaults.items()]
    topics = {str(Path("/", setup.namespace, t)) for t in recorded_topics(setup.mission, *names)}
    words = ["ros2", "bag", "record", "-o", str(folder)]
    if NodeSpec("", "", setup.parameters).use_sim_time:
        words, topics = [*words, "--use-sim-time"], {*topics, "/clock"}
    if os.environ.get("ROS_DISTRO", "jazzy") >= "jazzy":
        words.append("--topics")  # Jazzy added this option, and Lyrical requires it
    return [*words, *sorted(topics)]


def check_namespace(namespace: str) -> None:
    if not re.fullmatch(r"/?([A-Za-z_]\w*/?)*", namespace, re.ASCII):
        raise InputError("namespace: may hold only letters, digits, underscores and slashes.")


def check_drivable(mission: Mission, allow_no_separation: bool) -> None:
    """Raise `InputError` if physical robots could not drive the mission safely."""
    if len(mission.robots) > 1 and not (mission.separation or allow_no_separation):
        raise InputError(
            f"{mission.source}: separation: a team of solid robots needs a positive one. Add it, "
            "or launch with allow_no_separation:=true if they cannot collide."
        )
    if not mission.ground.drivable:
        raise InputError(f"{mission.source}: route: a closed route needs waypoints to be driven.")


def _check_paths(parameters: Mapping[str, object]) -> None:
    """Refuse a recording or a state file that would overwrite an input."""
    if "record" in parameters:
        check_recording_path(_path(parameters["record"]))
    if "plan" in parameters:
        protect(_path(parameters["plan"]))
    if "state_file" in parameters:  # checked here, since only the launch knows all of its inputs
        refuse_input(_path(parameters["state_file"]))


def _path(value: object) -> Path:
    return Path(str(value)).expanduser()


def _default_state_file(mission: Mission, namespace: str) -> Path:
    """With this file, a second launch reuses the anchor and does not move the route."""
    folder = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "persmon"
    folder.mkdir(parents=True, exist_ok=True)
    scope = f"{os.environ.get('ROS_DOMAIN_ID', '0')} {namespace}".encode()
    return folder / f"{zlib.crc32(scope, mission.ground_fingerprint):08x}.json"


def _chosen_robots(mission: Mission, text: str) -> list[str] | None:
    """The names that the argument `robots` selects, or None for all."""
    names = [robot.name for robot in mission.robots]
    if text in ("all", "none"):
        return None if text == "all" else []
    for name in listed(text):
        if name not in names:
            hint = suggest(name, names)
            raise InputError(f"robots: {mission.source} has no robot {name!r}. {hint}")
    return listed(text)


def _flag(name: str, value: object) -> bool:
    if value and str(value).lower() not in TRUTH:
        raise InputError(f"{name}: must be true or false, but is {value!r}.")
    return bool(value) and TRUTH[str(value).lower()]
