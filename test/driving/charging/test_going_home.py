"""Whatever the plan says, a robot gets to its dock in time. Levels are the stub's own."""

import math

import numpy as np
import pytest
from missions import make_mission
from mock_dock import MockDock
from rig import Rig
from site_rig import SiteRig
from sites import load_site

from persmon_ros import plan
from persmon_ros.driving.charging.gauge import Reading
from persmon_ros.driving.pilot import FINISHED, PATROLLING
from persmon_ros.driving.scan import Laser
from persmon_ros.model.plan import Course

BATTERY = {"endurance": 150, "charge_time": 40, "reserve": 0.1}
WHEELS = {"max_accel": 1, "max_turn_rate": 2}
RATES = {"growth": 0.05, "reduction": 3}
RING = {
    "nodes": {"a": [0, 0], "b": [8, 0], "c": [8, 6], "d": [0, 6], "dock": [-3, 0], "bay": [0, -3]},
    "lanes": [["a", "b", "c", "d", "a"], ["dock", "a", "bay"]],
}
GROUNDS = pytest.mark.parametrize("ground", ["route", "site"])


def start(ground, folder, controller="plan", battery=BATTERY, base=None, horizon=None, **options):
    robot = {"sensing_range": 2, "battery": battery} | (base or {})
    if ground == "route":
        points = {"positions": [6, 12, 18]} | RATES
        mission = make_mission(horizon=horizon, points=points, robots=[robot | {"start": 1}])
    else:
        points, robots = {"nodes": ["b", "c", "d"]} | RATES, [robot | {"start": "dock"}]
        mission = load_site(folder, RING, horizon=horizon, points=points, robots=robots)
    return watched((Rig if ground == "route" else SiteRig)(mission, controller, **options))


def watched(rig):
    rig.lowest = 1.0
    rig.each_tick = lambda: setattr(
        rig, "lowest", min([rig.lowest, *rig.world.batteries.levels.values()])
    )
    return rig


def away(rig, robot=0):
    home = rig.mission.robots[robot].home
    return rig.mission.ground.distance(rig.world.bodies[robot].position, home)


def charges(rig, times=1, within=250):
    """Runs until it has been out, has come to charge, and has left again."""
    for _ in range(times):
        rig.run_until(lambda: away(rig) > 3, within)
        rig.run_until(lambda: 0 in rig.world.batteries.charging, within)
    rig.run_until(lambda: away(rig) > 3, within)


@GROUNDS
@pytest.mark.parametrize("controller", ["plan", "receding", "sweep"])
def test_a_battery_that_is_as_the_mission_says_needs_no_errand(tmp_path, ground, controller):
    rig = start(ground, tmp_path, controller, horizon=260).run()
    assert rig.lowest > 0.1 and not any("going home" in status for status in rig.statuses[:-1])
    assert rig.cost < 1.35 * plan(rig.mission, effort=0.05).cost or controller == "sweep"


@GROUNDS
@pytest.mark.parametrize("scale", [1, 100])
def test_it_learns_a_faster_drain_and_a_slower_charge(tmp_path, ground, scale):
    rig = start(ground, tmp_path, base=WHEELS)
    rig.world.batteries.drain, rig.world.batteries.charge = 1.5, 0.7
    rig.tamper_battery = lambda n, reading: Reading(round(reading.percentage, 2) * scale)
    gauge = rig.run(280).pilot.known.gauge
    assert rig.lowest > 0.1
    assert (gauge.endurance, gauge.charge_time) == pytest.approx((100, 57), rel=0.12)


@GROUNDS
def test_a_plan_that_never_charges_is_left_in_time_and_taken_up_again(tmp_path, ground):
    lap = [[0, 1], [17, 18], [29, 6], [41, 18]]
    if ground == "site":
        lap = [[0, -3, 0], [11, 8, 0], [17, 8, 6], [25, 0, 6], [33, 8, 6], [39, 8, 0]]
    given = Course([np.array(lap, float)], 24 if ground == "route" else 28)
    rig = start(ground, tmp_path, given=given)
    rig.controller.adapts = False
    rig.world.batteries.drain = 1.3
    charges(rig, times=2)
    assert 0.1 < rig.lowest < 0.3 and "going home, since its battery is low" in rig.statuses


