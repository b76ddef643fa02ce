import math

import pytest
from mock_robot import CORNERS, Motor, mock_rig

from persmon_ros.driving.checks.localisation import LocalisationStopped, PoorTraction, Slipping
from persmon_ros.driving.checks.motion import CannotTurn, RefusesToReverse, Stalled, WrongWay
from persmon_ros.driving.command import Command
from persmon_ros.geometry import Pose

ROBOT = {"max_turn_rate": 1.0}
MAP = {"waypoints": [[0, 0], [20, 0]], "frame": "map"}


def under_way(route=None, robot=ROBOT, **options):
    rig = mock_rig(route, robot, **options)
    rig.run_until(lambda: rig.body.travelled > 1)
    rig.history.clear()
    return rig


@pytest.mark.parametrize("reverse", [True, False])
@pytest.mark.parametrize(
    ("linear", "angular"),
    [
        ({"dead_band": 0.24}, {}),
        ({}, {"dead_band": 0.6}),
        ({"delay": 0.4}, {"delay": 0.4}),
        ({}, {"accel": 0.4, "delay": 0.15}),
        ({"dead_band": 0.2, "lag": 0.3}, {"dead_band": 0.5, "lag": 0.3}),
    ],
)
@pytest.mark.slow
def test_a_flawed_base_drives_out_and_back_nearly_as_fast_as_a_sound_one(linear, angular, reverse):
    def there_and_back(**motors):
        rig = under_way(CORNERS, ROBOT | {"reverse": reverse}, **motors)
        for end in Pose(1, 4.5), Pose():
            rig.run_until(lambda end=end: rig.body.pose.distance(end) < 0.7, within=120)
        assert rig.only_patrolled and not rig.pilot.warnings
        return rig.now - 1000, rig.body.farthest_off

    seconds, off = there_and_back(linear=Motor(**linear), angular=Motor(**angular))
    assert off < 0.25 and seconds < 1.35 * there_and_back()[0]


def test_a_stalled_base_is_named_rested_and_tried_again():
    rig = under_way()
    sound, rig.body.motors = rig.body.motors, lambda *_: (0, 0)
    rig.run_until(lambda: rig.status_is(Stalled), within=15)
    assert rig.run(2).commands[0] == Command()
    rig.body.motors = sound
    rig.run_until(lambda: rig.body.travelled > 4 and rig.all_is_well)


def test_a_base_that_drives_but_cannot_turn_is_stalled_too():
    rig = under_way(CORNERS)
    rig.body.motors = lambda speed, _: (speed, 0)
    rig.run_until(lambda: rig.status_is(CannotTurn))
    assert rig.body.farthest_off < 0.1


@pytest.mark.parametrize(
    ("signs", "turning"), [((1, -1), True), ((-1, 1), False)], ids=["signs0-turns", "signs1-drives"]
)
def test_a_base_that_goes_the_wrong_way_stops_until_the_user_has_seen_to_it(signs, turning):
    rig = under_way(CORNERS)
    sound, rig.body.motors = rig.body.motors, lambda v, w: (signs[0] * v, signs[1] * w)
    rig.run_until(lambda: rig.status_is(WrongWay, turning=turning))
    rig.body.motors, held = sound, rig.run(1).body.travelled
    assert rig.run(100).body.travelled == held
    rig.pilot.resume()
    rig.run_until(lambda: rig.body.travelled > held + 2)


def test_a_base_that_refuses_to_reverse_turns_around_and_keeps_a_warning():
    rig = under_way({"length": 3})
    rig.body.motors = lambda speed, turn: (max(speed, 0), turn)
    rig.run_until(lambda: rig.body.travelled > 9, within=70)
    assert rig.warns(RefusesToReverse) and not rig.pilot.heartbeat().report.limits.reverse


def test_wheels_that_spin_are_noticed_by_localisation():
    rig = under_way(MAP)
    rig.body.ground, wheels = lambda *_: (0, 0), rig.body.wheels
    rig.run_until(lambda: rig.pilot.faulted)
    assert rig.status_is(Slipping) and rig.body.wheels.distance(wheels) < 3


def test_wheels_that_slip_a_little_keep_a_warning():
    rig = under_way(MAP)
    rig.body.ground = lambda speed, turn: (0.6 * speed, turn)
    assert (
        rig.run(20).warns(PoorTraction, traction=pytest.approx(0.6, abs=0.005))
        and rig.only_patrolled
    )


@pytest.mark.parametrize(
    "spoil",
    [
        lambda fix: fix._replace(pose=Pose(math.nan)),
        lambda fix: fix._replace(frame="earth"),
        lambda fix: fix._replace(stamp=1000.0),
    ],
)
def test_localisation_that_stops_ends_the_drive_before_drift_leaves_the_tolerance(spoil):
    rig = under_way(MAP)
    sound, rig.localiser.spoil = rig.localiser.spoil, spoil
    rig.body.ground = lambda speed, turn: (speed, turn + 0.05 * speed)
    assert rig.run(40).status_is(LocalisationStopped) and rig.body.farthest_off < 1
    rig.localiser.spoil, rig.localiser._last = sound, None
    rig.run_until(lambda: rig.body.pose.x > 12, within=40)


def test_a_localiser_that_is_silent_at_rest_is_no_fault():
    rig = under_way(MAP)
    rig.pilot.pause()
    rig.run(120).pilot.resume()
    assert rig.run(0.2).all_is_well


def test_fixes_without_stamps_mean_now():
    rig = under_way(MAP)
    rig.localiser.spoil = lambda fix: fix._replace(stamp=0.0)
    rig.run(30)
    assert rig.only_patrolled and rig.body.pose.x > 12
    assert rig.pilot.observe().position == pytest.approx(rig.body.pose.x, abs=0.15)
