"""Units in headings, rows and keys, and other things that a reader must not pass over."""

import math
import re

import pytest

from persmon_ros import InputError, load_mission
from persmon_ros.model.mission_file import dump_mission, parse_mission

MISSION = """route:
  length: 20
points: {file: points.csv, reduction: 1}
robots:
  - sensing_range: 2
"""


@pytest.fixture
def read(tmp_path):
    def read(table="position,growth\n3,0.1\n", mission=MISSION, encoding="utf-8"):
        (tmp_path / "points.csv").write_bytes(table.encode(encoding))
        (tmp_path / "mission.yaml").write_text(mission)
        return load_mission(tmp_path / "mission.yaml")

    return read


@pytest.mark.parametrize(
    "table",
    [
        "position (cm),growth (per hour)\n152.4,360",
        "Position [mm];Growth [1/min]\n1524;6",
        "position (ft),growth (h^-1)\n5,360",
        "position (in),growth (% / 10 min)\n60,60",
        "position_km,growth_per_day\n0.001524,8640",
        "position/cm,growth/h\n152.4,360",
        "position in cm,growth (events per minute)\n152.4,6",
        "position (metres),growth (Hz)\n1.524,0.1",
        "position,growth\ncm,1/h\n152.4,360",
        "name,position,growth,initial\n,[cm],[1/h],[-]\n,152.4,360,0",
        "name;position;growth\nunit;cm;h⁻¹\n;152,4;360",
        "name,position,growth\n#,cm,/h\n,152.4,360",
        "position (cm),growth\ncm,\n152.4,0.1",
        "position,growth,unit\n1.524,6,1/min",
        "position,growth,growth_unit\n1.524,360,per hour",
        "position,unit,growth\n152.4,cm,0.1",
        "position,growth,growth_min\n1.524,0.1,0.05",
        "x (cm),y (cm),growth\n152.4,30,0.1",
        "\uff50osition\uff08\uff43\uff4d\uff09,growth\n\uff11\uff15\uff12\uff0e\uff14,\uff10.\uff11",
        "position\uff0cgrowth\n1.524\uff0c\u0660.\u0661",
    ],
)
def test_each_is_the_same_point(read, table):
    mission = read(table)
    assert mission.points.positions == pytest.approx([1.524]) and not mission.warnings
    assert mission.points.growth == pytest.approx([0.1])


def test_a_missions_keys_may_have_units_too():
    plain = """
        route: {waypoints: [[0, 0], [7, 0]], tolerance: 0.3}
        horizon: 5400
        points: {positions: [0.7, 2], growth: [0.01, 0.02], reduction: 1}
        robots: [{sensing_range: 0.9, max_speed: 0.5, turn_time: 0.2}]
        events: [{time: 120, point: 0, growth: 0.5}]"""
    with_units = """
        route: {waypoints (cm): [[0, 0], [700, 0]], tolerance_mm: 300}
        horizon (h): 1.5
        points: {positions (cm): [70, 200], growth (1/h): [36, 72], reduction (/min): 60}
        robots: [{sensing_range (cm): 90, max_speed (km/h): 1.8, turn_time (ms): 200}]
        events: [{time (min): 2, point: 0, growth (per minute): 30}]"""
    assert dump_mission(parse_mission(with_units)) == dump_mission(parse_mission(plain))
    turning = parse_mission(plain.replace("turn_time: 0.2", "max_turn_rate (deg/s): 90"))
    assert turning.robots[0].max_turn_rate == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("position (furlongs),growth\n3,0.1", "the unit 'furlongs' is unknown .* read as metres"),
        ("position,growth (per shift)\n3,0.1", "the unit 'per shift' is unknown .* per second"),
        ("x_px,y_px,growth\n3,0,0.1", "the unit 'px' is unknown"),
        ("position,growth\nsteps,\n3,0.1", "the unit 'steps' is unknown"),
        ("All positions in cm\nposition,growth\n3,0.1", "speaks of 'cm', but its columns state no"),
    ],
)
def test_an_unknown_unit_gets_a_warning(read, table, expected):
    mission = read(table)
    assert mission.points.positions.tolist() == [3]
    assert re.search(expected, mission.warnings[0])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("position (s),growth\n3,0.1", "is in 's', which cannot be converted to metres"),
        ("position (m),growth\ncm,\n3,0.1", r"points.csv:2: position \(m\): is in 'cm' here"),
        ("position (px),growth\n300,0.1", "off the route.*\n  Also: .*the unit 'px' is unknown"),
        ("name,position,growth\ngate,soon,later\ndoor,3,0.1", "'soon' is not a finite number"),
        ("position,growth\n10²,0.1", "'10²' is not a finite number"),
    ],
)
def test_a_unit_that_cannot_be_right_is_an_error(read, table, expected):
    with pytest.raises(InputError, match=expected):
        read(table)


def test_one_rate_among_empty_cells_is_read(read):
    mission = read("position,growth,reduction\n1,0.1,\n2,0.1,5\n3,0.1,\n")
    assert mission.points.reduction.tolist() == [1, 5, 1]


@pytest.mark.parametrize("name", ["ドア", "北門", "倉庫の入口", "東", "A棟", "正面玄関"])
def test_japanese_names_are_read_and_their_encoding_is_named(read, name):
    mission = read(f"name,position,growth\n{name},3,0.1\n", encoding="cp932")
    assert mission.points.names == (name,) and "Shift-JIS" in mission.warnings[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Dveře", "cp1250"),
        ("Kap\u0131", "cp1254"),
        ("门", "gbk"),
        ("Цех", "cp1251"),
    ],
)
def test_a_name_that_may_be_garbled_gets_a_warning(read, name, encoding):
    mission = read(f"name,position,growth\n{name},3,0.1\n", encoding=encoding)
    assert "is not UTF-8" in mission.warnings[0]


@pytest.mark.parametrize(
    "name", ["Größe", "l\u2019entrée", "“A” \u2013 B", "Cœur", "Šárka", "Año 5€"]
)
def test_western_names_stay_as_they_are(read, name):
    assert read(f"name,position,growth\n{name},3,0.1\n", encoding="cp1252").points.names == (name,)


@pytest.mark.parametrize(
    ("line", "default"), [("    max_speed:", "1 m/s"), ("horizon:", "the patrol has no end")]
)
def test_a_key_that_is_left_blank_names_its_default(read, line, default):
    (warning,) = read(mission=f"{MISSION}{line}\n").warnings
    assert ":6: " in warning and warning.endswith(f"is empty, so the default holds: {default}.")
    assert not read(mission=f"{MISSION}{line} null\nevents:\n").warnings


@pytest.mark.parametrize("indent", ["\t", " \t", "  \t", "\t  ", "\t\t"])
def test_a_tab_among_spaces_is_named(read, indent):
    with pytest.raises(InputError, match="Line 3 is indented by a tab"):
        read(mission=MISSION.replace("20\n", f"20\n{indent}closed: true\n"))


def test_a_point_that_may_group_thousands_gets_a_warning(read):
    assert "1.200 was read as a decimal" in read("position (cm);growth (1/h)\n1.200;3").warnings[0]