@GROUNDS
def test_without_a_level_it_goes_by_the_mission_and_says_so(tmp_path, ground):
    rig = start(ground, tmp_path)
    rig.tamper_battery = lambda n, reading: Reading(math.nan)
    assert rig.run(300).lowest > 0.1 and "holds no level" in rig.said


@GROUNDS
def test_when_the_battery_falls_silent_it_waits_at_the_dock(tmp_path, ground):
    rig = start(ground, tmp_path, base=WHEELS)
    rig.run_until(lambda: away(rig) > 8)
    rig.tamper_battery = lambda n, reading: None
    rig.run_until(lambda: "not heard" in rig.said, within=11)
    rig.run_until(lambda: rig.pilot.faulted, within=40)
    assert away(rig.run(60)) < 0.1 and "Check battery_topic" in rig.said
    rig.tamper_battery = lambda n, reading: reading
    rig.run_until(lambda: away(rig) > 3)


def test_a_battery_that_was_never_heard_keeps_the_robot_from_its_patrol(tmp_path):
    rig = start("site", tmp_path)
    rig.tamper_battery = lambda n, reading: None
    assert "no battery state has been heard" in rig.run(5).said
    assert away(rig.run(30)) == 0 and "Check battery_topic" in rig.said


@GROUNDS
def test_at_a_dead_dock_it_says_so_and_stays_until_it_charges(tmp_path, ground):
    rig = start(ground, tmp_path, battery=BATTERY | {"endurance": 600, "level": 0.3})
    rig.world.batteries.charge = 0
    rig.run_until(lambda: "does not charge" in rig.said, within=200)
    since = rig.now
    assert np.ptp(rig.run(30).positions(since), axis=0).max() == 0 and rig.pilot.faulted
    rig.world.batteries.charge = 1
    rig.run_until(lambda: away(rig) > 3, within=60)
    assert rig.world.batteries.levels[0] > 0.9 and rig.said == PATROLLING


def test_a_charger_that_stops_at_four_fifths_is_no_fault(tmp_path):
    rig = start("route", tmp_path, "sweep", battery=BATTERY | {"level": 0.12})

    def capped(n, reading):
        level = rig.world.batteries.levels[n] = min(reading.percentage, 0.8)
        return Reading(level)

    rig.tamper_battery = capped
    rig.run_until(lambda: away(rig) > 3, within=90)
    assert not any("does not charge" in status for status in rig.statuses)


def test_the_long_way_home_round_a_one_way_loop_is_allowed_for(tmp_path):
    nodes = {"dock": [0, 0], "a": [2, 0], "b": [22, 0], "c": [22, 4], "d": [2, 4]}
    site = {"nodes": nodes, "lanes": [["dock", "a"]], "one_way": [["a", "b", "c", "d", "a"]]}
    robots = [{"start": "dock", "sensing_range": 2, "battery": BATTERY | {"endurance": 130}}]
    mission = load_site(
        tmp_path, site, horizon=None, points={"nodes": ["c"]} | RATES, robots=robots
    )
    lap = [[0, 0, 0], [2, 2, 0], [22, 22, 0], [26, 22, 4], [46, 2, 4], [50, 2, 0]]
    rig = watched(SiteRig(mission, None, given=Course([np.array(lap, float)], 48)))
    rig.run_until(lambda: rig.now > 1020 and rig.world.batteries.charging, within=140)
    assert rig.lowest > 0.1


def test_it_goes_home_round_a_blocked_lane(tmp_path):
    rig = start("site", tmp_path, base=WHEELS, laser=Laser())
    rig.run_until(lambda: math.dist(rig.body.position, (8, 1.5)) < 1, within=60)
    rig.world.posts = np.array([[4, 0, 0.3]])
    rig.pilot.go_home()
    rig.run_until(lambda: rig.pilot.known.paused, within=70)
    assert away(rig) < 0.1 and "the way is blocked" in rig.said


@GROUNDS
@pytest.mark.parametrize("battery", [BATTERY, None], ids=["dock", "start"])
@pytest.mark.parametrize("base", [None, WHEELS], ids=["ideal", "wheels"])
def test_go_home_pauses_there_and_resume_goes_on(tmp_path, ground, battery, base):
    rig = start(ground, tmp_path, battery=battery, base=base)
    assert not rig.pilot.go_home()
    rig.run_until(lambda: away(rig) > 8)
    rig.pilot.pause()
    assert rig.pilot.go_home()
    rig.run_until(lambda: rig.pilot.known.paused)
    assert away(rig.run(5)) < 0.1 and "paused" in rig.said
    rig.pilot.resume()
    rig.run_until(lambda: away(rig) > 3, within=60)


