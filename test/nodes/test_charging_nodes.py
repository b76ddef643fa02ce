"""Batteries and docking, with real nodes as real processes."""

import math
from importlib import import_module

import pytest
from generated_messages import use_messages
from ros import BEST_EFFORT
from ros_robot import Unicycle
from sites import write_site

# isort: split
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from persmon_ros import load_mission
from persmon_ros.bringup.node_list import patrol_nodes
from persmon_ros.driving.activities.dock import Charging, NotDocking, UnknownDock
from persmon_ros.driving.checks.pause import Paused
from persmon_ros.nodes.nav2_watch import MARK

SITE = {"frame": "odom", "nodes": {"a": [0, 0], "b": [3, 0]}, "lanes": [["a", "b"]]}
BATTERY = {"endurance": 3000, "charge_time": 600}


class Patrol:
    """A base whose battery reports from 0 to 100, best-effort, and that the test charges."""

    def __init__(self, graph, battery=BATTERY, **parameters):
        points = {"nodes": ["b"], "growth": 0.1, "reduction": 0.8}
        robots = [{"start": "a", "sensing_range": 0.8, "battery": battery}]
        path = write_site(graph.folder, SITE, horizon=None, points=points, robots=robots)
        self.graph, self.base, self.percent = graph, Unicycle(graph), 100.0
        topic = graph.node.create_publisher(BatteryState, "battery_status", BEST_EFFORT)
        self.status = BatteryState.POWER_SUPPLY_STATUS_UNKNOWN
        graph.node.create_timer(0.1, lambda: topic.publish(self.message()))
        parameters |= {"mission": path, "battery_topic": "battery_status", "controller": "sweep"}
        self.nodes = graph.launch(patrol_nodes(load_mission(path), "", parameters))

    def message(self):
        return BatteryState(percentage=self.percent, power_supply_status=self.status)

    def until_at(self, x):
        self.graph.until(lambda: math.hypot(self.base.x - x, self.base.y) < 0.35)


def test_a_low_battery_takes_it_home_and_the_services_dock_and_undock_it(graph):
    calls = []
    for name in "dock", "undock":

        def serve(_, response, name=name):
            calls.append((name, abs(patrol.base.x) < 0.35, patrol.base.moving))
            response.success = True
            return response

        graph.node.create_service(Trigger, name, serve)
    patrol = Patrol(graph, dock_service="dock", undock_service="undock")
    patrol.until_at(3)
    patrol.percent = 11.0
    said = graph.until_reason(Charging, quoting="11%")
    assert {"battery": "11.0%"}.items() <= {v.key: v.value for v in said.values}.items()
    patrol.percent = 100.0
    patrol.until_at(3)
    assert calls == [("dock", True, False), ("undock", True, False)]


def test_nav2_docks_it_and_a_pause_cancels_that(graph):
    use_messages("nav2_msgs", graph.env)
    actions, goals, ends = import_module("nav2_msgs.action"), [], []

    async def execute(goal):
        goals.append(goal)
        ends.append(end := Future())
        return await end

    def finish(how, result):
        graph.until(lambda: ends and not ends[-1].done())
        getattr(goals[-1], how)()
        ends[-1].set_result(result)

    servers = [
        ActionServer(
            graph.node, kind, name, execute, cancel_callback=lambda _: CancelResponse.ACCEPT
        )
        for name, kind in [("dock_robot", actions.DockRobot), ("undock_robot", actions.UndockRobot)]
    ]
    patrol = Patrol(graph, dock_id="bay_2")
    patrol.until_at(3)
    assert graph.call("planner/go_home").success
    graph.until(lambda: goals)
    assert goals[0].request.dock_id == "bay_2" and abs(patrol.base.x) < 0.35
    assert bytes(goals[0].goal_id.uuid).startswith(MARK)  # so that the watchdog would cancel it
    graph.call("planner/pause")
    graph.until(lambda: goals[0].is_cancel_requested)
    finish("canceled", actions.DockRobot.Result(success=False))
    graph.call("planner/go_home")
    finish("succeed", actions.DockRobot.Result())
    graph.until_reason(Paused)
    graph.call("planner/resume")
    finish("succeed", actions.UndockRobot.Result())
    patrol.until_at(3)
    graph.call("planner/go_home")
    finish("abort", actions.DockRobot.Result(success=False, error_code=901))
    graph.until_reason(NotDocking, quoting="(DOCK_NOT_IN_DB, error 901)")
    assert len(goals) == 4 and servers


