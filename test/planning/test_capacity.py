import pytest
from missions import make_mission

from persmon_ros import InfeasibleError, plan
from persmon_ros.model.capacity import capacity


def endless(growth, positions=(0, 10, 20), robots=1, **sections):
    points = {"positions": list(positions), "growth": growth, "reduction": 2}
    return make_mission(
        horizon=None, points=points, robots=[{"sensing_range": 4}] * robots, **sections
    )


@pytest.mark.parametrize(
    ("mission", "load"),
    [
        (endless([0.2, 0.4, 0.6]), 0.6),  # isolated: the sum of A / B
        (endless([0.2, 0.4, 0.6], robots=2), 0.3),
        (endless([0.2, 0.8], [5, 5]), 0.4),  # coincident: the greatest A / B
        (endless(0.6, [5, 7]), 2 * 0.3 / 1.5),  # resting on one of two gives the other p = 1/2
        (endless(0.6, [1, 19], route={"length": 20, "closed": True}), 2 * 0.3 / 1.5),
        (endless(0), 0),
    ],
)
def test_load_agrees_with_closed_forms(mission, load):
    assert capacity(mission).load == pytest.approx(load)


def test_over_capacity_names_the_points_and_the_remedies():
    expected = (
        r"impossible: the load is 150%.*points 2 \(90%\), 0 \(60%\)\..*1.5 times.*least 2 such"
    )
    with pytest.raises(InfeasibleError, match=expected):
        plan(endless([1.2, 0, 1.8]))


def test_just_under_capacity_there_is_a_stable_plan():
    found = plan(endless([0.6, 0.6, 0.7]), effort=0.02)
    assert capacity(found.mission).load == pytest.approx(0.95)
    assert all(point.served for point in found.points)


def test_a_team_that_fails_without_proof_is_not_called_impossible():
    # Each robot would have to rest on its point, and they cannot come that close.
    robots = [{"sensing_range": 1}, {"sensing_range": 1, "start": 20}]
    points = {"positions": [9, 11], "growth": 1.9, "reduction": 2}
    mission = make_mission(horizon=None, points=points, robots=robots, separation=6)
    with pytest.raises(InfeasibleError, match="no plan was found") as error:
        plan(mission, effort=0.02)
    assert "impossible" not in str(error.value)


def test_an_event_past_the_horizon_adds_no_load():
    late = make_mission(events=[{"time": 50, "point": 3, "growth": 2}])
    assert capacity(late).load == capacity(make_mission()).load
