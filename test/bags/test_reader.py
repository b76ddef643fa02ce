"""Every container, whole and damaged, against the stepped score of the same drive."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest
from bag_writer import (
    FORMATS,
    TIMES,
    Sent,
    corridor,
    drive,
    nanoseconds,
    serialise,
    stepped_cost,
    typestore,
    write_bag,
    write_split,
)
from mcap.writer import CompressionType, Writer

from persmon_ros import InputError
from persmon_ros.analysis.scoring import score_bag
from persmon_ros.bags.decoder import Decoder

COST = pytest.approx(stepped_cost(), rel=1e-3)


def storage_file(bag):
    return bag if bag.is_file() else next(p for p in bag.iterdir() if p.name != "metadata.yaml")


def contents(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


def chunked_mcap(path, compression):
    """As ROS 2's recorder writes it, but with chunks of a few messages."""
    with path.open("wb") as file:
        writer = Writer(file, chunk_size=8000, compression=compression)
        writer.start(profile="ros2")
        text = typestore().generate_msgdef("nav_msgs/msg/Odometry", ros_version=2)[0]
        schema = writer.register_schema("nav_msgs/msg/Odometry", "ros2msg", text.encode())
        channel = writer.register_channel("/odom", "cdr", schema)
        for sent in drive():
            writer.add_message(channel, nanoseconds(sent), serialise(sent), nanoseconds(sent))
        writer.finish()
    return path


def assert_scores_its_beginning(bag, least, most):
    patrol = score_bag(bag, corridor())
    assert least < patrol.duration < most
    assert patrol.cost == pytest.approx(stepped_cost(duration=patrol.duration), rel=1e-3)
    assert any("truncated or damaged" in sentence for sentence in patrol.warnings)


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_as_a_folder_and_as_a_bare_file(tmp_path, form):
    bag = write_bag(tmp_path / "bag", drive(), form)
    bare = tmp_path / "what? #1" / storage_file(bag).name
    bare.parent.mkdir()
    shutil.copy(storage_file(bag), bare)
    before = contents(tmp_path)
    for path in (bag, bare):
        patrol = score_bag(path, corridor())
        assert (patrol.cost, patrol.duration, patrol.warnings) == (COST, 20, [])
    assert contents(tmp_path) == before


@pytest.mark.parametrize("form", ["sqlite3", "mcap", "sqlite3-file", "mcap-message"])
def test_a_split_bag_is_read_in_order_of_time(tmp_path, form):
    poses = drive()
    bag = write_split(tmp_path / "bag", [poses[:70], poses[70:150], poses[150:]], form)
    patrol = score_bag(bag, corridor())
    assert (patrol.cost, patrol.warnings) == (COST, [])


@pytest.mark.parametrize("form", ["ros1", "ros1-bz2", "ros1-lz4"])
def test_a_long_ros1_bag_is_read_without_its_index(tmp_path, form, monkeypatch):
    monkeypatch.setattr("persmon_ros.bags.reader.MAX_INDEXED", 10)
    monkeypatch.delattr("rosbags.rosbag1.Reader")
    poses = drive()
    write_bag(tmp_path / "b", poses[:90] + drive(topic="/other"), form)
    write_bag(tmp_path / "a", poses[90:], form)
    patrol = score_bag(tmp_path, corridor())
    assert (patrol.cost, patrol.warnings) == (COST, [])


def test_a_lost_part_of_a_split_bag_is_a_reported_gap(tmp_path):
    poses = drive()
    bag = write_split(tmp_path / "bag", [poses[:20], poses[20:60], poses[60:]], "mcap")
    (bag / "part10.mcap").unlink()
    patrol = score_bag(bag, corridor())
    assert patrol.cost == COST  # the robot drove straight through it
    assert patrol.tracks[0].gaps == [pytest.approx((1.9, 6, True))]
    assert "part10.mcap" in patrol.warnings[0] and "only 161" in patrol.warnings[1]


@pytest.mark.parametrize("form", ["sqlite3", "mcap"])
@pytest.mark.parametrize(
    ("damage", "warning"),
    [
        (lambda file: file.rename(file.with_stem("renamed")), "which is not there"),
        (lambda file: file.with_name("metadata.yaml").unlink(), "no readable metadata"),
        (lambda file: file.with_name("metadata.yaml").write_text(""), "no readable metadata"),
        (lambda file: file.with_name("metadata.yaml").write_text("a: [b"), "no readable metadata"),
        (lambda file: file.with_stem("next").touch(), "is empty or is not a bag"),
    ],
)
def test_a_folder_that_disagrees_with_its_metadata(tmp_path, form, damage, warning):
    bag = write_bag(tmp_path / "bag", drive(), form)
    damage(storage_file(bag))
    patrol = score_bag(bag, corridor())
    assert patrol.cost == COST and warning in " ".join(patrol.warnings)


def test_humbles_bags_have_no_definitions_and_unknown_types(tmp_path):
    strange = [Sent("/vendor", "vendor_msgs/msg/Status", time, b"\xff" * 9) for time in TIMES]
    bag = write_bag(tmp_path / "bag", drive() + strange, "sqlite3")
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version=3")
    patrol = score_bag(bag, corridor())
    assert (patrol.cost, patrol.warnings) == (COST, [])


