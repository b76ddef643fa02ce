"""The same drive, told through each kind of message and frame, must get the same score."""

import math

import numpy as np
import pytest
from bag_writer import (
    TIMES,
    Sent,
    build,
    corridor,
    drive,
    pose,
    position,
    stepped_cost,
    transform,
    typestore,
    write_bag,
)

from persmon_ros import InputError
from persmon_ros.analysis.scoring import score_bag

COST = pytest.approx(stepped_cost(), rel=1e-3)
IN_MAP = corridor(route={"waypoints": [[0, 0], [10, 0]], "frame": "map"})
TEAM = corridor(robots=[{"name": name, "sensing_range": 1.5} for name in ("ada", "bo")])


@pytest.fixture
def score(tmp_path):
    def run(messages, mission=None, form="mcap", empty=(), **options):
        bag = write_bag(
            tmp_path / f"bag{len(list(tmp_path.iterdir()))}", messages, form, empty=empty
        )
        return score_bag(bag, mission or corridor(), **options)

    return run


def parked(**options):
    return drive(path=lambda time: 5, **options)


def mirrored(time):
    return 10 - position(time) / 2


@pytest.mark.parametrize("form", ["mcap", "ros1"])
@pytest.mark.parametrize("kind", ["Odometry", "PoseStamped", "PoseWithCovarianceStamped"])
@pytest.mark.parametrize("frame", ["odom", "/odom", "abcd/odom"])  # each is padded differently
def test_each_kind_of_pose(score, form, kind, frame):
    assert score(drive(topic="/where", kind=kind, frame=frame), form=form).cost == COST


def test_big_endian_messages(score):
    store, poses = typestore(), []
    for sent in drive():
        message = build(store, sent.type, sent.fields)
        for part in (message.pose, message.twist):
            part.covariance = part.covariance.astype(">f8")
        data = store.serialize_cdr(message, sent.type, little_endian=False)
        poses.append(sent._replace(fields=bytes(data)))
    assert score(poses).cost == COST


def test_odom_is_the_default(score):
    assert score(drive() + parked(topic="/wheel/odom")).cost == COST


def test_empty_topics_and_goals_are_no_candidates(score):
    goals = parked(topic="/goal_pose", kind="PoseStamped")
    patrol = score(drive(topic="/pose", kind="PoseStamped") + goals, empty=[pose(0, 0)])
    assert (patrol.cost, patrol.tracks[0].topic) == (COST, "/pose")


def test_an_ambiguous_choice_lists_the_candidates(score):
    both = drive(topic="/filtered") + parked(topic="/wheels")
    with pytest.raises(InputError, match=r"/filtered, /wheels\. Choose one with --topic"):
        score(both)
    assert score(both, topics=["filtered"]).cost == COST
    with pytest.raises(InputError, match="did you mean /filtered"):
        score(both, topics=["/filterd"])


def test_a_bag_without_poses_lists_its_topics(tmp_path):
    bag = write_bag(tmp_path / "bag", [Sent("/chatter", "std_msgs/msg/String", 0, {"data": "hi"})])
    for mission in (corridor(), None):
        with pytest.raises(InputError, match=r"(?s)has no poses.*/chatter \(std_msgs/msg/String"):
            score_bag(bag, mission)


@pytest.mark.parametrize("form", ["mcap", "ros1"])
def test_poses_only_on_tf(score, form):
    moves = [transform(time, "odom", "base_footprint", position(time)) for time in TIMES]
    wheels = [transform(time, "base_link", "wheel", yaw=time) for time in TIMES]
    body = transform(0, "base_footprint", "base_link", topic="/tf_static")
    assert score([*moves, *wheels, body], form=form).cost == COST


def test_an_unusual_robot_frame_is_asked_for(score):
    moves = [transform(time, "odom", "cart", position(time)) for time in TIMES]
    moves += [transform(time, "odom", "visitor", 5) for time in TIMES]
    with pytest.raises(InputError, match="--base-frame: cart, visitor"):
        score(moves)
    assert score(moves, base_frame="cart").cost == COST


@pytest.mark.parametrize("on_tf", [False, True])
def test_drifting_odometry_is_brought_into_the_map(score, on_tf):
    messages = []
    for time in TIMES:
        drift, yaw = complex(3 + time / 10, -2), 2.9 + time / 40  # passes a half turn
        seen = (position(time) - drift) / complex(math.cos(yaw), math.sin(yaw))
        if on_tf:
            messages.append(transform(time, "odom", "base_link", seen.real, seen.imag))
        else:
            messages.append(pose(time, seen.real, seen.imag))
        if time % 1 == 0:
            turn = math.remainder(yaw, math.tau)
            messages.append(transform(time, "map", "odom", drift.real, drift.imag, turn))
    patrol = score(messages, IN_MAP)
    assert (patrol.cost, patrol.warnings) == (COST, [])


def test_a_route_in_a_frame_on_another_branch(score):
    links = [
        transform(0, "world", "odom", 4, 0, topic="/tf_static"),
        transform(0, "world", "map", 4, 0, math.pi / 2, topic="/tf_static"),
    ]
    assert score([pose(time, 0, position(time)) for time in TIMES] + links, IN_MAP).cost == COST


def test_without_tf_the_topic_in_the_routes_frame_is_taken(score):
    localised = drive(topic="/amcl_pose", frame="map", kind="PoseWithCovarianceStamped")
    assert score(parked() + localised, IN_MAP).cost == COST
    with pytest.raises(InputError, match=r"frame 'map', but /odom is in 'odom'"):
        score(parked(), IN_MAP)


def test_a_team_goes_by_namespace(score):
    cost = pytest.approx(stepped_cost([position, mirrored]), rel=1e-3)
    team = drive(topic="/ada/odom") + drive(path=mirrored, topic="/bo/odom")
    assert score(team + parked(topic="/cy/odom"), TEAM).cost == cost
    assert score(team, TEAM, topics=["odom"]).cost == cost
    unrelated = drive(topic="/one") + drive(path=mirrored, topic="/two")
    assert score(unrelated, TEAM, topics=["/one", "/two"]).cost == cost
    with pytest.raises(InputError, match="two robots would have the same poses"):
        score(unrelated, TEAM, topics=["/one"])
    with pytest.raises(InputError, match="has no poses of bo"):
        score(drive(topic="/ada/odom"), TEAM)


def test_a_team_on_one_tf(score):
    moves = [
        transform(time, "odom", f"{name}/base_link", path(time))
        for time in TIMES
        for name, path in [("ada", position), ("bo", mirrored)]
    ]
    assert score(moves, TEAM).cost == pytest.approx(stepped_cost([position, mirrored]), rel=1e-3)


def test_a_robot_that_falls_silent_senses_nothing(score):
    patrol = score(drive(topic="/ada/odom") + drive(TIMES[:51], mirrored, topic="/bo/odom"), TEAM)
    paths = [position, lambda time: np.where(time < 5, mirrored(time), np.nan)]
    assert patrol.cost == pytest.approx(stepped_cost(paths), rel=1e-3)
    assert "/bo/odom has 1 gap, 15.0 s in all, counted as unwatched" in patrol.warnings[0]
