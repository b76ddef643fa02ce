import json
import shutil
import signal

import numpy as np
import pytest
from missions import PAPER, ROOT, write_mission
from ros import LATCHED
from ros_robot import Unicycle, odometry

from persmon_ros.bringup.node_list import NodeSpec

# isort: split
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Float64, Float64MultiArray
from visualization_msgs.msg import MarkerArray


def test_it_measures_a_patrol_that_something_else_drives(graph, tmp_path):
    mission = write_mission(tmp_path, points=PAPER["points"] | {"ceiling": 2.1})
    graph.start("monitor", "site", mission=mission)
    costs, levels = (
        graph.listen("site/cost", Float64),
        graph.listen("site/uncertainty", Float64MultiArray),
    )
    route, markers = (
        graph.listen("site/route", Path, LATCHED),
        graph.listen("site/markers", MarkerArray),
    )
    states, robot = (
        graph.states("site/mission_state"),
        graph.node.create_publisher(Odometry, "site/odom", 10),
    )

    def send(tenths):
        position = np.interp(tenths / 10, [0, 17.81, 34.33, 40], [0, 17.81, 1.29, 6.96])
        stamp = Time(sec=100 + tenths // 10, nanosec=tenths % 10 * 10**8)
        robot.publish(odometry(stamp, 5, 1 + position, np.pi / 2))

    def dropped():
        send(0)
        return any(
            v.key == "dropped samples" and v.value != "0"
            for v in graph.until_said("", "monitor").values
        )

    graph.until(dropped)  # so the first sample has arrived
    for tenths in range(1, 380):
        send(tenths)
        graph.until(
            lambda t=tenths: states and (send(t) or states[0].time >= min(36, t / 10 - 1.5))
        )
    graph.until(lambda: states[0].time == 36 and costs and costs[-1].data == states[0].cost)
    assert costs[-1].data == pytest.approx(10.23601, rel=1e-3)
    graph.until(lambda: route and markers and levels)
    assert len(levels[-1].data) == 21 and len(markers[-1].markers[0].points) == 42
    ends = [(pose.pose.position.x, pose.pose.position.y) for pose in route[-1].poses]
    assert np.array(ends) == pytest.approx(np.array([[5, 1], [5, 21]]))
    assert "20" in graph.until_said("the ceiling was passed", by="monitor").message


def test_after_sigkill_it_resumes_from_its_state_file(graph, tmp_path):
    mission, path = write_mission(tmp_path, horizon=5000), tmp_path / "state.json"
    base, states = Unicycle(graph, pose=(4.0, 4.0, 0.0)), graph.states()
    monitor = graph.start("monitor", mission=mission, state_file=path)
    graph.until(lambda: states and states[0].robots[0].placed)
    base.x += 0.25
    graph.until(lambda: path.exists() and json.loads(path.read_text())["queues"]["level"][0] == 0)
    monitor.send_signal(signal.SIGKILL)
    monitor.wait()
    saved, base.x = json.loads(path.read_text()), 14.0
    graph.start("monitor", mission=mission, state_file=path)
    graph.until(lambda: states[0].robots[0].position > 9)
    state = states[0]
    assert state.robots[0].position == pytest.approx(10) and state.time > saved["time"]
    assert state.levels[0] == pytest.approx(0.01 * (state.time - saved["time"]))
    assert state.levels[20] == pytest.approx(2 + 0.01 * state.time)


@pytest.mark.parametrize("name", ["mission.yaml", "points.csv", "plan.json", "params.yaml"])
def test_the_state_file_is_never_one_of_the_inputs(graph, tmp_path, name):
    folder = shutil.copytree(ROOT / "test/samples/v1", tmp_path / "site")
    (folder / "params.yaml").write_text("/**: {ros__parameters: {restore: nothing}}")
    given = {"mission": folder / "mission.yaml", "plan": folder / "plan.json"}
    command = NodeSpec("monitor", "", given | {"state_file": folder / name}).command
    process = graph.run([*command, "--params-file", folder / "params.yaml"])
    assert process.wait(60) == 2 and "one of the inputs" in process.log.read_text()
