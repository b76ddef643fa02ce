"""Lanes from Nav2's route graphs, Open-RMF's nav graphs, and the mission itself."""

import json
import math

import numpy as np
import pytest
import yaml
from sites import Drawing, load_site

from persmon_ros import InputError, plan

PLACES = {3: [1, 1], 7: [5, 1], 8: [5, 4]}
EVERY_NODE = {"nodes": "all", "growth": 0.1, "reduction": 3}


def node(number, place, **metadata):
    properties = {"id": number, "frame": "map", "metadata": metadata}
    return {"properties": properties, "geometry": {"type": "Point", "coordinates": place}}


def edge(start, end, **metadata):
    properties = {"id": 7, "startid": start, "endid": end, "metadata": metadata}
    return {"properties": properties, "geometry": {"type": "MultiLineString"}}


def route_graph(folder, *features, **sections):
    nodes = [node(number, place) for number, place in PLACES.items()]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}
    (folder / "g.geojson").write_text(json.dumps({"crs": crs, "features": [*features, *nodes]}))
    return load_site(folder, {"graph": "g.geojson"}, **{"points": EVERY_NODE} | sections)


def rmf_graph(folder, levels, robots=None, **site):
    (folder / "0.yaml").write_text(yaml.safe_dump({"building_name": "b", "levels": levels}))
    sections = {"robots": robots} if robots else {}
    return load_site(folder, {"graph": "0.yaml"} | site, points=EVERY_NODE, **sections)


def lanes_of(mission):
    space = mission.site.space
    return {
        (space.nodes[lane.start].id, space.nodes[lane.end].id): speed
        for lane, speed in zip(space.lanes, space.speeds(2.0))
    }


def test_a_route_graph_has_directed_edges_with_speed_limits(tmp_path):
    mission = route_graph(
        tmp_path, edge(3, 7, speed_limit=50), edge(3, 7), edge(7, 7), edge(7, 8, speed_limit=0),
        edge(8, 3, abs_speed_limit=0.3), edge(8, 7, speed_limit=0.85), node(9, [9, 9], name="bin"),
        edge(8, 9), edge(9, 8),
    )  # fmt: skip
    assert lanes_of(mission) == {
        ("3", "7"): 1, ("7", "8"): 2, ("8", "3"): 0.3, ("8", "7"): 1.7, ("8", "9"): 2, ("9", "8"): 2
    }  # fmt: skip
    assert mission.points.names == ("bin", "3", "7", "8") and "85%" in mission.warnings[0]


def test_all_leaves_out_the_nodes_with_no_way_there_or_back_and_a_list_may_not(tmp_path):
    features = edge(3, 7), edge(7, 3), edge(7, 8), node(9, [20, 20])
    mission = route_graph(tmp_path, *features)
    assert mission.points.names == ("3", "7") and "leaves out points 9, 8" in mission.warnings[0]
    assert plan(mission, effort=0.1).trajectories[0][:, 2].max() == 1
    with pytest.raises(InputError, match=r"point 8 at \(5, 4\) can never be seen: .* no way back"):
        route_graph(tmp_path, *features, points=EVERY_NODE | {"nodes": [3, 8]})


def test_a_robot_may_start_on_a_lane_that_only_leads_in(tmp_path):
    points = EVERY_NODE | {"nodes": [7, 8]}
    mission = route_graph(tmp_path, edge(3, 7), edge(7, 8), edge(8, 7), points=points)
    knots = plan(mission, effort=0.1).trajectories[0]
    assert (np.diff(knots[:, 1]) >= 0).all() and knots[-1, 1] == 5


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ([edge(3, 7), edge(7, 8)], r"the lanes from the start \(1, 1\) have no way back"),
        ([edge(3, 4)], "no node has the id 4"),
        ([edge(3, 7), node(3, [0, 0])], "two nodes in different places have the id 3"),
        ([edge(3, 3)], "has no lane between two nodes"),
        ([edge(7, 8), edge(8, 7)], "has no lane within the tolerance of 1 m"),
        ([edge(3, 7, speed_limit="fast")], "'fast' is not a finite number"),
        ([node(4, [1])], "this one has 1 numbers"),
    ],
)
def test_a_bad_route_graph_is_refused_with_its_cause(tmp_path, features, expected):
    with pytest.raises(InputError, match=expected):
        route_graph(tmp_path, *features)


