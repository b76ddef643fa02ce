import numpy as np
from missions import make_mission

from persmon_ros.model.mission_file import dump_mission, parse_mission
from persmon_ros.model.points import match_ids, point_ids


def mission_with(positions, names):
    points = {"positions": positions, "names": names, "growth": 0.1, "reduction": 3}
    return make_mission(points=points)


def test_points_are_matched_by_name_or_else_by_position():
    before = mission_with([2, 5, 9], [None, "gate", None]).points
    after = mission_with([1, 9, 6], [None, None, "gate"]).points
    assert before.ids == ("@2.000", "gate", "@9.000")
    assert match_ids(before.ids, after.ids).tolist() == [-1, 2, 1]


def test_ids_survive_a_dump_and_a_selection():
    mission = mission_with([2, 5, 9], ["0", "gate", None])
    assert parse_mission(dump_mission(mission)).points.ids == ("0", "gate", "@9.000")
    assert mission.only(np.array([2, 1])).points.ids == ("@9.000", "gate")


def test_ids_are_unique_where_names_and_positions_are_not():
    positions = np.array([[1, 2], [3, 4], [0, -1e-9], [0, 0]])
    assert point_ids(["door", "door", None, None], positions) == (
        "door@1.000,2.000",
        "door@3.000,4.000",
        "@0.000,0.000",
        "@0.000,0.000#2",
    )
