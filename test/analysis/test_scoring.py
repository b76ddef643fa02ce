"""Stamps, gaps, routes and recorded missions. The drive is 0 to 8, a rest, back to 2, on to 6."""

import math

import numpy as np
import pytest
from bag_writer import (
    EPOCH,
    TIMES,
    Sent,
    corridor,
    drive,
    header,
    pose,
    position,
    stepped_cost,
    write_bag,
)

from persmon_ros import InputError
from persmon_ros.analysis.scoring import score_bag
from persmon_ros.model.mission_file import dump_mission

COST = pytest.approx(stepped_cost(), rel=1e-3)


@pytest.fixture
def score(tmp_path):
    return lambda messages, mission=None, form="mcap", **options: score_bag(
        write_bag(tmp_path / "bag", messages, form), mission or corridor(), **options
    )


def rates(time, values, topic="/growth_rates"):
    layout = {"dim": [{"label": "point", "size": len(values)}]}
    return Sent(topic, "std_msgs/msg/Float64MultiArray", time, {"layout": layout, "data": values})


def recorded(mission, start, space=""):
    return [
        Sent(f"{space}/mission", "std_msgs/msg/String", -9, {"data": dump_mission(mission)}),
        Sent(f"{space}/mission_start", "std_msgs/msg/Header", 0, header(start, "")),
    ]


def test_what_the_robot_did(score):
    noise = np.random.default_rng(0).normal(0, 0.001, (len(TIMES), 2))
    poses = [pose(time, position(time) + dx, dy) for time, (dx, dy) in zip(TIMES, noise)]
    (track,) = score(poses).tracks
    assert [turn.position for turn in track.turns] == pytest.approx([8, 2], abs=0.01)
    assert 8 <= track.turns[0].time <= 10 and track.turns[1].time == pytest.approx(16)
    assert (track.distance, track.top_speed) == pytest.approx((18, 1), rel=0.005)
    assert (track.time_at_rest, track.time_off_route) == pytest.approx((2, 0), abs=0.11)


def test_off_the_route_nothing_is_sensed(score):
    patrol = score([pose(time, position(time), 3 * (11 < time < 15)) for time in TIMES])
    away = [lambda time: np.where(abs(time - 13) < 2, np.nan, position(time))]
    assert patrol.cost == pytest.approx(stepped_cost(away), rel=1e-3)
    assert patrol.tracks[0].time_off_route == pytest.approx(4)
    assert "from the route for 20% of the time" in patrol.warnings[-1]


def test_a_length_route_runs_through_the_first_pose(score):
    ahead = complex(math.cos(2), math.sin(2))
    places = complex(40, -7) + ahead * position(TIMES)
    mission = corridor(route={"length": 10}, robots=[{"sensing_range": 1.5, "start": 1}])
    patrol = score([pose(t, at.real, at.imag, 2) for t, at in zip(TIMES, places)], mission)
    assert patrol.cost == pytest.approx(stepped_cost([lambda t: position(t) + 1]), rel=1e-3)


def test_the_horizon_ends_the_score_and_that_is_said(score):
    patrol = score(drive(), corridor(horizon=12.34))
    assert patrol.cost == pytest.approx(stepped_cost(duration=12.34), rel=1e-3)
    assert (patrol.duration, patrol.tracks[0].distance) == pytest.approx((12.34, 10.34))
    assert "The bag lasts 20 s" in patrol.warnings[0]


def test_headers_give_the_time_and_not_the_recorder(score):
    patrol = score([pose(4.5 * time, position(time), stamp=100 + time) for time in TIMES])
    assert (patrol.cost, patrol.duration, patrol.warnings) == (COST, 20, [])


def test_receive_times_serve_where_stamps_are_not_set(score):
    patrol = score(drive(stamp=0))
    assert patrol.cost == COST and "never advance" in patrol.warnings[0]


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        (pose(3.01, 9, stamp=EPOCH + 3), "with a repeated stamp"),
        (pose(3.01, 9, stamp=EPOCH + 1), "with a stamp that goes backwards"),
        (pose(3.01, 9, stamp=EPOCH + 500), "with a stamp from the future"),
        (pose(-1, 9, stamp=0), "with a stamp of zero"),
        (pose(-1, 9, stamp=12), "stamped by a clock that was set during the recording"),
        (pose(3.01, math.nan), "with a pose that is not finite"),
        (pose(3.01, 9, frame="lidar"), "in another frame"),
    ],
)
def test_a_bad_sample_is_dropped_and_reported(score, extra, reason):
    patrol = score([*drive(), extra])
    assert (patrol.cost, patrol.duration, patrol.tracks[0].dropped) == (COST, 20, {reason: 1})
    assert patrol.warnings == [f"Poses on /odom were dropped: 1 {reason}."]


@pytest.mark.parametrize(("max_gap", "bridged"), [(math.inf, True), (6, True), (5.9, False)])
def test_a_gap_is_bridged_or_unwatched(score, max_gap, bridged):
    patrol = score(drive(TIMES[abs(TIMES - 9) >= 3]), max_gap=max_gap)
    inside = 6.0 if bridged else np.nan  # the robot is at 6 on both sides
    path = [lambda time: np.where(abs(time - 9) < 3, inside, position(time))]
    assert patrol.cost == pytest.approx(stepped_cost(path), rel=1e-3)
    assert patrol.tracks[0].gaps == [pytest.approx((6, 12, bridged))]
    assert "1 gap, 6.0 s in all" in patrol.warnings[0]


