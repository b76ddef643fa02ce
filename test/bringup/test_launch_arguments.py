import itertools
import math
import shutil
import signal
import subprocess
from xml.etree import ElementTree

import pytest
import yaml
from missions import MISSIONS, PAPER, ROOT, example, write_mission

from persmon_ros import InputError
from persmon_ros.bringup.isolation import localhost_environment
from persmon_ros.bringup.launch_arguments import resolve_launch, rosbag2_command
from persmon_ros.geometry import Pose
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.odometry import Sample
from persmon_ros.monitor.state_file import dump_state, restore_state
from persmon_ros.simulation import gazebo


@pytest.fixture(autouse=True)
def ros_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))


def planned(kind, mission="paper_short", **arguments):
    return resolve_launch(
        kind, {"mission": f"{MISSIONS / mission}.yaml", **arguments}, ROOT / "config"
    )


def test_each_robot_of_a_team_gets_a_planner_and_a_watchdog_in_its_namespace():
    def nodes(**arguments):
        found = planned("robot", "narrow_corridor", namespace="/site", **arguments).nodes
        return [f"{node.namespace}/{node.name}" for node in found]

    second = ["site/robot_2/planner", "site/robot_2/watchdog"]
    assert nodes() == ["site/monitor", "site/robot_1/planner", "site/robot_1/watchdog", *second]
    assert nodes(robots="robot_2", monitor="false") == second


@pytest.mark.parametrize("profile", [path.stem for path in (ROOT / "config/robots").glob("*.yaml")])
def test_every_profile_is_understood(profile):
    given = yaml.safe_load((ROOT / f"config/robots/{profile}.yaml").read_text())["/**"][
        "ros__parameters"
    ]
    found = planned("robot", profile=profile).parameters
    assert {name: yaml.safe_load(found[name]) for name in given} == given


def test_arguments_win_over_the_parameter_file_and_that_over_profiles(tmp_path):
    (path := tmp_path / "own.yaml").write_text(
        "planner: {ros__parameters: {max_speed: 1, controller: myopic}}"
    )
    found = planned("robot", profile="turtlebot4, nav2", params_file=str(path), controller="sweep")
    expected = {
        "max_speed": "1",
        "controller": "sweep",
        "reverse": "false",
        "cmd_vel_topic": "cmd_vel_nav",
    }
    assert expected.items() <= found.parameters.items()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("turtlebot4 nav2", {"max_speed": "0.26", "max_turn_rate": "1.0", "reverse": "false"}),
        ("ros2_control nav2", {"cmd_vel_topic": "cmd_vel_nav", "cmd_vel_type": "auto"}),
        ("clearpath nav2", {"scan_topic": "scan", "odom_topic": "platform/odom/filtered"}),
        ("ros2_control turtlebot3 OWN", {"max_speed": "0.22", "max_accel": "0.7"}),
    ],
)
def test_profiles_combine_alike_in_any_order(names, expected, tmp_path):
    (own := tmp_path / "own.yaml").write_text("/**: {ros__parameters: {max_accel: 0.7}}")
    orders = itertools.permutations(str(own) if name == "OWN" else name for name in names.split())
    first, *others = (planned("robot", profile=",".join(order)).parameters for order in orders)
    assert expected.items() <= first.items() and all(other == first for other in others)


@pytest.mark.parametrize(("distro", "option"), [("humble", False), ("lyrical", True)])
def test_ros2_bag_is_given_its_topics_as_its_release_takes_them(
    distro, option, tmp_path, monkeypatch
):
    monkeypatch.setenv("ROS_DISTRO", distro)
    words = rosbag2_command(planned("robot", namespace="a200"), tmp_path)
    assert ("--topics" in words) == option and {"/a200/odom", "/a200/tf", "/tf"} <= set(words)


