"""Files as people save them give the same mission as clean ones."""

import pytest

from persmon_ros import InputError, load_mission
from persmon_ros.model.mission_file import dump_mission

CLEAN = {
    "mission.yaml": "# Café\nroute:\n  file: route.csv\nhorizon: 60.0\n"
    "points:\n  file: points.csv\n  reduction: 2.5\n  initial: 0.01\n"
    "robots:\n  - sensing_range: 1.0\n",
    "route.csv": "x,y\n0.0,0.0\n8.5,0.0\n8.5,4.25\n",
    "points.csv": "name,position,growth\nCafé,1.5,0.01\nTür 2,10.25,0.5\n",
}


def load(folder, files, encoding="utf-8"):
    for name, text in (CLEAN | files).items():
        (folder / name).write_bytes(text.encode(encoding))
    return dump_mission(load_mission(folder / "mission.yaml"))


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


TABLES = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lambda text: "".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in text.splitlines()
    ),
    "upper case": header(str.upper),
    "spaces": header(lambda line: " " + line.title().replace(",", " , ") + " "),
    "units": header(
        lambda line: line.replace("position", "Position (m)").replace("x,y", "x [m],y [m]")
    ),
    "a title": lambda text: "Survey of the north wing, March\n\n" + text,
    "Excel's separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "exponents": lambda text: text.replace("0.01", "1e-2").replace("8.5", "8.5E+00"),
    "whole numbers": lambda text: text.replace("0.0,", "0,"),
    "a column of notes": lambda text: text.replace("\n", ",remark\n"),
    "no last line end": str.rstrip,
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert load(tmp_path, {}, encoding) == load(tmp_path, {})


@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_line_ends(tmp_path, end):
    files = {name: text.replace("\n", end) for name, text in CLEAN.items()}
    assert load(tmp_path, files) == load(tmp_path, {})


@pytest.mark.parametrize("name", ["points.csv", "route.csv"])
@pytest.mark.parametrize("way", TABLES)
def test_tables(tmp_path, name, way):
    assert load(tmp_path, {name: TABLES[way](CLEAN[name])}) == load(tmp_path, {})


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("0.01", "1e-2"), ("1.0", "1"), ("2.5", "2,5"), ("2.5", '"2.5"'), ("\n  ", "\n\t"),
        ("sensing_range", "Sensing Range"), ("\nhorizon", "\n\n\nhorizon"), ("# Café", "---"),
    ],
)  # fmt: skip
def test_missions(tmp_path, clean, typed):
    text = CLEAN["mission.yaml"].replace(clean, typed)
    assert load(tmp_path, {"mission.yaml": text}) == load(tmp_path, {})


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("points.csv", "position,growth\n1,5,0,01\n", "points.csv:2: has 4 cells .* decimal mark"),
        (
            "points.csv",
            "position;growth\n1,250;1\n",
            "points.csv:2: position: '1,250' is ambiguous",
        ),
        ("points.csv", "position,grwoth\n1,1\n", "points.csv:1: .*Did you mean 'growth'"),
        ("points.csv", "position,growth,Growth\n1,1,1\n", "points.csv:1: .*given twice"),
        ("points.csv", "position,growth\n1,1\n\n2,fast\n", "points.csv:4: growth: 'fast' is not a"),
        ("points.csv", "PK\x03\x04\x00\x00\x08\x00" * 9, "is not a text file"),
        ("route.csv", "0,5,1,5\n", "route.csv:1: cannot tell what its columns are"),
        ("mission.yaml", "points: {positions: [1,5, 2,5]}", "could be one number or two"),
        ("mission.yaml", "route: [\n", r"mission.yaml:\d: not valid YAML"),
        ("mission.yaml", "", r"^\S+:1: the file is empty"),
        ("mission.yaml", "robots:\n\t- start: 1\n\t\tname: a\n", "spaces, not tabs"),
        ("points.csv", "name,position\ngate,\n", "points.csv:2: position: is empty"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, name, text, expected):
    with pytest.raises(InputError, match=expected):
        load(tmp_path, {name: text})


def test_another_code_page_is_not_misread(tmp_path):
    load(tmp_path, {})
    (tmp_path / "points.csv").write_text("name,position,growth\nВорота,1,1\n", "cp1251")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_mission(tmp_path / "mission.yaml")


def test_yaml_that_would_blow_up_is_refused(tmp_path):
    aliases = "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 9}*k{n}]\n" for n in range(12))
    bombs = {
        "k0: &k0 [1]\n" + aliases: "expands to more",
        "route: " + "[" * 100_000: "nest(ed|ing)",
    }
    for text, expected in (bombs | {"route: &a [*a]": "has no &a"}).items():
        with pytest.raises(InputError, match=expected):
            load(tmp_path, {"mission.yaml": text})


def test_a_hundred_thousand_points_are_read_and_a_million_refused(tmp_path):
    load(tmp_path, {})
    (tmp_path / "points.csv").write_text("position,growth\n" + "1,1\n" * 100_000)
    assert len(load_mission(tmp_path / "mission.yaml").points) == 100_000
    with pytest.raises(InputError, match="limit of 200,000 rows"):
        load(tmp_path, {"points.csv": "position,growth\n" + "1,1\n" * 1_000_000})
