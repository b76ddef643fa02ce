"""Points and starts on a site, and what is said when they are wrong."""

import math

import numpy as np
import pytest
from site_oracle import faults
from sites import Drawing, load_site, two_rooms

from persmon_ros import InputError, load_plan, plan, save_plan

RATES = {"growth": 0.1, "reduction": 3}
FIELD, AIR = {"bounds": [[0, 0], [10, 6]]}, {"bounds": [[0, 0, 0], [10, 6, 4]]}
LANE = {"nodes": {"a": [1, 1], "b": [9, 1]}, "lanes": [["a", "b"]]}


def robot(start=(1, 1), **more):
    return {"robots": [{"start": list(start), "sensing_range": 2} | more]}


def points(*positions):
    return {"points": RATES | {"positions": list(positions)}}


def closet():
    return two_rooms().box(6, 1, 9, 3).box(6.2, 1.2, 8.8, 2.8, blocked=False)


@pytest.mark.parametrize(
    ("site", "sections", "expected"),
    [
        (two_rooms(), robot((5, 2)), r"start \(5, 2\) is in a wall.* such as \([45]\.\d+, [12]"),
        (two_rooms(), robot((-3, 2)), "is in a wall, or off the mapped floor"),
        (two_rooms(), robot(radius=2, clearance=1), "no place with 3 m of room"),
        (two_rooms(), {"robots": [{"sensing_range": 2}]}, "the key 'start' is missing"),
        (two_rooms(), {"robots": [{"sensing_range": 2, "start": 3}]}, r"a place is \[x, y\]"),
        (two_rooms(), robot(radius=0.6), r"point 1 at \(8, 2\) .* no robot can get through"),
        (closet(), {}, "point 1 .* can never be seen"),
        (two_rooms().box(6, 0, 10, 4), {}, "point 1 .* over 0.5 m inside a wall"),
        (FIELD, points([2, 2], [20, 2], [30, 2]), "no robot may come within 2 m.* Nor can point 2"),
        (FIELD, points([200, 200], [800, 200]), "Check their frame and unit"),
        (FIELD, points(2, 3), "each point needs x and y"),
        (FIELD, robot((12, 1)), "has no place within the bounds"),
        (FIELD, {"points": RATES | {"count": 4}}, "points.count: unknown key"),
        (FIELD, {"points": RATES | {"nodes": "all"}}, "the site has no graph"),
        (FIELD, {"points": RATES | {"spacing": 0.01}}, "limit of 10,000"),
        (FIELD, {"route": {"length": 5}}, "exactly one of route, site"),
        (
            LANE,
            {"robots": robot((5, 0.4))["robots"] + robot((5, 1.6))["robots"], "separation": 1},
            "would meet as they join it",
        ),
        (AIR, {}, r"a place is \[x, y, z\]"),
        ({"bounds": [[0, 0], [1, 1, 1]]}, {}, "must be two corners"),
        ({"frame": "map"}, {}, "needs a map, a graph, nodes with lanes, or bounds"),
        ({"lanes": [["a", "b"]]} | FIELD, {}, "goes with 'nodes'"),
        (
            FIELD,
            {"robots": robot()["robots"] + robot((1.3, 1.4))["robots"], "separation": 1},
            "robot_1 and robot_2 start 0.5 m apart",
        ),
    ],
)
def test_a_bad_site_names_the_thing_and_the_cure(tmp_path, site, sections, expected):
    with pytest.raises(InputError, match=rf"mission\.yaml:\d+:.*{expected}"):
        load_site(tmp_path, site, **sections)


def test_a_point_that_walls_hide_from_the_lanes_is_named(tmp_path):
    with pytest.raises(InputError, match=r"point 1 at \(8, 2\) .* walls hide it"):
        load_site(tmp_path, LANE | {"map": closet().box(0, 0.8, 10, 1.1, False).save(tmp_path)})


def test_a_point_on_a_wall_counts_as_the_nearest_free_place_that_can_be_seen(tmp_path):
    mission = load_site(tmp_path, closet(), **points([4.97, 2], [5.03, 2], [7, 2.85], [2, -0.2]))
    expected = [[4.925, 2], [5.075, 2], [7, 3.025], [2, 0.075]]
    assert mission.points.positions == pytest.approx(np.array(expected), abs=0.026)


