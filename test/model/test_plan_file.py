import json

import pytest
from missions import make_mission

from persmon_ros import InputError, load_plan, plan, save_plan


def written(tmp_path, *trajectories, **keys):
    robots = [
        {"name": f"robot_{n}", "trajectory": knots} for n, knots in enumerate(trajectories, 1)
    ]
    (path := tmp_path / "plan.json").write_text(json.dumps({"format": 1, "robots": robots} | keys))
    return path


@pytest.mark.parametrize("horizon", [36, None])
def test_a_saved_plan_loads_with_the_same_cost(tmp_path, horizon):
    mission = make_mission(horizon=horizon)
    found = plan(mission, effort=0.01)
    save_plan(found, tmp_path / "plan.json")
    again = load_plan(mission, tmp_path / "plan.json")
    assert (again.cost, again.period) == (pytest.approx(found.cost), found.period)
    assert not again.file_warnings


def test_a_plan_that_was_made_for_another_mission_loads_with_a_warning(tmp_path):
    loaded = load_plan(make_mission(), written(tmp_path, [[0, 0], [36, 0]], cost=1))
    assert "was made for another mission: it cost 1 there" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("knots", "expected"),
    [
        ([[0, 0], [5, 10], [36, 10]], "too fast"),
        ([[0, 1], [36, 1]], "does not begin"),
        ([[0, 0], [30, 0]], "before the horizon"),
        ([[0, 0], [36, 25]], "leaves the route"),
        ([[0, 0], [5, 5], [6, 5], [36, 0]], "less than its turn_time"),
        ([[0, 0], [9, 1], [8, 1], [36, 1]], "back in time"),
        ([[0, 0], [36, float("nan")]], "finite"),
    ],
)
def test_a_plan_that_cannot_be_driven_is_refused(tmp_path, knots, expected):
    mission = make_mission(robots=[{"sensing_range": 4, "turn_time": 2}])
    with pytest.raises(InputError, match=f"plan.json: .*{expected}"):
        load_plan(mission, written(tmp_path, knots))


def test_robots_that_would_meet_are_refused(tmp_path):
    robots = [{"sensing_range": 4}, {"sensing_range": 4, "start": 10}]
    path = written(tmp_path, [[0, 0], [36, 9.5]], [[0, 10], [36, 10]])
    with pytest.raises(InputError, match="less than the separation"):
        load_plan(make_mission(robots=robots, separation=1), path)


def test_a_cycle_must_close_and_a_later_format_is_named(tmp_path):
    with pytest.raises(InputError, match="does not end where it begins"):
        load_plan(make_mission(horizon=None), written(tmp_path, [[0, 0], [9, 9]], period=9))
    with pytest.raises(InputError, match="Upgrade"):
        load_plan(make_mission(), written(tmp_path, [[0, 0], [36, 0]], format=3))