def serve(graph, kind, name, execute, **options):
    return ActionServer(graph.node, kind, name, execute, **options)


def test_a_stock_docking_server_without_a_dock_does_not_hold_the_robot(graph):
    use_messages("nav2_msgs", graph.env)
    actions, calls = import_module("nav2_msgs.action"), []

    def abort(result):
        return lambda goal: calls.append(type(result)) or goal.abort() or result

    undock, dock = actions.UndockRobot, actions.DockRobot
    servers = [
        serve(graph, undock, "undock_robot", abort(undock.Result(success=False))),
        serve(graph, dock, "dock_robot", abort(dock.Result(success=False, error_code=901))),
    ]
    patrol = Patrol(graph)
    patrol.status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
    patrol.until_at(3)
    graph.call("planner/go_home")
    graph.until_reason(UnknownDock, quoting="home_dock")
    graph.until_reason(Paused)
    assert calls == [undock.Result, dock.Result] and servers


def test_a_create_3_is_undocked_and_docked_by_its_own_actions(graph):
    use_messages("irobot_create_msgs", graph.env)
    actions, messages = (import_module(f"irobot_create_msgs.{k}") for k in ("action", "msg"))
    states = [True]

    def move(kind, docked):
        return lambda goal: states.append(docked) or goal.succeed() or kind.Result(is_docked=docked)

    servers = [
        serve(graph, actions.Dock, "dock", move(actions.Dock, True)),
        serve(graph, actions.Undock, "undock", move(actions.Undock, False)),
    ]
    topic = graph.node.create_publisher(messages.DockStatus, "dock_status", BEST_EFFORT)
    graph.node.create_timer(0.05, lambda: topic.publish(messages.DockStatus(is_docked=states[-1])))
    patrol = Patrol(graph, docking="create3")
    patrol.until_at(3)
    graph.call("planner/go_home")
    graph.until_reason(Paused)
    assert states == [True, False, True] and servers


def test_without_a_battery_home_is_the_start(graph):
    patrol = Patrol(graph, battery=None)
    patrol.until_at(3)
    assert "going home" in graph.call("planner/go_home").message
    graph.until_reason(Paused)
    assert abs(patrol.base.x) < 0.1


def test_one_docking_service_without_the_other_is_refused(graph):
    planner = Patrol(graph, dock_service="dock").nodes["planner"]
    assert planner.wait(60) == 2 and "set both, or neither" in planner.log.read_text()


def test_a_run_on_the_stub_charges_and_its_recording_tells_of_that(tmp_path, persmon):
    pytest.importorskip("rosbags")
    battery = {"endurance": 60, "charge_time": 15}
    robots = [{"start": "a", "sensing_range": 2, "max_speed": 0.5, "battery": battery}]
    points = {"nodes": ["b"], "growth": 0.1, "reduction": 0.8}
    path = write_site(tmp_path, SITE, horizon=80, points=points, robots=robots)
    options = "--controller", "sweep", "--speedup", 100, "--record", tmp_path / "bag", "--json"
    status, ran, errors = persmon("run", path, *options)
    assert status == 0, errors
    found = persmon("analyze", tmp_path / "bag", "--no-compare", "--json")[1]
    assert (found["cost"], found["warnings"]) == (pytest.approx(ran["cost"], rel=0.005), [])
    assert 0.1 <= found["robots"][0]["lowest_charge"] < 0.9
