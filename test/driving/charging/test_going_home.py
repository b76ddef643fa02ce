"""Whatever the plan says, a robot gets to its dock in time. Levels are the stub's own."""

import math

import numpy as np
import pytest
from battery_rig import BATTERY, GROUNDS, RATES, WHEELS, away, charges, start, watched
from missions import make_mission
from rig import Rig, find
from site_rig import SiteRig
from sites import load_site

from persmon_ros import plan
from persmon_ros.driving.activities.charge import Charge, NotCharging
from persmon_ros.driving.activities.dock import GoingHome, HomeCause
from persmon_ros.driving.activities.finish import Finished
from persmon_ros.driving.base.reading import Reading
from persmon_ros.driving.checks.battery import (
    SILENT,
    UNHEARD,
    FrozenLevel,
    NoBattery,
    NoLevel,
    SilentBattery,
)
from persmon_ros.driving.checks.pause import Paused
from persmon_ros.driving.examination import Examination
from persmon_ros.driving.following.blockages import Blocked
from persmon_ros.driving.scan import Laser
from persmon_ros.model.course import Course
from persmon_ros.simulation.closed_loop import simulate

pytestmark = pytest.mark.slow


@GROUNDS
@pytest.mark.parametrize("controller", ["plan", "receding", "sweep"])
def test_a_battery_that_is_as_the_mission_says_needs_no_extra_charge(tmp_path, ground, controller):
    rig = start(ground, tmp_path, controller, horizon=260).run()
    assert rig.lowest > 0.1 and not find(rig.history[:-1], GoingHome)
    # The sweep is compared with the ideal sweep, which is all that it sets out to drive.
    ideal = simulate(rig.mission, rig.controller) if controller == "sweep" else None
    assert rig.cost < 1.35 * (ideal or plan(rig.mission, effort=0.05)).cost


@pytest.mark.parametrize(("ground", "scale"), [("route", 1), ("site", 100)])
def test_it_learns_a_faster_drain_and_a_slower_charge(tmp_path, ground, scale):
    rig = start(ground, tmp_path, base=WHEELS)
    rig.world.batteries.drain, rig.world.batteries.charge = 1.5, 0.7
    rig.tamper_battery = lambda n, reading: Reading(round(reading.percentage, 2) * scale)
    gauge = rig.run(280).pilot.observe().battery
    assert rig.lowest > 0.1
    assert (gauge.endurance, gauge.charge_time) == pytest.approx((100, 57), rel=0.12)


@GROUNDS
def test_a_plan_that_never_charges_is_left_in_time_and_taken_up_again(tmp_path, ground):
    lap = [[0, 1], [17, 18], [29, 6], [41, 18]]
    if ground == "site":
        lap = [[0, -3, 0], [11, 8, 0], [17, 8, 6], [25, 0, 6], [33, 8, 6], [39, 8, 0]]
    given = Course([np.array(lap, float)], 24 if ground == "route" else 28)
    rig = start(ground, tmp_path, given=given, adapts=False)
    rig.world.batteries.drain = 1.3
    charges(rig, times=2)
    assert 0.1 < rig.lowest < 0.3 and rig.has_said(GoingHome, cause=HomeCause.BATTERY_LOW)


@GROUNDS
def test_without_a_level_it_goes_by_the_mission_and_says_so(tmp_path, ground):
    rig = start(ground, tmp_path, "sweep")
    rig.tamper_battery = lambda n, reading: Reading(math.nan)
    assert rig.run(300).lowest > 0.1 and type(rig.warns(NoLevel)) is NoLevel


@GROUNDS
def test_when_the_battery_falls_silent_it_waits_at_the_dock(tmp_path, ground):
    rig = start(ground, tmp_path, base=WHEELS)
    rig.run_until(lambda: away(rig) > 8)
    rig.tamper_battery = lambda n, reading: None
    rig.run_until(lambda: rig.says(SilentBattery), within=11)
    rig.run_until(lambda: rig.pilot.faulted, within=40)
    assert away(rig.run(60)) < 0.1 and rig.says(SilentBattery)
    rig.tamper_battery = lambda n, reading: reading
    rig.run_until(lambda: away(rig) > 3)


def test_the_doctor_tells_a_battery_that_fell_silent_from_one_that_was_never_heard(tmp_path):
    def verdict():
        tracker = rig.monitor.feeds[0].tracker
        found = Examination(rig.pilot, tracker, [], None, has_mission=True).findings()
        return next((f.status, f.detail) for f in found if f.name == "battery")

    rig = start("route", tmp_path)
    rig.tamper_battery = lambda n, reading: None
    rig.run(1)
    assert verdict() == ("failed", UNHEARD.text)
    rig.tamper_battery = lambda n, reading: reading
    rig.run(3)
    rig.tamper_battery = lambda n, reading: None
    rig.run_until(lambda: rig.says(SilentBattery), within=60)
    assert verdict() == ("warning", SILENT.text)


