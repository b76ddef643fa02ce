import json
import math
import subprocess
import sys

import pytest
from missions import write_mission
from ros_robot import Lidar, TfTree, Unicycle

# isort: split
from geometry_msgs.msg import Twist, TwistStamped
from lifecycle_msgs.msg import State, TransitionEvent
from lifecycle_msgs.srv import GetState
from rclpy.node import Node

ROUTE = {"waypoints": [[10, 10], [10, 40]], "frame": "map"}


def doctor(graph, *words):
    command = [sys.executable, "-m", "persmon_ros", "doctor", *map(str, words)]
    return subprocess.run(command, env=graph.env, capture_output=True, text=True, check=False)


def findings(graph, *words):
    done = doctor(graph, *words, "--json")
    report = json.loads(done.stdout)
    assert report["ready"] == (done.returncode == 0)
    failed = {row["name"]: row for row in report["checks"] if row["status"] == "failed"}
    assert all(row["cure"] for row in failed.values()) and report["ready"] == (not failed)
    return {row["name"]: row for row in report["checks"]}, failed


def test_a_sound_robot_passes_every_check_and_is_sent_nothing(graph, tmp_path):
    base = Unicycle(graph, TwistStamped, pose=(3.0, 0.2, 0.0))
    TfTree(Lidar(base, (0.1, 0, 1.5), flip=-1), (10, 10, math.pi / 2))
    mission = write_mission(tmp_path, route=ROUTE)
    rows, _ = findings(graph, mission, "--profile", "turtlebot3", "--seconds", 60)
    assert {row["status"] for row in rows.values()} == {"ok"} and not base.messages
    assert "twist_stamped" in rows["cmd_vel"]["detail"]
    assert "1.50 rad, upside down" in rows["tf"]["detail"]
    assert rows["route"]["detail"] == "0.20 m from it, and 3.0 m along"


def test_with_no_robot_it_says_what_is_missing_and_what_to_do(graph):
    done = doctor(graph, "--profile", "turtlebot3", "--seconds", 1)
    assert done.returncode == 1 and "A patrol could not start" in done.stdout
    for text in "no odometry has been heard", "nothing subscribes", "no scan", "-> Check":
        assert text in done.stdout


@pytest.mark.parametrize("fault", ["rate", "clock", "localisation", "route", "scan", "cmd_vel"])
def test_each_fault_fails_its_own_check(fault, graph, tmp_path):
    base = Unicycle(
        graph, pose=(0.0, 2.0 * (fault == "route"), 0.0), rate=20 - 19 * (fault == "rate")
    )
    if fault == "clock":
        stamp = base.stamp
        base.stamp = lambda: type(stamp())(sec=stamp().sec - 30, nanosec=stamp().nanosec)
    route = {"waypoints": [[0, 0], [9, 0]], "frame": "map" if fault == "localisation" else "odom"}
    profile = {"scan": "turtlebot3", "cmd_vel": "nav2"}.get(fault, "")
    mission = write_mission(tmp_path, route=route)
    graph.until(lambda: fault in findings(graph, mission, "--profile", profile, "--seconds", 3)[1])


def test_an_inactive_server_of_nav2_is_named(graph):
    def answer(_, response):
        response.current_state.id = State.PRIMARY_STATE_INACTIVE
        return response

    Unicycle(graph)
    graph.node.create_publisher(TransitionEvent, "velocity_smoother/transition_event", 1)
    graph.node.create_service(GetState, "velocity_smoother/get_state", answer)
    smoother = Node("velocity_smoother", context=graph.context, start_parameter_services=False)
    smoother.create_subscription(Twist, "cmd_vel_nav", lambda _: None, 1)
    failed = graph.until(
        lambda: findings(graph, "--profile", "nav2", "--seconds", 2)[1].get("nav2")
    )
    assert "velocity_smoother is not active" in failed["detail"]
    smoother.destroy_node()
