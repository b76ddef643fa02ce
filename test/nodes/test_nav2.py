"""The nav2 driver, as real processes, against an action server of our own."""

import math
import signal
import sys
from importlib import import_module
from pathlib import Path

import mock_robot
import pytest
from generated_messages import use_messages
from ros_robot import Unicycle
from sites import write_site

# isort: split
from rclpy.action import ActionClient, ActionServer, CancelResponse
from std_msgs.msg import String

from persmon_ros import load_mission
from persmon_ros.bringup.node_list import EXAMPLE, patrol_nodes
from persmon_ros.driving.checks.nav2 import Nav2Inactive, OperatorGoal
from persmon_ros.driving.following.blockages import Blocked
from persmon_ros.driving.site.nav2 import Nav2Silent, PathAborted, PathRejected, SetupFault
from persmon_ros.nodes.nav2_watch import MARK, own_goal_id

SITE = {
    "frame": "odom",
    "nodes": {"a": [0, 0], "b": [3, 0], "c": [3, 2], "d": [0, 2]},
    "lanes": [["a", "b", "c", "d"], ["d", "a", {"speed": 0.5}]],
}


class Patrol:
    def __init__(self, graph, mood="drive", **parameters):
        use_messages("nav2_msgs", graph.env)
        points = {"nodes": ["a", "b"], "growth": 0.1, "reduction": 0.8}
        robots = [{"start": "a", "sensing_range": 0.8}]
        path = write_site(graph.folder, SITE, horizon=None, points=points, robots=robots)
        self.graph, self.base, self.mood = graph, Unicycle(graph), graph.folder / "mood"
        self.mood.write_text(mood)
        self.start_server()
        parameters = {"mission": path, "driver": "nav2"} | parameters
        self.nodes = graph.launch(patrol_nodes(load_mission(path), "", parameters))

    def start_server(self):
        script = Path(mock_robot.__file__).with_name("mock_nav2.py")
        self.server = self.graph.run([sys.executable, script, self.mood])

    @property
    def events(self):
        return self.server.log.read_text().splitlines()

    @property
    def limits(self):
        return [line for line in self.events if line.startswith("limit")]

    def until_at(self, x, y):
        self.graph.until(lambda: math.hypot(self.base.x - x, self.base.y - y) < 0.35)

    def until_under_way(self):
        """Early on a leg, so that its goal cannot be reached meanwhile."""
        self.graph.until(lambda: abs(self.base.x - 1.5) > 0.9)
        self.graph.until(lambda: self.base.moving and abs(self.base.x - 1.5) < 0.9)

    def cancels(self, action):
        self.until_under_way()
        before = self.events.count("cancelled")
        action()
        self.graph.until(lambda: self.events.count("cancelled") > before and not self.base.moving)


def test_legs_go_to_nav2_and_a_pause_and_a_signal_cancel_them(graph):
    patrol = Patrol(graph, progress_checker_id="patient")
    patrol.until_at(3, 0)
    patrol.cancels(lambda: graph.call("planner/pause"))
    graph.call("planner/resume")
    patrol.until_at(0, 0)
    patrol.nodes["watchdog"].send_signal(signal.SIGSTOP)  # so that it is the planner that cancels
    patrol.cancels(lambda: patrol.nodes["planner"].send_signal(signal.SIGINT))
    assert patrol.nodes["planner"].wait(20) == 0 and "reached" in patrol.events
    assert {line for line in patrol.events if line.startswith("goal")} == {"goal odom patient"}
    assert "stamped" not in patrol.events
    senders = graph.node.get_publishers_info_by_topic("/cmd_vel")
    assert {sender.node_name for sender in senders} == {"controller_server"}


def test_a_server_that_fails_in_any_way_is_named_and_a_killed_planners_goal_is_cancelled(graph):
    patrol = Patrol(graph, "reject")
    graph.until_reason(PathRejected)
    patrol.mood.write_text("misconfigured")
    graph.until_reason(SetupFault, quoting="(TF_ERROR, error 102, no transform to odom)")
    patrol.mood.write_text("hang")
    graph.until_reason(Nav2Silent)
    patrol.mood.write_text("drive")
    graph.until(lambda: "cancelled" in patrol.events)  # the goal that it accepted too late
    patrol.until_under_way()
    patrol.server.kill()
    patrol.server.wait()
    patrol.base.commands.append((0, 0))  # as a base's own time-out does
    patrol.start_server()
    graph.until(lambda: "reached" in patrol.events)
    patrol.cancels(patrol.nodes["planner"].kill)


