"""The launch descriptions, which the files in launch/ only name."""

from __future__ import annotations

import os
import shlex
import shutil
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

from persmon_ros.nodes.launch_plan import ARGUMENTS, LaunchPlan, plan_launch
from persmon_ros.nodes.processes import PARENT, NodeSpec, localhost_environment, recorded_topics
from persmon_ros.robot import gazebo

PACKAGE = "persmon_ros"


def describe(kind: str) -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=about)
        for name, (default, about) in ARGUMENTS[kind].items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_actions, args=[kind])])


def _actions(context: Any, kind: str) -> list[Any]:
    config = Path(get_package_share_directory(PACKAGE)) / "config"
    plan = plan_launch(kind, context.launch_configurations, config)
    actions = _gazebo(plan) if kind == "gazebo" else []
    # Launch leaves its processes running when it is killed, and they must not drive on.
    tied = {} if context.launch_configurations.get("launch-prefix") else {PARENT: str(os.getpid())}
    actions += [_node(spec, plan, tied) for spec in plan.nodes]
    if plan.switches["rviz"]:
        frame = "odom" if plan.parameters.get("at_start") else plan.mission.route.frame
        arguments = ["-d", str(config / "persmon.rviz"), "-f", frame]
        actions.append(
            Node(package="rviz2", executable="rviz2", namespace=plan.namespace, arguments=arguments)
        )
    if plan.switches["localhost"]:
        env = localhost_environment()
        actions = [
            *(UnsetEnvironmentVariable(name) for name in os.environ if name not in env),
            *(SetEnvironmentVariable(k, v) for k, v in env.items() if os.environ.get(k) != v),
            *actions,
        ]
    return [GroupAction(actions)]  # which keeps that environment from an including file


def _node(spec: NodeSpec, plan: LaunchPlan, env: dict[str, str]) -> Any:
    if spec.name == "recorder" and not (find_spec("mcap") and find_spec("rosbags")):
        return _rosbag2(plan)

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


def _rosbag2(plan: LaunchPlan) -> Any:
    """ROS's own recorder, on a robot without the two packages that only pip has."""
    defaults = {"odom_topic": "odom", "pose_topic": "amcl_pose", "cmd_vel_topic": "cmd_vel"}
    names = [str(plan.parameters.get(name, default)) for name, default in defaults.items()]
    topics = [
        str(Path("/", plan.namespace, topic)) for topic in recorded_topics(plan.mission, *names)
    ]
    clock = ["--use-sim-time", "/clock"] * NodeSpec("", "", plan.parameters).use_sim_time
    folder = str(Path(str(plan.parameters["record"])).expanduser())
    return ExecuteProcess(
        cmd=["ros2", "bag", "record", "-o", folder, *clock, *topics], output="screen"
    )


def _gazebo(plan: LaunchPlan) -> list[Any]:
    launcher = Path(get_package_share_directory("ros_gz_sim")) / "launch" / "gz_sim.launch.py"
    folder = Path(tempfile.mkdtemp(prefix="persmon-"))
    (folder / "world.sdf").write_text(gazebo.world(plan.mission), "utf-8")
    (folder / "bridge.yaml").write_text(gazebo.bridge(plan.mission, plan.namespace), "utf-8")
    options = f"-r {'' if plan.switches['gui'] else '-s '}{shlex.quote(str(folder / 'world.sdf'))}"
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
