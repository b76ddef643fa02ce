import os

import numpy as np
import pytest
import yaml
from ros import Graph
from support import MISSIONS

from persmon_ros import load_mission, plan, save_plan

if not os.environ.get("CI"):
    pytest.importorskip("mujoco")

from physics import drive


def measured(folder, mission, **parameters):
    with Graph(folder) as graph:
        for name in "monitor", "planner":
            graph.start(
                name, mission=mission, use_sim_time=True, wait_for_planner=True, **parameters
            )
        return drive(graph, start=5)


@pytest.mark.parametrize("reverse", [True, False])
def test_a_wheeled_robot_keeps_to_the_route_and_beats_the_sweep(tmp_path, reverse):
    document = yaml.safe_load((MISSIONS / "slow_robot.yaml").read_text())
    document["robots"][0] |= {"max_accel": 0.8, "max_turn_rate": 1.5, "reverse": reverse}
    (mission := tmp_path / "mission.yaml").write_text(yaml.safe_dump(document))
    planned = plan(load_mission(mission), effort=0.2)
    save_plan(planned, tmp_path / "plan.json")

    cost, path, commands = measured(tmp_path, mission, plan=tmp_path / "plan.json")
    sweep_cost = measured(tmp_path, mission, controller="sweep")[0]

    x, y = path.T  # the route is an L, from (0, 0) by (8, 0) to (8, 5)
    offset = np.minimum(np.hypot(x - x.clip(0, 8), y), np.hypot(x - 8, y - y.clip(0, 5))).max()
    print(
        f"planned {planned.cost:.3f}, measured {cost:.3f}, sweep {sweep_cost:.3f}, {offset:.3f} m"
    )
    assert offset < 0.15
    assert cost == pytest.approx(planned.cost, rel=0.1) and cost < sweep_cost
    assert (abs(commands) <= [0.22, 1.5]).all() and (commands[:, 0].min() < 0) == reverse
