"""The scan, and not the localiser, has the last word on where walls and obstacles are."""

import math
import os
import random

import numpy as np
import pytest
from buildings import OBLONG, ROUND, Building, outer_walls, partition, random_building

from persmon_ros import InputError
from persmon_ros.driving.checks.localisation import LocalisationUnsure
from persmon_ros.driving.checks.map_fit import Mislocalised
from persmon_ros.driving.checks.scan import NoRoomToTurn, Obstacle
from persmon_ros.driving.command import Command
from persmon_ros.driving.following.blockages import Blocked
from persmon_ros.driving.footprint import Footprint
from persmon_ros.monitor.odometry import Spread

pytestmark = pytest.mark.slow

COUNT = int(os.environ.get("PERSMON_BUILDINGS", "6"))
ROOM = outer_walls(6, 4)
TWO_ROOMS = ROOM + partition(3, 4, (1.6, 2.4))
ENDS = (1, 2), (5, 2)


@pytest.mark.parametrize("seed", range(COUNT))
def test_random_buildings_are_patrolled_without_contact_until_the_pose_is_far_off(tmp_path, seed):
    rng = random.Random(seed)
    rig = random_building(rng, tmp_path, [ROUND, OBLONG][seed % 2])
    bearing, metres = rng.uniform(0, math.tau), rng.choice([0.05, 0.1, 0.15])
    rig.error = metres * math.cos(bearing), metres * math.sin(bearing)
    rig.run_until(lambda: rig.log and len(rig.visited()) == 3, within=60)
    assert not rig.has_said(Mislocalised)
    if metres <= rig.mission.robots[0].clearance:
        stopped = [not any(commands[0]) for _, _, commands in rig.log[20:]]
        assert np.convolve(stopped, np.ones(50), "valid").max() < 50  # never for 5 s

    bearing = rng.uniform(0, math.tau)
    rig.error = math.cos(bearing), math.sin(bearing)
    rig.run_until(lambda: rig.says(Mislocalised), within=15)
    assert rig.run(1).commands == [Command()] and rig.least_clearance > 0


@pytest.mark.parametrize("thickness", [0.05, 0.3])
@pytest.mark.parametrize("error", [-0.15, 0.15])
def test_a_narrow_door_is_passed_although_the_localiser_is_off(tmp_path, thickness, error):
    rig = Building(tmp_path, ROOM + partition(3, 4, (2, 2.7), thickness), [(1.5, 1), (4.5, 1)])
    rig.error = 0, error
    rig.run_until(lambda: rig.body.pose.x > 4, within=20)
    assert rig.least_clearance > 0.03 and not rig.has_said(Obstacle)


def test_without_matching_a_door_frame_still_stops_the_robot(tmp_path):
    walls = ROOM + partition(3, 4, (2, 2.7), 0.2)
    rig = Building(tmp_path, walls, [(1.5, 1), (4.5, 1)], matches_map=False)
    rig.error = 0, 0.12
    assert rig.run(14).has_said(Obstacle) and rig.least_clearance > 0


@pytest.mark.parametrize("change", ["crowd", "removed", "moved"])
def test_people_and_furniture_do_not_make_the_pose_wrong(tmp_path, change):
    sofa = (2, 2.6, 4, 3.2)
    rig = Building(tmp_path, [*ROOM, sofa], ENDS)
    if change == "crowd":
        rig.things = [(x, y, x + 0.35, y + 0.35) for x in np.arange(0.5, 5.5, 0.5) for y in (1.1,)]
    else:
        rig.walls.remove(sofa)
        rig.things = [(2, 3.3, 4, 3.9)] if change == "moved" else []
    rig.run_until(lambda: rig.body.pose.x > 4.6, within=15)
    assert not rig.has_said(Mislocalised)


def test_a_wrong_pose_holds_the_robot_until_it_is_right_or_the_operator_overrules_it(tmp_path):
    rig = Building(tmp_path, TWO_ROOMS, ENDS)
    rig.error = 0, 1.2
    assert rig.run(5).status_is(Mislocalised, error=pytest.approx(1.2, abs=0.1))
    assert rig.body.travelled < 0.2
    rig.pilot.pause()
    rig.pilot.resume()
    assert rig.run(1).status_is(Mislocalised)
    rig.pilot.resume()
    assert not rig.run(0.2).status_is(Mislocalised)
    rig.error, rig.localiser._last = (0, 0), None
    rig.run_until(lambda: rig.body.pose.x > 4)


@pytest.mark.parametrize(
    ("variances", "stops"),
    [((9999, 9999, 9999), True), ((0.01, 4, 0.01), True), ((0.1, 0.1, 3), True),
     ((0.26, 0.26, 0.13), False), ((-1, math.nan, 0), False)],
)  # fmt: skip
def test_a_localiser_that_is_unsure_stops_the_robot(tmp_path, variances, stops):
    x, y, yaw = variances
    spread = Spread.of(np.diag([x, y, 1e6, 1e6, 1e6, yaw]).ravel().tolist())
    rig = Building(tmp_path, ROOM, ENDS)
    rig.localiser.spoil = lambda fix: fix._replace(spread=spread)
    assert bool(rig.run(3).status_is(LocalisationUnsure)) == stops == (rig.body.travelled == 0)
    rig.localiser.spoil, rig.localiser._last = lambda fix: fix, None
    rig.run_until(lambda: rig.body.travelled > 0.3)


def test_an_oblong_robot_does_not_swing_into_a_crate(tmp_path):
    rig = Building(tmp_path, ROOM, ENDS, OBLONG, yaw=math.pi / 2 - 0.1)
    rig.things = [(1.24, 1.9, 1.6, 2.3)]
    assert rig.run(6).status_is(NoRoomToTurn) or rig.has_said(NoRoomToTurn)
    assert rig.least_clearance > 0
    rig.things = []
    rig.run_until(lambda: rig.body.pose.x > 2)


@pytest.mark.parametrize("corners", [[[1, 0], [2, 0], [3, 0]], [[1, 1], [2, 1], [2, 2]]])
def test_a_footprint_must_surround_the_robot(corners):
    with pytest.raises(InputError, match="footprint"):
        Footprint(np.array(corners, float))


def test_a_door_is_opened_again_as_soon_as_the_scan_shows_it_clear(tmp_path):
    rig = Building(tmp_path, TWO_ROOMS, ENDS)
    rig.things = [(2.95, 1.8, 3.15, 2.2)]
    rig.run_until(lambda: rig.warns(Blocked))
    assert all(rig.run(0.5).warns(Blocked) for _ in range(12))
    rig.things = []
    rig.run_until(lambda: not rig.warns(Blocked), within=2.5)
    rig.run_until(lambda: rig.body.pose.x > 3.5, within=15)
