import math
import signal
from dataclasses import replace

import pytest
from missions import ROOT, write_mission
from ros import BEST_EFFORT, LATCHED
from ros_robot import Unicycle, odometry

from persmon_ros.bringup.launch_arguments import resolve_launch
from persmon_ros.bringup.parameter_files import PARAMETERS
from persmon_ros.driving.activities.patrol import Patrolling
from persmon_ros.driving.checks.freshness import Stale
from persmon_ros.driving.checks.joystick import JoystickInUse
from persmon_ros.driving.checks.jump import Jumped
from persmon_ros.driving.checks.monitor import NoMonitor, Unlocalised
from persmon_ros.driving.checks.pause import Paused
from persmon_ros.driving.checks.runaway import Runaway
from persmon_ros.driving.checks.scan import Obstacle

# isort: split
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist, TwistStamped
from rcl_interfaces.srv import DescribeParameters, ListParameters
from sensor_msgs.msg import Joy, LaserScan
from std_msgs.msg import Float64MultiArray, String

from persmon_ros.nodes.team_topic import pack


@pytest.fixture
def mission(tmp_path):
    """Long enough that the robot only ever drives forwards."""
    points = {"count": 11, "growth": 0.01, "reduction": 3, "initial": 2}
    robots = [{"sensing_range": 4, "max_speed": 0.5}]
    return write_mission(
        tmp_path, route={"length": 200}, horizon=1000, points=points, robots=robots
    )


def patrol(graph, mission, base=None, **parameters):
    base = base or Unicycle(graph)
    graph.start("monitor", mission=mission)
    planner = graph.start("planner", **{"mission": mission, "controller": "sweep"} | parameters)
    graph.until(lambda: base.moving)
    return base, planner


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_robot_and_ends_every_node_cleanly(graph, mission, number):
    base, _ = patrol(graph, mission, controller="plan")
    for process in reversed(graph.processes):
        process.send_signal(number)
        assert process.wait(30) == 0
    graph.until(lambda: base.commands[-1] == (0, 0))


def test_an_exception_stops_the_robot(graph, mission):
    (base, planner), states = patrol(graph, mission), graph.states()
    without_robots = replace(graph.until(lambda: states)[0], robots=())
    publisher = graph.node.create_publisher(String, "mission_state", LATCHED)
    graph.until(lambda: publisher.publish(pack(without_robots)) or planner.poll() is not None)
    assert planner.wait(60) == 1 and "Traceback" in planner.log.read_text()
    graph.until(lambda: base.commands[-1] == (0, 0))


@pytest.mark.parametrize(
    ("node", "topic"), [("planner", "mission_state"), ("monitor", "heartbeat")]
)
@pytest.mark.parametrize(
    "message", [String(data='{"version": 999}'), Float64MultiArray()], ids=["later", "earlier"]
)
def test_a_node_that_hears_another_release_says_so(graph, mission, node, topic, message):
    base, publisher = Unicycle(graph), graph.node.create_publisher(type(message), topic, LATCHED)
    graph.node.create_timer(0.1, lambda: publisher.publish(message))
    process = graph.start(node, mission=mission)
    assert graph.until_said("Run the same release", by=node).level == DiagnosticStatus.ERROR
    assert process.poll() is None and not base.moving


def test_the_launched_nodes_stop_a_hung_or_killed_planner_and_never_lay_the_route_anew(
    graph, mission, monkeypatch
):
    monkeypatch.setenv("ROS_HOME", str(graph.folder))
    nodes = resolve_launch(
        "robot", {"mission": str(mission), "controller": "sweep"}, ROOT / "config"
    ).nodes
    base, states = Unicycle(graph, TwistStamped, pose=(3.0, -2.0, 1.0)), graph.states()
    started = graph.launch(nodes)
    for number in signal.SIGSTOP, signal.SIGKILL:
        graph.until(lambda: base.moving and states and states[0].robots[0].position > 1)
        started["planner"].send_signal(number)
        graph.until_said("died or hangs", by="watchdog")
        base.until_stopped()
        started["planner"].send_signal(signal.SIGCONT)
    for name in "monitor", "watchdog":
        started[name].send_signal(signal.SIGINT)
        assert started[name].wait(30) == 0
    first_run, driven = states[0].run, math.hypot(base.x - 3, base.y + 2)
    graph.launch(nodes)
    graph.until(lambda: base.moving and states[0].run != first_run and states[0].robots[0].placed)
    assert states[0].robots[0].position > driven - 0.1


def test_each_fault_stops_the_robot_says_why_and_passes(graph, mission):
    base, _ = patrol(graph, mission, Unicycle(graph, TwistStamped), max_speed=0.25, stop_distance=1)
    for cause, reason, cure in [
        (lambda: setattr(base, "silent", True), Stale, lambda: setattr(base, "silent", False)),
        (lambda: setattr(base, "offset", 30.0), Jumped, lambda: graph.call("planner/resume")),
        (lambda: graph.call("planner/pause"), Paused, lambda: graph.call("planner/resume")),
    ]:
        cause()
        graph.until_reason(reason)
        base.until_stopped()
        cure()
        graph.until(lambda: base.moving)
    assert max(abs(speed) for speed, _ in base.commands) == 0.25
    age = graph.node.get_clock().now().nanoseconds / 1e9 - base.messages[-1].header.stamp.sec
    assert 0 <= age < 60


