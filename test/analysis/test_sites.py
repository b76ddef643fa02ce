"""Recordings on sites, against plans and against brute force."""

import csv
import math

import numpy as np
import pytest
from bag_writer import along, battery, pose, transform, write_bag
from site_oracle import cost_of
from sites import KINDS, load_site, random_site, two_rooms, write_site

from persmon_ros import load_mission, plan
from persmon_ros.analysis.scoring import score_bag

THROUGH_THE_DOOR = np.array([[0, 1, 1], [10, 4, 4.5], [14, 6, 4.5], [20, 8, 2], [30, 8, 2]])


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_a_bag_of_a_plan_costs_what_the_plan_does(tmp_path, seed):
    path, said, drawing = random_site(seed, tmp_path, KINDS[seed], team=1 + seed % 2)
    found = plan(mission := load_mission(path), effort=0.02)
    names = [f"/{robot.name}" * (len(mission.robots) > 1) for robot in mission.robots]
    pairs = zip(names, found.trajectories)
    poses = [sent for name, knots in pairs for sent in along(knots, 20, topic=f"{name}/odom")]
    patrol = score_bag(write_bag(tmp_path / "bag", poses), mission)
    assert patrol.cost == pytest.approx(found.cost, rel=0.005) and not patrol.warnings
    assert patrol.cost == pytest.approx(cost_of(said, drawing, found.trajectories), rel=0.01)
    metres = np.linalg.norm(np.diff(found.trajectories[0][:, 1:], axis=0), axis=1).sum()
    assert patrol.tracks[0].distance == pytest.approx(metres, rel=0.03, abs=0.1)


def test_poses_may_come_through_tf_or_from_a_localiser_alone(tmp_path):
    mission = load_site(tmp_path, two_rooms(), horizon=None)
    shifted = THROUGH_THE_DOOR - [0, 1, 1]
    links = [transform(time, "map", "odom", 1, 1) for time in range(31)]
    bags = {
        "direct": along(THROUGH_THE_DOOR),
        "tf": [*along(shifted, frame="odom"), *links],
        "amcl": along(shifted, frame="odom")
        + along(THROUGH_THE_DOOR, 1, topic="/amcl_pose", kind="PoseWithCovarianceStamped"),
    }
    costs = [score_bag(write_bag(tmp_path / k, sent), mission).cost for k, sent in bags.items()]
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-3)


def test_a_gap_or_a_jump_senses_nothing_on_the_way(tmp_path):
    points = {"positions": [[3, 1]], "growth": 0.1, "reduction": 3}
    robots = [{"start": [1, 1], "sensing_range": 0.5}]
    mission = load_site(tmp_path, two_rooms(), horizon=None, points=points, robots=robots)
    jump = [pose(time, 1 if time < 5 else 4.5, 1, frame="map") for time in np.arange(101) / 10]
    for name, poses, options in ("jump", jump, {}), ("gap", jump[:20] + jump[80:], {"max_gap": 2}):
        patrol = score_bag(write_bag(tmp_path / name, poses), mission, **options)
        assert patrol.cost == pytest.approx(0.5) and name in patrol.warnings[0]


def test_a_drive_in_another_frame_is_doubted_and_still_compared(tmp_path, persmon):
    path = write_site(tmp_path, two_rooms(), horizon=None)
    bag = write_bag(tmp_path / "bag", along(THROUGH_THE_DOOR + np.array([0, 50, 0])))
    status, found, _ = persmon("analyze", bag, "--mission", path, "--time-limit", 0, "--json")
    said = " ".join(found["warnings"])
    assert status == 0 and "check the site's frame" in said and "the mission's own starts" in said


def test_the_command_names_the_neglected_point_and_gives_x_and_y(tmp_path, persmon):
    points = {"positions": [[2, 2], [9, 5.5]], "growth": 0.1, "reduction": 3}
    path = write_site(tmp_path, two_rooms(), horizon=None, points=points)
    bag = write_bag(tmp_path / "bag", along(THROUGH_THE_DOOR))
    status, out, _ = persmon("analyze", bag, "--mission", path, "--csv", tmp_path / "t.csv")
    assert status == 0 and "the most neglected point, at (9, 5.5), was never visited" in out
    assert "plain sweep" in out and "best plan" in out
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [(row["x"], row["y"]) for row in rows] == [("2", "2"), ("9", "5.5")]


@pytest.mark.parametrize("form", ["mcap", "ros1"])
@pytest.mark.parametrize("scale", [1, 100, math.nan])
def test_the_batterys_levels_are_read_on_any_scale(tmp_path, form, scale):
    robots = [{"start": [1, 1], "sensing_range": 2, "battery": {"endurance": 99, "charge_time": 9}}]
    mission = load_site(tmp_path, two_rooms(), horizon=None, robots=robots)
    levels = [(time, 0.8 - time / 100) for time in range(31)]
    sent = [battery(time, scale * level, charge=4 * level, capacity=4) for time, level in levels]
    patrol = score_bag(write_bag(tmp_path / "bag", along(THROUGH_THE_DOOR) + sent, form), mission)
    assert patrol.charges[0] == pytest.approx(np.array(levels), abs=1e-5)
    assert patrol.mission.robots[0].battery.level == pytest.approx(0.8)
