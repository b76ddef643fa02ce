"""`persmon analyze`, as it is typed."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from bag_writer import CORRIDOR, TIMES, drive, stepped, stepped_cost, write_bag

from persmon_ros.cli import main

ANALYZE = ["analyze", "bag", "--mission", "mission.yaml", "--time-limit", "0"]
ROOT = str(Path(__file__).parents[2])


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_bag(tmp_path / "bag", drive(TIMES[abs(TIMES - 4) >= 1]))
    names = ["a", "b", "c", "d", "[bold]e", "gate\x1b[2J"]
    mission = CORRIDOR | {"points": CORRIDOR["points"] | {"names": names}}
    Path("mission.yaml").write_text(yaml.safe_dump(mission))


def start(prelude, *arguments, **streams):
    code = f"import sys; {prelude}; from persmon_ros.cli import main; sys.exit(main())"
    environment = os.environ | {"PYTHONPATH": ROOT, "TERM": "xterm"}
    return subprocess.run([sys.executable, "-c", code, *arguments], env=environment, **streams)


def test_json_is_one_object_and_the_files_are_written(capsys):
    assert main([*ANALYZE, "--json", "--report", "r.html", "--csv", "points.csv"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["cost"], found["duration"]) == pytest.approx((stepped_cost(), 20), rel=1e-3)
    means = pytest.approx(stepped().mean(axis=0), abs=0.003)
    assert [point["mean"] for point in found["points"]] == means
    assert found["best_cost"] <= found["sweep_cost"]
    (robot,) = found["robots"]
    assert [turn["position"] for turn in robot["turns"]] == [8, 2]
    assert robot["gaps"] == [{"start": 3, "end": 5, "bridged": True}]
    with Path("points.csv").open() as table:
        assert [float(row["mean"]) for row in csv.DictReader(table)] == means
    assert "<h1>The same robot could have kept" in Path("r.html").read_text(encoding="utf-8")


def test_a_person_gets_the_verdict_the_warnings_and_names_as_plain_text(capsys):
    assert main([*ANALYZE, "--no-compare", "--max-gap", "1"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Uncertainty averaged") and "best plan" not in out
    assert "[bold]e" in out and "\x1b" not in out
    assert "warning: /odom has 1 gap, 2.0 s in all, counted as unwatched" in err


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["--max-gap", "0"], "more than 0"),
        (["--max-gap", "nan"], "more than 0"),
        (["--time-limit", "-1"], "at least 0"),
        (["--topic", "/nothing"], "/odom (nav_msgs/msg/Odometry"),
        (["--topic", "a", "--topic", "b"], "given 2 times"),
        (["--mission", "absent.yaml"], "cannot read it"),
        (["--report", "absent/r.html"], "cannot write there"),
        (["--report", "bag/r.html"], "would change one of the inputs"),
        (["--csv", "mission.yaml"], "would change one of the inputs"),
        (["--csv", "other.mcap"], "part of a bag"),
        (["--csv", "same", "--report", "same"], "Name two files"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(capsys, options, problem):
    before = sorted(Path().rglob("*"))
    assert main([*ANALYZE, *options]) == 2
    assert problem in capsys.readouterr().err and sorted(Path().rglob("*")) == before


def test_a_terminal_gets_a_progress_bar_and_no_ros_is_needed():
    screen, terminal = os.openpty()
    arguments = [*ANALYZE, "--no-compare", "--json"]
    done = start("sys.modules['rclpy'] = None", *arguments, stdout=subprocess.PIPE, stderr=terminal)
    shown = os.read(screen, 2**16)
    os.close(screen)
    os.close(terminal)
    assert json.loads(done.stdout)["duration"] == 20 and b"Reading the bag" in shown


def test_without_rosbags_it_says_what_to_install():
    done = start("sys.modules['rosbags'] = None", *ANALYZE, capture_output=True, text=True)
    assert done.returncode == 1 and "pip install rosbags" in done.stderr
    assert "Traceback" not in done.stderr
