"""No command writes over what it reads, however the two paths are spelt."""

import os
import shutil
from pathlib import Path

import pytest
from bag_writer import drive, write_bag
from missions import ROOT

from persmon_ros import InputError, load_mission, load_plan, save_plan
from persmon_ros.bringup.launch_arguments import resolve_launch
from persmon_ros.files.inputs import guarding_inputs
from persmon_ros.files.output import write_atomically

READ = "mission.yaml", "points.csv", "route.csv", "robot.yaml"
COMMANDS = [
    "plan mission.yaml --profile robot.yaml -o",
    "plan mission.yaml --profile robot.yaml --plot",
    "simulate mission.yaml --profile robot.yaml -o",
    "evaluate mission.yaml --plan plan.json --profile robot.yaml -o",
    "run mission.yaml --profile robot.yaml --plot",
    "analyze bag --mission mission.yaml --profile robot.yaml --report new.html --csv",
    "analyze bag --mission mission.yaml --profile robot.yaml --csv new.csv --report",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "test/samples/v1", tmp_path / "site"))
    Path("robot.yaml").write_text("/**: {ros__parameters: {half_width: 0.3}}")
    shutil.rmtree("bag")
    write_bag(Path("bag"), drive())


def refused(persmon, *words):
    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before = contents()
    status, _, errors = persmon(*words)
    return status == 2 and "would change one of the inputs" in errors and contents() == before


@pytest.mark.parametrize("command", COMMANDS)
def test_each_output_spares_each_input(persmon, command):
    assert all(refused(persmon, *command.split(), name) for name in READ)


def test_by_any_spelling_or_link(persmon):
    Path("soft.csv").symlink_to("points.csv")
    Path("here").symlink_to(".")
    os.link("points.csv", "hard.csv")
    paths = "./points.csv", "../site/points.csv", "here/points.csv", "soft.csv", "hard.csv"
    for path in *paths, Path("points.csv").absolute():
        assert refused(persmon, "plan", "mission.yaml", "-o", path)


def test_plans_waypoints_bags_and_profiles_are_inputs_too(persmon):
    assert refused(persmon, "evaluate", "mission.yaml", "--plan", "plan.json", "-o", "plan.json")
    assert refused(persmon, "init", "--waypoints", "route.csv", "--force", "-o", "route.csv")
    Path("bag/bag.mcap").rename("data")
    Path("bag/bag.mcap").symlink_to("../data")
    for path in "data", "bag/table.csv":
        assert refused(persmon, "analyze", "bag", "--mission", "mission.yaml", "--csv", path)
        assert refused(persmon, "init", "--from-bag", "bag", "--force", "-o", path)
    Path("robot.yaml").rename("params.yaml")
    assert refused(persmon, "world", "mission.yaml", "--profile", "params.yaml", "-o", ".")


def test_two_outputs_do_not_share_a_file(persmon):
    Path("link.png").symlink_to("new.png")
    status, _, errors = persmon("plan", "mission.yaml", "-o", "new.png", "--plot", "link.png")
    assert status == 2 and "given for two outputs" in errors


@pytest.mark.parametrize("name", [*READ, "plan.json"])
def test_a_launch_keeps_the_state_file_off_its_inputs(name):
    given = {"mission": "mission.yaml", "profile": "robot.yaml", "plan": "plan.json"}
    with pytest.raises(InputError, match="would change one of the inputs"):
        resolve_launch("robot", given | {"state_file": name, "restore": "nothing"}, ROOT / "config")


def test_a_write_that_nobody_checked_beforehand_is_refused_too():
    with guarding_inputs(), pytest.raises(InputError, match="one of the inputs"):
        load_mission("mission.yaml")
        write_atomically(Path("route.csv"), "")


def test_a_program_may_still_save_a_plan_where_it_loaded_one():
    mission = load_mission("mission.yaml")
    save_plan(plan := load_plan(mission, "plan.json"), "plan.json")
    assert load_plan(mission, "plan.json").cost == plan.cost
