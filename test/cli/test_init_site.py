"""`persmon init --map` gives a mission that plans, from maps as people really save them."""

import math
import random

import numpy as np
import pytest
from bag_writer import along, write_bag
from missions import ROOT
from PIL import Image
from sites import Drawing, rooms, save_settings, two_rooms

from persmon_ros import load_mission, plan

MAPS = ROOT / "config" / "sites" / "maps"


@pytest.fixture
def init(persmon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, output="mission.yaml", may_lose=lambda mission, place: False):
        status, _, errors = persmon("init", *words, "-o", output)
        assert status == 0, errors
        mission = load_mission(output)
        found = plan(mission, effort=0.01)
        lost = [point.position for point in found.points if point.name in found.given_up]
        assert math.isfinite(found.cost) and all(may_lose(mission, place) for place in lost)
        return mission, errors

    return run


def inside(places, low, high):
    return bool(((np.array(places) > low) & (np.array(places) < high)).all())


@pytest.mark.parametrize("seed", range(4))
def test_a_grid_covers_every_room_from_a_roomy_start(init, tmp_path, seed):
    rng = random.Random(seed)
    drawing, _ = rooms(rng, 3, 2, resolution=rng.choice([0.025, 0.05, 0.1]))
    drawing.origin = (rng.uniform(-30, 5), rng.uniform(-30, 5), seed % 2 * rng.uniform(-3, 3))
    (tmp_path / "out").mkdir()
    mission, _ = init("--map", drawing.save(tmp_path), output="out/mission.yaml")
    for middle in [drawing.place(5 * x + 2.5, 5 * y + 2.5) for x in range(3) for y in range(2)]:
        assert np.linalg.norm(mission.points.positions - middle, axis=1).min() < 2.4
    walls = [
        drawing.place(*(cell[::-1] + 0.5) * drawing.resolution)
        for cell in np.argwhere(drawing.blocked)
    ]
    assert np.linalg.norm(np.array(walls) - mission.robots[0].start, axis=1).min() > 0.5
    assert "map: ../map.yaml" in (tmp_path / "out" / "mission.yaml").read_text()


@pytest.mark.parametrize(
    ("outside", "free_thresh", "leak"),
    [(205, 0.196, False), (205, 0.25, False), (205, 0.25, True), (254, 0.196, False)],
    ids=["unknown", "unknown is free", "through a window", "drawn on white"],
)
def test_the_start_and_the_points_are_in_the_building(init, tmp_path, outside, free_thresh, leak):
    shades = np.full((400, 400), outside, np.uint8)
    shades[40:200, 200:360], shades[43:197, 203:357] = 0, 254
    shades[100:130, 200:203] = outside if leak else 0
    Image.fromarray(shades).save(tmp_path / "map.pgm")
    mission, _ = init("--map", save_settings(tmp_path, free_thresh=free_thresh))
    assert inside([mission.robots[0].start, *mission.points.positions], 10, 18)


@pytest.mark.parametrize(
    ("drawing", "room"),
    [
        (Drawing.hall(1.2, 0.9, 0.01), 0.25),
        (Drawing.hall(6, 0.4, 0.02), 0.1),
        (Drawing.hall(200, 120, 1.0), 0.35),
        (Drawing.hall(3, 3, 1.0), 0.35),
        (two_rooms().box(4.95, 4, 5.05, 4.35), 0.25),
        (Drawing(np.zeros((100, 100), bool)), 0.35),
    ],
    ids=["tiny", "narrow", "coarse", "one cell", "narrow door", "no walls"],
)
def test_odd_maps_plan_too(init, tmp_path, drawing, room):
    mission, _ = init("--map", drawing.save(tmp_path))
    assert mission.robots[0].room == pytest.approx(room)


def test_waypoints_become_points_and_one_that_cannot_be_seen_a_comment(init, tmp_path):
    rows = "name,x,y\nsafe,8,2\nnull,1,1\n#7: door,5,2\nyard,30,2\nsafe,8,2\n"
    (tmp_path / "tour.csv").write_text(rows.replace("#7: door", '"a: {b}"'))
    mission, errors = init("--map", two_rooms().save(tmp_path), "--waypoints", "tour.csv")
    assert mission.points.names == ("safe", "null", "a: {b}") and "point yard" in errors
    assert mission.robots[0].start == (8, 2)
    assert "# - {name: yard, x: 30, y: 2}" in (tmp_path / "mission.yaml").read_text()


def test_a_bags_places_become_points_with_its_stops_first(init, tmp_path):
    drive = np.array([[0, 1, 1], [12, 4, 4.5], [17, 4, 4.5], [23, 6.5, 4.5], [33, 9, 1]])
    bag = write_bag(tmp_path / "bag", along(drive))
    mission, _ = init("--map", two_rooms().save(tmp_path), "--from-bag", bag)
    assert mission.points.positions[:2] == pytest.approx(np.array([[1, 1], [4, 4.5]]), abs=0.1)
    assert mission.robots[0].start == (1, 1) and mission.robots[0].max_speed == 0.43
    assert np.linalg.norm(mission.points.positions - (9, 1), axis=1).min() < 2.2 and mission.endless


@pytest.mark.parametrize(
    "words", [(), ("--map", MAPS / "warehouse.yaml")], ids=["alone", "on a map"]
)
def test_a_graph_gives_lanes(init, words):
    def barely_in_range(mission, place):
        on_lanes = np.vstack([np.linspace(*lane, 500) for lane in mission.site.lines])
        return np.linalg.norm(on_lanes - place, axis=1).min() > 0.85 * mission.reach

    mission, _ = init("--graph", MAPS / "warehouse.geojson", *words, may_lose=barely_in_range)
    assert mission.ground.description.startswith("lanes") and len(mission.points) > 10


def test_a_mask_and_a_start_can_be_given(init):
    files = "--map", MAPS / "office.yaml", "--keepout", MAPS / "office_keepout.yaml"
    mission, _ = init(*files, "--start", 3, 8, "--sensing-range", 5)
    assert (mission.robots[0].start, mission.reach) == ((3, 8), 5) and mission.site.keepout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--map map.pgm", "--map: is an image"),
        ("--map none.yaml", "none.yaml: cannot read it"),
        ("--map map.yaml --length 5", "--length: is for a route"),
        ("--start 1 1", "--start: is for a site"),
        ("--map map.yaml --start 5 1", "the start (5, 1) is in a wall"),
        ("--map map.yaml --waypoints far.csv", "none of the places can be seen"),
        ("--map map.yaml --waypoints gps.csv", "--datum LAT LON"),
        ("--map map.yaml -o map.pgm --force", "would change one of the inputs"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(persmon, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    two_rooms().save(tmp_path)
    (tmp_path / "far.csv").write_text("x,y\n300,200\n800,200\n")
    (tmp_path / "gps.csv").write_text("lat,lon\n48.1,11.5\n48.2,11.5\n")
    status, _, errors = persmon("init", *words.split())
    assert status == 2 and message in errors and not (tmp_path / "mission.yaml").exists()