LEVEL = {
    "vertices": [[1, 1, {"name": "dock", "is_charger": True}], [5, 1, {"name": ""}]],
    "lanes": [[0, 1, {"speed_limit": 0}], [1, 0, {"speed_limit": 0.4}]],
}


def test_an_rmf_graph_has_levels_names_chargers_and_a_frame_of_its_own(tmp_path):
    mission = rmf_graph(tmp_path, {"L1": LEVEL})
    assert lanes_of(mission) == {("0", "1"): 2, ("1", "0"): 0.4}
    assert mission.points.names == ("dock", "1") and mission.site.space.nodes[0].charger
    moved = rmf_graph(
        tmp_path, {"L1": {}, "L2": LEVEL}, level="L2", graph_origin=[2, 0, math.pi / 2]
    )
    assert moved.points.positions == pytest.approx(np.array([[1, 1], [1, 5]]))


def test_a_battery_docks_at_the_nearest_charger_that_has_a_way_back(tmp_path):
    places = [(1, 1, False), (5, 1, True), (9, 1, True), (1, 2, True)]
    level = {
        "vertices": [[x, y, {"is_charger": charger}] for x, y, charger in places],
        "lanes": [[0, 1], [1, 0], [1, 2], [2, 1], [0, 3]],
    }
    robot = {"sensing_range": 2, "battery": {"endurance": 100, "charge_time": 10}}
    robots = [robot | {"start": start} for start in ([1, 1], [8, 1])]
    assert [r.dock for r in rmf_graph(tmp_path, {"L1": level}, robots).robots] == [(5, 1), (9, 1)]


@pytest.mark.parametrize(
    ("levels", "site", "expected"),
    [
        ({"L1": LEVEL, "L2": LEVEL}, {}, "Choose one with site.level: L1, L2"),
        ({"L1": LEVEL}, {"level": "roof"}, "no such level. Choose from: L1"),
        ({"L1": LEVEL | {"drawing": {"filename": "a.png"}}}, {}, "traffic editor's file"),
        ({"L1": LEVEL | {"vertices": [[90, 80, 0, "dock"]]}}, {}, "traffic editor's file"),
        ({"L1": LEVEL | {"lanes": [[0, 2, {}]]}}, {}, "must be a whole number from 0 to 1"),
    ],
)
def test_a_bad_rmf_graph_is_refused_with_its_cause(tmp_path, levels, site, expected):
    with pytest.raises(InputError, match=expected):
        rmf_graph(tmp_path, levels, **site)


NODES = {"gate": [1, 1], "hall": [5, 1], "lab": [5, 4]}


def test_written_lanes_may_be_chains_and_robots_may_start_at_a_name(tmp_path):
    site = {"nodes": NODES, "lanes": [["gate", "hall"]]}
    site["one_way"] = [["hall", "lab", "gate", {"speed": 0.5}]]
    robots = [{"start": "lab", "sensing_range": 1}]
    mission = load_site(tmp_path, site, points=EVERY_NODE, robots=robots)
    assert mission.robots[0].start == (5, 4) and lanes_of(mission) == {
        ("gate", "hall"): 2, ("hall", "gate"): 2, ("hall", "lab"): 0.5, ("lab", "gate"): 0.5
    }  # fmt: skip
    with pytest.raises(InputError, match=r"no node is named 'hal'\. Did you mean 'hall'"):
        load_site(tmp_path, site | {"lanes": [["gate", "hal"]]})


def test_a_keepout_zone_closes_the_lanes_through_it(tmp_path):
    mask = Drawing(np.zeros((60, 60), bool), 0.1).box(2.9, 0.5, 3.1, 1.5).save(tmp_path, "mask")
    site = {"nodes": NODES, "lanes": [["gate", "hall", "lab", "gate"]], "keepout": mask}
    mission = load_site(tmp_path, site, points=EVERY_NODE)
    assert ("gate", "hall") not in lanes_of(mission) and "close 1 lane" in mission.warnings[0]
