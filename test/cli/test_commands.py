import json
import subprocess
import sys

import pytest
from missions import MISSIONS, PAPER, write_mission

from persmon_ros.cli import COMMANDS, options
from persmon_ros.planning.controllers import CONTROLLERS

SHORT = MISSIONS / "paper_short.yaml"


def test_a_plan_is_written_drawn_and_scored_again(persmon, tmp_path):
    file, picture = tmp_path / "plan.json", tmp_path / "plan.png"
    status, found, _ = persmon("plan", SHORT, "-o", file, "--plot", picture, "--json")
    assert status == 0 and 0 < found.pop("load") < 1 and found == json.loads(file.read_text())
    assert (found["format"], found["horizon"], len(found["points"])) == (1, 36, 21)
    assert found["cost"] <= 10.2287 and picture.read_bytes().startswith(b"\x89PNG")
    assert persmon("evaluate", SHORT, "--plan", file, "--json")[1]["cost"] == pytest.approx(
        found["cost"]
    )


def test_evaluate_gives_the_cost_and_a_gradient_for_each_location(persmon):
    found = persmon("evaluate", SHORT, "--theta", 17.81, 1.29, "--json")[1]
    assert found["cost"] == pytest.approx(10.23601, abs=1e-5) and len(found["gradient"]) == 2


def test_the_summary_shows_the_sweep_and_the_load(persmon):
    text = persmon("plan", SHORT)[1]
    assert "10.397 (1.6% more)" in text and "of capacity" in text and "longest unseen" in text


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_an_endless_mission_is_simulated_for_its_duration(
    persmon, tmp_path, monkeypatch, controller
):
    monkeypatch.setattr("persmon_ros.planning.route.search.WORK", 5e6)
    points = {"positions": [2, 9], "growth": 0.1, "reduction": 3}
    mission = write_mission(tmp_path, horizon=None, points=points)
    status, found, _ = persmon(
        "simulate", mission, "--controller", controller, "--duration", 30, "--json"
    )
    assert status == 0 and found["horizon"] == found["robots"][0]["trajectory"][-1][0] == 30
    assert "--duration" in persmon("simulate", mission, "--controller", controller)[2]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["plan", "absent.yaml"], "absent.yaml: cannot read it"),
        (["plan", SHORT, "-o", "absent/plan.json"], "cannot write there"),
        (["plan", SHORT, "-o", SHORT], "one of the inputs"),
        (["plan", SHORT, "--plot", "plan.doc"], "plan.doc"),
        (["plan", SHORT, "--time-limit", "nan"], "not a finite number"),
        (["plan", MISSIONS / "two_robots.yaml", "--method", "ipa"], "one robot"),
        (["evaluate", SHORT, "--theta", 25], "off the route"),
        (["evaluate", SHORT, "--plan", SHORT], "not valid JSON"),
        (
            ["simulate", SHORT, "--controller", "myopic", "--window", 1, "--step", 2],
            "at most the window",
        ),
        (["simulate", SHORT, "--controller", "myopic", "--step", 1e-6], "decisions"),
        (["run", "--record", MISSIONS], "never overwritten"),
    ],
)
def test_bad_input_is_named_and_exits_with_2(persmon, tmp_path, monkeypatch, words, expected):
    monkeypatch.chdir(tmp_path)
    status, out, err = persmon(*words)
    assert (status, out) == (2, "") and expected in err


def test_a_mission_that_cannot_be_met_exits_with_3(persmon, tmp_path):
    mission = write_mission(tmp_path, horizon=None, points=PAPER["points"] | {"growth": 2})
    status, found, err = persmon("plan", mission, "--json")
    assert status == 3 and "impossible" in err and found["error"] in err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(persmon, command):
    status, out, _ = persmon(command, "--help")
    assert status == 0 and f"persmon {command}" in out.partition("Example")[2]


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_help_loads_nothing_heavy():
    code = "import sys, persmon_ros.cli as c; c.build_parser(); print(*sys.modules)"
    assert not {"numpy", "yaml", "rich", "rclpy"} & set(python(code).stdout.split())
    assert options.CONTROLLERS == CONTROLLERS


def test_without_ros_planning_works_and_the_nodes_say_what_to_install():
    start = "import sys; sys.modules['rclpy'] = None; from persmon_ros import cli, nodes; sys.exit"
    assert python(f"{start}(cli.main(['simulate', {str(SHORT)!r}]))").returncode == 0
    for call in "cli.main(['run'])", "nodes.planner_main()":
        done = python(f"{start}({call})")
        assert done.returncode == 1 and "'.[ros]'" in done.stderr and "Traceback" not in done.stderr
