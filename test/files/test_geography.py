"""Latitude and longitude, against the tangent plane that robot_localization uses."""

import json
from pathlib import Path

import numpy as np
import pytest
from bag_writer import CORRIDOR, TIMES, fix, pose, position, stepped_cost, write_bag
from missions import write_mission

from persmon_ros import InputError, load_mission
from persmon_ros.files.geography import Datum
from persmon_ros.model.mission_file import dump_mission, parse_mission

YARD = [(-33.85, 151.2), (-33.8497, 151.2), (-33.8497, 151.2004)]
RATES = {"growth": 0.1, "reduction": 2}


def east_and_north(degrees, datum):
    """By way of Earth-centred coordinates on WGS 84."""
    lat, lon = np.radians([datum, *degrees]).T
    squared = 6.69437999014e-3
    radius = 6378137 / np.sqrt(1 - squared * np.sin(lat) ** 2)
    centred = radius * [
        np.cos(lat) * np.cos(lon),
        np.cos(lat) * np.sin(lon),
        (1 - squared) * np.sin(lat),
    ]
    up = [np.cos(lat[0]) * np.cos(lon[0]), np.cos(lat[0]) * np.sin(lon[0]), np.sin(lat[0])]
    east = [-np.sin(lon[0]), np.cos(lon[0]), 0]
    return (centred.T[1:] - centred.T[0]) @ np.array([east, np.cross(up, east)]).T


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("datum", [(48.1, 11.5), (-70, -60), (0.001, 179.999)])
def test_places_within_five_kilometres_agree_to_a_millimetre(datum):
    degrees = datum + np.random.default_rng(0).uniform(-0.03, 0.03, (50, 2))
    degrees[:, 1] = (degrees[:, 1] + 180) % 360 - 180
    assert Datum(*datum).to_metres(degrees) == pytest.approx(
        east_and_north(degrees, datum), abs=1e-3
    )


def test_a_datums_yaw_is_that_of_the_x_axis():
    north = Datum(48.1, 11.5, np.pi / 2).to_metres(np.array([[48.101, 11.5]]))
    assert north[0] == pytest.approx([111.19, 0], abs=0.01)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in YARD)),
        ("a.csv", "Longitude (°);Latitude (°)\n" + "".join(f"{b};{a}\n" for a, b in YARD)),
        ("a.csv", "gps_lat,gps_lng\n" + "".join(f"{-a} S,{b} E\n" for a, b in YARD)),
        ("a.csv", "lat,ns,lon,ew\n" + "".join(f"{-a},S,{b},E\n" for a, b in YARD)),
        ("a.csv", "lat,lon\nS33 51,E151 12\nS33 50.982,151.2\nS33 50.982,E151 12.024"),
        ("a.csv", "lat;lon\n33°51'S;151°12'E\n33°50'58.92\"S;151.2\n-33.8497;151°12'01.44\"E"),
        ("a.csv", "".join(f"{lat},{lon}\n" for lat, lon in YARD)),
        ("a.json", json.dumps({"waypoints": [{"latitude": a, "longitude": b} for a, b in YARD]})),
        ("a.json", json.dumps({"lat_lon": YARD})),
        ("a.geojson", json.dumps({"type": "LineString", "coordinates": [p[::-1] for p in YARD]})),
    ],
)
def test_init_states_the_datum_and_gives_metres(persmon, name, text):
    Path(name).write_text(text)
    words = "init", "--waypoints", name
    if text[0] == "-":  # bare numbers could be metres
        assert "1. lat,lon: 3 places, as latitude and longitude" in persmon(*words)[2]
        words += "--select", "lat,lon"
    assert "The datum is at latitude -33.85 and longitude 151.2" in persmon(*words)[1]
    route = load_mission("mission.yaml").route
    assert (route.datum, route.frame) == ((*YARD[0], 0), "map")
    assert route.vertices == pytest.approx(east_and_north(YARD, YARD[0]), abs=1e-3)