def test_a_path_that_keeps_being_aborted_leads_to_another_way_at_its_speed(graph):
    patrol = Patrol(graph, "abort 1.5 0")
    graph.until_reason(PathAborted, quoting="(PATIENCE_EXCEEDED, error 104)")
    graph.until_reason(Blocked)
    for places, speed in ([(0, 0.8), (0, 1.6)], 0.5), ([(1.2, 2), (2.6, 2)], 1):
        patrol.until_at(*places[0])
        first = len(patrol.base.commands)
        patrol.until_at(*places[1])
        assert max(command[0] for command in patrol.base.commands[first:]) == speed
    graph.until(lambda: patrol.base.moving and patrol.limits[-1] == "limit 0.5")
    patrol.nodes["planner"].kill()
    graph.until(lambda: not patrol.base.moving and patrol.limits[-1] == "limit 1.0")


def test_nav2s_planner_is_tried_and_a_pause_of_nav2_is_named(graph):
    patrol = Patrol(graph, "detour 1.5 0", controller="sweep")
    graph.until(lambda: patrol.base.y < -0.3)  # which only the planner's path leads to
    patrol.mood.write_text("drive")
    patrol.until_under_way()
    patrol.mood.write_text("paused")
    graph.until_reason(Nav2Inactive, quoting="controller_server")
    patrol.base.until_stopped()
    patrol.mood.write_text("drive")
    graph.until(lambda: patrol.base.moving)


@pytest.mark.parametrize("driver", ["nav2", "cmd_vel"])
def test_an_operators_goal_is_left_alone_even_when_the_nodes_end(graph, driver):
    patrol = Patrol(graph, driver=driver, controller="sweep")
    graph.until(lambda: patrol.base.x > 0.5)
    patrol.mood.write_text("operator 2 0")
    graph.until_reason(OperatorGoal)
    patrol.until_at(2, 0)
    patrol.mood.write_text("drive")
    graph.until(lambda: patrol.base.moving and abs(patrol.base.x - 2) > 0.5)
    patrol.mood.write_text("operator 1000 0")
    graph.until_reason(OperatorGoal)
    graph.until(lambda: patrol.base.x > 4)
    first, events = len(patrol.base.commands), patrol.events
    for name in "planner", "watchdog":
        patrol.nodes[name].terminate()
        assert patrol.nodes[name].wait(20) == 0
    assert all(map(any, patrol.base.commands[first:])) and patrol.events == events


def test_the_watchdog_cancels_the_planners_goals_and_no_others(graph):
    use_messages("nav2_msgs", graph.env)
    actions, goals, servers = import_module("nav2_msgs.action"), [], []
    for name, kind in ("follow_path", actions.FollowPath), ("dock_robot", actions.DockRobot):
        servers.append(
            ActionServer(
                graph.node, kind, name, lambda _: None,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                handle_accepted_callback=goals.append,
            )
        )  # fmt: skip
        client = ActionClient(graph.node, kind, name)
        graph.until(client.server_is_ready)
        for goal_id in own_goal_id(), None:
            client.send_goal_async(kind.Goal(), goal_uuid=goal_id)
    graph.until(lambda: len(goals) == 4)
    beats = graph.node.create_publisher(String, "heartbeat", 1)
    graph.node.create_timer(1, lambda: beats.publish(String()))  # a planner that keeps hanging
    watchdog = graph.start("watchdog", driver="nav2")
    graph.until(lambda: sum(goal.is_cancel_requested for goal in goals) >= 2)
    watchdog.terminate()
    watchdog.wait(20)
    for goal in goals:
        assert goal.is_cancel_requested == bytes(goal.goal_id.uuid).startswith(MARK)


def test_without_a_site_in_the_plane_the_driver_is_refused(graph):
    planner = graph.start("planner", mission=EXAMPLE, driver="nav2")
    assert planner.wait(60) == 2 and "nav2 needs a site in the plane" in planner.log.read_text()
