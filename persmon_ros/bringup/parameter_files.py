"""Robot profiles and other ROS parameter files."""

import math
from collections.abc import Mapping
from pathlib import Path

import yaml

from persmon_ros.bringup.nav2_profile import is_for_nav2, nav2_profile
from persmon_ros.errors import InputError, PersmonError
from persmon_ros.files.ros_parameters import Nodes, parameters_by_node
from persmon_ros.files.text import TRUTH, parse_number, read_text, suggest
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.model.robot import Limits

PARAMETERS = """
    mission controller plan replan window step seed robot duration record use_sim_time
    odom_topic pose_topic scan_topic cmd_vel_topic cmd_vel_type cmd_vel_frame base_frame
    release_after watchdog
    max_speed max_accel max_turn_rate reverse scan_yaw half_width stop_distance allow_no_separation
    footprint match_scan base_cmd_vel_topic joy_topic
    at_start state_file restore wait_for_planner wait_for_recorder lockstep
    radius clearance driver follow_path_action controller_id goal_checker_id progress_checker_id
    battery_topic reserve docking dock_id dock_service undock_service
    speedup drive delay noise slip silent obstacles drain charge
""".split()  # noqa: SIM905


_LIMITS = "max_speed", "max_accel", "max_turn_rate"
_SIZES = "radius", "clearance", "reserve"
_OWN_NODES = "planner", "monitor", "watchdog", "recorder", "simulator"


def read_parameters(path: Path) -> dict[str, object]:
    """All parameters in a ROS parameter file, under any node or namespace."""
    if is_for_nav2(_nodes(path)):
        raise InputError(f"{path}: is a Nav2 parameter file. Give it as a profile instead.")
    found: dict[str, object] = {}
    pending = [parse(read_text(path), str(path))]
    while pending:
        section = pending.pop(0)
        if not isinstance(section.data, dict):
            section.fail("a parameter file needs '/**:', and under that 'ros__parameters:'")
        for key, value in section.data.items():
            if key != "ros__parameters":
                pending.append(value)
            else:
                found |= _texts(value)
    return found


def dump_parameters(parameters: Mapping[str, object]) -> str:
    """The text of a parameter file that applies to all nodes."""

    def typed(value: object) -> object:
        text = str(value).lower()
        if text in ("true", "false"):
            return TRUTH[text]
        return float(text) if text[:1].isdigit() else value

    given = {name: typed(value) for name, value in parameters.items()}
    return yaml.safe_dump(
        {"/**": {"ros__parameters": given}}, sort_keys=False, width=10**6, allow_unicode=True
    )


def config_folder() -> Path:
    """The package's `config/`: in a clone, or where pip or colcon installed it."""
    package = Path(__file__).absolute().parents[1]
    installed = [parent / "share" / package.name / "config" for parent in package.parents]
    for folder in [package.parent / "config", *installed, package.resolve().parent / "config"]:
        if (folder / "robots" / "nav2.yaml").is_file():
            return folder
    raise PersmonError("the package's config folder is missing. Install persmon_ros again.")


def read_profiles(names: str, config: Path, later: Mapping[str, object] = {}) -> dict[str, object]:
    """Merge the parameters of a comma-separated list of profiles and files.

    Among bundled profiles and Nav2's parameter files the strictest limits apply, and the user's
    other files override them. The profile `nav2` only fills gaps, except that it sets the topic
    and type of commands. `later` are parameters that will override all of these.
    """
    known = {path.stem: path for path in sorted(config.glob("robots/*.yaml"))}
    wanted = listed(names)
    bundled = sorted(set(wanted) & set(known) - {"nav2"})
    own: dict[str, object] = {}
    nav2_files = {}
    for name in (name for name in wanted if name not in known):
        if not (path := Path(name).expanduser()).is_file():
            raise InputError(f"profile: {name!r} is no profile and no file. {suggest(name, known)}")
        if is_for_nav2(nodes := _nodes(path)):
            nav2_files[str(path)] = nodes
            own |= _own_parameters(nodes)
        else:
            own |= read_parameters(path)
    found: dict[str, object] = {}
    for name in bundled:
        found = _with_strictest(found, read_parameters(known[name]))
    if nav2_files:
        found = _with_strictest(found, nav2_profile(nav2_files, {**own, **later}))
    found |= own
    if "nav2" in wanted:
        nav2 = read_parameters(known["nav2"])
        found = nav2 | found | {key: nav2[key] for key in ("cmd_vel_topic", "cmd_vel_type")}
        for name in () if nav2_files else bundled:  # the user's file replaces the stock limits
            if (path := config / "robots" / "with_nav2" / f"{name}.yaml").exists():
                found = _with_strictest(found, read_parameters(path))
    return found


def limits_of(parameters: Mapping[str, object]) -> Limits:
    """The base's limits, as the planner node reads them."""
    try:
        numbers = [parse_number(str(parameters.get(key, 0)), ".") for key in _LIMITS + _SIZES]
    except ValueError as error:
        raise InputError(f"profile: in {', '.join(_LIMITS + _SIZES)}: {error}.") from None
    reverse = TRUTH.get(str(parameters.get("reverse", True)).lower())
    if min(numbers) < 0 or reverse is None:
        raise InputError("profile: limits must be at least 0, and reverse true or false.")
    if numbers[-1] >= 1:
        raise InputError("profile: reserve runs from 0 to below 1. For 20%, write 0.2.")
    speed, accel, turn_rate = (number or math.inf for number in numbers[:3])
    return Limits(speed, accel, turn_rate, reverse, *numbers[3:])


def listed(text: str) -> list[str]:
    """The items of a comma-separated list."""
    return [item.strip() for item in text.split(",") if item.strip()]


def _nodes(path: Path) -> Nodes:
    return parameters_by_node(parse(read_text(path), str(path), repeats=True))


def _own_parameters(nodes: Nodes) -> dict[str, object]:
    """The parameters that a Nav2 parameter file holds for this package's nodes too."""
    found: dict[str, object] = {}
    for name, parameters in nodes.items():
        if name.rpartition("/")[2] in _OWN_NODES:
            found |= _texts(Value(parameters, name, 1, ""))
        elif name.endswith("*"):  # Nav2's footprint is read apart, with its padding
            shared = (parameters.keys() & PARAMETERS) - {"footprint"}
            found |= {k: parameters[k].data for k in shared if isinstance(parameters[k].data, str)}
    return found


def _texts(section: Value) -> dict[str, object]:
    given = section.fields(PARAMETERS) if section.data is not None else {}
    return {name: item.text() for name, item in given.items() if item.data != ""}


def _with_strictest(first: dict[str, object], second: dict[str, object]) -> dict[str, object]:
    """`second` overrides `first`, except where `first` has the stricter limit."""
    pairs = zip(_LIMITS, limits_of(first), limits_of(second))
    stricter = {key: first[key] for key, own, other in pairs if own < other}
    for key in first.keys() & second.keys() & {*_SIZES, "half_width", "goal_tolerance"}:
        stricter[key] = max(first[key], second[key], key=lambda size: float(str(size)))
    return first | second | stricter | ({} if limits_of(first).reverse else {"reverse": "false"})
