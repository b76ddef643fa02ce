import numpy as np
import pytest
from missions import MISSIONS, ROOT, write_mission
from ros import Graph

from persmon_ros.bringup.launch_arguments import resolve_launch
from persmon_ros.driving.checks.freshness import Stale

# isort: split
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter


def simulation(graph, **arguments):
    arguments = {key: str(value) for key, value in ({"speedup": 1000} | arguments).items()}
    graph.launch(resolve_launch("sim", arguments, ROOT / "config").nodes)
    return graph.states(f"{arguments.get('namespace', '')}/mission_state")


def final_cost(graph, states):
    graph.until(lambda: states and states[0].time == states[0].end, seconds=240)
    return states[0].cost


def test_the_result_does_not_depend_on_the_speed(tmp_path):
    costs = []
    for speedup in 15, 1000:
        with Graph(tmp_path) as graph:
            costs.append(
                final_cost(graph, simulation(graph, speedup=speedup, controller="receding"))
            )
    assert costs[0] == pytest.approx(costs[1], rel=1e-6) and costs[0] < 10.3


def test_nodes_started_by_hand_need_only_the_mission(graph):
    states = graph.states()
    for name in "simulator", "monitor", "planner":
        graph.start(name, mission=MISSIONS / "paper_short.yaml", speedup=20, wait_for_planner=True)
    assert final_cost(graph, states) == pytest.approx(10.2287, rel=0.02)


def test_a_recording_of_a_flawed_base_in_map_gives_the_monitors_cost(graph, tmp_path, persmon):
    pytest.importorskip("rosbags")
    route = {"waypoints": [[3, 1], [9, 1], [9, 6]], "frame": "map"}
    points = {"count": 12, "growth": 0.05, "reduction": 2, "initial": 1}
    robots = [{"sensing_range": 2, "max_speed": 0.6, "max_accel": 1, "start": 2}]
    mission = write_mission(tmp_path, route=route, horizon=60, points=points, robots=robots)
    (flaws := tmp_path / "flaws.yaml").write_text(
        "/**: {ros__parameters: {slip: 0.02, delay: 0.1}}"
    )
    arguments = {
        "params_file": flaws,
        "record": tmp_path / "bag",
        "namespace": "lab",
        "speedup": 20,
    }
    cost = final_cost(graph, simulation(graph, mission=mission, controller="sweep", **arguments))
    for process in graph.processes:
        process.terminate()
        assert process.wait(30) == 0
    status, found, _ = persmon("analyze", tmp_path / "bag", "--no-compare", "--json")
    assert status == 0 and found["cost"] == pytest.approx(cost, rel=0.005)


def test_a_team_covers_for_a_silent_robot_and_takes_it_back(graph, tmp_path):
    robots = [{"sensing_range": 2, "start": start} for start in (2, 18)]
    points = {"count": 21, "growth": 0.05, "reduction": 3}
    mission = write_mission(tmp_path, horizon=None, points=points, robots=robots, separation=1)
    states = simulation(graph, mission=mission, controller="receding", speedup=30)

    def silence(names):
        request = SetParameters.Request(
            parameters=[Parameter("silent", value=names).to_parameter_msg()]
        )
        assert graph.call("simulator/set_parameters", SetParameters, request).results[0].successful

    def positions():
        return np.array([member.position for member in states[0].robots])

    graph.until(lambda: states and states[0].time > 1)
    silence("robot_1")  # the leader
    graph.until_said("robot_1: silent", by="monitor")
    graph.until_reason(Stale, by="robot_1/planner")
    stuck = positions()[0]
    graph.until(lambda: positions()[1] < stuck + 4)
    graph.until(lambda: positions()[1] > 17.5)
    silence("")
    graph.until(lambda: states[0].robots[0].available and abs(positions()[0] - stuck) > 2.5)
    assert np.diff(positions())[0] >= 1 - 1e-6
