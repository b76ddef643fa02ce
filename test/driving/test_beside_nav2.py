"""Sharing the robot with an operator's goals in Nav2, and noticing that Nav2 is paused."""

import pytest
from battery_rig import GROUNDS, WHEELS, away, start
from mock_dock import MockDock

from persmon_ros.driving.activities.dock import Docking
from persmon_ros.driving.checks.nav2 import Nav2Inactive, OperatorGoal
from persmon_ros.driving.observation import Links, Nav2Goal, Nav2Link


def show(rig, *actions, **link):
    goals = tuple(Nav2Goal(action, bytes([n])) for n, action in enumerate(actions))
    rig.pilot.on_links(Links(nav2=Nav2Link(goals, **link)))


def published(rig, seconds):
    commands = []
    for _ in range(round(seconds / rig.step)):
        rig.tick()
        commands += [rig.commands[0]] * rig.pilot.should_publish()
    return commands


def under_way(ground, folder, **options):
    rig = start(ground, folder, "sweep", base=WHEELS, **options)
    rig.run_until(lambda: away(rig) > 1)
    return rig


@GROUNDS
def test_the_patrol_ends_its_last_command_is_silent_and_goes_on_afterwards(tmp_path, ground):
    rig = under_way(ground, tmp_path)
    assert any(published(rig, 0.2)[-1])
    show(rig, "navigate_to_pose", "follow_path")
    assert {any(command) for command in published(rig, 0.3)} == {False} and not published(rig, 5)
    assert rig.status_is(OperatorGoal) and not rig.pilot.heartbeat().available
    show(rig)
    assert not published(rig, 1)  # the operator's next goal may be on its way
    rig.run_until(lambda: rig.all_is_well and rig.commands[0].linear and rig.pilot.should_publish())


def test_a_patrol_that_is_paused_meanwhile_stays_silent_and_then_paused(tmp_path):
    rig = under_way("route", tmp_path)
    show(rig, "follow_waypoints")
    published(rig, 0.3)
    rig.pilot.pause()
    assert not published(rig, 3)
    show(rig)
    assert not any(map(any, published(rig, 5))) and rig.is_paused()


@pytest.mark.parametrize(
    ("later", "yields"),
    [((), False), (("navigate_to_pose",), True), (("follow_waypoints",), True)],
)
def test_the_docking_servers_own_goals_are_not_an_operators(tmp_path, later, yields):
    dock = MockDock()
    rig = start("site", tmp_path, "sweep", base=WHEELS, dock_skills=[dock])
    dock.rig = rig
    rig.devices.append(dock)
    rig.tamper_battery = lambda n, reading: reading._replace(plugged=False, full=False)
    rig.run_until(lambda: away(rig) > 1)
    dock.mood = "hangs"
    rig.pilot.go_home()
    rig.run_until(lambda: rig.status_is(Docking))
    rig.run(0.3)
    show(rig, "navigate_to_pose", "follow_path")
    assert rig.run(5).status_is(Docking)
    show(rig, "navigate_to_pose", "follow_path", *later)
    assert bool(rig.run(1).status_is(OperatorGoal)) == yields == ("cancel" in dock.calls)


@pytest.mark.parametrize(
    ("receiver", "inactive", "stops"),
    [
        ("velocity_smoother", "collision_monitor", True),
        ("velocity_smoother", "velocity_smoother", True),
        ("velocity_smoother", "controller_server", False),
        ("", "velocity_smoother", False),
    ],
)
def test_an_inactive_server_stops_the_commands_that_need_it(tmp_path, receiver, inactive, stops):
    rig = under_way("route", tmp_path)
    show(rig, inactive=(inactive,), receiver=receiver)
    assert bool(rig.run(0.5).status_is(Nav2Inactive)) == stops != any(rig.commands[0])
