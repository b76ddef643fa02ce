"""Write the Gazebo world for a mission, its bridge file, and the nodes' parameters.

Example: persmon world mission.yaml -o gazebo
"""

import argparse
import json
from pathlib import Path

from persmon_ros.cli.options import add_profile
from persmon_ros.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION", help="a mission file")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write into")
    add("--namespace", default="", metavar="NS", help="for the topics on the ROS side")
    add_profile(parser)


def run(args: argparse.Namespace) -> None:
    from persmon_ros.bringup.launch_arguments import resolve_launch
    from persmon_ros.bringup.parameter_files import config_folder, dump_parameters
    from persmon_ros.files.output import check_writable, write_atomically
    from persmon_ros.simulation import gazebo
    from persmon_ros.views.terminal import print_warnings

    given = {"mission": str(args.mission.absolute()), "namespace": args.namespace}
    setup = resolve_launch("gazebo", given | {"profile": args.profile}, config_folder())
    files = {
        "world.sdf": gazebo.world(setup.mission),
        "bridge.yaml": gazebo.bridge(setup.mission, setup.namespace),
        "params.yaml": dump_parameters(setup.parameters | {"wait_for_planner": True}),
    }
    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.output}: cannot be a folder: {error.strerror}.") from None
    paths = [args.output / name for name in files]
    check_writable(*paths)
    print_warnings([*setup.warnings, *setup.mission.warnings])
    for path, text in zip(paths, files.values()):
        write_atomically(path, text)
    if args.json:
        print(json.dumps({path.stem: str(path) for path in paths}))
        return
    world, bridge, params = paths
    print(f"Wrote {world}, {bridge} and {params}. Start each of these:")
    print(f"  gz sim -r {world}")
    print(f"  ros2 run ros_gz_bridge parameter_bridge --ros-args -p config_file:={bridge}")
    for node in setup.nodes:
        home = f" -r __ns:=/{node.namespace}" if node.namespace else ""
        print(f"  ros2 run persmon_ros {node.name}_node --ros-args --params-file {params}{home}")
