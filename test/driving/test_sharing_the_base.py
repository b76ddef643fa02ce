"""A base that does not obey is named and stopped, and an operator may take the robot."""

import pytest
from mock_robot import CORNERS, Motor, mock_rig

from persmon_ros.driving.checks.joystick import JoystickInUse
from persmon_ros.driving.checks.motion import WrongWay
from persmon_ros.driving.checks.runaway import Runaway
from persmon_ros.driving.handover import DrivenByOthers
from persmon_ros.driving.observation import Links


def under_way(**options):
    rig = mock_rig(CORNERS, {"max_turn_rate": 1.0, "max_accel": 1.0}, **options)
    rig.run_until(lambda: rig.body.travelled > 1)
    return rig


def freeze(rig, command=None):
    """As when Nav2's smoother is paused: only a zero on the base's own topic gets through."""
    last = [command or rig.commands[0][:2]]

    def brake():
        last[0] = (0, 0) if rig.pilot.should_brake() else last[0]

    rig.body.motors, rig.each_tick = lambda *_: last[0], brake


@pytest.mark.parametrize("delay", [0, 0.15])
@pytest.mark.parametrize("command", [None, (0.4, 0.9), (0.0, -0.4)], ids=["on", "circle", "spin"])
def test_a_base_that_keeps_an_old_command_is_named_and_braked(command, delay):
    rig = under_way(linear=Motor(delay=delay), angular=Motor(delay=delay), noise=0.002)
    freeze(rig, command)
    if command is None:  # it obeys by chance, until it should brake for the corner
        rig.run_until(lambda: rig.commands[0].linear < 0.15)
    rig.run_until(lambda: rig.says(Runaway), within=1 + delay + 1e-6)
    stopped = rig.run(0.5).body.pose
    assert rig.run(1).body.pose == stopped and not rig.status_is(WrongWay)


def test_a_stop_for_any_reason_goes_straight_to_the_base():
    rig = under_way()
    freeze(rig)
    rig.pilot.pause()
    stopped = rig.run(0.2).body.pose
    assert rig.run(1).body.pose == stopped and not rig.pilot.should_brake()


@pytest.mark.parametrize("command", [(-0.3, 0.0), (0.0, 0.8)])
def test_someone_who_overrides_the_patrol_is_left_alone_and_the_patrol_goes_on(command):
    rig = under_way()
    obedient, rig.body.motors = rig.body.motors, lambda *_: command
    rig.run_until(lambda: list(map(type, rig.pilot.reasons)) == [DrivenByOthers], within=6)
    assert not rig.pilot.should_brake()
    rig.body.motors = obedient
    rig.run_until(lambda: rig.all_is_well, within=3)


def test_the_patrol_stops_and_falls_silent_while_a_joystick_is_held():
    rig = under_way()
    rig.pilot.on_links(Links(joystick_idle=0.0))
    assert rig.run(0.1).status_is(JoystickInUse) and rig.pilot.should_publish()
    rig.run(0.2)
    obedient, rig.body.motors = rig.body.motors, lambda *_: (0.2, 0.0)
    for _ in range(40):
        assert not (rig.run(0.05).pilot.should_publish() or rig.pilot.should_brake())
    assert not rig.says(Runaway)
    rig.body.motors = obedient
    rig.pilot.on_links(Links())
    rig.run_until(lambda: rig.all_is_well, within=3)
