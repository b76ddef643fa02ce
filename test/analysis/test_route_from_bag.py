"""Routes are traced from wobbly drives along known corners."""

import numpy as np
import pytest

from persmon_ros.analysis.route.route_from_bag import trace
from persmon_ros.ground.route.route import Route

A, B, C, D = (0, 0), (12, 0), (12, 8), (0, 8)


def by_hand(*corners):
    line = Route(np.array(corners, float))
    along = np.r_[np.zeros(200), np.arange(0, line.length, 0.01), np.full(200, line.length)]
    wobble = 0.05 * np.column_stack([np.sin(along * 1.3), np.cos(along * 0.9)])
    return line.places(along) + wobble + np.random.default_rng(1).normal(0, 0.004, wobble.shape)


@pytest.mark.parametrize(
    ("driven", "corners", "closed"),
    [
        ([A, B, C], [A, B, C], False),
        ([A, B, C, B, A], [A, B, C], False),
        ([A, B, (12, 0.4), (0, 0.4)], [A, B], False),
        ([(5, 0), B, A, B, A], [B, A], False),
        ([A, (6, 0), (5, 0), B], [A, B], False),
        ([A, (6, 0), (6, 4), (6, 0), B], [A, (6, 0), (6, 4), (6, 0), B], False),
        ([A, B, C, D, (0, 4)], [A, B, C, D, (0, 4)], False),
        ([A, B, C, D, A], [A, B, C, D, A], True),
        ([A, B, C, D, (0, 1)], [A, B, C, D, A], True),
        ([A, B, C, D, A, B, C, D, A, B], [A, B, C, D, A], True),
    ],
)
def test_each_stretch_is_kept_once(driven, corners, closed):
    waypoints, found_closed = trace(by_hand(*driven))
    found = Route(np.vstack([waypoints, waypoints[:closed]]))
    true = Route(np.array(corners, float))
    assert found_closed == closed and len(waypoints) <= 4 * len(corners)
    assert found.length == pytest.approx(true.length, abs=0.5)
    shares = np.linspace(0, 1, 200)
    assert abs(found.places(shares * found.length) - true.places(shares * true.length)).max() < 0.5
