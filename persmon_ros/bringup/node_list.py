"""Which nodes a patrol needs, and the command that starts each."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from persmon_ros.files.text import TRUTH
from persmon_ros.model.mission import Mission

PARENT = "PERSMON_PARENT"  # a variable with a process id. A node exits if orphaned by that process
EXAMPLE = Path(__file__).parents[1] / "example.yaml"


@dataclass(frozen=True)
class NodeSpec:
    name: str
    namespace: str = ""
    parameters: Mapping[str, object] = field(default_factory=dict)

    @property
    def use_sim_time(self) -> bool:
        """The parameter as a bool. rclpy declares it with that type, and rejects a string."""
        return TRUTH.get(str(self.parameters.get("use_sim_time")).lower(), False)

    @property
    def command(self) -> list[str]:
        return [sys.executable, "-m", "persmon_ros.nodes", self.name, *self.arguments]

    @property
    def arguments(self) -> list[str]:
        words = ["--ros-args"]
        for key, value in {**self.parameters, "use_sim_time": self.use_sim_time}.items():
            value = str(value) if isinstance(value, Path) else value
            words += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
        return [*words, "-r", f"__ns:=/{self.namespace.strip('/')}"]


def prefixes(mission: Mission) -> list[str]:
    """The prefix of each robot's topics, relative to the monitor's namespace."""
    return [f"{robot.name}/" for robot in mission.robots] if len(mission.robots) > 1 else [""]


def patrol_nodes(
    mission: Mission,
    namespace: str,
    parameters: Mapping[str, object],
    *,
    stub: bool = False,
    monitor: bool = True,
    robots: list[str] | None = None,
) -> list[NodeSpec]:
    """The nodes to start. Each gets all `parameters`, and uses those that it declares."""
    waits = {"wait_for_planner": robots != [], "wait_for_recorder": "record" in parameters}
    shared = {**waits, "watchdog": not stub, **parameters}
    nodes = []
    if stub:
        nodes.append(NodeSpec("simulator", namespace, {**shared, "use_sim_time": False}))
    if monitor:
        nodes.append(NodeSpec("monitor", namespace, shared))
    if "record" in parameters:
        nodes.append(NodeSpec("recorder", namespace, shared))
    for robot, prefix in zip(mission.robots, prefixes(mission)):
        if robots is None or robot.name in robots:
            robot_namespace = f"{namespace}/{prefix}".strip("/")
            nodes.append(NodeSpec("planner", robot_namespace, shared))
            if not stub:
                nodes.append(NodeSpec("watchdog", robot_namespace, shared))
    return nodes


def recorded_topics(
    mission: Mission, odometry: str, pose: str, commands: str, battery: str
) -> dict[str, str]:
    """The topics that a recording holds, with their usual types."""
    tf = dict.fromkeys(["tf", "tf_static"], "tf2_msgs/TFMessage")
    per_robot = tf | {
        odometry: "nav_msgs/Odometry",
        pose: "geometry_msgs/PoseWithCovarianceStamped",
        commands: "geometry_msgs/Twist",
        "route_origin": "geometry_msgs/PoseStamped",
    }
    if mission.batteries and battery != "none":
        per_robot[battery] = "sensor_msgs/BatteryState"
    topics = {
        "mission": "std_msgs/String",
        "mission_start": "std_msgs/Header",
        "growth_rates": "std_msgs/Float64MultiArray",
        "uncertainty": "std_msgs/Float64MultiArray",
        "cost": "std_msgs/Float64",
        "visits": "std_msgs/String",
        "route": "nav_msgs/Path",
        "/diagnostics": "diagnostic_msgs/DiagnosticArray",
        **{
            topic if topic.startswith("/") else prefix + topic: kind
            for prefix in prefixes(mission)
            for topic, kind in per_robot.items()
        },
        **{f"/{topic}": kind for topic, kind in tf.items()},
    }
    return {topic: kind.replace("/", "/msg/") for topic, kind in topics.items()}
