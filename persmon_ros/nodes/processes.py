"""Which nodes a patrol needs, and how to start them without `ros2 launch`. It needs no ROS."""

from __future__ import annotations

import json
import os
import random
import socket
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from persmon_ros.errors import PersmonError
from persmon_ros.files.text import TRUTH
from persmon_ros.model.mission import Mission

PARENT = "PERSMON_PARENT"  # a node ends when the process with this id is no longer its parent
EXAMPLE = Path(__file__).parents[1] / "example.yaml"
_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "CYCLONEDDS_URI", "ROS_LOCALHOST_ONLY")


@dataclass(frozen=True)
class NodeSpec:
    name: str
    namespace: str = ""
    parameters: Mapping[str, object] = field(default_factory=dict)

    @property
    def use_sim_time(self) -> bool:
        """rclpy declares this parameter itself, and takes no text for it."""
        return TRUTH.get(str(self.parameters.get("use_sim_time")).lower(), False)

    @property
    def command(self) -> list[str]:
        words = [sys.executable, "-m", "persmon_ros.nodes", self.name, "--ros-args"]
        for key, value in {**self.parameters, "use_sim_time": self.use_sim_time}.items():
            value = str(value) if isinstance(value, Path) else value
            words += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
        return [*words, "-r", f"__ns:=/{self.namespace.strip('/')}"]


def prefixes(mission: Mission) -> list[str]:
    """What each robot's topics begin with, seen from the monitor's namespace."""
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
    """Every node gets all `parameters`, and takes those that it declares."""
    waits = {"wait_for_planner": robots != [], "wait_for_recorder": "record" in parameters}
    shared = {**waits, "watchdog": not stub, **parameters}
    nodes = [NodeSpec("simulator", namespace, {**shared, "use_sim_time": False})] * stub
    nodes += [NodeSpec("monitor", namespace, shared)] * monitor
    nodes += [NodeSpec("recorder", namespace, shared)] * ("record" in parameters)
    for robot, prefix in zip(mission.robots, prefixes(mission)):
        if robots is None or robot.name in robots:
            home = f"{namespace}/{prefix}".strip("/")
            nodes += [NodeSpec("planner", home, shared)]
            nodes += [NodeSpec("watchdog", home, shared)] * (not stub)
    return nodes


def recorded_topics(mission: Mission, odometry: str, pose: str, commands: str) -> list[str]:
    own = [odometry, pose, commands, "route_origin"]
    shared = ["mission", "mission_start", "growth_rates", "uncertainty", "cost", "route"]
    robots = [prefix + topic for prefix in prefixes(mission) for topic in own]
    return [*shared, *robots, "/tf", "/tf_static", "/diagnostics"]


def localhost_environment() -> dict[str, str]:
    """This process's environment, changed so that ROS traffic stays on the machine."""
    env = {key: value for key, value in os.environ.items() if key not in _WAYS_OUT}
    profile = str(Path(__file__).with_name("quick_discovery.xml"))
    env |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}
    env["FASTDDS_DEFAULT_PROFILES_FILE"] = profile
    distro = env.get("ROS_DISTRO", "jazzy")  # later ones warn about the older names
    if distro <= "jazzy":
        env["FASTRTPS_DEFAULT_PROFILES_FILE"] = profile
    if distro == "humble":
        env["ROS_LOCALHOST_ONLY"] = "1"
    return env


@contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that nothing on this machine uses, held against other callers meanwhile."""
    for domain in random.sample(range(20, 101), 81):
        port = 7400 + 250 * domain
        with socket.socket() as lock, socket.socket(type=socket.SOCK_DGRAM) as probe:
            try:
                lock.bind(("127.0.0.1", port))  # DDS has no use for the TCP port
                probe.bind(("127.0.0.1", port + 10))  # the domain's first participant has this one
            except OSError:
                continue
            probe.close()
            if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
                yield domain
                return
    raise PersmonError("no ROS domain is free on localhost. Is the loopback interface up?")
