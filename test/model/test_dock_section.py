"""A dock's heading, docks from Nav2's database, and the reserve of a profile."""

import math

import pytest
from missions import make_mission, write_mission
from sites import load_site

from persmon_ros.bringup.parameter_files import config_folder, limits_of, read_profiles
from persmon_ros.errors import InputError
from persmon_ros.model.mission_file import dump_mission, parse_mission

RATES = {"endurance": 600, "charge_time": 100}
DOCKS = """docks:
  east: {type: pad, frame: map, pose: [5, 2, 0]}
  north: {type: pad, pose: [1, 3, 1.5707963]}
  local: {type: pad, frame: odom, pose: [1, 1, 0]}
  far: {type: pad, pose: [50, 1, 0]}
"""


def load(folder, **battery):
    (folder / "docks.yaml").write_text(DOCKS)
    points = {"positions": [[3, 1]], "growth": 0.1, "reduction": 3}
    robots = [{"start": [1, 1], "sensing_range": 1, "battery": RATES | battery}]
    return load_site(folder, {"bounds": [[0, 0], [6, 4]]}, points=points, robots=robots)


@pytest.mark.parametrize(
    ("dock", "position", "heading"),
    [
        ({"id": "east"}, (4.3, 2), 0),
        ({"id": "north", "staging_x_offset": -1}, (1, 2), math.pi / 2),
        ({"id": "east", "staging_yaw_offset": 3}, (4.3, 2), 3),
    ],
)
def test_a_dock_from_the_database_is_its_staging_pose(tmp_path, dock, position, heading):
    mission = load(tmp_path, dock={"database": "docks.yaml"} | dock)
    (robot,) = mission.robots
    assert robot.dock == pytest.approx(position)
    assert robot.approach == (pytest.approx(heading), dock["id"])
    assert parse_mission(dump_mission(mission)).robots == mission.robots


def test_a_dock_from_the_database_is_placed_on_a_route(tmp_path):
    (tmp_path / "docks.yaml").write_text(DOCKS)
    battery = RATES | {"dock": {"database": str(tmp_path / "docks.yaml"), "id": "east"}}
    route = {"waypoints": [[0, 2], [20, 2]], "frame": "map"}
    mission = make_mission(route=route, robots=[{"sensing_range": 4, "battery": battery}])
    assert mission.robots[0].dock == pytest.approx(4.3)


@pytest.mark.parametrize(
    ("battery", "error"),
    [
        ({"dock": {"database": "docks.yaml"}}, "holds 4 docks"),
        ({"dock": {"database": "docks.yaml", "id": "local"}}, "the frame 'odom'"),
        ({"dock": {"database": "docks.yaml", "id": "far"}}, "staging pose of far"),
        ({"dock": {"database": "gone.yaml"}}, "gone.yaml"),
        ({"dock_heading": 90}, "write 1.571"),
    ],
)
def test_a_wrong_dock_is_named(tmp_path, battery, error):
    with pytest.raises(InputError, match=error):
        load(tmp_path, **battery)


@pytest.mark.parametrize(("written", "reserve"), [(0.1, 0.4), (0.5, 0.5)])
def test_the_highest_reserve_holds(tmp_path, written, reserve):
    limits = limits_of(read_profiles("turtlebot4,turtlebot3,nav2", config_folder()))
    assert load(tmp_path, reserve=written).within(limits).robots[0].battery.reserve == reserve


def test_a_level_below_the_profiles_reserve_is_refused(tmp_path, persmon):
    path = write_mission(tmp_path, robots=[{"sensing_range": 4, "battery": RATES | {"level": 0.3}}])
    status, _, errors = persmon("plan", path, "--profile", "turtlebot3")
    assert status == 2 and "below this profile's reserve" in errors