def test_spacing_covers_the_floor_and_leaves_out_rays_specks_and_closed_rooms(tmp_path):
    drawing = Drawing(np.ones((200, 400), bool)).box(1, 1, 9, 7, False)
    drawing.box(9, 3, 14, 3.8, False)  # a corridor that the lattice may miss
    drawing.box(12, 6, 18, 9, False).box(9, 6.5, 11.5, 6.6, False).box(3, 7, 3.1, 10, False)
    mission = load_site(tmp_path, drawing, points=RATES | {"spacing": 2}, **robot((2, 2)))
    x, y = mission.points.positions.T
    in_room, in_corridor = (x < 9) & (y < 7), (x > 9) & (x < 14) & (abs(y - 3.4) < 0.4)
    assert (in_room | in_corridor).all() and in_corridor.sum() >= 2
    floor = np.mgrid[1.1:9:0.2, 1.1:7:0.2].reshape(2, -1, 1)
    assert np.hypot(floor[0] - x, floor[1] - y).min(axis=1).max() < 2


def test_spacing_fills_open_space_in_three_dimensions(tmp_path):
    mission = load_site(tmp_path, AIR, points=RATES | {"spacing": 2}, **robot((0, 0, 0)))
    assert mission.points.positions.shape == (5 * 3 * 2, 3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", "name,x (cm),y (cm),z (cm),growth\nvalve,200,300,150,0.2\ntap,0,0,0,0.2\n"),
        (
            "p.yaml",
            "valve: {x: 2, y: 3, z: 1.5, growth: 0.2}\ntap: {x: 0, y: 0, z: 0}\n",
        ),
    ],
)
def test_a_file_gives_heights_only_where_the_site_has_them(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    listed = RATES | {"file": name}
    flat, high = (
        load_site(tmp_path, FIELD, points=listed),
        load_site(tmp_path, AIR, points=listed, **robot((0, 0, 0))),
    )
    assert flat.points.positions.tolist() == [[2, 3], [0, 0]] and flat.points.names[0] == "valve"
    assert high.points.positions.tolist() == [[2, 3, 1.5], [0, 0, 0]]


def test_latitude_and_longitude_need_the_sites_datum(tmp_path):
    listed = points({"lat": 48.00002, "lon": 11.00005})
    found = load_site(tmp_path, FIELD | {"datum": [48, 11]}, **listed).points.positions
    assert found[0] == pytest.approx([3.731, 2.224], abs=2e-3)
    with pytest.raises(InputError, match=r"Add site\.datum"):
        load_site(tmp_path, FIELD, **listed)


@pytest.mark.parametrize(
    ("site", "start", "joins"),
    [(LANE, (3, 1.6), (3, 1)), (FIELD, (-0.5, 2), (0, 2)), (two_rooms(), (4.9, 2), (4.675, 2))],
)
def test_a_start_beside_the_allowed_space_is_joined_to_it(tmp_path, site, start, joins):
    mission = load_site(tmp_path, site, **robot(start))
    found = plan(mission, effort=0.1)
    knots = found.trajectories[0]
    assert knots[0].tolist() == [0, *start] and math.dist(knots[1, 1:], joins) < 0.04
    save_plan(found, tmp_path / "plan.json")
    assert load_plan(mission, tmp_path / "plan.json").cost == found.cost


@pytest.mark.parametrize("resolution", [0.02, 0.05, 0.1])
def test_a_robot_gets_through_any_door_that_it_fits_with_a_cell_to_spare(tmp_path, resolution):
    drawing = Drawing.hall(10, 6, resolution).box(4.9, 0, 5.1, 6)
    drawing.box(4.8, 4.3, 5.2, 4.8 + resolution, blocked=False)
    mission = load_site(tmp_path, drawing)
    paths = plan(mission, effort=0.1).trajectories
    said = {"site": {}, "horizon": 60} | robot()
    assert paths[0][:, 1].max() > 6 and not faults(said, drawing, paths)
