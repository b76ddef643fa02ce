"""Robot profiles and other ROS parameter files."""

from pathlib import Path

from persmon_ros.errors import InputError
from persmon_ros.files.text import read_text, suggest
from persmon_ros.files.yaml_tree import parse

PARAMETERS = """
    mission controller plan replan window step seed robot duration record use_sim_time
    odom_topic pose_topic scan_topic cmd_vel_topic cmd_vel_type base_frame release_after watchdog
    max_speed max_accel max_turn_rate reverse scan_yaw half_width stop_distance allow_no_separation
    at_start state_file restore wait_for_planner wait_for_recorder lockstep
    speedup drive delay noise slip silent
""".split()  # noqa: SIM905


def read_parameters(path: Path) -> dict[str, object]:
    """All parameters in a ROS parameter file, whichever node or namespace they stand under."""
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
                given = value.fields(PARAMETERS) if value.data is not None else {}
                found |= {name: item.text() for name, item in given.items() if item.data != ""}
    return found


def find_profile(name: str, config: Path) -> Path:
    known = {path.stem: path for path in sorted(config.glob("robots/*.yaml"))}
    if name not in known and not Path(name).expanduser().is_file():
        raise InputError(f"profile: {name!r} is no profile and no file. {suggest(name, known)}")
    return known.get(name, Path(name).expanduser())
