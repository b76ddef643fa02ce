import re

import numpy as np
import pytest
from missions import MISSIONS, PAPER, example, make_mission, write_mission

from persmon_ros import InputError, load_mission
from persmon_ros.model.mission_file import dump_mission, parse_mission

POINTS, ROBOT = PAPER["points"], PAPER["robots"][0]
ZONE = {"from": 2, "to": 8}


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ({"horizont": 5}, "horizont: unknown key. Did you mean 'horizon'"),
        ({"robots": [{"sensing_rnage": 4}]}, "Did you mean 'sensing_range'"),
        ({"robots": [{"start": 1}]}, "robots: the key 'sensing_range' is missing"),
        ({"route": None}, "the key 'route' is missing"),
        ({"route": {"length": 5, "waypoints": [[0, 0], [1, 0]]}}, "route: needs exactly one of"),
        ({"route": {"waypoints": [[1, 1], [1, 1]]}}, "two different waypoints"),
        ({"horizon": -1}, "horizon: must be greater than 0"),
        ({"horizon": float("nan")}, "horizon: '.nan' is not a finite number"),
        ({"points": POINTS | {"reduction": 0.01}}, "points.reduction: must be greater than growth"),
        ({"points": POINTS | {"growth": [1, 2]}}, "points.growth: has 2 values for 21 points"),
        ({"points": POINTS | {"ceiling": 1}}, "points.ceiling: point 0 starts above its ceiling"),
        ({"points": POINTS | {"count": 10**9}}, "points.count: must be a whole number from 1 to"),
        ({"robots": [ROBOT | {"start": 21}]}, "robots.start: 21 is off the route"),
        ({"robots": [ROBOT] * 65}, "from 1 to 64 robots"),
        ({"robots": [ROBOT | {"name": "a"}] * 2}, "two robots are named 'a'"),
        ({"robots": [ROBOT | {"name": "a b"}, ROBOT]}, "is also a ROS namespace"),
        ({"robots": [ROBOT] * 2, "separation": 1}, "closer than the separation"),
        (
            {"route": {"length": 20, "zones": [ZONE | {"drift": -1}]}},
            "drift of -1 m/s .* too strong",
        ),
        ({"route": {"length": 20, "zones": [ZONE, ZONE | {"from": 7}]}}, "overlap"),
        ({"events": [{"time": 1, "point": "gate", "growth": 1}]}, "no point is named 'gate'"),
        ({"events": [{"time": 1, "point": 2, "growth": 3}]}, "events.growth: must be below"),
    ],
)
def test_a_bad_mission_names_the_file_the_line_and_the_cause(tmp_path, sections, expected):
    path = write_mission(tmp_path, **sections)
    with pytest.raises(InputError, match=rf"^{re.escape(str(path))}:\d+:.*{expected}"):
        load_mission(path)


def test_a_duplicate_key_names_both_lines():
    with pytest.raises(InputError, match=r"m.yaml:3: horizon: is given twice, first on line 1"):
        parse_mission("horizon: 1\nroute: {length: 2}\nhorizon: 2\n", "m.yaml")


@pytest.mark.parametrize(
    ("closed", "layout", "expected"),
    [
        (False, {"count": 3}, [0, 10, 20]),
        (True, {"count": 4}, [0, 5, 10, 15]),
        (False, {"cells": 2}, [5, 15]),
        (False, {"positions": [9, 2]}, [9, 2]),
    ],
)
def test_layouts(closed, layout, expected):
    points = layout | {"growth": 1, "reduction": 2}
    mission = make_mission(route={"length": 20, "closed": closed}, points=points)
    assert mission.points.positions.tolist() == expected


def test_tables_and_nav2_waypoints_are_found_beside_the_mission(tmp_path):
    poses = "".join(
        f"  waypoint{n}: {{pose: [{n}, 0, 0], orientation: [1, 0, 0, 0]}}\n"
        for n in sorted(range(12), key=str)
    )
    (tmp_path / "route.yaml").write_text("waypoints:\n" + poses)
    (tmp_path / "points.csv").write_text("name,x,y,growth\ngate,7,0.3,0.2\ndoor,2,0,\n")
    points = {"file": "points.csv", "growth": 0.1, "reduction": 2}
    events = [{"time": 3, "point": "door", "growth": 1}]
    mission = load_mission(
        write_mission(tmp_path, route={"file": "route.yaml"}, points=points, events=events)
    )
    assert (mission.route.length, mission.route.frame) == (11, "map")
    assert mission.points.positions.tolist() == [7, 2]
    assert mission.growth.at(2).tolist() == [0.2, 0.1]
    assert mission.growth.at(3).tolist() == [0.2, 1]


@pytest.mark.parametrize("name", sorted(path.stem for path in MISSIONS.glob("*.yaml")))
def test_a_dumped_mission_reads_back_the_same(name):
    mission = example(name)
    again = parse_mission(dump_mission(mission))
    assert (again.robots, again.events, again.horizon) == (
        mission.robots,
        mission.events,
        mission.horizon,
    )
    assert (again.route.zones, again.fingerprint) == (mission.route.zones, mission.fingerprint)
    for column, values in vars(mission.points).items():
        assert np.array_equal(getattr(again.points, column), values)


def test_positions_may_be_places_in_the_plane():
    points = {"positions": [[1, 0], [12.2, 3]], "growth": 1, "reduction": 2}
    mission = make_mission(route={"waypoints": [[0, 0], [12, 0], [12, 8]]}, points=points)
    assert mission.points.positions.tolist() == [1, 15] and not mission.warnings


def test_names_may_be_given_by_position():
    names = {"Gate": 19.5, "desk": 6, "lamp": 4}
    points = {"count": 4, "names": names, "growth": 1, "reduction": 2}
    mission = make_mission(route={"length": 20, "closed": True}, points=points)
    assert mission.points.names == ("Gate", "desk and lamp", "2", "3")


@pytest.mark.parametrize(
    ("aside", "tolerance", "expected"),
    [(4, 5, "point b is 4 m from the route, and out of range"), (1.5, 1, "sensed less well")],
)
def test_a_point_beside_the_route_gets_a_warning(aside, tolerance, expected):
    points = {"positions": [[1, 0], [6, aside]], "names": ["a", "b"], "growth": 1, "reduction": 2}
    sections = {"points": points, "robots": [{"sensing_range": 2}]}
    (warning,) = make_mission(route={"length": 9, "tolerance": tolerance}, **sections).warnings
    assert expected in warning and "Lead the route nearer" in warning
    points["positions"][1][1] = 6
    with pytest.raises(InputError, match="out of range") as error:
        make_mission(route={"length": 9, "tolerance": tolerance}, **sections)
    assert "tolerance" not in str(error.value)


def test_every_is_a_ceiling_of_growth_times_it(tmp_path):
    (tmp_path / "points.csv").write_text(
        "position,growth,every (min),ceiling,severity\n1,0.1,2,,a\n2,0.1,,,b\n3,0.2,,5,c\n4,0,,,d\n"
    )
    points = {"file": "points.csv", "reduction": 1, "every": 50}
    mission = load_mission(write_mission(tmp_path, points=points))
    assert mission.points.ceiling.tolist() == [12, 5, 5, np.inf]
    assert "asks nothing of point 3" in mission.warnings[0]
    with pytest.raises(InputError, match="every: point 0 is overdue at the start"):
        make_mission(points=POINTS | {"every": 10})