@pytest.mark.parametrize("form", ["sqlite3", "mcap", "ros1"])
def test_camera_topics_are_not_decoded(tmp_path, form, monkeypatch):
    frames = [Sent("/camera", "sensor_msgs/msg/Image", time, b"\0\1pixels") for time in TIMES]
    bag = write_bag(tmp_path / "bag", drive() + frames, form)
    decoded, shares, read = [], [], Decoder._stamped
    monkeypatch.setattr(Decoder, "_stamped", lambda *args: decoded.append(args[1]) or read(*args))
    patrol = score_bag(bag, corridor(), progress=shares.append)
    assert (patrol.cost, patrol.warnings, shares[-1]) == (COST, [], 1)
    assert decoded and not any(b"pixels" in data for data in decoded)


@pytest.mark.parametrize("compression", CompressionType)
def test_a_truncated_mcap_gives_what_was_written(tmp_path, compression):
    bag = chunked_mcap(tmp_path / "cut.mcap", compression)
    bag.write_bytes(bag.read_bytes()[: bag.stat().st_size // 2])
    assert_scores_its_beginning(bag, 7, 13)


@pytest.mark.parametrize("form", ["mcap", "sqlite3", "ros1", "ros1-bz2", "ros1-lz4"])
def test_any_truncated_file_gives_what_was_written(tmp_path, form):
    bag = write_bag(tmp_path / "bag", drive(), form)
    file = storage_file(bag)
    file.write_bytes(file.read_bytes()[: int(0.6 * file.stat().st_size)])
    assert_scores_its_beginning(bag, 3, 17)


def test_a_spoilt_chunk_costs_only_its_own_messages(tmp_path):
    bag = chunked_mcap(tmp_path / "spoilt.mcap", CompressionType.NONE)
    bag.write_bytes(bag.read_bytes().replace(serialise(drive()[40])[:30], b"\7" * 30))
    patrol = score_bag(bag, corridor())
    ((start, end, _),) = patrol.tracks[0].gaps
    assert start < 4 < end < start + 1.5 and (patrol.cost, patrol.duration) == (COST, 20)
    assert "some of its messages could not be read" in patrol.warnings[0]


def test_the_log_of_a_killed_sqlite_writer_is_read_but_left_alone(tmp_path):
    poses = drive()
    live = write_bag(tmp_path / "live", poses[:5], "sqlite3")
    with closing(sqlite3.connect(storage_file(live))) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0")
        rows = [(nanoseconds(sent), serialise(sent)) for sent in poses[5:]]
        database.executemany("INSERT INTO messages VALUES (NULL, 1, ?, ?)", rows)
        database.commit()
        killed = shutil.copytree(live, tmp_path / "killed")
    before = contents(killed)
    patrol = score_bag(killed, corridor())
    assert patrol.cost == COST and "never closed" in patrol.warnings[0]
    assert contents(killed) == before


def test_malformed_messages_are_counted(tmp_path):
    poses = drive()
    poses[30] = poses[30]._replace(fields=serialise(poses[30])[:40])
    poses[50] = poses[50]._replace(fields=b"")
    patrol = score_bag(write_bag(tmp_path / "bag", poses), corridor())
    assert patrol.cost == COST
    assert patrol.warnings == ["2 of the messages on /odom could not be decoded."]


def test_what_is_no_bag_is_named_as_such(tmp_path):
    (tmp_path / "notes.mcap").write_text("hello")
    (tmp_path / "bags").mkdir()
    write_bag(tmp_path / "bags" / "monday", drive([0, 1]))
    for name, problem in [
        ("absent", "cannot read it"),
        ("x" * 300, "cannot read it"),
        ("notes.mcap", "is not a ROS bag"),
        ("bags", "Name one of the bags in it: monday"),
    ]:
        with pytest.raises(InputError, match=problem):
            score_bag(tmp_path / name, corridor())


@pytest.mark.parametrize("form", FORMATS)
def test_random_damage_gives_a_score_or_our_own_error(tmp_path, form):
    bag = write_bag(tmp_path / "bag", drive(TIMES[:60]), form)
    file, rng, scored = storage_file(bag), random.Random(form), 0
    whole = file.read_bytes()
    for trial in range(25):
        data = bytearray(whole[: rng.randrange(1, len(whole))] if trial % 3 == 1 else whole)
        for _ in range(trial):
            data[rng.randrange(len(data))] = rng.randrange(256)
        file.write_bytes(data)
        with suppress(InputError):
            assert 0 <= score_bag(bag, corridor()).cost < float("inf")
            scored += 1
    assert scored


def test_an_mcap_may_hold_ros_1_messages(tmp_path):
    with (path := tmp_path / "converted.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start(profile="ros1")
        text = typestore(True).generate_msgdef("nav_msgs/msg/Odometry")[0]
        schema = writer.register_schema("nav_msgs/Odometry", "ros1msg", text.encode())
        channel = writer.register_channel("/odom", "ros1", schema)
        for sent in drive():
            writer.add_message(channel, nanoseconds(sent), serialise(sent, True), 0)
        writer.finish()
    patrol = score_bag(path, corridor())
    assert patrol.cost == COST and not patrol.warnings