def test_a_battery_that_was_never_heard_keeps_the_robot_from_its_patrol(tmp_path):
    rig = start("site", tmp_path)
    rig.tamper_battery = lambda n, reading: None
    assert rig.run(5).status_is(NoBattery) is UNHEARD
    assert away(rig.run(30)) == 0 and rig.says(SilentBattery)


@GROUNDS
def test_at_a_dead_dock_it_says_so_and_stays_until_it_charges(tmp_path, ground):
    rig = start(ground, tmp_path, "sweep", battery=BATTERY | {"endurance": 600, "level": 0.2})
    rig.world.batteries.charge = 0
    rig.run_until(lambda: rig.says(NotCharging), within=200)
    since = rig.now
    assert np.ptp(rig.run(30).positions(since), axis=0).max() == 0 and rig.pilot.faulted
    rig.world.batteries.charge = 1
    rig.run_until(lambda: away(rig) > 3, within=60)
    assert rig.world.batteries.levels[0] > 0.9 and rig.all_is_well


def test_a_charger_that_stops_at_four_fifths_is_no_fault(tmp_path):
    rig = start("route", tmp_path, "sweep", battery=BATTERY | {"level": 0.12})

    def capped(n, reading):
        level = rig.world.batteries.levels[n] = min(reading.percentage, 0.8)
        return Reading(level)

    rig.tamper_battery = capped
    rig.run_until(lambda: away(rig) > 3, within=90)
    assert not rig.has_said(NotCharging)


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
    rig.run_until(rig.is_paused, within=70)
    assert away(rig) < 0.1 and rig.warns(Blocked).places


@GROUNDS
@pytest.mark.parametrize("battery", [BATTERY, None], ids=["dock", "start"])
@pytest.mark.parametrize("base", [None, WHEELS], ids=["ideal", "wheels"])
def test_go_home_pauses_there_and_resume_goes_on(tmp_path, ground, battery, base):
    rig = start(ground, tmp_path, "sweep" if base else "plan", battery=battery, base=base)
    assert not rig.pilot.go_home()
    rig.run_until(lambda: away(rig) > 8)
    rig.pilot.pause()
    assert rig.pilot.go_home()
    rig.run_until(rig.is_paused)
    assert away(rig.run(5)) < 0.1 and rig.status_is(Paused)
    rig.pilot.resume()
    rig.run_until(lambda: away(rig) > 3, within=60)


@GROUNDS
def test_after_the_horizon_a_robot_still_goes_to_charge(tmp_path, ground):
    rig = start(ground, tmp_path, horizon=30).run()
    assert rig.run(2).status_is(Finished) and away(rig) > 3
    rig.run_until(lambda: rig.world.batteries.levels[0] > 0.99, within=200)
    assert rig.lowest > 0.1 and rig.run(5).status_is(Finished) and away(rig) < 0.1


@pytest.mark.parametrize("controller", ["plan", "receding"])
def test_a_team_on_a_route_makes_way_for_one_that_goes_home(controller):
    robots = [{"start": start, "sensing_range": 2} for start in (6, 9)]
    points = {"positions": [14, 19]} | RATES
    rig = Rig(make_mission(horizon=None, points=points, robots=robots, separation=1), controller)
    rig.run_until(lambda: rig.body.position > 12)
    rig.pilots[1].go_home()
    rig.run_until(lambda: rig.is_paused(1), within=40)
    assert away(rig, 1) < 0.1 and np.diff(rig.positions()).min() >= 1 - 1e-6


def test_a_level_that_stands_still_is_not_believed(tmp_path):
    rig = start("route", tmp_path, "sweep")
    rig.tamper_battery = lambda n, reading: reading._replace(percentage=1.0)
    assert rig.run(200).lowest > 0.1 and rig.warns(FrozenLevel)


def test_no_charge_is_reckoned_while_the_battery_says_that_it_gets_none(tmp_path):
    rig = start("route", tmp_path, "sweep", battery=BATTERY | {"level": 0.3})
    rig.tamper_battery = lambda n, reading: Reading(refused=True)
    rig.run_until(lambda: rig.says(NotCharging), within=90)


def test_resume_frees_a_robot_that_has_charge_left_from_a_dead_dock(tmp_path):
    rig = start("route", tmp_path, battery=BATTERY | {"endurance": 3000, "level": 0.5})
    rig.world.batteries.charge = 0
    rig.run(2).pilot.go_home()
    rig.run_until(lambda: rig.is_paused() and isinstance(rig.pilot.activity, Charge), within=90)
    rig.pilot.resume()
    rig.run_until(lambda: away(rig) > 3)
