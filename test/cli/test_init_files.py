"""`persmon init` keeps what a user's files say, or says what it leaves out."""

import json
import math

import pytest
import yaml
from sites import Drawing, load_site

from persmon_ros import InputError, load_mission
from persmon_ros.files.yaml_tree import parse

HALL = Drawing.hall(12, 8, 0.1)


@pytest.fixture
def init(persmon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(option, name, text, *words):
        (tmp_path / name).write_text(text if isinstance(text, str) else yaml.safe_dump(text))
        status, _, errors = persmon("init", option, name, *words)
        return None if status else load_mission("mission.yaml"), errors

    return run


TABLE = "name;x;y;growth (per min);every (min);initial\nsink;2;2;90;5;\n;9;2;;;3\nhob;9;6;1,2;;\n"
TREE = [
    {"name": "sink", "pose": {"x": 2, "y": 2}, "growth": 1.5, "every": 300},
    {"pose": {"x": 9, "y": 2}, "initial": 3},
    {"name": "hob", "pose": {"x": 9, "y": 6}, "growth": 0.02},
]


@pytest.mark.parametrize("on_a_map", [True, False])
@pytest.mark.parametrize("file", [("w.csv", TABLE), ("w.yaml", TREE)])
def test_waypoints_keep_their_own_rates(init, tmp_path, file, on_a_map):
    mission, errors = init("--waypoints", *file, *["--map", HALL.save(tmp_path)] * on_a_map)
    points = mission.points
    assert points.names == ("sink", "1", "hob") and not errors
    assert points.growth.tolist() == [1.5, 0.01, 0.02] and points.initial.tolist() == [0, 3, 0]
    assert points.ceiling.tolist() == [450, math.inf, math.inf]


@pytest.mark.parametrize("label", ["dwell", "Wait time (s)", "heading", "direction", "priority"])
def test_a_column_or_key_that_looks_like_a_setting_gets_a_note(init, tmp_path, label):
    rows = [{"x": x, "y": 2, label: 5, "yaw": 0, "owner": "Bo"} for x in (2, 9)]
    table = "\n".join(",".join(map(str, row)) for row in [rows[0], *(r.values() for r in rows)])
    for name, text in ("w.csv", table), ("w.json", json.dumps(rows)):
        errors = init("--waypoints", name, text, "--force")[1]
        assert errors.count("warning") == 1 and f"{label!r} looks like a setting" in errors
        points = {"file": name, "growth": 0.1, "reduction": 3}
        (warning,) = load_site(tmp_path, {"bounds": [[0, 0], [9, 9]]}, points=points).warnings
        assert repr(label) in warning


def test_a_column_that_resembles_a_rate_does_not_stop_a_route(init):
    mission, errors = init("--waypoints", "w.csv", "x,y,section\n0,0,a\n5,0,b\n")
    assert mission.route.length == 5 and "'section'" in errors


@pytest.mark.parametrize("key", ["verts", "outline", "area"])
def test_places_are_found_beside_the_outlines_around_them(init, key):
    corners = [{"x": x, "y": y} for x, y in ((1, 0), (0, 1), (-1, 0))]
    nodes = [
        {
            "meta": {"map": "farm"},
            "node": {"name": f"row{n}", "pose": {"x": n, "y": 0}, key: corners},
        }
        for n in range(0, 80, 2)
    ]
    mission, errors = init("--waypoints", "w.json", json.dumps(nodes))
    if key == "area":  # which is not known to be an outline
        assert "41. (the whole file): 40 places with names" in errors
    else:
        assert mission.route.length == 78 and "row78" in mission.points.names


def test_a_dock_database_is_named(init):
    docks = {"a": {"type": "plug", "pose": [1.0, 2.0, 0.0]}}
    mission, errors = init("--waypoints", "d.yaml", {"docks": docks})
    assert not mission and "Nav2's dock database" in errors
    docks["b"] = {"type": "plug", "pose": [5.0, 2.0, 0.0]}
    mission, errors = init("--waypoints", "d.yaml", {"docks": docks})
    assert mission.route.length == 4 and "Nav2's dock database" in errors


def test_an_error_names_the_option_and_not_the_missions_key(init, tmp_path):
    level = {"vertices": [[0, 0, {}], [4, 0, {}]], "lanes": [[0, 1, {}], [1, 0, {}]]}
    assert (
        "with --level: a, b" in init("--graph", "g.yaml", {"levels": {"a": level, "b": level}})[1]
    )
    assert "'--graph'" in init("--level", "a", "", "--map", HALL.save(tmp_path))[1]


@pytest.mark.parametrize("lanes", [False, True])
def test_a_grid_of_points_stays_out_of_keep_out_zones(init, tmp_path, lanes):
    mask = Drawing.hall(12, 8, 0.1).box(2, 2.5, 10, 5.5).save(tmp_path, "mask")
    level = {"vertices": [[1, 1.5, {}], [11, 1.5, {}]], "lanes": [[0, 1, {}], [1, 0, {}]]}
    words = "--map", HALL.save(tmp_path), "--keepout", mask, *["--graph", "g.yaml"] * lanes
    (tmp_path / "g.yaml").write_text(yaml.safe_dump({"levels": {"a": level}}))
    x, y = init("--frame", "map", "", *words)[0].points.positions.T
    assert len(x) >= 6 and not ((abs(x - 6) < 4) & (abs(y - 4) < 1.5)).any()


def test_a_blank_key_that_is_required_names_no_default(tmp_path):
    (path := tmp_path / "m.yaml").write_text(
        "site: {bounds: [[0, 0], [5, 5]]}\npoints: {}\nrobots: [{start: , sensing_range: 1}]"
    )
    with pytest.raises(InputError, match=r"'start' is missing or empty\. Add it\.$"):
        load_mission(path)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{"name": "lab \\ud83e\\uddea"}', "lab \U0001f9ea"),
        ('name: "lab \\uD83E\\uDDEA"', "lab \U0001f9ea"),
        ('{"name": "cut \\ud83e"}', "cut \ufffd"),
        ('{"name": "C:\\\\ud83e\\/"}', "C:\\ud83e/"),
        ('{"name"\n\t: "a\x7f\x85\u2028b"}', "a\x7f\x85\u2028b"),
    ],
)
def test_json_is_read_where_yaml_differs_from_it(text, name):
    assert parse(text, "a.json").data["name"].data == name


@pytest.mark.parametrize(("last", "length"), [("Total;7,5;2", 4.5), ("Total;9;1", 7.5)])
def test_a_row_of_totals_is_no_place_but_a_place_may_have_that_name(init, last, length):
    mission, errors = init("--waypoints", "w.csv", f"name;x;y\na;1,5;1\nb;6;1\n{last}\n")
    assert mission.route.length == length and ("w.csv:4: is a row" in errors) == (length == 4.5)


@pytest.mark.parametrize("form", ["```json\n{}\n```\n", "// the annex\n{}"])
def test_a_file_may_have_a_code_fence_or_a_comment(init, form):
    level = {"vertices": [[0, 0, {}], [4, 0, {}]], "lanes": [[0, 1, {"door_name": "d"}], [1, 0]]}
    mission, errors = init("--graph", "g.json", form.format(json.dumps({"levels": {"a": level}})))
    assert len(mission.points) == 2 and "g.json:2:" in errors