def test_a_base_behind_a_smoother_that_stalls_is_stopped_on_its_own_topic(graph, mission):
    base, smoother_runs = Unicycle(graph), [True]
    graph.node.create_subscription(
        Twist, "cmd_vel_nav", lambda message: smoother_runs[0] and base.obey(message), 10
    )
    patrol(graph, mission, base, cmd_vel_topic="cmd_vel_nav")
    graph.until(lambda: base.x > 1.5)
    smoother_runs[0] = False
    base.commands.append((1.0, 0.0))  # twice as fast as any command
    graph.until_reason(Runaway)
    base.until_stopped()


def test_the_patrol_yields_to_a_joystick_and_goes_on_afterwards(graph, mission):
    (base, _), buttons = patrol(graph, mission), [0, 1]
    joystick = graph.node.create_publisher(Joy, "joy", 10)
    graph.node.create_timer(0.1, lambda: joystick.publish(Joy(buttons=buttons)))
    graph.until_reason(JoystickInUse)
    graph.until(lambda: not base.moving)
    buttons[1] = 0
    graph.until(lambda: base.moving)


def test_the_robot_stops_for_its_scan(graph, mission):
    base, distance = Unicycle(graph), [9.0]
    publisher = graph.node.create_publisher(LaserScan, "scan", BEST_EFFORT)

    def scan():
        message = LaserScan(angle_min=-math.pi, angle_increment=math.pi / 45, range_min=0.1)
        message.header.stamp, message.ranges = graph.node.get_clock().now().to_msg(), distance * 90
        return distance and publisher.publish(message)

    graph.node.create_timer(0.1, scan)
    patrol(graph, mission, base, scan_topic="scan")
    for readings, reason, sensor in ([0.4], Obstacle, ""), ([], Stale, "scan"):
        distance[:] = readings
        graph.until_reason(reason, quoting=sensor)
        base.until_stopped()
        distance[:] = [9.0]
        graph.until(lambda: base.moving)


def test_without_a_monitor_or_a_frame_it_holds_still_until_it_has_both(graph, tmp_path):
    route = {"waypoints": [[10, 10], [10, 90]], "frame": "map"}
    mission, base = write_mission(tmp_path, route=route, horizon=500), Unicycle(graph)
    graph.start("planner", mission=mission, controller="sweep")
    graph.until_reason(NoMonitor)
    graph.start("monitor", mission=mission)
    graph.until_reason(Unlocalised, quoting="'map'")
    assert set(base.commands) == {(0, 0)}
    states, stamp = graph.states(), graph.node.get_clock().now().to_msg()
    fix = odometry(stamp, 10, 13, math.pi / 2, PoseWithCovarianceStamped, "map")
    graph.node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", LATCHED).publish(fix)
    graph.until(lambda: abs(base.x) > 0.5)
    assert abs(base.y) < 0.05 and 1 < states[0].robots[0].position < 9


def test_on_the_wall_clock_it_leaves_on_a_quick_plan_and_replans_while_driving(graph, tmp_path):
    base = Unicycle(graph)
    points = {"count": 21, "growth": 0.01, "reduction": 3, "initial": 20}
    patrol(graph, write_mission(tmp_path, horizon=600, points=points), base, controller="plan")

    def decisions():
        values = graph.until_reason(Patrolling).values
        return next(int(value.value) for value in values if value.key == "decisions")

    graph.until(lambda: decisions() >= 4)
    before, rates = decisions(), graph.node.create_publisher(Float64MultiArray, "growth_rates", 1)
    graph.until(rates.get_subscription_count)
    graph.until(
        lambda: (
            rates.publish(Float64MultiArray(data=[2.5] + [math.nan] * 20)) or decisions() > before
        )
    )
    graph.until(lambda: base.commands[-1][0] < 0)


@pytest.mark.parametrize("name", ["planner", "monitor", "simulator"])
def test_a_bad_mission_ends_a_node_before_anything_moves(graph, tmp_path, name):
    commands = graph.listen("cmd_vel", Twist)
    process = graph.start(name, mission=write_mission(tmp_path, horizon=-1))
    assert process.wait(60) == 2 and not commands
    assert "mission.yaml:1: horizon" in process.log.read_text()
    assert "Traceback" not in process.log.read_text()


def test_a_bad_parameter_is_named(graph, mission):
    process = graph.start("planner", mission=mission, controller="recedng")
    assert process.wait(60) == 2 and "Did you mean 'receding'" in process.log.read_text()


def test_every_parameter_is_described_documented_and_known_to_the_launch_files(graph, mission):
    pytest.importorskip("rosbags")  # for the recorder
    manual, found = (ROOT / "docs" / "nodes.md").read_text(), set()
    nodes = ["planner", "monitor", "simulator", "watchdog", "recorder"]
    for name in nodes:
        graph.start(name, mission=mission, record=graph.folder / "bag", controller="sweep")
    for name in nodes:
        names = graph.call(f"{name}/list_parameters", ListParameters).result.names
        names = [
            own for own in names if own not in ("use_sim_time", "start_type_description_service")
        ]
        request = DescribeParameters.Request(names=names)
        described = graph.call(f"{name}/describe_parameters", DescribeParameters, request)
        assert all(about.description for about in described.descriptors)
        found |= set(names)
    assert found | {"use_sim_time"} == set(PARAMETERS)
    assert [name for name in found if f"`{name}`" not in manual] == []
