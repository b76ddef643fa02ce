"""Check that a robot offers all that a patrol needs. It listens, and moves nothing.

Example: persmon doctor mission.yaml --profile turtlebot3
"""

import argparse
import json
from pathlib import Path

from persmon_ros.cli.options import add_profile, positive


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, nargs="?", metavar="MISSION", help="to check the robot's place too")
    add_profile(parser)
    add("--params-file", type=Path, metavar="FILE", help="as for the launch file")
    add("--namespace", default="", metavar="NS", help="as for the launch file")
    add("--robot", metavar="NAME", help="of a team; by default, each in turn")
    add("--seconds", type=positive, default=6.0, metavar="S", help="to listen at most (default: 6)")


def run(args: argparse.Namespace) -> int:
    from persmon_ros.bringup.launch_arguments import check_namespace
    from persmon_ros.bringup.node_list import EXAMPLE
    from persmon_ros.bringup.parameter_files import read_parameters
    from persmon_ros.cli.inputs import read_profile
    from persmon_ros.model.mission_file import load_mission
    from persmon_ros.nodes import require_ros
    from persmon_ros.views.terminal import print_warnings

    check_namespace(args.namespace)
    own = read_parameters(args.params_file) if args.params_file else {}
    parameters = read_profile(args, own) | own
    path = args.mission or parameters.get("mission")
    mission = load_mission(Path(str(path or EXAMPLE)).expanduser())
    print_warnings(mission.warnings)
    require_ros()
    from persmon_ros.nodes.doctor import examine

    names = [args.robot] if args.robot else [robot.name for robot in mission.robots]
    rows = []
    for name in names:
        given = parameters | {"mission": mission.source, "robot": name}
        found = examine(given, args.namespace, args.seconds, has_mission=bool(path))
        rows += [{"robot": name, **finding._asdict()} for finding in found]
    ready = all(row["status"] != "failed" for row in rows)
    if args.json:
        print(json.dumps({"ready": ready, "checks": rows}))
    else:
        for row in rows:
            _print_check(row, prefix=f"{row['robot']}: " if len(mission.robots) > 1 else "")
        print("\nA patrol could start." if ready else "\nA patrol could not start.")
    return 0 if ready else 1


def _print_check(row: dict[str, str], prefix: str) -> None:
    status = "FAILED" if row["status"] == "failed" else row["status"]
    print(f"{status:<8} {prefix}{row['name']:<13} {row['detail']}")
    if row["cure"]:
        print(f"{'':<{23 + len(prefix)}}-> {row['cure']}")
