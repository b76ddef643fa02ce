import pytest

from persmon_ros.errors import InputError
from persmon_ros.files.nav2_docks import choose_dock, read_docks
from persmon_ros.files.value import Value

DATABASE = """
docks:
  east: {type: plate, frame: /site, pose: [4.0, -1, 3.1], id: tag7}
  west: {type: plug, pose: [-2.5, 0.25, 0.0]}
"""
PARAMETERS = """
/rover/docking_server:
  ros__parameters:
    docks: [east, west]
    east: {type: plate, frame: site, pose: [4.0, -1.0, 3.1], id: tag7}
    west.type: plug
    west.pose: [-2.5, 0.25, 0.0]
"""


@pytest.mark.parametrize("text", [DATABASE, PARAMETERS])
def test_docks_are_read_from_a_database_or_a_parameter_file(text):
    docks = read_docks(text, "docks.yaml").values()
    assert [(d.id, d.type, d.frame, d.pose.x, d.pose.y, d.pose.yaw) for d in docks] == [
        ("east", "plate", "site", 4, -1, 3.1),
        ("west", "plug", "map", -2.5, 0.25, 0),
    ]


def test_a_dock_must_be_chosen_unless_there_is_only_one():
    docks = read_docks(DATABASE, "docks.yaml")
    assert choose_dock(docks, Value("west", "m.yaml", 3, "id"), "id").id == "west"
    assert choose_dock({"east": docks["east"]}, None, "id").id == "east"
    with pytest.raises(InputError, match="Choose one with id: east, west"):
        choose_dock(docks, None, "id")
    with pytest.raises(InputError, match=r"m\.yaml:3: .* Did you mean 'west'"):
        choose_dock(docks, Value("wets", "m.yaml", 3, "id"), "id")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("docks: {a: {pose: [0, 0, 0]}}", "'a' has no 'type'"),
        ("docks: {a: {type: t}}", "'a' has no 'pose'"),
        ("docks: {a: {type: t, pose: [0, 0]}}", "has 2 numbers"),
        ("docks: {a: {type: t, pose: [0, 0, .nan]}}", "not a finite number"),
        ("docks:", "holds no docks"),
        ("[1, 2]", "holds no docks"),
        ("docking_server: {ros__parameters: {dock_database: a.yaml}}", "in another file"),
    ],
)
def test_a_database_that_nav2_would_refuse_is_an_error(text, problem):
    with pytest.raises(InputError, match=problem):
        read_docks(text, "docks.yaml")
