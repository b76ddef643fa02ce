"""`--profile`, and the `world` command."""

import numpy as np
import pytest
import yaml
from bag_writer import CORRIDOR, drive, write_bag
from missions import write_mission

from persmon_ros.bringup.parameter_files import read_parameters

TURTLEBOT3 = {"max_speed": 0.22, "max_accel": 1.0, "max_turn_rate": 1.8}


@pytest.mark.parametrize(
    "words",
    [
        ("plan", "--effort", 0.02),
        ("simulate", "--controller", "sweep"),
        ("evaluate", "--theta", 17.8, 1.3),
    ],
)
def test_a_profile_is_the_same_as_its_limits_in_the_mission(words, persmon, tmp_path):
    command, *options = words
    free = persmon(command, write_mission(tmp_path), *options, "--json")[1]
    held = persmon(command, tmp_path / "mission.yaml", *options, "--profile=turtlebot3", "--json")
    written = write_mission(tmp_path, robots=[{"sensing_range": 4} | TURTLEBOT3])
    assert held[1]["cost"] == persmon(command, written, *options, "--json")[1]["cost"]
    assert held[1]["cost"] > 1.5 * free["cost"]


def test_analyze_compares_with_what_the_profiles_robot_could_do(persmon, tmp_path):
    (mission := tmp_path / "mission.yaml").write_text(yaml.safe_dump(CORRIDOR))
    words = "analyze", write_bag(tmp_path / "bag", drive()), "--mission", mission, "--json"
    free, held = persmon(*words)[1], persmon(*words, "--profile", "turtlebot3")[1]
    assert held["cost"] == free["cost"] and held["best_cost"] > 1.2 * free["best_cost"]


def test_a_plan_for_gazebo_allows_for_its_robots_stops(persmon, tmp_path):
    found = persmon("plan", write_mission(tmp_path), "--profile=gazebo", "--effort=0.02", "--json")
    legs = np.diff(found[1]["robots"][0]["trajectory"], axis=0)
    assert legs[legs[:, 1] == 0, 0][0] >= 1


def test_an_unknown_profile_is_named(persmon, tmp_path):
    status, _, errors = persmon("plan", write_mission(tmp_path), "--profile", "turtlbot3")
    assert status == 2 and "Did you mean 'turtlebot3'" in errors


def test_world_writes_parameters_that_work_from_any_folder(persmon, tmp_path, monkeypatch):
    monkeypatch.chdir(write_mission(tmp_path).parent)
    assert persmon("world", "mission.yaml", "-o", "a/b", "--profile", "turtlebot4")[0] == 0
    folder = tmp_path / "a/b"
    assert {path.name for path in folder.iterdir()} == {"world.sdf", "bridge.yaml", "params.yaml"}
    expected = {"mission": str(tmp_path / "mission.yaml"), "max_speed": "0.306", "at_start": "true"}
    found = read_parameters(folder / "params.yaml")
    assert expected.items() <= found.items() and "scan_yaw" not in found
