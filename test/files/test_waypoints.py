import json

import pytest
import yaml
from waypoint_files import NAMED_TREES, NAMES, PLAIN_TREES, ROUTE, TEXTS, lines, pose

from persmon_ros import InputError, load_mission


@pytest.fixture
def read(tmp_path):
    """The mission that has this file as both its route and its points."""

    def read(content, name="places.yaml", points=None, **route):
        text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
        (tmp_path / name).write_text(text)
        source = {"file": name} | route
        points = (points or source) | {"growth": 0.1, "reduction": 1}
        document = {"route": source, "points": points, "robots": [{"sensing_range": 1}]}
        (tmp_path / "mission.yaml").write_text(yaml.safe_dump(document))
        return load_mission(tmp_path / "mission.yaml")

    return read


@pytest.mark.parametrize("shape", [*NAMED_TREES, *PLAIN_TREES])
@pytest.mark.parametrize("form", ["yaml", "json", "tabbed.json"])
def test_trees(read, shape, form):
    document = (NAMED_TREES | PLAIN_TREES)[shape]
    text = json.dumps(document, indent="\t" if form == "tabbed.json" else None)
    mission = read(document if form == "yaml" else text, f"places.{form}")
    assert mission.route.vertices.tolist() == ROUTE and mission.route.frame == "map"
    assert mission.points.positions.tolist() == [0, 9.5, 14.5, 26.5] and not mission.warnings
    assert shape in PLAIN_TREES or list(mission.points.names) == NAMES


@pytest.mark.parametrize("name", TEXTS)
def test_texts(read, name):
    mission = read(TEXTS[name], name)
    assert mission.route.vertices.tolist() == ROUTE and not mission.warnings
    assert mission.points.positions.tolist() == [0, 9.5, 14.5, 26.5]


@pytest.mark.parametrize(
    ("content", "name", "frame"),
    [
        ({"frame_id": "/site", "goals": ROUTE}, "a.yaml", "site"),
        ({"waypoint_frameid": "odom", "goals": ROUTE}, "a.yaml", "odom"),
        ({"header": {"frame_id": "odom"}, "poses": [pose(*xy) for xy in ROUTE]}, "a.yaml", "odom"),
        ([{"frame": "floor2", "x": x, "y": y} for x, y in ROUTE], "a.yaml", "floor2"),
        (lines("{x},{y},map", "x,y,frame_id"), "a.csv", "map"),
        (lines("{x},{y},{n}", "x,y,frame"), "a.csv", "odom"),
    ],
)
def test_the_frame_is_the_files_own(read, content, name, frame):
    assert read(content, name).route.frame == frame


def test_numbered_names_keep_the_order_that_someone_gave_them(read):
    rooms = dict(zip(["room3", "room1", "room4", "room2"], ROUTE))
    assert read(rooms).points.names == tuple(rooms)


def test_points_take_their_rates_from_the_file(read):
    places = [{"x": x, "y": y} for x, y in ROUTE]
    places[1]["growth (1/min)"] = 30
    assert read(places).points.growth.tolist() == [0.1, 0.5, 0.1, 0.1]