@pytest.mark.parametrize("datum", [None, [-33.851, 151.199], {"lat": -33.851, "lon": 151.199}])
def test_a_missions_route_and_points_share_its_datum(tmp_path, datum):
    Path("points.csv").write_text("name,lat,lon\ngate,-33.8497,151.2002\n")
    route = {"waypoints": [{"lat": lat, "lon": lon} for lat, lon in YARD], "datum": datum}
    mission = load_mission(
        write_mission(tmp_path, route=route, points=RATES | {"file": "points.csv"})
    )
    expected = east_and_north(YARD, (-33.851, 151.199) if datum else YARD[0])
    assert mission.route.vertices == pytest.approx(expected, abs=1e-3)
    assert mission.points.positions == pytest.approx([mission.route.stations[1:].mean()], abs=1e-3)
    assert parse_mission(dump_mission(mission)).route.datum == mission.route.datum


@pytest.mark.parametrize(
    ("route", "table", "expected"),
    [
        ({}, "48.1,11.5", "need a datum"),
        (
            {"datum": [48.1, 11.5]},
            "11.5,48.1",
            "km from the datum.*order of latitude and longitude",
        ),
        ({"datum": [48.1, 11.5]}, "148.1,11.5", "a latitude is from -90 to 90"),
        ({"datum": [48.1, 11.5]}, "11.5 E,48.1 N", "is no latitude"),
        ({"datum": [48.1]}, "48.1,11.5", r"must be \[latitude, longitude\]"),
    ],
)
def test_degrees_that_cannot_be_placed_are_refused(tmp_path, route, table, expected):
    Path("points.csv").write_text(f"lat,lon\n{table}\n")
    points = RATES | {"file": "points.csv"}
    with pytest.raises(InputError, match=expected):
        load_mission(write_mission(tmp_path, route=CORRIDOR["route"] | route, points=points))


def fixes():
    """The usual drive, eastwards, with a moment in which the receiver is lost."""
    metres = east_and_north([(48.1, 11.5001)], (48.1, 11.5))[0, 0] * 1e4  # in a degree
    sound = [fix(time, 48.1, 11.5 + position(time) / metres) for time in TIMES]
    return [fix(-1, 0, 0), fix(-0.5, np.nan, np.nan), fix(3.05, 48.2, 11.5, status=-1), *sound]


@pytest.mark.parametrize("form", ["mcap", "sqlite3", "ros1"])
def test_a_bag_of_fixes_is_scored_as_its_odometry_would_be(persmon, tmp_path, form):
    bag = write_bag(tmp_path / "bag", [*fixes(), pose(0, 50), pose(20, 70)], form)
    route = CORRIDOR["route"] | {"datum": [48.1, 11.5]}
    mission = write_mission(tmp_path, **CORRIDOR | {"route": route, "horizon": None})
    found = persmon("analyze", bag, "--mission", mission, "--no-compare", "--json")[1]
    assert found["cost"] == pytest.approx(stepped_cost(), rel=1e-3)
    assert found["robots"][0]["dropped"] == {"without a fix": 3}


def test_a_bag_of_fixes_gives_a_route_and_needs_a_datum(persmon, tmp_path):
    bag = write_bag(tmp_path / "bag", fixes())
    assert persmon("init", "--from-bag", bag, "-o", "site.yaml")[0] == 0
    route = load_mission("site.yaml").route
    assert route.datum == (48.1, 11.5, 0)
    assert route.vertices == pytest.approx(np.array([[0, 0], [8, 0]]), abs=0.1)
    assert persmon("analyze", bag, "--mission", "site.yaml", "--no-compare")[0] == 0
    for shape, cure in (CORRIDOR["route"], "Add route.datum"), ({"length": 10}, "needs waypoints"):
        status, _, errors = persmon(
            "analyze", bag, "--mission", write_mission(tmp_path, route=shape)
        )
        assert status == 2 and cure in errors
