"""`persmon export`: files that Nav2's panel loads, and what looping over them really costs."""

import math

import numpy as np
import pytest
import yaml
from missions import write_mission
from oracle import brute_force
from site_oracle import cost_of
from sites import two_rooms, write_site

from persmon_ros import load_mission, plan, save_plan

FIELD = {"bounds": [[0, 0], [20, 10]]}
POINTS = {"positions": [[2, 2], [9, 3], [8, 9], [18, 5]], "growth": [0.3, 0.2, 0.02, 0.02]}


def export(persmon, path, *words):
    save_plan(plan(load_mission(path), effort=0.03), file := path.with_name("plan.json"))
    status, found, errors = persmon(
        "export", path, "--plan", file, "-o", path.with_name("wp.yaml"), "--json", *words
    )
    assert status == 0, errors
    return found


def loaded(path):
    """As the panel reads it: in the file's order, with w first."""
    entries = yaml.safe_load(path.read_text())["waypoints"]
    assert list(entries) == [f"waypoint{n}" for n in range(len(entries))]
    places = np.array([entry["pose"][:2] for entry in entries.values()])
    yaws = [2 * math.atan2(z, w) for w, _, _, z in (e["orientation"] for e in entries.values())]
    steps = (np.roll(places, -1, axis=0) - places) @ [1, 1j]
    assert np.exp(1j * np.array(yaws)) == pytest.approx(steps / abs(steps), abs=1e-3)
    return places


def looping(start, places):
    line = np.vstack([start, *[places] * 100])
    return np.column_stack(
        [np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()), line]
    )


@pytest.mark.parametrize("horizon", [150, None])
def test_the_stated_cost_is_that_of_looping_over_the_file(tmp_path, persmon, horizon):
    path = write_site(tmp_path, FIELD, horizon=horizon, points=POINTS | {"reduction": 6})
    found, said = export(persmon, path), yaml.safe_load(path.read_text())
    knots = looping([1, 1], loaded(tmp_path / "wp.yaml"))
    cost = cost_of(said, None, [knots], until=found["duration"], steps=40_000)
    assert found["cost"] == pytest.approx(cost, rel=0.01)
    assert found["cost"] < found["sweep_cost"] and found["duration"] == (
        horizon or found["duration"]
    )


def test_a_round_that_needs_its_waits_says_so(tmp_path, persmon):
    points = {"positions": [[2, 2], [18, 5]], "growth": 0.3, "reduction": 1}
    found = export(persmon, write_site(tmp_path, FIELD, horizon=None, points=points))
    assert (
        found["cost"] > 2 * found["plan_cost"] and "The round gives up on" in found["warnings"][0]
    )


def test_corners_of_walls_are_left_to_nav2_and_those_of_lanes_are_kept(tmp_path, persmon):
    export(persmon, write_site(tmp_path, two_rooms(), horizon=None))
    assert (abs(loaded(tmp_path / "wp.yaml")[:, 0] - 5) > 1).all()
    lanes = {"nodes": {"a": [1, 1], "b": [5, 5], "c": [9, 1]}, "lanes": [["a", "b", "c"]]}
    export(persmon, write_site(tmp_path, lanes, horizon=None))
    assert loaded(tmp_path / "wp.yaml").tolist().count([5, 5]) == 2


def test_each_of_a_team_gets_a_file(tmp_path, persmon):
    robots = [{"name": n, "start": [x, 1], "sensing_range": 2} for n, x in (("ada", 1), ("bo", 15))]
    points = POINTS | {"reduction": 6}
    found = export(persmon, write_site(tmp_path, FIELD, points=points, robots=robots, separation=1))
    assert found["files"] == [str(tmp_path / f"wp_{name}.yaml") for name in ("ada", "bo")]
    assert "nothing keeps the robots apart" in found["warnings"][-1]


def test_a_route_keeps_its_corners(tmp_path, persmon):
    route = {"waypoints": [[0, 0], [10, 0], [10, 10]], "frame": "map"}
    path = write_mission(tmp_path, route=route, horizon=None)
    found, places = export(persmon, path), loaded(tmp_path / "wp.yaml")
    assert (np.diff(places, axis=0) == 0).any(axis=1).all() and [10, 0] in places.tolist()
    knots = looping([0.0], places.sum(axis=1, keepdims=True))
    cost = brute_force(load_mission(path), [knots], found["duration"])[0]
    assert found["cost"] == pytest.approx(cost, rel=0.01)


def test_what_has_no_place_on_a_map_is_refused(tmp_path, persmon):
    status, _, errors = persmon("export", write_mission(tmp_path), "-o", tmp_path / "wp.yaml")
    assert status == 2 and "has no place on a map" in errors


def test_it_replaces_its_own_file_but_not_a_users_waypoints(tmp_path, persmon):
    path = write_site(tmp_path, FIELD, points=POINTS | {"reduction": 6})
    assert export(persmon, path) == export(persmon, path)
    (mine := tmp_path / "wp.yaml").write_text("[[1, 2], [3, 4]]")
    status, _, errors = persmon("export", path, "-o", mine)
    assert (status, mine.read_text()) == (2, "[[1, 2], [3, 4]]") and "--force" in errors
    assert export(persmon, path, "--force")["waypoints"] == [len(loaded(mine))]


def test_a_plan_from_before_the_mission_changed_is_named(tmp_path, persmon):
    export(persmon, write_site(tmp_path, FIELD, points=POINTS | {"reduction": 6}))
    path = write_site(tmp_path, FIELD, points=POINTS | {"reduction": 6, "growth": 0.3})
    words = "--plan", tmp_path / "plan.json", "-o", tmp_path / "wp.yaml", "--json"
    assert "was made for another mission" in persmon("export", path, *words)[1]["warnings"][0]
