"""What Open-RMF's and Nav2's graphs hold beyond nodes and edges."""

import json

import pytest
import yaml
from sites import Drawing, load_site

from persmon_ros import InputError
from persmon_ros.model.mission_file import dump_mission, parse_mission

POINTS = {"nodes": "all", "growth": 0.1, "reduction": 3}


def rmf(folder, vertices, lanes):
    both_ways = [[*ends, own] for start, end, own in lanes for ends in ((start, end), (end, start))]
    levels = {"L1": {"vertices": vertices, "lanes": both_ways}}
    (folder / "0.yaml").write_text(yaml.safe_dump({"levels": levels}))
    return load_site(folder, {"graph": "0.yaml"}, points=POINTS)


def route_graph(folder, nodes=({}, {}), edge={}, **site):  # noqa: B006
    features = [
        {"properties": {"id": n} | own, "geometry": {"type": "Point", "coordinates": [n + 1, 1]}}
        for n, own in enumerate(nodes)
    ]
    features += [{"properties": {"startid": n, "endid": 1 - n} | edge} for n in (0, 1)]
    (folder / "g.json").write_text(json.dumps({"features": features}))
    return load_site(folder, {"graph": "g.json"} | site, points=POINTS)


@pytest.mark.parametrize("key", ["lift", "lift_cabin"])
def test_a_lifts_cabin_is_no_point_and_no_short_cut(tmp_path, key):
    vertices = [[1, 1, {"lift": ""}], [3, 1, {key: "goods"}], [5, 1, {}], [3, 6, {}]]
    mission = rmf(tmp_path, vertices, [(0, 1, {}), (1, 2, {}), (2, 3, {}), (3, 0, {})])
    assert mission.points.names == ("0", "2", "3") and "goods" in mission.warnings[0]
    assert mission.site.quickest_path(mission.robots[0], (1, 1), (5, 1))[:, 2].max() == 6
    assert parse_mission(dump_mission(mission)).ground_fingerprint == mission.ground_fingerprint


@pytest.mark.parametrize(
    ("vertex", "lane", "named"),
    [
        ({}, {"door_name": "vault"}, "vault"),
        ({"mutex": "aisle"}, {"mutex": "aisle"}, "aisle"),
        ({}, {"dock_name": "plate"}, "plate"),
        ({}, {"orientation_constraint": "forward"}, "0 to bay, bay to 0"),
        ({"is_passthrough_point": True}, {}, "stop at: bay"),
        ({"is_passthrough_point": False}, {"door_name": "", "orientation_constraint": ""}, None),
    ],
)
def test_what_open_rmf_asks_for_gets_one_warning_by_name(tmp_path, vertex, lane, named):
    mission = rmf(tmp_path, [[1, 1, {}], [5, 1, {"name": "bay"} | vertex]], [(0, 1, lane)])
    assert [named in warning for warning in mission.warnings] == [True] * bool(named)


@pytest.mark.parametrize(
    ("edge", "named"),
    [
        ({"operations": [{"type": "open_gate", "trigger": "ON_ENTER"}]}, "open_gate"),
        ({"metadata": {"penalty": 10}}, "0 to 1, 1 to 0"),
        ({"cost": 4.5, "overridable": False}, "0 to 1, 1 to 0"),
        ({"cost": 4.5, "overridable": True, "operations": [], "metadata": {"penalty": 0.0}}, None),
    ],
)
def test_what_nav2_asks_for_gets_one_warning_by_name(tmp_path, edge, named):
    warnings = route_graph(tmp_path, edge=edge).warnings
    assert [named in warning for warning in warnings] == [True] * bool(named)


def test_a_route_graphs_frame_is_the_sites_unless_something_else_sets_that(tmp_path):
    nodes = [{"frame": "/yard"}, {}]
    alone = route_graph(tmp_path, nodes)
    assert (alone.ground.frame, alone.warnings) == ("yard", ())
    for site in {"frame": "map"}, {"map": Drawing.hall(4, 3).save(tmp_path)}:
        mission = route_graph(tmp_path, nodes, **site)
        assert mission.ground.frame == "map" and "is in 'yard'" in mission.warnings[0]
    moved = route_graph(tmp_path, nodes, graph_origin=[0, 0.5, 0])
    assert (moved.ground.frame, moved.warnings) == ("map", ())
    with pytest.raises(InputError, match="several frames: yard, map"):
        route_graph(tmp_path, [{"frame": "yard"}, {"frame": "map"}])
