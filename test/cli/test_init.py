"""`persmon init`: whatever it writes must load, and suit its route."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from bag_writer import drive, pose, transform, write_bag

from persmon_ros import load_mission
from persmon_ros.cli import main
from persmon_ros.ground.route.route import Route
from persmon_ros.model.capacity import capacity
from persmon_ros.model.mission_file import parse_mission

SQUARE = np.array([[0, 0], [6, 0], [6, 4], [0, 4], [0, 0]], float)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*options):
    assert main(["init", *options]) == 0
    return load_mission("mission.yaml")


def lap():
    """Once round the square at 0.4 m/s, by odometry that begins with a wild pose."""
    times = np.arange(0, 50.01, 0.2)
    places = Route(SQUARE).places(0.4 * times)
    return [pose(-0.2, 4e5), *(pose(time, x, y) for time, (x, y) in zip(times, places))]


@pytest.mark.parametrize("length", [0.5, 30, 5000])
def test_a_length_gives_a_mission_that_can_be_met(length):
    mission = init("--length", str(length))
    assert mission.route.relative and mission.route.length == length
    assert capacity(mission).load < 0.5 and mission.horizon > 4 * mission.sweep_time


def test_every_commented_option_works_once_it_is_uncommented():
    init("--sensing-range", "3", "--max-speed", "0.22")
    text = re.sub(r"(?m)^( *)# (?=\w+:( |$)|  - )(?!Then)", r"\1", Path("mission.yaml").read_text())
    mission = parse_mission(text)
    (robot,) = mission.robots
    assert (robot.sensing_range, robot.max_speed, robot.reverse) == (3, 0.22, False)
    assert mission.route.zones and mission.events and mission.points.ceiling[0] == 50


def test_nav2_waypoints_are_in_the_map(capsys):
    rows = [f"  waypoint{n}: {{pose: [{x}, {y}, 0]}}" for n, (x, y) in enumerate(SQUARE)]
    Path("saved.yaml").write_text("\n".join(["waypoints:", *rows]))
    route = init("--waypoints", "saved.yaml", "--json").route
    assert (route.frame, route.closed, route.vertices.tolist()) == ("map", True, SQUARE.tolist())
    assert json.loads(capsys.readouterr().out)["length"] == 20
    route = init("--waypoints", "saved.yaml", "--no-closed", "--frame", "a: b", "--force").route
    assert (route.frame, route.closed, route.length) == ("a: b", False, 20)


def test_a_drive_gives_a_route_in_the_map_that_scores_its_own_bag(capsys):
    write_bag(Path("bag"), [*lap(), transform(0, "map", "odom", 100, 50, topic="/tf_static")])
    mission = init("--from-bag", "bag")
    assert "1 jump" in capsys.readouterr().err
    route, (robot,) = mission.route, mission.robots
    assert (route.frame, route.closed, robot.max_speed, mission.endless) == ("map", True, 0.4, True)
    assert route.length == pytest.approx(20, abs=0.5)
    assert route.nearest(SQUARE + np.array([100, 50]))[1].max() < 0.15
    assert main(["analyze", "bag", "--mission", "mission.yaml", "--no-compare", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert min(point["visits"] for point in found["points"]) >= 1


def test_without_a_map_the_route_is_in_odometrys_frame():
    write_bag(Path("bag"), drive())
    route = init("--from-bag", "bag").route
    assert route.frame == "odom"
    assert route.vertices == pytest.approx(np.array([[0, 0], [8, 0]]), abs=0.1)


def test_an_existing_mission_is_kept(capsys):
    Path("mission.yaml").write_text("mine")
    assert main(["init"]) == 2
    assert "--force" in capsys.readouterr().err and Path("mission.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["--length", "-3"], "--length: must be from"),
        (["--max-speed", "nan"], "--max-speed: must be from"),
        (["--topic", "/odom"], "Add --from-bag"),
        (["--frame", "map"], "has none"),
        (["--waypoints", "absent.yaml"], "cannot read it"),
        (["--waypoints", "one.csv"], "two different waypoints"),
        (["--from-bag", "parked"], "which is no route"),
        (["--from-bag", "parked", "--frame", "map"], "/odom is in 'odom'"),
        (["--from-bag", "parked", "-o", "parked/mission.yaml"], "would change one of the inputs"),
    ],
)
def test_bad_input_is_explained(capsys, options, problem):
    Path("one.csv").write_text("x,y\n1,2\n1,2\n")
    write_bag(Path("parked"), drive([0, 1, 2], lambda time: 3))
    assert main(["init", *options]) == 2
    assert problem in capsys.readouterr().err and not Path("mission.yaml").exists()


@pytest.mark.slow
def test_the_first_mission_plans_without_a_warning(persmon):
    persmon("init", "--length", "30")
    status, found, errors = persmon("plan", "mission.yaml", "--json")
    assert (status, found["warnings"], errors) == (0, [], "")


def test_waypoints_keep_their_names_and_it_says_what_it_read(persmon):
    names = ["null", "Tür: #2", "waypoint2", "last\nline"]
    places = [{"name": name, "x": 100 * x, "y": 100 * y} for name, (x, y) in zip(names, SQUARE)]
    Path("site.json").write_text(json.dumps({"unit": "cm", "day": places, "night": places[:2]}))
    status, _, errors = persmon("init", "--waypoints", "site.json")
    assert status == 2 and "--select" in errors and "2. night: 2 places" in errors
    said = persmon("init", "--waypoints", "site.json", "--select", "day")[1]
    assert "site.json (day): 4 places with names, as x and y in cm, in the frame 'map'" in said
    points = load_mission("mission.yaml").points
    named = {name: at for name, at in zip(points.names, points.positions) if not name.isdigit()}
    assert named == pytest.approx({"null": 0, "Tür: #2": 6, "last line": 16})


def test_a_drive_into_a_room_gives_a_route_that_it_never_turns_on(persmon):
    line = Route(np.array([[0, 0], [3, 0], [3, -4], [3, 0], *SQUARE[1:]], float), closed=True)
    times = np.arange(0, 3 * line.length / 0.4, 0.2)
    write_bag(Path("bag"), list(map(pose, times, *line.places(0.4 * times).T)))
    persmon("init", "--from-bag", "bag")
    found = persmon("analyze", "bag", "--mission", "mission.yaml", "--no-compare", "--json")[1]
    assert not found["robots"][0]["turns"]
