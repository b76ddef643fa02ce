import json
import os
import subprocess
import sys

import numpy as np
import pytest
import ros  # noqa: F401  (skips without rclpy)
from missions import MISSIONS, example

from persmon_ros.bringup.isolation import localhost_environment, private_domain
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.views.route.live import picture


def run(*words):
    command = [sys.executable, "-m", "persmon_ros", "run", *words, "--speedup", "1000", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("controller", ["plan", "receding", "myopic", "sweep"])
def test_a_run_measures_what_was_simulated_and_what_its_bag_holds(persmon, tmp_path, controller):
    cost = run("--controller", controller, "--record", tmp_path / "bag")["cost"]
    simulated = persmon(
        "simulate", MISSIONS / "paper_short.yaml", "--controller", controller, "--json"
    )
    assert cost == pytest.approx(simulated[1]["cost"], rel=0.02)
    analysed = persmon("analyze", tmp_path / "bag", "--no-compare", "--json")[1]
    assert (analysed["cost"], analysed["warnings"]) == (pytest.approx(cost, rel=0.005), [])


@pytest.mark.parametrize("name", ["two_robots", "mixed_team"])
def test_a_team_comes_near_its_plan(name):
    found = run(MISSIONS / f"{name}.yaml", "--duration", "100")
    assert found["duration"] == 100 and found["cost"] == pytest.approx(found["plan_cost"], rel=0.05)


def test_a_run_keeps_to_localhost_and_off_domains_in_use(monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_STATIC_PEERS", "robot.invalid")
    env = localhost_environment()
    assert env["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST" and "ROS_STATIC_PEERS" not in env
    monkeypatch.setattr("random.sample", lambda domains, _: list(domains))
    with private_domain() as first, private_domain() as second:
        assert first != second
    monkeypatch.setenv("ROS_DOMAIN_ID", str(first))
    with private_domain() as domain:
        assert str(domain) != os.environ["ROS_DOMAIN_ID"]


def test_the_live_view_puts_bars_at_the_points_and_the_robot_between():
    mission = example("doors")
    *bars, lane, _ = picture(mission, Monitor(mission).state(), 41, 8).plain.splitlines()[1:]
    heights = np.array([[mark == "█" for mark in row] for row in bars]).sum(axis=0)
    assert heights[[4, 9, 21, 24, 37]].tolist() == [5, 1, 3, 0, 8] and lane.index("●") == 15
