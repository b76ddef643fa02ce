import json
import math

import numpy as np
import pytest

from persmon_ros.geometry import Pose
from persmon_ros.model.robot import Limits
from persmon_ros.team.codec import VERSION, MessageError, VersionError, decode, encode
from persmon_ros.team.messages import (
    BatteryReport,
    GoalRequest,
    Heartbeat,
    MissionState,
    Report,
    Stage,
    TeamPlan,
    Ticket,
)

REPORT = Report(
    limits=Limits(0.2, reverse=False),
    battery=BatteryReport(np.float64(0.5), 100, math.nan, 3),
    goal=GoalRequest((1.5, -2.0), 10),
    ticket=Ticket('dock of "Zoë"', Stage.WAITING, 0.12),
)
HEARTBEAT = Heartbeat(available=np.bool_(True), anchor=Pose(1, 2, 3), report=REPORT)


def plan(paths, **fields):
    return TeamPlan(1.5, 0, 0, paths, 0, (True,) * len(paths), np.zeros((len(paths), 2)), **fields)


def test_a_message_is_standard_json_with_a_version_and_named_fields():
    document = json.loads(encode(HEARTBEAT), parse_constant=pytest.fail)
    assert (document["version"], document["type"]) == (VERSION, "Heartbeat")
    assert document["report"]["limits"]["max_speed"] == 0.2
    assert document["report"]["ticket"]["stage"] == "waiting"


def test_fields_keep_their_values_and_types():
    again = decode(Heartbeat, encode(HEARTBEAT))
    assert again[:7] == HEARTBEAT[:7] and again.available is True
    assert again.report.limits == REPORT.limits and again.report.limits.reverse is False
    assert (again.report.goal, again.report.ticket) == (REPORT.goal, REPORT.ticket)
    assert math.isnan(again.report.battery.charge_time) and again.report.blocked.shape == (0, 3)
    assert decode(Heartbeat, encode(Heartbeat())).report.battery is None


@pytest.mark.parametrize("knots", [2, 5000])
def test_a_team_of_more_than_ten_keeps_its_order_and_every_bit(knots):
    paths = tuple(np.random.default_rng(n).normal(size=(knots, 2)) for n in range(12))
    again = decode(TeamPlan, encode(plan(paths, cut_off=("door", "@1.000"))))
    assert np.array_equal(again.paths, paths) and again.cut_off == ("door", "@1.000")


def test_another_version_is_named():
    with pytest.raises(VersionError, match=f"version {VERSION + 1}"):
        decode(Heartbeat, json.dumps({"version": VERSION + 1, "anything": []}))


@pytest.mark.parametrize(
    "change",
    [
        {"origin": "nan"},
        {"origin": None},
        {"paths": 3},
        {"paths": [{"shape": [2, 2], "values": [1]}]},
        {"last_motion": {"shape": [1], "base64": "x"}},
        {"assumptions": {}},
        {"type": "Heartbeat"},
    ],
)
def test_a_damaged_plan_is_refused(change):
    document = json.loads(encode(plan((np.zeros((2, 2)),))))
    with pytest.raises(MessageError):
        decode(TeamPlan, json.dumps(document | change))


@pytest.mark.parametrize("text", ["", "null", "[]", "{}", '"version"', "[" * 100_000], ids=range(6))
def test_text_that_is_no_message_is_refused(text):
    with pytest.raises(MessageError):
        decode(MissionState, text)
