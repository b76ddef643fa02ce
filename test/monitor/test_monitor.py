import json
import math

import numpy as np
import pytest
from missions import make_mission
from oracle import brute_force
from rig import Rig

from persmon_ros import InputError
from persmon_ros.geometry import Pose
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.odometry import Sample
from persmon_ros.monitor.state_file import dump_state, restore_state

KNOTS = np.array([[0, 0], [17.81, 17.81], [34.33, 1.29], [40, 6.96]])
FRAME = Pose(-7, 3, 2.1)  # where the robot happens to be in its odometry's frame


def feed(monitor, start=0.0, end=38.0, robot=0, skew=0.0):
    for time in np.arange(start, end, 0.05).tolist():
        pose = FRAME.compose(Pose(float(np.interp(time, *KNOTS.T))))
        monitor.odometry(robot, Sample(500 + skew + time, pose), 500 + time)
        monitor.update()
    return monitor


def unwatched(start, end):
    before, after = KNOTS[KNOTS[:, 0] < start], KNOTS[KNOTS[:, 0] > end]
    edges = [[time, np.interp(time, *KNOTS.T)] for time in (start, end)]
    return np.vstack([before, edges[0], [start + 1e-6, 1e3], [end - 1e-6, 1e3], edges[1], after])


def test_any_patrol_is_measured_from_its_stamps_and_frozen_at_the_horizon():
    monitor = feed(Monitor(make_mission()))
    assert monitor.finished and monitor.queues.time == 36
    assert monitor.queues.cost == pytest.approx(10.23601, rel=1e-4)


def test_a_wild_first_pose_does_not_lay_the_route():
    monitor = Monitor(make_mission())
    for step in range(3):
        monitor.odometry(0, Sample(499.8 + step / 20, Pose(4e6, -3e5)), 499.8)
    assert feed(monitor).queues.cost == pytest.approx(10.23601, rel=1e-4)


@pytest.mark.parametrize(("gap", "path"), [(1.5, KNOTS), (6, unwatched(4.95, 11))])
def test_a_short_gap_is_bridged_and_a_long_one_is_unwatched(gap, path):
    mission = make_mission()
    monitor = feed(Monitor(mission), end=4.99)
    monitor.update(500 + 5 + gap - 0.2)
    feed(monitor, start=5 + gap)
    assert monitor.queues.cost == pytest.approx(brute_force(mission, [path])[0], rel=1e-3)


def test_new_growth_rates_act_like_an_event():
    monitor, rates = feed(Monitor(make_mission()), end=20.01), np.full(21, math.nan)
    rates[3] = 1.5
    monitor.set_growth(rates)
    mission = make_mission(events=[{"time": 20, "point": 3, "growth": 1.5}])
    assert feed(monitor, 20.05).queues.cost == pytest.approx(
        brute_force(mission, [KNOTS])[0], rel=1e-3
    )


@pytest.mark.parametrize("rates", [[1.0], [-1.0] * 21, [math.inf] * 21, [3.0] * 21])
def test_bad_growth_rates_change_nothing(rates):
    monitor = Monitor(make_mission())
    with pytest.raises(InputError, match="growth_rates"):
        monitor.set_growth(np.array(rates))
    assert (monitor.queues.growth == 0.01).all()


def test_a_team_mate_with_a_wrong_clock_still_counts():
    mission = make_mission(robots=[{"sensing_range": 4}] * 2)
    monitor = Monitor(mission)
    for start in np.arange(0, 38, 0.05).tolist():
        feed(monitor, start, start + 0.01)
        feed(monitor, start, start + 0.01, robot=1, skew=3600)
    assert monitor.queues.cost == pytest.approx(brute_force(mission, [KNOTS] * 2)[0], rel=0.01)


def restarted(monitor, folder, what="all"):
    monitor.catch_up()
    (path := folder / "state.json").write_text(dump_state(monitor))
    again = Monitor(monitor.mission)
    restore_state(again, path, what)
    return again


