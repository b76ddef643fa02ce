"""A base that docks and undocks by itself."""

import math
from itertools import pairwise

import numpy as np
import pytest
from battery_rig import BATTERY, GROUNDS, WHEELS, away, charges, start
from mock_dock import MockDock

from persmon_ros.driving.activities.charge import NotCharging
from persmon_ros.driving.activities.dock import (
    NO_ANSWER,
    NO_SERVER,
    GoingHome,
    MayBeDocked,
    NotDocking,
    NotUndocking,
    UnknownDock,
)
from persmon_ros.driving.activities.dock_skill import Answer
from persmon_ros.driving.base.reading import Reading
from persmon_ros.driving.checks.freshness import Stale
from persmon_ros.driving.handover import DrivenByOthers
from persmon_ros.driving.scan import Laser
from persmon_ros.model.plan import Course
from persmon_ros.model.robot import Limits
from persmon_ros.monitor.odometry import BaseTraits

pytestmark = pytest.mark.slow


def with_skill(ground, folder, controller="sweep", **options):
    dock = MockDock()
    dock.rig = rig = start(ground, folder, controller, base=WHEELS, dock_skills=[dock], **options)
    rig.devices.append(dock)
    rig.tamper_battery = lambda n, reading: reading._replace(plugged=dock.docked, full=False)
    return rig, dock


@GROUNDS
def test_the_base_is_left_to_dock_and_undock_by_itself(tmp_path, ground):
    rig, dock = with_skill(ground, tmp_path)
    charges(rig, times=2)
    assert dock.calls == ["dock", "undock"] * 2 and not dock.disturbed and rig.lowest > 0.1
    assert not rig.has_said(DrivenByOthers)


def test_a_robot_that_starts_on_its_dock_undocks_first(tmp_path):
    rig, dock = with_skill("site", tmp_path, "plan")
    dock.docked = True
    rig.run_until(lambda: away(rig) > 3)
    assert dock.calls == ["undock"] and not dock.disturbed


@pytest.mark.parametrize("mood", ["fails", "hangs"])
def test_a_base_that_cannot_undock_is_never_driven(tmp_path, mood):
    rig, dock = with_skill("site", tmp_path)
    dock.docked, dock.mood = True, mood
    rig.run_until(lambda: rig.says(NotUndocking), within=200)
    assert rig.status_is(NotUndocking, cause=dock.detail if mood == "fails" else NO_ANSWER)
    assert rig.pilot.faulted and not dock.disturbed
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
    rig.run_until(lambda: rig.says(NotDocking, cause=dock.detail))
    dock.mood = "works"
    rig.run_until(lambda: dock.docked, within=40)


def test_a_docking_that_cannot_be_cancelled_is_awaited_and_undone(tmp_path):
    rig, dock = with_skill("site", tmp_path, battery=BATTERY | {"endurance": 900, "level": 0.11})
    rig.tamper_battery, dock.cancels = lambda n, reading: Reading(reading.percentage), False
    rig.run_until(lambda: dock.calls)
    rig.pilot.pause()
    rig.run(0.5).pilot.resume()
    rig.run_until(lambda: away(rig) > 3, within=90)
    assert dock.calls == ["dock", "undock"]


def test_go_home_goes_on_trying_until_the_base_has_docked(tmp_path):
    rig, dock = with_skill("site", tmp_path, battery=BATTERY | {"endurance": 900})
    rig.run_until(lambda: away(rig) > 3)
    dock.mood = "fails"
    rig.pilot.go_home()
    rig.run_until(lambda: rig.says(NotDocking))
    dock.mood = "works"
    rig.run_until(rig.is_paused, within=40)
    assert dock.docked


@pytest.mark.parametrize(("comes_up", "calls"), [(True, ["undock"]), (False, [])])
def test_a_robot_that_starts_plugged_in_waits_a_while_for_its_docking(tmp_path, comes_up, calls):
    rig, dock = with_skill("site", tmp_path)
    rig.tamper = lambda n, sample: sample._replace(base=BaseTraits())
    dock.docked, dock.exists = True, False
    assert away(rig.run(15)) == 0 and rig.says(NotUndocking, cause=NO_SERVER)
    dock.exists = comes_up
    rig.run_until(lambda: away(rig) > 3)
    assert dock.calls == calls


LOW = BATTERY | {"endurance": 900, "charge_time": 300, "level": 0.11}


