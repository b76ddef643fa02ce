"""How early a robot leaves for a dock that it shares."""

import pytest

from persmon_ros.model.battery import Battery
from persmon_ros.team.charging import SPARE, head_start


@pytest.mark.parametrize("levels", [(0.5,), (0.5, 0.5), (0.5, 0.51, 0.52), (0.3, 0.9, 0.31)])
def test_every_turn_begins_before_its_robot_reaches_its_reserve(levels):
    first, *others = sorted(Battery(3000, 1000, 0.0, level) for level in levels)
    turn, begins = 20 + 2 * 10 + SPARE * 1000, first.time_to_reserve - head_start(first, others, 10)
    slack = [one.time_to_reserve - (begins + k * turn) for k, one in enumerate([first, *others])]
    assert min(slack) == pytest.approx(0)
