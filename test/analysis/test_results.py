"""The table, the comparison and the verdict."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from bag_writer import CORRIDOR, corridor, drive, position, stepped, stepped_cost, write_bag

from persmon_ros.analysis.comparison import compare
from persmon_ros.analysis.results import Results
from persmon_ros.analysis.scoring import score_bag
from persmon_ros.planning.effort import Effort
from persmon_ros.wording import format_duration, format_number, metres

QUICK = Effort(0.01, workers=1)


@pytest.fixture
def score(tmp_path):
    return lambda poses, **changes: score_bag(
        write_bag(tmp_path / "bag", poses), corridor(**changes)
    )


def test_each_points_figures_agree_with_stepping(score):
    points = Results(score(drive(), points=CORRIDOR["points"] | {"ceiling": 1.4})).points
    times = np.arange(0.001, 20, 0.002)
    for point, levels in zip(points, stepped().T, strict=True):
        seen = abs(position(times) - point.position) < 1.5
        idle = times - np.maximum.accumulate(times * seen)
        assert point.visits == np.sum(np.diff(seen, prepend=False) & seen)
        assert point[2:4] == pytest.approx((levels.mean(), levels.max()), abs=0.003)
        assert point[5:7] == pytest.approx((idle.mean(), idle.max()), abs=0.003)
        assert point.time_over_ceiling == pytest.approx(0.002 * np.sum(levels > 1.4), abs=0.01)


def test_the_plans_begin_where_the_robot_did_and_last_as_long(score):
    patrol = score(drive(path=lambda time: 10 - position(time) / 2))
    results = Results(patrol, compare(patrol, QUICK))
    sweep, best = results.comparison.sweep, results.comparison.best
    assert sweep.cost == pytest.approx(stepped_cost([lambda time: abs(10 - time)]), rel=1e-3)
    (knots,) = best.trajectories
    assert (*knots[0], knots[-1, 0]) == pytest.approx((0, 10, 20))
    assert best.cost == pytest.approx(stepped_cost([lambda t: np.interp(t, *knots.T)]), rel=1e-3)
    assert best.cost <= sweep.cost
    assert results.verdict == (
        f"The same robot could have kept uncertainty {1 - best.cost / patrol.cost:.0%} lower; "
        "the most neglected point, at 0 m, was never visited."
    )
    assert "can drive at 1 m/s, and in the bag it reached 0.5 m/s" in results.warnings[0]


def test_a_patrol_that_is_as_good_is_told_so(score):
    patrol = score(drive(path=lambda t: 0), points=CORRIDOR["points"] | {"count": 1})
    verdict = Results(patrol, compare(patrol, QUICK)).verdict
    assert verdict == "This patrol was as good as the best plan found."


def test_a_patrol_that_breaks_the_limits_may_beat_the_plan(score):
    slow = [{"sensing_range": 1.5, "max_speed": 0.25}]
    patrol = score(drive(), robots=slow, points=CORRIDOR["points"] | {"ceiling": 2.5})
    results = Results(patrol, compare(patrol, QUICK))
    assert results.verdict.startswith("This patrol beat the best plan found within the mission's")
    assert "; 1 point passed its ceiling" in results.verdict
    assert "reached 1 m/s" in results.warnings[0] and "keeps every ceiling" in results.warnings[1]


def test_robots_that_began_too_close_can_still_be_compared(score):
    robots = [{"name": n, "sensing_range": 1.5, "start": s} for n, s in [("a", 0), ("b", 9)]]
    poses = drive(topic="/a/odom") + drive(path=lambda t: position(t) + 1, topic="/b/odom")
    found = compare(score(poses, robots=robots, separation=3), QUICK)
    assert found.best.mission.separation == 1 and "began 1.00 m apart" in found.warnings[0]


def test_a_patrol_too_long_to_plan_is_still_scored(score):
    patrol = score(drive())
    patrol = replace(patrol, mission=replace(patrol.mission, horizon=1e8))
    results = Results(patrol, compare(patrol, QUICK))
    assert results.as_json()["best_cost"] is None and "too long to plan" in results.warnings[0]
    assert results.verdict.startswith(f"Uncertainty averaged {stepped_cost():.3g}")


def test_names_stay_text_in_the_csv(score):
    names = ["=1+1", "@SUM(A1)", "-2+3", "+x", 'a, "b"\nc', "<b>Tür</b>"]
    data = Results(score(drive(), points=CORRIDOR["points"] | {"names": names})).as_csv()
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    assert [row["name"] for row in rows] == [f"'{name}" for name in names[:4]] + names[4:]
    assert [float(row["mean"]) for row in rows] == pytest.approx(stepped().mean(axis=0), abs=0.003)


def test_numbers_read_naturally():
    assert [format_number(n) for n in (0, 0.01234, 9.999, 99.97, 12345.6)] == [
        "0", "0.0123", "10.0", "100", "12,346",
    ]  # fmt: skip
    assert [format_duration(s) for s in (0, 1.26, 59.97, 61, 3599.8, 28_860)] == [
        "0 s", "1.3 s", "1 min", "1 min 1 s", "1 h", "8 h 1 min",
    ]  # fmt: skip
    assert [metres(m) for m in (0, 0.25, 100, 12345.67)] == ["0 m", "0.25 m", "100 m", "12,345.7 m"]