@pytest.mark.parametrize(
    ("content", "name", "options", "choices"),
    [
        ({"routes": {"day": ROUTE[:2], "night": ROUTE}}, "a.yaml", 2, ["night", "routes.night", 2]),
        ([{"name": "day", "wp": ROUTE[1:]}, {"name": "eve", "wp": ROUTE}], "a.yaml", 2, ["eve"]),
        ({"waypoints": [value for xy in ROUTE for value in xy]}, "a.yaml", 2, ["waypoints:x,y"]),
        (lines("10{n},{x},{y}"), "a.csv", 2, ["id,x,y"]),
        ("1,0.5,0\n2,10,0\n3,10,5\n4,-2,5\n", "a.csv", 2, ["id,x,y"]),
        (lines("{n},0,{x},{y}", "robot_x,robot_y,goal_x,goal_y"), "a.csv", 2, ["goal"]),
        ({"places": dict(zip("abcd", ROUTE)), "docks": ["a", "d"]}, "a.yaml", 2, ["places"]),
    ],
)
def test_where_there_is_a_choice_the_user_makes_it(read, content, name, options, choices):
    with pytest.raises(InputError, match=r"several ways.*route\.select") as error:
        read(content, name)
    assert len(str(error.value).splitlines()) == 1 + options
    for choice in choices:
        assert read(content, name, select=choice).route.vertices.tolist() == ROUTE
    with pytest.raises(InputError, match="has no list 'nope'"):
        read(content, name, select="nope")


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("- {x: 0, y: 0}\n- {x: 1}\n- {x: 2, y: 2}", "a.yaml", r"a.yaml:2: is not a place"),
        ("- {x: 0, y: 0}\n- {x: 1, y: }\n", "a.yaml", r"a.yaml:2: y: is empty"),
        ("- [0, 0]\n- [1, one]\n- [2, 2]", "a.yaml", r"a.yaml:2: is not a place"),
        ("- [0, 0, 0]\n- [lO, 5, 0]\n- [7, 2, 0]", "a.yaml", r"a.yaml:2: is not a place"),
        ("- pose: [0, 0, 0]\n- pose: [1.5.2, 5, 0]", "a.yaml", "'1.5.2' is not a finite"),
        ("- [0, 0, 0]\n- [5, .nan, 0]\n", "a.yaml", r"a.yaml:2: '.nan' is not a finite"),
        ("a: [0, 0]\nb: [1]\nc: [2, 2]", "a.yaml", r"a.yaml:2: b: is not a place"),
        ("wp1: {pose: [0, 0]}\nwp2: {pose: }\nwp3: {pose: [1, 1]}", "a.yaml", r"2: wp2: is not"),
        ("x: [0, 1, 2]\ny: [0, 1]", "a.yaml", "y: has 2 values for the 3 of x"),
        ("- {x: 0, y: 0, frame: a}\n- {x: 1, y: 0, frame: b}", "a.yaml", "several frames: a, b"),
        ("- {x: 0, y: 0}\n- {lat: 1, lon: 0}", "a.yaml", "a.yaml:2: x: is empty"),
        ("speed: 3\nname: patrol", "a.yaml", "holds no list of places"),
        ('[{"x": 0, "y": 0},\n {"x": 1, "y": 0}', "a.json", "not valid YAML"),
        ("x (mm),y\n0,0\n1,1\n", "a.csv", "only one of x and y is in mm"),
        ("x,z\n0,0\n1,1\n", "a.csv", "both of the columns x and y"),
        ("time,a,b\n0.1,0,0\n0.2,1,1\n", "a.csv", "cannot tell what its columns are"),
        ("n/a,0,0\n5,0,0\n5,5,0\n", "a.csv", "a.csv:1: column 1: 'n/a' is not a finite"),
        ("0,0,0\n5\n5,5,0\n", "a.csv", "a.csv:2: column 2: is empty"),
    ],
)
def test_no_damaged_place_is_passed_over(read, text, name, expected):
    with pytest.raises(InputError, match=expected):
        read(text, name)


@pytest.mark.parametrize(
    "document",
    [
        [{"go": ROUTE[0]}, {"wait": 5}, *({"go": xy} for xy in ROUTE[1:])],
        {"origin": [9, 9]} | dict(zip("abcd", ROUTE)),
        {f"wp{n}": xy for n, xy in enumerate(ROUTE)} | {"gains": [1, 2, 3]},
    ],
)
def test_what_is_left_out_is_said(read, document):
    mission = read(document)
    assert mission.route.vertices.tolist() == ROUTE
    assert len(mission.warnings) == 1 and "was left out" in mission.warnings[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("order,x,y\n2,0,0\n1,5,0\n", "not by their 'order'"),
        ("route,x,y\na,0,0\nb,5,0\n", "joined into one route"),
        ("xMm,yMm\n0,0.0\n5,0.0\n", "its headings are unknown"),
    ],
)
def test_a_column_that_is_passed_over_but_may_matter_gets_a_warning(read, text, expected):
    assert expected in read(text, "a.csv").warnings[0]
