import math

import numpy as np
import pytest
from missions import make_mission
from sites import load_site, two_rooms

from persmon_ros.model.trajectory import knot_at
from persmon_ros.monitor.visits import Passes

RATES = {"growth": 0.1, "reduction": 3}


def visits(mission, knots, noise=0.0, patrolling=False):
    """Each with the time at which it is told."""
    knots, passes = np.array(knots, float), Passes(mission, mission.robots[0])
    rng, found = np.random.default_rng(0), []
    for time in np.arange(0, knots[-1, 0], 0.2):
        knot = knot_at(knots, time)
        knot[1:] += rng.normal(0, noise, len(knot) - 1)
        found += [(visit, time) for visit in passes.advance(knot, patrolling)]
    return found


def line(reach=2, **route):
    points = {"positions": [3.1, 9], "names": ["door", "safe"]} | RATES
    return make_mission(
        route={"length": 10} | route, points=points, robots=[{"sensing_range": reach}]
    )


@pytest.mark.parametrize("reach", [0.02, 2, 20])
def test_each_pass_is_told_once_as_the_robot_draws_away(reach):
    found = visits(line(reach), [[0, 0], [10, 10], [20, 0]])
    expected = [("door", 3.1), ("safe", 9), ("safe", 11), ("door", 16.9)]
    if reach == 20:  # a metre past it is no new pass, for a sensor that sees so far
        del expected[2]
    elif reach == 2:
        assert all(0 <= told - visit.time < 0.31 for visit, told in found)
    assert [(visit.point, round(visit.time, 6)) for visit, _ in found] == expected


def test_a_rest_at_a_point_is_one_visit_that_is_told_while_it_lasts_despite_noise():
    ((visit, told),) = visits(line(), [[0, 0], [3, 3], [60, 3], [63, 6]], noise=0.005)
    assert (visit.point, visit.index, visit.robot) == ("door", 0, "robot_1") and told < 4.5


def test_a_halt_on_the_way_in_is_no_visit():
    ((visit, _),) = visits(line(), [[0, 0], [1.5, 1.5], [20, 1.5], [24, 5.5]])
    assert visit.time == pytest.approx(21.6)


def test_a_planned_wait_at_a_distance_is_one():
    ((visit, told),) = visits(line(), [[0, 0], [1.6, 1.6], [60, 1.6]], patrolling=True)
    assert visit.distance == pytest.approx(1.5) and told < 6


def test_a_loops_laps_and_its_seam_count():
    found = visits(line(closed=True), [[0, 0], [30, 30]])
    assert [round(visit.time, 6) for visit, _ in found] == [0, 3.1, 9, 13.1, 19, 23.1, 29]


def test_on_a_site_the_nearest_place_counts_and_a_wall_hides(tmp_path):
    points = {"positions": [[2, 2], [5.5, 2]]} | RATES
    mission = load_site(tmp_path, two_rooms(), points=points)
    ((visit, _),) = visits(mission, [[0, 0.5, 1], [4, 4.5, 1], [7, 4.5, 3.5]])
    assert (visit.index, visit.time, visit.distance) == pytest.approx((0, 1.5, 1))


def test_a_gap_in_the_poses_is_not_driven_through():
    assert not visits(line(1), [[0, 0], [1, 1], [1.1, math.nan], [3, math.nan], [3.1, 6], [4, 6]])
