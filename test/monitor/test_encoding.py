import numpy as np
import pytest

from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Pose
from persmon_ros.model.robot import Limits
from persmon_ros.monitor.encoding import decode, encode
from persmon_ros.monitor.heartbeat import Heartbeat


def test_fields_keep_their_names_and_types():
    beat = Heartbeat(able=True, anchor=Pose(1, 2, 3), limits=Limits(0.2, reverse=False))
    sections = encode(beat)
    assert sections["limits.max_speed"] == [0.2]
    again = decode(Heartbeat, sections)
    assert again[:9] == beat[:9] and again.able is True and again.limits.reverse is False


def test_a_team_of_more_than_ten_keeps_its_order_and_no_plan_holds_nan():
    paths = tuple(np.array([[0.0, n], [1, n]]) for n in range(12))
    sections = encode(TeamPlan(1.5, 2**32 - 1, 0, 0, paths, 0, (True,) * 12, np.zeros((12, 2))))
    plan = decode(TeamPlan, sections)
    assert np.array_equal(plan.paths, paths) and plan.basis == 2**32 - 1
    with pytest.raises(ValueError, match="not finite"):
        decode(TeamPlan, sections | {"origin": np.array([np.nan])})