def with_contacts(folder, battery=LOW, ground="route", **options):
    """The battery charges only while the base is docked and `dock.powered`."""
    rig, dock = with_skill(ground, folder, battery=battery, **options)
    dock.powered, watch = True, rig.each_tick

    def each_tick():
        rig.world.batteries.charge = float(dock.docked and dock.powered)
        watch()

    rig.each_tick, rig.tamper_battery = each_tick, lambda n, reading: reading
    return rig, dock


DRIVERS = {
    "status": lambda reading: reading,
    "current": lambda r: Reading(r.percentage, current=1.0 if r.plugged else -1.0),
    "level only": lambda reading: Reading(reading.percentage),
    "stale status": lambda reading: Reading(reading.percentage, plugged=reading.percentage > 0.112),
}


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("still_docked", [True, False])
def test_a_robot_that_loses_contact_docks_again(tmp_path, driver, still_docked):
    rig, dock = with_contacts(tmp_path)
    rig.tamper_battery = lambda n, reading: DRIVERS[driver](reading)
    rig.run_until(lambda: dock.docked)
    rig.run(3)
    dock.powered, dock.docked = False, still_docked
    rig.run_until(lambda: dock.calls.count("dock") == 2, within=75)
    dock.powered = True
    rig.run_until(lambda: rig.world.batteries.levels[0] > 0.13)
    assert dock.calls[-2:] == ["undock", "dock"] and not rig.pilot.faulted


def test_a_dead_dock_is_tried_less_and_less_often(tmp_path):
    rig, dock = with_contacts(tmp_path, LOW | {"endurance": 9000, "level": 0.105}, step=0.2)
    dock.powered, times = False, []
    for count in range(1, 5):
        rig.run_until(lambda n=count: dock.calls.count("dock") == n, within=120)
        times.append(rig.now)
    assert all(a + 20 < b for a, b in pairwise(np.diff(times))) and rig.says(NotCharging)


def test_a_slow_driver_with_a_stale_status_causes_no_retry(tmp_path):
    rig, dock = with_contacts(tmp_path, LOW | {"charge_time": 3000}, step=0.2)
    rig.tamper_battery = lambda n, reading: (
        Reading(round(reading.percentage, 2), plugged=False)
        if round(rig.now * 5) % 50 == 0
        else None
    )
    assert not rig.run(200).has_said(NotCharging) and dock.calls == ["dock"]


@pytest.mark.parametrize("parked", [True, False])
def test_a_parked_robot_docks_again_but_a_paused_one_never_moves(tmp_path, parked):
    rig, dock = with_contacts(tmp_path, LOW | {"level": 0.5})
    rig.run(1).pilot.go_home()
    rig.run_until(rig.is_paused)
    if not parked:
        rig.pilot.pause()
    dock.powered = False
    rig.run_until(lambda: rig.says(NotCharging), within=40)
    dock.powered = parked
    rig.run(15)
    assert dock.calls == (["dock", "undock", "dock"] if parked else ["dock"]) and rig.is_paused()


def test_a_robot_on_a_dead_pad_drives_off_and_on_again(tmp_path):
    rig = start("route", tmp_path, "sweep", battery=LOW | {"endurance": 9000, "level": 0.105})
    rig.world.batteries.charge = 0
    rig.run_until(lambda: rig.says(NotCharging), within=40)
    rig.run_until(lambda: away(rig) > 0.4, within=70)
    rig.world.batteries.charge = 1
    rig.run_until(lambda: rig.world.batteries.levels[0] > 0.15)


@pytest.mark.parametrize("current", [math.nan, -0.8])
def test_a_full_battery_off_the_dock_is_not_a_docked_robot(tmp_path, current):
    rig, dock = with_skill("site", tmp_path, battery=BATTERY | {"endurance": 9000})
    rig.tamper_battery = lambda n, reading: Reading(1.0, plugged=True, full=True, current=current)
    rig.run_until(lambda: away(rig) > 3, within=10)
    assert not rig.has_said(NotUndocking) and dock.calls == ([] if current < 0 else ["undock"])


def switch_lidar_off_on_dock(rig, dock):
    """It comes on again 3 s after undocking."""
    hear, comes_on = rig.pilot.on_scan, [0.0]

    def on_scan(scan):
        if dock.docked:
            comes_on[0] = rig.now + 3
        if rig.now > comes_on[0]:
            hear(scan)

    rig.pilot.on_scan = on_scan


