"""A site in the stub, in Gazebo's world and in the terminal."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from site_rig import SiteRig
from sites import load_site, random_site, two_rooms

from persmon_ros import InputError, load_mission
from persmon_ros.driving.command import Command
from persmon_ros.driving.site.nav2_paths import away_from_walls
from persmon_ros.geometry import Pose
from persmon_ros.simulation import gazebo
from persmon_ros.simulation.by_ground import stub_world
from persmon_ros.views.site.live import picture


@pytest.mark.parametrize("drive", ["rail", "differential"])
def test_the_stubs_lidar_sees_walls_and_posts_which_stop_the_robot(tmp_path, drive):
    world = stub_world(load_site(tmp_path, two_rooms()), drive)
    world.posts = np.array([[1, 3, 0.5]])
    ranges = world.scan(0, 0.0).ranges[[0, 90, 180, 270]]
    assert ranges == pytest.approx([0.95, 0.95, 3.95, 1.5], abs=0.03)
    for _ in range(100):
        world.step([Command(1.0)], 0.05)
    assert 4.7 < world.bodies[0].pose.x < 4.85


def test_a_lane_through_a_mapped_wall_is_an_open_door(tmp_path):
    site = {"map": two_rooms().save(tmp_path), "nodes": {"a": [1, 1], "b": [9, 1]}}
    world = stub_world(load_site(tmp_path, site | {"lanes": [["a", "b"]]}))
    assert world.scan(0, 0.0).ranges[180] == math.inf


@pytest.mark.parametrize("seed", range(3))
def test_gazebos_boxes_cover_the_walls_beside_the_floor_and_none_of_it(tmp_path, seed):
    path, _, drawing = random_site(seed, tmp_path, "floor", team=1)
    rows, columns = np.indices(drawing.blocked.shape)
    x, y = drawing.place((columns + 0.5) * drawing.resolution, (rows + 0.5) * drawing.resolution)
    covered, walls = np.zeros(drawing.blocked.shape, bool), 0
    for wall in ElementTree.fromstring(gazebo.world(load_mission(path))).iter("collision"):
        if wall.get("name").startswith("wall"):
            pose = np.array(wall.findtext("pose").split(), float)
            size = np.array(wall.findtext("geometry/box/size").split(), float)
            inside = Pose(*pose[[0, 1, 5]]).inverse().transform_points(np.dstack([x, y]))
            covered, walls = covered | (abs(inside) < size[:2] / 2).all(axis=2), walls + 1
    free = np.pad(~drawing.blocked, 1)
    beside = free[2:, 1:-1] | free[:-2, 1:-1] | free[1:-1, 2:] | free[1:-1, :-2]
    assert covered[drawing.blocked & beside].all() and not covered[~drawing.blocked].any()
    assert walls < 60


def test_gazebo_refuses_a_site_in_3d(tmp_path):
    with pytest.raises(InputError, match="have wheels"):
        gazebo.world(load_mission(random_site(0, tmp_path, "air", team=1)[0]))


def test_the_live_picture_has_the_walls_the_points_and_the_robot_in_their_places(tmp_path):
    mission = load_site(tmp_path, two_rooms())
    state = SiteRig(mission).run(0.1).monitor.state()
    lines = picture(mission, state, 54, 1.0).plain.splitlines()[1:-1]
    assert max(map(len, lines)) <= 54
    robot = [(row, line.index("1")) for row, line in enumerate(lines) if "1" in line]
    assert robot == [(13, 6)] and [lines[10].index("∘"), lines[10].rindex("∘")] == [11, 41]
    assert lines[10][26] == "█" and lines[4][26] == " "  # the wall, and its door


def test_a_path_for_nav2_takes_the_middle_of_a_door_and_ends_where_it_did(tmp_path):
    path = away_from_walls(
        load_site(tmp_path, two_rooms()).site, np.array([[3, 4.3], [7, 4.3]]), 0.25
    )
    assert np.interp(5, *path.T) == pytest.approx(4.5, abs=0.06)
    assert (
        path[-1].tolist() == [7, 4.3] and np.linalg.norm(np.diff(path, axis=0), axis=1).max() < 0.08
    )