def test_a_jump_is_reported_and_is_no_distance(score):
    patrol = score(drive(path=lambda time: 10.0 * (time > 10)))
    path = [lambda time: np.interp(time, [10, 10.1], [0, 10])]
    assert patrol.cost == pytest.approx(stepped_cost(path), rel=1e-3)
    assert patrol.tracks[0].distance == 0 and "1 jump" in patrol.warnings[0]


def test_a_wild_pose_is_not_a_million_laps_of_a_loop(score):
    patrol = score([*drive(), pose(9.05, 1e8)], corridor(route={"length": 20, "closed": True}))
    assert patrol.ledger["visits"].max() <= 4 and patrol.tracks[0].jumps == 2


@pytest.mark.parametrize("poses", [drive([0]), drive(path=lambda time: math.inf)])
def test_poses_that_span_no_time_are_refused(score, poses):
    with pytest.raises(InputError, match="too few usable poses"):
        score(poses)


@pytest.mark.parametrize("form", ["mcap", "ros1"])
def test_growth_rates_take_effect_on_the_poses_clock(score, form):
    poses = [pose(2 * time, position(time), stamp=100 + time) for time in TIMES]
    changes = [rates(2 * 5, [math.nan] * 5 + [1]), rates(2 * 6, [1]), rates(2 * 7, [2] * 6)]
    mission = corridor(events=[{"time": 12, "point": 5, "growth": 0.5}])
    patrol = score(poses + changes, mission, form)

    def growth(time):
        return np.where((np.arange(6) < 5) | (time < 5), 0.1, np.where(time < 12, 1, 0.5))

    assert patrol.cost == pytest.approx(stepped_cost(growth=growth), rel=1e-3)
    assert "2 of the growth_rates messages were ignored" in patrol.warnings[0]


@pytest.mark.parametrize("space", ["", "/site/east"])
@pytest.mark.parametrize("start", [0, EPOCH])
def test_a_recording_carries_its_mission_and_its_start(tmp_path, space, start):
    topic = f"{space}/odom"
    waiting = [pose(-n / 10, 0, topic=topic, stamp=max(0, start - n // 3)) for n in range(1, 30)]
    poses = [pose(time, position(time), topic=topic, stamp=start + time) for time in TIMES]
    bag = write_bag(
        tmp_path / "bag", recorded(corridor(horizon=15), start, space) + waiting + poses
    )
    patrol = score_bag(bag)
    assert patrol.cost == pytest.approx(stepped_cost(duration=15), rel=1e-3)
    assert (patrol.duration, patrol.warnings) == (15, [])


def test_a_bag_without_a_mission_asks_for_one(tmp_path):
    with pytest.raises(InputError, match="Give one with --mission"):
        score_bag(write_bag(tmp_path / "bag", drive()))


def test_of_two_missions_the_topic_chooses(tmp_path):
    messages = recorded(corridor(), EPOCH, "/east") + drive(topic="/east/odom")
    messages += recorded(corridor(horizon=3), EPOCH, "/west") + drive(topic="/west/odom")
    bag = write_bag(tmp_path / "bag", messages)
    with pytest.raises(InputError, match="holds the missions of /east, /west"):
        score_bag(bag)
    assert score_bag(bag, topics=["/east/odom"]).cost == COST


def test_each_robots_recorded_origin_lays_its_route(score):
    robots = [{"name": name, "sensing_range": 1.5} for name in ("ada", "bo")]
    # Both face askew, so their first poses would lay the route wrongly.
    messages = [pose(t, 3, 1 + position(t), 0.7, topic="/ada/odom") for t in TIMES]
    messages += [pose(t, -5, 0, 2, topic="/bo/odom") for t in TIMES]
    messages += [
        pose(0, 3, 1, math.pi / 2, topic="/ada/route_origin", kind="PoseStamped"),
        pose(0, 4, 0, math.pi, topic="/bo/route_origin", kind="PoseStamped"),
    ]
    patrol = score(messages, corridor(route={"length": 10}, robots=robots))
    assert patrol.cost == pytest.approx(stepped_cost([position, lambda t: 9 + 0 * t]), rel=1e-3)
    assert [robot.start for robot in patrol.mission.robots] == pytest.approx([0, 9])


def test_a_route_that_is_laid_again_follows_the_odometry(score):
    poses = drive(path=lambda time: position(time) + 50 * (time >= 9), yaw=1)
    laid = [pose(t, x, topic="/route_origin", kind="PoseStamped") for t, x in [(0, 0), (9, 50)]]
    patrol = score(poses + laid, corridor(route={"length": 10}))
    assert (patrol.cost, patrol.warnings) == (COST, [])


def test_a_waypoint_route_that_was_laid_at_the_start_needs_no_map(score):
    mission = corridor(route={"waypoints": [[7, 2], [7, 12]], "frame": "map"})
    laid = pose(0, -2, 7, -math.pi / 2, topic="/route_origin", kind="PoseStamped")
    patrol = score([*recorded(mission, EPOCH), laid, *drive()], mission)
    assert (patrol.cost, patrol.warnings) == (COST, [])


def test_an_origin_in_another_frame_is_not_used(score):
    laid = pose(0, 5, 5, topic="/route_origin", frame="wheels", kind="PoseStamped")
    patrol = score([*drive(), laid], corridor(route={"length": 10}))
    assert patrol.cost == COST and "route_origin is not in the frame" in patrol.warnings[0]
