"""Blocked ways, reboots, clock steps and people with joysticks do not end a patrol."""

import numpy as np
import pytest
from mock_robot import mock_rig

from persmon_ros.driving.activities.patrol import Patrolling
from persmon_ros.driving.checks.localisation import ResetAfterSilence
from persmon_ros.driving.checks.scan import Obstacle
from persmon_ros.driving.following.blockages import Blocked
from persmon_ros.driving.handover import DrivenByOthers
from persmon_ros.driving.observation import Mode
from persmon_ros.geometry import Pose

SQUARE = {"waypoints": [[0, 0], [4, 0], [4, 4], [0, 4]], "closed": True}


def under_way(route=None, **options):
    rig = mock_rig(route, **options)
    rig.run_until(lambda: rig.body.travelled > 2)
    return rig


def last(rig, seconds):
    return rig.body.positions[-round(seconds / rig.step) :]


@pytest.mark.parametrize("controller", ["sweep", "plan", "receding"])
@pytest.mark.slow
def test_the_part_before_a_lasting_obstacle_is_patrolled_and_the_rest_once_it_has_gone(controller):
    rig = mock_rig(scan=True, controller=controller, step=0.1)
    rig.lidar.posts = [(5.3, 0, 0.1)]
    rig.run_until(lambda: rig.status_is(Obstacle), within=90)
    assert not rig.run(9).says(Blocked)
    blocked = rig.run(2).warns(Blocked, cut_off=("6", "7", "8"))
    assert blocked.places == pytest.approx([4.8], abs=0.05)
    rig.run(100)
    assert last(rig, 100).min() < 0.7 and 3.5 < last(rig, 60).max() < 5
    rig.lidar.posts = []
    rig.run_until(lambda: rig.body.pose.x > 7, within=200)
    assert rig.all_is_well


def test_a_blocked_loop_is_patrolled_from_both_sides():
    rig = mock_rig(SQUARE, scan=True, step=0.1)
    rig.lidar.posts = [(4, 2, 0.1)]
    rig.run(200)
    assert min(pose.distance(Pose(4, 2)) for pose in rig.body.trail) > 0.35
    assert rig.monitor.queues.ledger["visits"][[0, 1, 2, 4, 5, 6, 7, 8]].min() >= 2


@pytest.mark.parametrize("route", [None, {"waypoints": [[0, 0], [8, 0]], "frame": "map"}])
@pytest.mark.parametrize("silence", [0.0, 3.0, 40.0])
def test_a_base_that_reboots_carries_on_along_the_same_route(route, silence):
    rig = under_way(route)
    rig.pilot.pause()
    rig.run(1).pilot.resume()
    end, rig.body.wheels = rig.now + silence, Pose()
    rig.tamper = lambda _, sample: sample if rig.now >= end else None
    if silence:
        rig.commands[0] = type(rig.commands[0])()
        rig.pilot.pause()
        rig.run(silence).pilot.resume()
    rig.run(60)
    assert last(rig, 60).max() > 7.4 and rig.body.farthest_off < 0.1
    assert rig.pilot.observe().position == pytest.approx(rig.body.pose.x, abs=0.1)


def test_after_a_long_silence_a_reboot_needs_the_users_word():
    rig = under_way()
    rig.tamper = lambda *_: None
    rig.run(300).body.wheels, rig.tamper = Pose(), lambda _, sample: sample
    held = rig.body.travelled
    assert rig.run(10).status_is(ResetAfterSilence) and rig.body.travelled == held
    rig.pilot.resume()
    assert rig.run(30).body.positions.max() == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize("step", [-900.0, -5.0, 5.0, 3600.0, 1.7e9])
@pytest.mark.slow
def test_a_step_of_the_clock_changes_neither_the_missions_time_nor_its_cost(step):
    clean, rig = under_way(horizon=60), under_way(horizon=60)
    rig.now, rig.clock_step = rig.now + step, step
    assert rig.run(20).monitor.queues.time == pytest.approx(
        clean.run(20).monitor.queues.time, abs=0.5
    )
    assert rig.status_is(Patrolling)
    assert rig.run().cost == pytest.approx(clean.run().cost, rel=0.1)


def sent(rig, seconds):
    """For each tick, whether the planner would publish."""
    ticks = range(round(seconds / rig.step))
    return np.array([rig.run(rig.step).pilot.should_publish() for _ in ticks])


def test_cmd_vel_is_left_to_a_helper_once_the_robot_stands_and_taken_back_after_them():
    rig = under_way()
    rig.pilot.pause()
    assert sent(rig, 0.9).all() and not sent(rig, 3)[-40:].any()
    sound, rig.body.motors = rig.body.motors, lambda *_: (0.2, 0)
    rig.pilot.resume()
    rig.pilot.pause()
    rig.run(1).pilot.mode = Mode.PATROL  # unlike `resume`, this does not end the handover
    assert not sent(rig, 5).any() and rig.status_is(DrivenByOthers)
    rig.body.motors = sound
    assert sent(rig, 4)[-20:].all() and rig.status_is(Patrolling)


def test_zeros_go_on_while_no_odometry_shows_that_the_robot_has_stopped():
    rig = under_way()
    rig.tamper = lambda *_: None
    assert sent(rig, 3).all() and sent(rig, 20).sum() >= 19


def test_release_after_may_say_never():
    rig = under_way(release_after=float("inf"))
    rig.pilot.pause()
    assert sent(rig, 30).all()