def test_a_simulation_is_kept_from_middleware_that_ignores_the_discovery_range(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    monkeypatch.setenv("ROS2_EASY_MODE", "127.0.0.1")
    env = localhost_environment()
    assert env["RMW_IMPLEMENTATION"] == "rmw_fastrtps_cpp" and "ROS2_EASY_MODE" not in env


def test_the_example_parameter_file_leaves_a_profile_alone():
    path = ROOT / "config/params.yaml"
    alone = planned("robot", profile="turtlebot4,nav2").parameters
    both = planned("robot", profile="turtlebot4,nav2", params_file=str(path)).parameters
    assert alone.items() <= both.items()


def test_editing_the_points_does_not_lose_the_laid_route(tmp_path):
    def relaunch(**sections):
        mission = write_mission(tmp_path, **sections)
        launch = resolve_launch("robot", {"mission": str(mission)}, ROOT / "config")
        monitor, memory = Monitor(launch.mission), launch.parameters["state_file"]
        restore_state(monitor, memory, launch.parameters["restore"])
        return monitor, memory

    monitor, memory = relaunch()
    for step in range(80):
        monitor.odometry(0, Sample(step / 10, Pose(3 + step / 10)), step / 10)
    memory.write_text(dump_state(monitor))
    tracker = relaunch(points=PAPER["points"] | {"count": 5})[0].feeds[0].tracker
    assert tracker.anchor == (-3, 0, 0) and tracker.position == pytest.approx(7.9)


@pytest.mark.parametrize(
    ("kind", "arguments", "expected"),
    [
        ("robot", {"mission": "two_robots"}, "needs a positive one"),
        ("gazebo", {"mission": "two_robots"}, "needs a positive one"),
        ("robot", {"profile": "turtlebot"}, "Did you mean 'turtlebot"),
        ("robot", {"robots": "robot_9"}, "has no robot 'robot_9'"),
        ("sim", {"record": str(ROOT / "config")}, "never overwritten"),
        ("sim", {"rviz": "maybe"}, "true or false"),
        ("sim", {"params_file": str(MISSIONS / "doors.yaml")}, "ros__parameters"),
    ],
)
def test_bad_arguments_are_refused_before_anything_starts(kind, arguments, expected):
    with pytest.raises(InputError, match=expected):
        planned(kind, **arguments)


def test_the_gazebo_world_and_bridge_fit_the_mission_and_each_other():
    mission = example("narrow_corridor")
    world = ElementTree.fromstring(gazebo.world(mission))
    bridged = {
        row["gz_topic_name"]: row["ros_topic_name"]
        for row in yaml.safe_load(gazebo.bridge(mission, "site"))
    }
    assert len(world.findall(".//model[@name='site']//cylinder")) == len(mission.points)
    for robot, model in zip(mission.robots, world.findall(".//model[plugin]"), strict=True):
        drive = {child.tag: child.text for child in model.find("plugin")}
        assert float(model.findtext("pose").split()[0]) == robot.start
        assert bridged[drive["topic"]] == f"/site/{robot.name}/cmd_vel"
        assert bridged[drive["odom_topic"]] == f"/site/{robot.name}/odom"
        links = [
            model.findtext(f"joint[@name='{drive[side + '_joint']}']/child")
            for side in ("left", "right")
        ]
        left, right = (
            float(model.findtext(f"link[@name='{link}']/pose").split()[1]) for link in links
        )
        assert math.isclose(left - right, float(drive["wheel_separation"]))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_ros2_launch_runs_the_simulation_and_leaves_no_node_behind(graph, number):
    pytest.importorskip("launch_ros")
    if not shutil.which("ros2") or subprocess.call(["ros2", "pkg", "prefix", "persmon_ros"]):
        pytest.skip("needs a colcon build, sourced")
    del graph.env["PERSMON_PARENT"]  # the nodes are children of launch
    states = graph.states("site/mission_state")
    launch = graph.run(
        ["ros2", "launch", "-n", "persmon_ros", "sim.launch.py", "speedup:=20", "namespace:=site"]
    )
    graph.until(lambda: states and states[0].time == 36)
    assert states[0].cost == pytest.approx(10.2287, rel=0.02)
    launch.send_signal(number)
    assert launch.wait(30) == (0 if number == signal.SIGINT else -number)
    graph.until(lambda: graph.node.get_node_names() == ["probe"])
