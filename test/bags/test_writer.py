"""Recordings are read back by rosbags and by the MCAP project's own reader."""

import shutil

import pytest
import yaml
from bag_writer import Sent, corridor, drive, nanoseconds, serialise, stepped_cost, typestore
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from persmon_ros import InputError
from persmon_ros.analysis.scoring import score_bag
from persmon_ros.bags import writer
from persmon_ros.bags.writer import Recording, check_recording_path
from persmon_ros.model.mission_file import dump_mission

MISSION = Sent("mission", "std_msgs/msg/String", 0, {"data": dump_mission(corridor())})


def record(folder):
    bag = Recording(folder)
    for sent in [MISSION, *drive()]:
        bag.write(
            sent.topic, sent.type, nanoseconds(sent), serialise(sent), latched=sent is MISSION
        )
    return bag


def test_a_recording_is_a_standard_bag(tmp_path):
    record(tmp_path / "new" / "run").close()
    with AnyReader([tmp_path / "new" / "run"]) as reader:  # with the bag's own definitions
        assert {link.topic: link.msgcount for link in reader.connections} == {
            "/mission": 1, "/odom": 201,
        }  # fmt: skip
        link, _, data = list(reader.messages())[-1]
        assert reader.deserialize(data, link.msgtype).pose.pose.position.x == 6
    with (tmp_path / "new" / "run" / "run_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert (reader.get_header().profile, len(list(reader.iter_messages()))) == ("ros2", 202)
        channels = reader.get_summary().channels.values()
    offered = [yaml.safe_load(channel.metadata["offered_qos_profiles"]) for channel in channels]
    assert [qos["durability"] for (qos,) in offered] == [1, 2]  # transient-local, volatile


def test_a_recording_needs_no_mission_file(tmp_path):
    record(tmp_path / "run").close()
    patrol = score_bag(tmp_path / "run")
    assert (patrol.cost, patrol.warnings) == (pytest.approx(stepped_cost(), rel=1e-3), [])


def test_what_a_killed_recorder_had_flushed_can_be_scored(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSH_SECONDS", 0)
    bag = record(tmp_path / "run")
    killed = shutil.copytree(tmp_path / "run", tmp_path / "killed")
    bag.close()
    patrol = score_bag(killed)
    assert patrol.cost == pytest.approx(stepped_cost(), rel=1e-3)
    assert "202 messages were recovered" in patrol.warnings[-1]


def test_nothing_is_overwritten(tmp_path):
    record(tmp_path / "run").close()
    (tmp_path / "file").write_text("kept")
    before = (tmp_path / "run" / "run_0.mcap").read_bytes()
    for name in ("run", "file"):
        for attempt in (check_recording_path, Recording):
            with pytest.raises(InputError, match="never overwritten"):
                attempt(tmp_path / name)
    with pytest.raises(InputError, match="not a writable folder"):
        check_recording_path(tmp_path / "file" / "inside")
    assert (tmp_path / "run" / "run_0.mcap").read_bytes() == before


def test_an_empty_folder_may_be_used(tmp_path):
    bag = Recording(tmp_path)
    bag.close()
    bag.close()
    with AnyReader([tmp_path], default_typestore=typestore()) as reader:
        assert reader.message_count == 0
