import itertools
import math
import os
import random
import signal
from dataclasses import replace

import numpy as np
import pytest
from missions import best_known, example, make_mission, random_mission
from oracle import brute_force, faults, repeated, steady_cost

from persmon_ros import InfeasibleError, InputError, plan
from persmon_ros.model.plan import score
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.route.objective import Itinerary, Objective, Penalties
from persmon_ros.planning.route.sweep import sweep

BEST_HOTSPOTS_CYCLE = 49.681  # from docs/benchmarks.md


@pytest.mark.parametrize("endless", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_gradient_of_stops_and_waits_agrees_with_finite_differences(seed, endless):
    rng, noise = random.Random(seed), np.random.default_rng(seed)
    mission = random_mission(rng, limits=True, endless=endless)
    mission = replace(mission, events=()) if endless else mission
    objective = Objective(mission, Penalties(0.01))
    stops = [noise.uniform(0.2, [mission.route.length - 0.2, 3], (5, 2)) for _ in mission.robots]
    directions = [noise.normal(size=own.shape) for own in stops]

    def cost(step):
        return objective.gradient(Itinerary.of([s + step * d for s, d in zip(stops, directions)]))

    slope = (cost(0)[1] * np.concatenate(directions)).sum()
    assert slope == pytest.approx((cost(1e-6)[0] - cost(-1e-6)[0]) / 2e-6, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_every_plan_is_feasible_and_states_its_true_cost(seed):
    mission = random_mission(random.Random(seed), limits=True)
    found = plan(mission, effort=0.01)
    cost, peaks, _ = brute_force(mission, found.trajectories)
    assert faults(mission, found.trajectories) == []
    assert found.cost == pytest.approx(cost, rel=1e-3, abs=1e-3)
    assert (peaks <= mission.points.ceiling + 2e-3).all()
    assert [point.peak for point in found.points] == pytest.approx(peaks, abs=3e-3)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_every_cycle_is_feasible_and_states_its_steady_cost(seed):
    mission = random_mission(random.Random(seed), limits=True, endless=True)
    found = plan(mission, effort=0.01)
    cycles = 10 + math.ceil(600 / found.period)
    paths = repeated(found.trajectories, found.period, cycles)
    assert faults(mission, paths) == []
    assert (brute_force(mission, paths, paths[0][-1, 0])[1] <= mission.points.ceiling + 0.02).all()
    steady = steady_cost(mission, found.trajectories, found.period, cycles)
    assert found.cost == pytest.approx(steady, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_never_worse_than_the_sweep_or_algorithm_1(seed):
    mission = random_mission(random.Random(seed), team=1)
    baseline = min(score(mission, sweep(mission)).cost, plan(mission, method="ipa").cost)
    assert plan(mission, effort=0.001).cost <= baseline + 1e-9


@pytest.mark.slow
def test_isolated_points_are_planned_near_the_best_known_and_with_waits():
    found = plan(example("doors"))
    knots = found.trajectories[0]
    assert found.cost <= 1.01 * best_known("doors")
    assert np.diff(knots[:, 0])[np.diff(knots[:, 1]) == 0].sum() > 20


def test_a_cycle_visits_a_busy_stretch_more_often():
    mission = replace(example("hotspots"), horizon=math.inf)
    found = plan(mission, effort=0.1)
    busy, quiet = (found.points[pick(mission.points.growth)] for pick in (np.argmax, np.argmin))
    assert (
        found.cost < 1.01 * BEST_HOTSPOTS_CYCLE and busy.longest_unseen < quiet.longest_unseen / 2
    )
    assert all(point.served and point.empties for point in found.points)


@pytest.mark.slow
def test_a_long_horizon_is_planned_window_by_window():
    mission = replace(example("alarms"), horizon=2500)
    found = plan(mission, effort=0.05)
    assert faults(mission, found.trajectories) == []
    assert found.cost < 0.06 * score(mission, sweep(mission)).cost


def test_one_seed_gives_one_plan_on_any_number_of_cores():
    mission = example("mixed_team")
    one, many, other = (
        best_plan(mission, Effort(0.02, seed, workers))
        for seed, workers in [(3, 1), (3, 5), (4, 1)]
    )
    assert all(map(np.array_equal, one.trajectories, many.trajectories))
    assert one.cost != other.cost


def test_ctrl_c_and_a_time_limit_give_the_best_so_far():
    mission, heard = example("hotspots"), []

    def interrupt(done, cost):
        if cost:
            heard.append(cost)
            os.kill(os.getpid(), signal.SIGINT)

    found = plan(mission, effort=0.2, progress=interrupt)
    assert len(heard) == 1 and found.cost <= heard[0] * (1 + 1e-9)
    assert plan(mission, effort=1e6, time_limit=0.2).cost <= score(mission, sweep(mission)).cost


def test_a_deadline_shapes_the_search_and_does_not_cut_it_off(monkeypatch):
    now, polish = [0.0], Objective.polish

    def timed(objective, *args, **options):
        """Only polishing takes time, at a fixed pace, so that no machine changes the result."""
        before, found = objective.work, polish(objective, *args, **options)
        now[0] += (objective.work - before + 2500) / 1e7
        return found

    monkeypatch.setattr(Objective, "polish", timed)
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    effort = Effort(workers=1, stopped=lambda: now[0] > 1, deadline=1.0)
    assert best_plan(example("alarms"), effort).cost < 1.1 * best_known("alarms")
    assert 0.8 < now[0] < 1.1


def test_a_point_that_is_given_up_is_named():
    points = {"positions": [1, 19], "names": ["near", "far"], "growth": [2, 0.01], "reduction": 3}
    found = plan(make_mission(points=points | {"initial": 1}), effort=0.05)
    assert "gives up on point far" in found.warnings[0]
    assert found.points[1].longest_unseen == pytest.approx(36)


def test_ceilings_that_cannot_be_kept_give_the_nearest_miss():
    points = {"positions": [0, 20], "growth": 0.5, "reduction": 3, "ceiling": 4}
    with pytest.raises(InfeasibleError, match=r"no plan was found .* nearest miss .*peak") as error:
        plan(make_mission(points=points), effort=0.05)
    assert "impossible" not in str(error.value)


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"theta": [3]}, {"time_limit": -1}, {"effort": 0}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", " ")):
        plan(example("paper_short"), **options)


def test_a_plain_loop_repeats_after_one_lap():
    points = {"count": 8, "growth": 0.01, "reduction": 3}
    mission = make_mission(route={"length": 32, "closed": True}, horizon=None, points=points)
    assert plan(mission, effort=0.05).period == pytest.approx(32)


def test_a_stop_right_on_a_corner_does_not_spare_the_turn():
    robot = {"sensing_range": 1.5, "max_speed": 0.8, "max_accel": 1, "max_turn_rate": 1.5}
    route = {"waypoints": [[0, 0], [6, 0], [6, 4], [11, 4]]}
    points = {"count": 16, "growth": 0.03, "reduction": 3, "initial": 1}
    mission = make_mission(route=route, horizon=150, points=points, robots=[robot])
    times, places = plan(mission, effort=0.1).trajectories[0].T
    for corner in 6, 10:
        sides = np.sign(places - corner) * (abs(places - corner) > 1e-6)
        away = np.flatnonzero(sides)
        passes = [(a, b) for a, b in itertools.pairwise(away) if sides[a] != sides[b]]
        assert len(passes) > 2
        assert min(times[b - 1] - times[a + 1] for a, b in passes) > 0.8 + math.pi / 3 - 1e-6
