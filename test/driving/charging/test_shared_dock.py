"""Robots take turns at one dock, with a plan for that or without."""

import os
import random

import pytest
from battery_rig import BATTERY, RATES, RING, WHEELS, away, watched
from site_rig import SiteRig
from sites import load_site

from persmon_ros.driving.activities.charge import DockNeeded, DockTaken, NotCharging
from persmon_ros.driving.activities.queue import Queueing
from persmon_ros.driving.base.reading import Reading

pytestmark = pytest.mark.slow


def pair(folder, *levels, separation=1, horizon=None, battery=None, **options):
    battery = BATTERY | {"endurance": 300, "dock": "dock"} | (battery or {})
    batteries = [battery | {"level": level} for level in levels]
    robots = [{"start": s, "sensing_range": 2, "battery": b} for s, b in zip("ac", batteries)]
    points = {"nodes": ["b", "c", "d"]} | RATES
    mission = load_site(
        folder, RING, horizon=horizon, points=points, robots=robots, separation=separation
    )
    return watched(SiteRig(mission, **options))


def test_two_share_a_dock_one_at_a_time(tmp_path):
    rig = pair(tmp_path, 0.5, 0.5)
    rig.world.batteries.drain = 1.3
    assert rig.run(500).lowest > 0.1 and rig.least_gap() >= 1


@pytest.mark.parametrize("separation", [0, 1])
def test_a_robot_that_does_not_charge_leaves_the_dock_to_one_that_needs_it(tmp_path, separation):
    rig = pair(tmp_path, 0.3, 0.9, separation=separation)
    levels = rig.world.batteries.levels

    def bad_contacts(n, reading):
        levels[0] = 0.15
        return reading if n else Reading(0.15)

    rig.tamper_battery = bad_contacts
    rig.run_until(lambda: rig.says(NotCharging), within=60)
    levels[1] = 0.2
    rig.run_until(lambda: levels[1] > 0.8, within=90)
    assert away(rig) > 0.5 and rig.least_gap() >= separation and rig.lowest > 0.1
    rig.run_until(lambda: away(rig) < 0.1, within=60)


def test_two_that_are_low_at_once_change_places_until_both_have_charged(tmp_path):
    rig = pair(tmp_path, 1, 1, battery={"endurance": 600, "charge_time": 150}, controller="sweep")
    levels = rig.world.batteries.levels
    levels.update({0: 0.17, 1: 0.17})
    rig.run_until(lambda: min(levels.values()) > 0.22, within=250)
    assert rig.lowest > 0.05 and rig.least_gap() >= 1


@pytest.mark.parametrize("separation", [0, 1])
def test_after_the_horizon_they_still_take_turns(tmp_path, separation):
    rig = pair(tmp_path, 0.3, 0.45, separation=separation, horizon=5)
    for robot in 0, 1:
        rig.run_until(lambda n=robot: rig.world.batteries.levels[n] > 0.6, within=120)
    assert rig.lowest > 0.1 and rig.least_gap() >= separation


def test_a_robot_that_is_paused_on_the_dock_stays_and_is_named(tmp_path):
    rig = pair(tmp_path, 0.9, 0.5)
    rig.run(2).pilot.go_home()
    rig.run_until(lambda: rig.warns(DockTaken, robot=1, by="robot_1"))
    rig.world.batteries.levels[1] = 0.2
    rig.run_until(lambda: rig.status_is(Queueing, robot=1))
    assert away(rig.run(10)) < 0.1


def test_a_parked_robot_makes_way_for_one_that_would_run_flat_and_parks_again(tmp_path):
    rig = pair(tmp_path, 0.9, 0.5, controller="sweep")
    levels = rig.world.batteries.levels
    rig.run(2).pilot.go_home()
    rig.run_until(rig.is_paused)
    levels[1] = 0.2
    rig.run_until(lambda: levels[1] > 0.9, within=90)
    rig.run_until(rig.is_paused, within=60)
    assert away(rig) < 0.1 and rig.lowest > 0.08 and rig.least_gap() >= 1


def test_a_robot_that_the_operator_paused_on_the_dock_never_moves_and_both_warn(tmp_path):
    rig = pair(tmp_path, 0.9, 0.5, horizon=3)
    rig.run(2).pilot.go_home()
    rig.run_until(rig.is_paused)
    rig.pilot.pause()
    rig.world.batteries.levels[1] = 0.12
    rig.run_until(lambda: rig.warns(DockNeeded, by="robot_2"))
    assert away(rig.run(10)) < 0.1 and rig.warns(DockTaken, robot=1)
    rig.pilot.go_home()
    rig.run_until(lambda: 1 in rig.world.batteries.charging)


def test_three_that_run_low_together_at_a_dead_end_leave_in_time_for_the_queue(tmp_path):
    battery = {"endurance": 1200, "charge_time": 200, "dock": "dock", "level": 0.27}
    robot = {"sensing_range": 2, "battery": battery} | WHEELS
    robots = [robot | {"start": node} for node in "acd"]
    points = {"nodes": ["b", "c", "d"]} | RATES
    mission = load_site(tmp_path, RING, horizon=5, points=points, robots=robots, separation=1)
    rig, charged = watched(SiteRig(mission, encodes=False, step=0.1)), set()
    rig.run_until(lambda: charged.update(rig.world.batteries.charging) or len(charged) == 3, 250)
    assert rig.lowest > 0.1 and rig.least_gap() >= 1


@pytest.mark.parametrize("seed", range(int(os.environ.get("PERSMON_DOCKS", "4"))))
def test_a_random_team_that_runs_low_together_has_none_run_flat(tmp_path, seed):
    rng, field = random.Random(seed), {"bounds": [[-3, -3], [9, 7]]}
    site, dock = rng.choice([(RING, "dock"), (RING, "a"), (field, [-3, 0])])
    robot = {"sensing_range": 2, "battery": {"endurance": 600, "charge_time": 70, "dock": dock}}
    robot |= rng.choice([{}, WHEELS])
    robots = [robot | {"start": at} for at in [[0, 0], [8, 6], [0, 6]][: rng.choice([2, 3])]]
    points, horizon = {"positions": [[8, 0], [8, 6], [0, 6]]} | RATES, rng.choice([5, None])
    mission = load_site(tmp_path, site, horizon=horizon, points=points, robots=robots, separation=1)
    rig = watched(SiteRig(mission))
    rig.world.batteries.levels.update({n: rng.uniform(0.2, 0.25) for n in range(len(robots))})
    # They begin too low for all to keep the reserve. None had charge for over 150 s.
    assert rig.run(170).lowest > 0.05 and rig.least_gap() >= 1
