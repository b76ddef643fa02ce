"""Exported waypoints show every point to a follower that stops short, as Nav2's does."""

import json

import numpy as np
import pytest
import yaml
from missions import write_mission
from sites import Drawing, write_site

FIELD = {"bounds": [[0, 0], [20, 10]]}


def export(persmon, path, *lines, words=()):
    """Export a plan that drives through each robot's positions slowly, and back to the first."""
    robots = [
        {"trajectory": [[40 * n, *np.ravel(p).tolist()] for n, p in enumerate([*line, line[0]])]}
        for line in lines
    ]
    document = {"format": np.size(lines[0][0]), "period": 40 * len(lines[0]), "robots": robots}
    (file := path.with_name("plan.json")).write_text(json.dumps(document))
    status, found, errors = persmon(
        "export", path, "--plan", file, "-o", path.with_name("wp.yaml"), "--json", *words
    )
    assert status == 0, errors
    rounds = []
    for name in found["files"]:
        entries = yaml.safe_load(path.with_name(name.rpartition("/")[2]).read_text())["waypoints"]
        rounds.append(np.array([entry["pose"][:2] for entry in entries.values()]))
    return rounds, [warning for warning in found["warnings"] if "never sees" in warning]


def nearest_approach(waypoints, point, tolerance):
    """Of a follower that steps straight at each goal until it is within the tolerance."""
    here, passed = waypoints[-1].copy(), []
    for lap in range(3):
        for goal in waypoints:
            while (distance := np.linalg.norm(goal - here)) > tolerance:
                here = here + (goal - here) * 0.01 / distance
                passed += [here] * (lap == 2)
    return np.linalg.norm(np.array(passed) - point, axis=1).min()


def site(folder, space, positions, starts=((3, 5),)):
    points = {"positions": positions, "growth": 0.001, "reduction": 50}
    robots = [{"start": list(start), "sensing_range": 2} for start in starts]
    return write_site(folder, space, horizon=None, points=points, robots=robots)


@pytest.mark.parametrize("tolerance", [0.25, 0.6])
def test_a_glance_from_a_turn_or_in_passing_is_kept(tmp_path, persmon, tolerance):
    points = [[1.15, 5], [16.8, 5], [9, 7.04]]
    (stops,), missed = export(
        persmon, site(tmp_path, FIELD, points), [(3, 5), (9, 5.14), (15, 5)],
        words=["--goal-tolerance", tolerance],
    )  # fmt: skip
    assert not missed and len(stops) == 3
    for point, planned in zip(points, [1.85, 1.8, 1.9]):
        assert nearest_approach(stops, point, tolerance) < planned + 0.03


def test_the_tolerance_is_the_profiles_and_waypoints_move_only_if_needed(tmp_path, persmon):
    server = {"goal_checker": {"xy_goal_tolerance": 0.4}}
    profile = tmp_path / "nav2.yaml"
    profile.write_text(yaml.safe_dump({"controller_server": {"ros__parameters": server}}))
    path = site(tmp_path, FIELD, [[4, 5], [16.8, 5]])
    for words, end in ((), 15.25), (("--profile", profile), 15.4):
        (stops,), _ = export(persmon, path, [(3, 5), (15, 5)], words=words)
        assert sorted(stops.tolist()) == [[3, 5], [end, 5]]


def test_a_waypoint_slides_along_a_wall_that_it_cannot_move_through(tmp_path, persmon):
    hall = Drawing.hall(20, 10)
    (stops,), missed = export(persmon, site(tmp_path, hall, [[4.9, 9.5]]), [(3, 5), (3, 9.7)])
    assert not missed and stops[:, 1].max() < 9.73
    assert nearest_approach(stops, [4.9, 9.5], 0.25) < 1.93


def test_each_robot_of_a_team_keeps_its_own_points(tmp_path, persmon):
    path = site(tmp_path, FIELD, [[1.1, 5], [18.9, 5]], starts=[(3, 5), (17, 5)])
    (left, right), _ = export(persmon, path, [(3, 5), (8, 5)], [(17, 5), (12, 5)])
    assert sorted([*left[:, 0], *right[:, 0]]) == [2.75, 8, 12, 17.25]


def test_waypoints_stay_on_the_lanes_and_a_point_beyond_a_dead_end_is_named(tmp_path, persmon):
    lanes = {"nodes": {"a": [1, 5], "b": [15, 5]}, "lanes": [["a", "b"]]}
    path = site(tmp_path, lanes, [[1.1, 5], {"name": "far", "x": 16.9, "y": 5}])
    (stops,), missed = export(persmon, path, [(3, 5), (15, 5)])
    assert sorted(stops.tolist()) == [[2.75, 5], [15, 5]]
    assert len(missed) == 1 and "point far" in missed[0]


@pytest.mark.parametrize("closed", [False, True])
def test_on_a_route_a_turn_moves_along_it(tmp_path, persmon, closed):
    route = {"waypoints": [[0, 0], [10, 0], [10, 10]], "frame": "map", "closed": closed}
    points = {"positions": [0.1, 16.9], "growth": 0.001, "reduction": 50}
    robots = [{"start": 2, "sensing_range": 2}]
    path = write_mission(tmp_path, route=route, horizon=None, points=points, robots=robots)
    (stops,), missed = export(persmon, path, [2, 15])
    assert not missed and stops.tolist() == [[1.75, 0], [10, 0], [10, 5.25], [10, 0]]
