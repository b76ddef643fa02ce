"""The launch descriptions that the files in launch/ return."""

import os
import shlex
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from persmon_ros.bringup.isolation import localhost_environment
from persmon_ros.bringup.launch_arguments import (
    ARGUMENTS,
    LaunchSetup,
    resolve_launch,
    rosbag2_command,
)
from persmon_ros.bringup.node_list import PARENT, NodeSpec
from persmon_ros.simulation import gazebo

PACKAGE = "persmon_ros"


def describe(kind: str) -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=about)
        for name, (default, about) in ARGUMENTS[kind].items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_actions, args=[kind])])


def _actions(context: Any, kind: str) -> list[Any]:
    config = Path(get_package_share_directory(PACKAGE)) / "config"
    setup = resolve_launch(kind, context.launch_configurations, config)
    for warning in setup.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    actions = _gazebo(setup) if kind == "gazebo" else []
    # Launch leaves its processes running when it is killed, and they must not drive on.
    tied = {} if context.launch_configurations.get("launch-prefix") else {PARENT: str(os.getpid())}
    actions += [_node(spec, setup, tied) for spec in setup.nodes]
    if setup.switches["rviz"]:
        frame = "odom" if setup.parameters.get("at_start") else setup.mission.ground.frame
        arguments = ["-d", str(config / "persmon.rviz"), "-f", frame]
        actions.append(
            Node(
                package="rviz2", executable="rviz2", namespace=setup.namespace, arguments=arguments
            )
        )
    if setup.switches["localhost"]:
        env = localhost_environment()
        actions = [
            *(UnsetEnvironmentVariable(name) for name in os.environ if name not in env),
            *(SetEnvironmentVariable(k, v) for k, v in env.items() if os.environ.get(k) != v),
            *actions,
        ]
    return [GroupAction(actions)]  # which keeps that environment from an including file


def _node(spec: NodeSpec, setup: LaunchSetup, env: dict[str, str]) -> Any:
    if spec.name == "recorder" and not (find_spec("mcap") and find_spec("rosbags")):
        return _rosbag2(setup)

    def on_exit(event: Any, context: Any) -> list[Any]:
        # The mission outlives a planner that can be started again, but not one with bad input.
        survives = spec.name in ("planner", "recorder") and event.returncode not in (2, 3)
        return [] if survives or context.is_shutdown else [Shutdown(reason=f"{spec.name} ended")]

    # Nodes read numbers and flags from text, and a path must not be read as YAML.
    parameters: dict[str, object] = {
        name: ParameterValue(str(value), value_type=str) for name, value in spec.parameters.items()
    }
    parameters["use_sim_time"] = spec.use_sim_time
    return Node(
        package=PACKAGE, executable=f"{spec.name}_node", namespace=spec.namespace,
        parameters=[parameters], output="screen", on_exit=on_exit, additional_env=env,
    )  # fmt: skip


def _rosbag2(setup: LaunchSetup) -> Any:
    """ROS's own recorder, on a robot without the two packages that only pip has."""
    folder = Path(str(setup.parameters["record"])).expanduser()
    if folder.is_dir():  # it is empty, and even so `ros2 bag record` would refuse it
        folder.rmdir()
    return ExecuteProcess(cmd=rosbag2_command(setup, folder), output="screen")


def _gazebo(setup: LaunchSetup) -> list[Any]:
    launcher = Path(get_package_share_directory("ros_gz_sim")) / "launch" / "gz_sim.launch.py"
    folder = Path(tempfile.mkdtemp(prefix="persmon-"))
    (folder / "world.sdf").write_text(gazebo.world(setup.mission), "utf-8")
    (folder / "bridge.yaml").write_text(gazebo.bridge(setup.mission, setup.namespace), "utf-8")
    options = f"-r {'' if setup.switches['gui'] else '-s '}{shlex.quote(str(folder / 'world.sdf'))}"
    return [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(launcher)),
            launch_arguments={"gz_args": options, "on_exit_shutdown": "true"}.items(),
        ),
        Node(
            package="ros_gz_bridge", executable="parameter_bridge", output="screen",
            parameters=[{"config_file": str(folder / "bridge.yaml")}],
        ),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, True))),
    ]  # fmt: skip
