"""The nodes on a site, as real processes with the stub."""

import json
import math
import re
import sys

import numpy as np
from missions import ROOT, write_mission
from ros import LATCHED
from ros_robot import Unicycle
from sites import two_rooms, write_site

# isort: split
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from persmon_ros import load_mission
from persmon_ros.bringup.launch_arguments import resolve_launch
from persmon_ros.bringup.node_list import patrol_nodes
from persmon_ros.driving.following.blockages import Blocked

POINTS = {"positions": [[2, 2], [8, 2]], "names": ["west", "east"], "growth": 0.05, "reduction": 3}
ROBOT = {"start": [1, 1], "sensing_range": 1.5, "max_accel": 1, "clearance": 0.1}


def test_the_stub_patrols_a_map_shows_it_and_goes_round_a_post_that_its_lidar_sees(graph):
    drawing = two_rooms().box(4.9, 1.4, 5.1, 2.6, blocked=False)
    mission = write_site(graph.folder, drawing, horizon=None, points=POINTS, robots=[ROBOT])
    given = {"mission": str(mission), "speedup": "8", "controller": "sweep"}
    visits, states = graph.listen("visits", String), graph.states()
    maps, paths = (
        graph.listen("site_map", OccupancyGrid, LATCHED),
        graph.listen("path", Path, LATCHED),
    )
    markers = graph.listen("markers", MarkerArray)
    graph.launch(resolve_launch("sim", given, ROOT / "config").nodes)

    def visited(name, since=0):
        return [v for v in (json.loads(m.data) for m in visits[since:]) if v["point"] == name]

    (first, *_) = graph.until(lambda: visited("east"))
    assert first["robot"] == "robot_1" and 6 < first["time"] < 14 and first["distance"] < 0.1

    def place(text):
        request = SetParameters.Request(
            parameters=[Parameter("obstacles", value=text).to_parameter_msg()]
        )
        return graph.call("simulator/set_parameters", SetParameters, request).results[0]

    assert "x, y and a radius" in place("5 2").reason and place("5 2 0.3").successful
    graph.until_reason(Blocked)
    graph.until(lambda: states[0].robots[0].position[1] > 4)
    graph.until(lambda: max(pose.pose.position.y for pose in paths[-1].poses) > 4)
    assert paths[-1].header.frame_id == maps[0].header.frame_id == "map"
    shown = np.reshape(maps[0].data, (maps[0].info.height, -1))[1:-1, 1:-1]
    assert np.array_equal(shown == 100, drawing.blocked)
    assert {m.text for array in markers for m in array.markers if m.ns == "names"} == {
        "west",
        "east",
    }


def test_the_monitor_measures_a_drone_that_something_else_flies(graph):
    points = {"positions": [[5, 0, 4], [5, 0, 0]], "names": ["high", "low"], "growth": 0.1}
    mission = write_site(
        graph.folder, {"bounds": [[0, -1, 0], [10, 1, 5]]}, horizon=10,
        points=points | {"reduction": 3}, robots=[{"start": [0, 0, 0], "sensing_range": 2}],
    )  # fmt: skip
    visits, states = graph.listen("visits", String), graph.states()
    graph.start("monitor", mission=mission)
    out = graph.node.create_publisher(Odometry, "odom", 500)
    graph.until(
        lambda: out.get_subscription_count() and graph.node.count_publishers("visits") and states
    )
    for step in range(102):
        message = Odometry()
        message.header.frame_id = "map"
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(
            (1000 + step) * 10**8, 10**9
        )
        message.pose.pose.position.x, message.pose.pose.position.z = step / 10, 3.5
        out.publish(message)
    graph.until(lambda: states[0].time == 10 and visits)
    (visit,) = (json.loads(message.data) for message in visits)
    assert (visit["point"], visit["time"], visit["distance"]) == ("high", 5, 0.5)
    assert states[0].levels[0] < 0.5 and math.isclose(states[0].levels[1], 1)


def test_the_manuals_node_pauses_the_robot_at_each_visit_on_a_route(graph):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/nodes.md").read_text(), re.DOTALL)
    (script := graph.folder / "inspector.py").write_text(code)
    points = {"positions": [1, 2], "names": ["door", "safe"], "growth": 0.1, "reduction": 3}
    robots = [{"sensing_range": 0.5, "max_speed": 0.5}]
    path = write_mission(
        graph.folder, route={"length": 3}, horizon=None, points=points, robots=robots
    )
    base, inspector = Unicycle(graph), graph.run([sys.executable, "-u", script])
    graph.foreign.append(inspector)
    graph.until(lambda: graph.node.count_subscribers("visits"))
    graph.launch(patrol_nodes(load_mission(path), "", {"mission": path, "controller": "sweep"}))
    for name, place in ("door", 1), ("safe", 2):
        graph.until(lambda name=name: f"Inspecting {name}" in inspector.log.read_text())
        base.until_stopped()
        assert abs(base.x - place) < 0.5
