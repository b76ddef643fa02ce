"""Short patrols in real Gazebo, scored from its true poses."""

import numpy as np
import pytest
from gazebo_run import GazeboRun, in_gazebo, require_gazebo
from missions import write_mission

from persmon_ros.driving.checks.scan import Obstacle
from persmon_ros.driving.following.blockages import Blocked

pytestmark = pytest.mark.gazebo
POINTS = {"count": 9, "growth": 0.05, "reduction": 2, "initial": 1}
ROBOT = {"sensing_range": 1.2, "max_speed": 0.7}
CASES = {
    "line": {"route": {"length": 8}, "robots": [ROBOT | {"start": 2}]},
    "corners": {"route": {"waypoints": [[1, 1], [1, 4], [4, 4], [6, 2]]}, "robots": [ROBOT]},
    "team": {"route": {"length": 12}, "robots": [ROBOT, ROBOT | {"start": 7}], "separation": 1.5},
}


@pytest.fixture(autouse=True)
def gazebo():
    require_gazebo()


@pytest.mark.parametrize("case", CASES)
def test_the_true_cost_is_near_the_plans(case, persmon, tmp_path):
    mission = write_mission(tmp_path, horizon=35, points=POINTS, **CASES[case])
    plan = tmp_path / "plan.json"
    planned = persmon("plan", mission, "--profile=gazebo", "--effort=0.1", "-o", plan, "--json")[1]

    def patrol(graph):
        run = GazeboRun(graph, mission, plan=plan)
        cost, strayed = run.score()
        assert cost == pytest.approx(planned["cost"], rel=0.1) and strayed < 0.25
        assert run.states[0].cost == pytest.approx(cost, rel=0.02)

    in_gazebo(tmp_path, patrol)


def test_a_box_stops_the_robot_short_of_it_and_the_rest_is_patrolled(tmp_path):
    mission = write_mission(tmp_path, horizon=600, points=POINTS, **CASES["line"])

    def patrol(graph):
        run = GazeboRun(graph, mission, box=(5.25, 0.2), controller="receding")
        graph.until_reason(Obstacle)
        graph.until_reason(Blocked, quoting="are cut off")
        graph.until(lambda: run.states[0].robots[0].position < 2)
        assert 4 < np.max(run.truth()[0][:, 1]) < 5 - 0.2 - 0.1  # the robot's nose is 0.2 m long

    in_gazebo(tmp_path, patrol)
