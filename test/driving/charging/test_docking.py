"""A base that docks and undocks by itself."""

import pytest
from battery_rig import BATTERY, GROUNDS, WHEELS, away, charges, start
from mock_dock import MockDock

from persmon_ros.driving.activities.dock import NO_ANSWER, NO_SERVER, NotDocking, NotUndocking
from persmon_ros.driving.base.gauge import Reading
from persmon_ros.driving.handover import DrivenByOthers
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