@pytest.mark.parametrize("sign", ["current", "dock status", None])
def test_a_robot_boots_on_its_dock_with_its_lidar_off_and_no_status(tmp_path, sign):
    rig, dock = with_skill("site", tmp_path, battery=BATTERY | {"endurance": 9000}, laser=Laser())
    dock.docked, dock.has_status = True, sign == "dock status"
    current = 0.4 if sign == "current" else 0.0
    rig.tamper_battery = lambda n, reading: Reading(1.0, current=current * dock.docked)
    switch_lidar_off_on_dock(rig, dock)
    rig.run_until(lambda: away(rig) > 3 if sign else rig.warns(MayBeDocked))
    assert dock.calls == ["undock"] * bool(sign) and not dock.disturbed


def test_a_lidar_that_needs_a_moment_after_undocking_is_no_fault(tmp_path):
    rig, dock = with_contacts(tmp_path, LOW | {"charge_time": 5}, "site", laser=Laser())
    switch_lidar_off_on_dock(rig, dock)
    rig.run_until(lambda: "undock" in dock.calls and away(rig) > 3)
    assert not rig.has_said(Stale)


def test_a_server_without_the_dock_leaves_a_pad(tmp_path):
    rig, dock = with_skill("route", tmp_path, battery=BATTERY | {"level": 0.11})
    rig.tamper_battery, dock.mood = lambda n, reading: Reading(reading.percentage), "hangs"
    rig.run_until(lambda: dock.calls)
    dock.answer = Answer.NO_DOCK
    rig.run_until(lambda: away(rig) > 3, within=60)
    assert dock.calls == ["dock"] and rig.warns(UnknownDock)


@GROUNDS
def test_the_robot_faces_its_dock_before_it_asks_to_be_docked(tmp_path, ground):
    rig, dock = with_skill(ground, tmp_path, battery=BATTERY | {"dock_heading": 2})
    rig.run_until(lambda: away(rig) > 2)
    rig.pilot.go_home()
    rig.run_until(lambda: dock.calls)
    assert rig.body.pose.yaw == pytest.approx(2, abs=0.11) and away(rig) < 0.1


def test_a_top_up_in_a_plan_file_charges_for_as_long_as_planned(tmp_path):
    lap = Course([np.array([[0, 1], [12, 9], [24, 1], [32, 1]], float)], 32)
    battery = BATTERY | {"endurance": 900, "charge_time": 300, "level": 0.5}
    rig, dock = with_contacts(tmp_path, battery, controller=None, given=lap, adapts=False)
    rig.run_until(lambda: dock.docked, within=40)
    since = rig.now
    rig.run_until(lambda: "undock" in dock.calls)
    assert rig.now - since > 5


def test_a_leader_plans_no_top_ups_that_are_too_short_to_dock_for(tmp_path):
    battery = BATTERY | {"endurance": 600, "charge_time": 120}
    rig, dock = with_contacts(tmp_path, battery, "site", controller="plan")
    rig.run_until(lambda: away(rig) > 3)
    rig.run_until(lambda: not rig.pilot.observe().dock.plans_charging)
    since = rig.now + 2
    places = rig.run(50).positions(since)[:, 0]
    assert not dock.calls and np.linalg.norm(places - (-3, 0), axis=1).min() > 1


def test_zeros_at_start_up_do_not_keep_the_robot_at_its_dock(tmp_path):
    rig = start("route", tmp_path, "sweep", battery=LOW | {"level": 0.6})
    rig.tamper_battery = lambda n, reading: Reading(0.0, 0.0, 0.0) if rig.now < 1008 else reading
    rig.run_until(lambda: away(rig) > 3, within=15)


def test_a_wild_low_reading_does_not_send_the_robot_home(tmp_path):
    rig = start("route", tmp_path, "sweep", battery=LOW | {"level": 0.6})
    rig.tamper_battery = lambda n, reading: Reading(0.03) if 1008 < rig.now < 1011 else reading
    assert not rig.run(20).has_said(GoingHome)


def test_the_bases_own_reserve_holds_when_it_is_above_the_missions(tmp_path):
    battery = BATTERY | {"level": 0.7}
    rig = start("route", tmp_path, battery=battery, limits=Limits(reserve=0.4))
    assert rig.run(100).lowest > 0.4