def test_a_restart_keeps_the_queues_and_the_route_and_counts_the_time_away(tmp_path):
    mission = make_mission(events=[{"time": 2, "point": 3, "growth": 1}])
    monitor = feed(restarted(feed(Monitor(mission), end=5.01), tmp_path), start=11)
    expected = brute_force(mission, [unwatched(5, 11)])[0]
    assert monitor.queues.cost == pytest.approx(expected, rel=1e-3)


def test_a_restart_keeps_changed_growth_rates(tmp_path):
    monitor = feed(Monitor(make_mission()), end=5)
    monitor.set_growth(np.linspace(0, 1, 21))
    assert restarted(monitor, tmp_path).queues.growth == pytest.approx(np.linspace(0, 1, 21))


def test_points_keep_their_state_when_others_are_added_removed_or_reordered(tmp_path):
    def monitor(positions):
        points = {"positions": positions, "growth": 0.1, "reduction": 3, "initial": 2}
        return Monitor(make_mission(points=points))

    before, after = feed(monitor([3, 9, 15]), end=8), monitor([15, 12, 3])
    before.set_growth(np.array([0.7, 0.5, math.nan]))
    (path := tmp_path / "state.json").write_text(dump_state(before))
    restore_state(after, path)
    assert after.queues.ledger[[2, 0]].tolist() == before.queues.ledger[[0, 2]].tolist()
    assert after.queues.levels[1] == 2 and after.queues.growth.tolist() == [0.1, 0.1, 0.7]
    assert after.run != before.run  # or the planners would keep a plan for the old points
    with pytest.raises(InputError, match="other points"):
        restore_state(monitor([4, 10]), path)


def test_the_route_alone_can_be_restored(tmp_path):
    monitor = feed(restarted(feed(Monitor(make_mission()), end=5), tmp_path, "route"), 11, 12)
    assert monitor.queues.time < 1
    assert monitor.feeds[0].tracker.position == pytest.approx(11.95)


def test_odometry_that_was_reset_while_away_is_not_trusted(tmp_path):
    monitor = restarted(feed(Monitor(make_mission()), end=5), tmp_path)
    for step in range(20):
        monitor.odometry(0, Sample(530 + step / 20, Pose()), 530)
    assert not monitor.state().robots[0].placed and "was reset" in monitor.problems()[0]
    assert json.loads(dump_state(monitor))["robots"][0]["odometry"][0] < 506


def test_the_state_of_another_mission_is_refused(tmp_path):
    restarted(feed(Monitor(make_mission()), end=5), tmp_path)
    with pytest.raises(InputError, match=r"state\.json: .*another route"):
        restore_state(Monitor(make_mission(route={"length": 30})), tmp_path / "state.json")


def test_a_monitor_without_a_state_file_gets_the_route_back_from_the_planner():
    rig = Rig(make_mission(horizon=100), "sweep", drive="differential").run(8)
    rig.monitor = Monitor(rig.mission, wait_for_planner=True)
    rig.run(50)
    assert rig.monitor.feeds[0].tracker.position == pytest.approx(rig.body.position, abs=0.1)
    assert rig.positions(1020).min() == pytest.approx(0, abs=0.1)
    assert rig.positions().max() == pytest.approx(20, abs=0.1)


def test_a_repeated_fix_does_not_pull_the_robot_back():
    mission = make_mission(route={"waypoints": [[0, 0], [20, 0]], "frame": "map"})
    tracker = Monitor(mission).feeds[0].tracker
    for tick in range(100):
        tracker.add(Sample(1 + tick / 10, Pose(tick / 10)), tick / 10)
        tracker.localise(Sample(1 + tick / 10, Pose(tick // 10), "map"))
        assert tick < 15 or tracker.position == pytest.approx(tick / 10)


@pytest.mark.parametrize("early", [0.0, 0.05, 17.0])
def test_stamps_from_before_the_clock_was_set_do_not_start_the_mission(early):
    monitor = Monitor(make_mission())
    for _ in range(30):
        monitor.odometry(0, Sample(early, FRAME), 499.9)
    assert feed(monitor).queues.cost == pytest.approx(10.23601, rel=5e-3)
