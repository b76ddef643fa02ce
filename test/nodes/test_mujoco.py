import os

import pytest

from persmon_ros import load_mission, plan, save_plan

if not os.environ.get("CI"):
    pytest.importorskip("mujoco")

from mujoco_robot import patrol, write_slow_robot

RATE = 5  # Hz of odometry: harder to steer by than a real base's, and quicker to run


@pytest.mark.parametrize("reverse", [True, False])
def test_a_wheeled_robot_keeps_to_the_route_and_beats_the_sweep(tmp_path, reverse):
    mission = write_slow_robot(tmp_path, reverse)
    planned = plan(load_mission(mission), effort=0.2)
    save_plan(planned, tmp_path / "plan.json")

    cost, offset, commands = patrol(mission, RATE, plan=tmp_path / "plan.json")

    assert offset < 0.15
    assert cost == pytest.approx(planned.cost, rel=0.1)
    assert cost < patrol(mission, RATE, controller="sweep")[0]
    assert (abs(commands) <= [0.22, 1.5]).all() and (commands[:, 0].min() < 0) == reverse