@GROUNDS
def test_after_the_horizon_a_robot_still_goes_to_charge(tmp_path, ground):
    rig = start(ground, tmp_path, horizon=30).run()
    assert rig.run(2).pilot.status == FINISHED and away(rig) > 3
    rig.run_until(lambda: rig.world.batteries.levels[0] > 0.99, within=200)
    assert rig.lowest > 0.1 and rig.run(5).pilot.status == FINISHED and away(rig) < 0.1


def pair(folder, *levels, separation=1, **options):
    batteries = [BATTERY | {"endurance": 300, "dock": "dock", "level": level} for level in levels]
    robots = [{"start": s, "sensing_range": 2, "battery": b} for s, b in zip("ac", batteries)]
    points = {"nodes": ["b", "c", "d"]} | RATES
    mission = load_site(
        folder, RING, horizon=None, points=points, robots=robots, separation=separation
    )
    return watched(SiteRig(mission, **options))


@pytest.mark.slow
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
    rig.run_until(lambda: "does not charge" in rig.said, within=60)
    levels[1] = 0.2
    rig.run_until(lambda: levels[1] > 0.8, within=90)
    assert away(rig) > 0.5 and rig.least_gap() >= separation and rig.lowest > 0.1
    rig.run_until(lambda: away(rig) < 0.1, within=60)


@pytest.mark.parametrize("controller", ["plan", "receding"])
def test_a_team_on_a_route_makes_way_for_one_that_goes_home(controller):
    robots = [{"start": start, "sensing_range": 2} for start in (6, 9)]
    points = {"positions": [14, 19]} | RATES
    rig = Rig(make_mission(horizon=None, points=points, robots=robots, separation=1), controller)
    rig.run_until(lambda: rig.body.position > 12)
    rig.pilots[1].go_home()
    rig.run_until(lambda: rig.pilots[1].known.paused, within=40)
    assert away(rig, 1) < 0.1 and np.diff(rig.positions()).min() >= 1 - 1e-6


def with_skill(ground, folder, **options):
    dock = MockDock()
    dock.rig = rig = start(ground, folder, base=WHEELS, dock_skills=[dock], **options)
    rig.devices.append(dock)
    rig.tamper_battery = lambda n, reading: reading._replace(plugged=dock.docked, full=False)
    return rig, dock


@GROUNDS
def test_the_base_is_left_to_dock_and_undock_by_itself(tmp_path, ground):
    rig, dock = with_skill(ground, tmp_path, controller="sweep")
    charges(rig, times=2)
    assert dock.calls == ["dock", "undock"] * 2 and not dock.disturbed and rig.lowest > 0.1
    assert not any("something else" in status for status in rig.statuses)


def test_a_robot_that_starts_on_its_dock_undocks_first(tmp_path):
    rig, dock = with_skill("site", tmp_path)
    dock.docked = True
    rig.run_until(lambda: away(rig) > 3)
    assert dock.calls == ["undock"] and not dock.disturbed


@pytest.mark.parametrize(("mood", "words"), [("fails", "was not seen"), ("hangs", "not answer")])
def test_a_base_that_cannot_undock_is_never_driven(tmp_path, mood, words):
    rig, dock = with_skill("site", tmp_path)
    dock.docked, dock.mood = True, mood
    rig.run_until(lambda: "could not undock" in rig.said, within=200)
    assert words in rig.said and rig.pilot.faulted and not dock.disturbed
    dock.mood = "works"
    rig.run_until(lambda: away(rig) > 3, within=60)


def test_a_pause_cancels_the_docking_and_a_failure_is_tried_again(tmp_path):
    rig, dock = with_skill("site", tmp_path, battery=BATTERY | {"endurance": 900, "level": 0.11})
    rig.world.batteries.charge = 0
    rig.run_until(lambda: dock.calls)
    rig.pilot.pause()
    assert rig.run(3) and dock.calls == ["dock", "cancel"]
    dock.mood = "fails"
    rig.pilot.resume()
    rig.run_until(lambda: "could not dock: the dock was not seen" in rig.said)
    dock.mood = "works"
    rig.run_until(lambda: dock.docked, within=40)
