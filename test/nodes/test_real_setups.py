"""TF, namespaces, a Discovery Server and a recorder that fails."""

import math
import shutil
import socket
import subprocess
import sys

import pytest
from missions import ROOT, write_mission
from ros import Graph
from ros_robot import Lidar, TfTree, Unicycle

from persmon_ros.driving.checks.localisation import LocalisationStopped
from persmon_ros.driving.checks.scan import Obstacle

# isort: split

ROUTE = {"waypoints": [[10, 10], [10, 40]], "frame": "map"}
ODOM_IN_MAP = 10, 10, math.pi / 2
CLIENT = """
import pathlib, sys
from ros import Graph
from ros_robot import Unicycle
from geometry_msgs.msg import TwistStamped

folder, server, mission = sys.argv[1:]
with Graph(pathlib.Path(folder), overrides={"ROS_DISCOVERY_SERVER": server}) as graph:
    base = Unicycle(graph, TwistStamped)
    for name in "monitor", "planner", "watchdog":
        graph.start(name, mission=mission, controller="sweep", watchdog=True)
    graph.until(lambda: base.x > 0.5)
"""


@pytest.mark.parametrize("namespace", ["", "a200"])
def test_the_pose_and_the_scanners_mounting_come_from_tf(namespace, tmp_path):
    robots = [{"sensing_range": 1, "max_speed": 0.8}]
    mission = write_mission(tmp_path, route=ROUTE, horizon=500, robots=robots)
    with Graph(tmp_path, namespace) as graph:
        base, states = Unicycle(graph), graph.states()
        lidar = Lidar(base, (0.1, 0.2, 2.0), flip=-1)
        lidar.posts, tf = [(2.5, -0.1, 0.1)], TfTree(lidar, ODOM_IN_MAP)
        for name in "monitor", "planner":
            graph.start(name, namespace, mission=mission, controller="sweep", scan_topic="scan")
        graph.until(lambda: base.x > 1)
        graph.until_reason(Obstacle)
        base.until_stopped()
        assert base.x < 2.2 and abs(base.y) < 0.05
        graph.until(lambda: abs(states[0].robots[0].position - base.x) < 0.05)
        lidar.posts, tf.localises = [], False
        graph.until_reason(LocalisationStopped)
        base.until_stopped()
        assert base.x < 8


def test_the_robot_moves_under_a_discovery_server(graph, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    server = shutil.which("fast-discovery-server", path=f"{sys.prefix}/bin:{graph.env['PATH']}")
    graph.run([server, "-i", "0", "-l", "127.0.0.1", "-p", str(port)])
    # A process that has been a client stays one, so the base needs a process of its own.
    command = [sys.executable, "-c", CLIENT, tmp_path, f"127.0.0.1:{port}", write_mission(tmp_path)]
    subprocess.run(command, cwd=ROOT / "test/helpers", env=graph.env, check=True)


def test_a_recorder_that_never_starts_does_not_hold_the_robot_for_ever(graph, tmp_path):
    base, waits = Unicycle(graph), {"wait_for_planner": True, "wait_for_recorder": True}
    for name in "monitor", "planner":
        graph.start(name, mission=write_mission(tmp_path), controller="sweep", **waits)
    graph.until_said("the clock waits for the recorder", by="monitor")
    assert not base.moving
    graph.until_said("the patrol is not recorded", by="monitor")
    graph.until(lambda: base.moving)
