import math

import numpy as np
import pytest

from persmon_ros.model.growth import Event, Growth, growth_differs

GROWTH = Growth(np.array([0.1, 0.2]), (Event(10, 0, 0.5), Event(30, 1, 0.0)))


def test_rates_change_at_events():
    assert [GROWTH.at(time).tolist() for time in (9, 10)] == [[0.1, 0.2], [0.5, 0.2]]
    assert GROWTH.final.tolist() == [0.5, 0] and GROWTH.until(20).final.tolist() == [0.5, 0.2]
    assert GROWTH.mean(40) == pytest.approx([0.4, 0.15])
    assert GROWTH.after(20).events == (Event(10, 1, 0.0),)


def test_new_rates_leave_other_points_and_later_events_alone():
    changed = GROWTH.with_rates(20, np.array([math.nan, 1.0]))
    assert changed.at(20).tolist() == [0.5, 1] and changed.at(30).tolist() == [0.5, 0]


@pytest.mark.parametrize("rate", [0.0, 0.01])
def test_only_a_real_change_is_worth_a_new_plan(rate):
    planned = np.append(np.full(999, 0.01), rate)
    assert not growth_differs(planned, planned + 1e-6)
    assert not growth_differs(planned, planned * 1.02)
    assert growth_differs(planned, planned * 0.95)
    assert growth_differs(planned, np.append(planned[:-1], 0.02))


def test_any_growth_on_a_quiet_site_is_worth_a_new_plan():
    assert not growth_differs(np.zeros(3), np.zeros(3))
    assert growth_differs(np.zeros(3), np.array([0, 0, 0.001]))
