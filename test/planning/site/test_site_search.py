"""Plans on sites, checked by code that the planner does not share."""

import itertools
import math
import random
import signal

import numpy as np
import pytest
from missions import make_mission
from site_oracle import at, brute_force, cost_of, faults
from sites import KINDS, Drawing, load_site, random_site, two_rooms

from persmon_ros import InfeasibleError, load_mission, load_plan, plan, save_plan
from persmon_ros.model.plan import score
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.search import sweep

FIELD = {"bounds": [[0, 0], [20, 10]]}


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_is_feasible_true_and_no_worse_than_the_sweep(tmp_path, seed):
    path, said, drawing = random_site(seed, tmp_path, KINDS[seed % len(KINDS)], limits=seed > 4)
    mission = load_mission(path)
    found, baseline = plan(mission, effort=0.03), score(mission, sweep(mission))
    assert not faults(said, drawing, found.trajectories)
    assert set(faults(said, drawing, baseline.trajectories)) <= {"too close"}
    assert found.cost == pytest.approx(cost_of(said, drawing, found.trajectories), 5e-3, 2e-3)
    assert found.cost <= baseline.cost or baseline.too_close or baseline.over_ceiling
    peaks = brute_force(said, drawing, found.trajectories).max(axis=1)
    assert (peaks < 1.005 * mission.points.ceiling).all()
    save_plan(found, tmp_path / "plan.json")
    assert load_plan(mission, tmp_path / "plan.json").cost == pytest.approx(found.cost)


@pytest.mark.parametrize("seed", range(100, 115))
@pytest.mark.slow
def test_an_endless_plan_repeats_safely_at_the_cost_that_it_states(tmp_path, seed):
    path, said, drawing = random_site(seed, tmp_path, KINDS[seed % 5], limits=True, endless=True)
    mission = load_mission(path)
    found = plan(mission, effort=0.2)
    assert not faults(said, drawing, found.course.between(0, found.course.end + 2 * found.period))
    save_plan(found, tmp_path / "plan.json")
    assert load_plan(mission, tmp_path / "plan.json").cost == pytest.approx(found.cost)
    said["points"] |= {"growth": mission.growth.at(math.inf), "initial": 0}
    laps = found.course.after(found.course.end).between(0, 3 * found.period)
    levels = brute_force(said | {"events": []}, drawing, laps, 3 * found.period, 9000).sum(axis=0)
    assert [levels[3000:6000].mean(), levels[6000:].mean()] == pytest.approx(
        [found.cost] * 2, 0.01, 3e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("robot", [{}, {"max_accel": 0.5, "turn_time": 1}])
def test_a_corridor_costs_as_lanes_what_it_costs_as_a_route(tmp_path, robot):
    rates = {"growth": [0.01, 0.3, 0.01, 0.1, 0.05, 0.2], "reduction": 3, "initial": 2}
    along, robot = [0, 3, 8, 12, 15, 20], robot | {"sensing_range": 4}
    route = make_mission(horizon=100, points=rates | {"positions": along}, robots=[robot])
    lanes = load_site(
        tmp_path, {"nodes": {"a": [0, 0], "b": [20, 0]}, "lanes": [["a", "b"]]}, horizon=100,
        points=rates | {"positions": [[x, 0] for x in along]}, robots=[robot | {"start": [0, 0]}],
    )  # fmt: skip
    assert plan(lanes).cost == pytest.approx(plan(route).cost, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_sweep_drives_the_shortest_round(tmp_path, seed):
    from scipy.sparse.csgraph import floyd_warshall

    rng, count = random.Random(seed), 8
    places = {f"n{k}": [rng.uniform(0, 20), rng.uniform(0, 20)] for k in range(count)}
    pairs = [(k, (k + 1) % count) for k in range(count)]
    pairs += [rng.sample(range(count), 2) for _ in range(20)]
    lengths = np.zeros((count, count))
    for a, b in pairs:
        lengths[a, b] = math.dist(places[f"n{a}"], places[f"n{b}"])
    key = "one_way" if seed % 2 else "lanes"
    ways = floyd_warshall(lengths, directed=key == "one_way")
    orders = np.array([(0, *order, 0) for order in itertools.permutations(range(1, count))])
    mission = load_site(
        tmp_path, {"nodes": places, key: [[f"n{a}", f"n{b}"] for a, b in pairs]}, horizon=None,
        points={"nodes": "all", "growth": 0.01, "reduction": 9},
        robots=[{"start": "n0", "sensing_range": 1}],
    )  # fmt: skip
    assert sweep(mission).period == pytest.approx(ways[orders[:, :-1], orders[:, 1:]].sum(1).min())


def test_the_sweep_spaces_its_robots_evenly_at_the_slowest_speed(tmp_path):
    corners = [[0, 0], [10, 0], [10, 10], [0, 10]]
    robots = [{"start": [k, 0], "sensing_range": 1, "max_speed": 1 + k} for k in range(2)]
    points = {"positions": corners, "growth": 0.01, "reduction": 3}
    course = sweep(load_site(tmp_path, FIELD, horizon=None, points=points, robots=robots))
    one, other = (at(path, np.linspace(100, 140, 50)) for path in course.between(0, 140))
    assert course.period == pytest.approx(40) and one + other == pytest.approx(np.full((50, 2), 10))


def test_a_way_round_a_wall_is_taut(tmp_path):
    drawing = Drawing.hall(10, 6).box(5, 0, 5.05, 4)
    points = {"positions": [[2, 1], [8.05, 1]], "growth": 0.01, "reduction": 3}
    course = sweep(load_site(tmp_path, drawing, horizon=None, points=points))
    apart = math.hypot(3.025, 2.975)  # from each point to the centre of the wall's last cell
    arc = math.atan2(2.975, 3.025) + math.asin(0.25 / apart)
    shortest = 4 * (math.sqrt(apart**2 - 0.25**2) + 0.25 * arc)
    assert shortest < course.period < 1.005 * shortest


def test_a_robot_waits_as_long_as_the_closed_form_says(tmp_path):
    """Between two like points it is best to leave each just as it is empty."""
    mission = load_site(
        tmp_path, {"nodes": {"a": [0, 0], "b": [6, 0]}, "lanes": [["a", "b"]]}, horizon=None,
        points={"nodes": "all", "growth": 1, "reduction": 5},
        robots=[{"start": "a", "sensing_range": 0.001}],
    )  # fmt: skip
    period = 12 / (1 - 2 / 5)
    assert plan(mission).cost == pytest.approx(period * (1 - 1 / 5), rel=0.01)


def test_a_heavy_load_is_met_and_an_impossible_one_is_proved(tmp_path):
    def mission(growth):
        points = {"positions": [[1, 1], [9, 1], [9, 8]], "growth": growth, "reduction": 3}
        return load_site(tmp_path, FIELD, horizon=None, points=points)

    assert all(point.served for point in plan(mission(0.95), effort=0.3).points)
    with pytest.raises(InfeasibleError, match="impossible: the load is 105% of capacity"):
        plan(mission(1.05))


@pytest.mark.parametrize("horizon", [300, None])
def test_every_is_kept_where_the_cost_alone_would_neglect_a_point(tmp_path, horizon):
    points = {"positions": [[1, 1], [7, 1], [19, 9]], "growth": [1, 1, 0.001], "reduction": 9}

    def unseen(**more):
        mission = load_site(tmp_path, FIELD, horizon=horizon, points=points | more)
        return plan(mission, effort=0.3).points[2].longest_unseen

    assert unseen(every=[None, None, 50]) <= 50 < unseen()
    with pytest.raises(InfeasibleError, match="keeps every ceiling"):
        unseen(every=[10, None, 10])


def test_a_robot_is_there_when_an_alarm_begins(tmp_path):
    points = {"positions": [[1, 1], [19, 9]], "growth": [0.1, 0], "reduction": 3}
    events = [{"time": 50, "point": 1, "growth": 2}, {"time": 70, "point": 1, "growth": 0}]
    found = plan(load_site(tmp_path, FIELD, horizon=120, points=points, events=events), effort=0.3)
    places = at(found.trajectories[0], [20, 52, 68, 115])
    assert (np.linalg.norm(places - [[1, 1], [19, 9], [19, 9], [1, 1]], axis=1) < 2).all()


def test_robots_in_parts_that_are_not_joined_each_patrol_their_own(tmp_path):
    robots = [{"start": [x, 1], "sensing_range": 2} for x in (9, 1)]
    found = plan(load_site(tmp_path, two_rooms().box(4.9, 0, 5.1, 6), robots=robots), effort=0.1)
    assert found.cost < 0.01


def test_a_fast_robot_keeps_the_ceilings_while_a_slow_one_is_on_its_way(tmp_path):
    points = {"positions": [[2, 2], [18, 2], [10, 9]], "growth": 0.05, "reduction": 3, "every": 30}
    robots = [{"start": [k, 0], "sensing_range": 2, "max_speed": 0.2 + 1.8 * k} for k in (0, 1)]
    found = plan(load_site(tmp_path, FIELD, horizon=None, points=points, robots=robots), effort=0.3)
    assert max(point.longest_unseen for point in found.points) <= 30


def test_a_robot_with_nothing_to_see_holds_up_no_other(tmp_path):
    site = {"nodes": {"a": [0, 0], "b": [10, 0], "c": [50, 0], "d": [60, 0]}}
    found = plan(
        load_site(
            tmp_path, site | {"lanes": [["a", "b"], ["c", "d"]]}, horizon=None,
            points={"nodes": ["a", "b"], "growth": 0.05, "reduction": 3},
            robots=[{"start": start, "sensing_range": 2} for start in "ac"],
        ),
        effort=0.1,
    )  # fmt: skip
    assert max(point.longest_unseen for point in found.points) < 20


def test_robots_that_start_just_the_separation_apart_get_going(tmp_path):
    robots = [{"start": [x, 0], "sensing_range": 2} for x in (0, 1)]
    mission = load_site(
        tmp_path, {"nodes": {"a": [0, 0], "b": [20, 0]}, "lanes": [["a", "b"]]}, separation=1,
        points={"positions": [[5, 0], [19, 0]], "growth": 0.1, "reduction": 3}, robots=robots,
    )  # fmt: skip
    assert plan(mission, effort=0.1).cost < 0.4


def test_a_horizon_of_many_thousand_laps_is_one_cycle_repeated(tmp_path):
    finite, endless = (
        plan(load_site(tmp_path, two_rooms(), horizon=horizon), effort=0.1)
        for horizon in (5e5, None)
    )
    assert finite.cost == pytest.approx(endless.cost, rel=0.02)


@pytest.mark.slow
def test_a_plan_does_not_rest_on_slivers_of_sight(tmp_path):
    path, said, drawing = random_site(3, tmp_path, "floor", team=1, scale=2)
    paths = plan(load_mission(path), effort=0.1).trajectories
    shifts = 0.05 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    astray = np.mean([cost_of(said, drawing, paths, shift=shift) for shift in shifts])
    assert astray < 1.05 * cost_of(said, drawing, paths)


def test_one_seed_gives_one_plan_on_any_number_of_cores(tmp_path):
    mission = load_mission(random_site(1, tmp_path, "floor", team=2)[0])
    first, again, other = (
        best_plan(mission, Effort(0.1, seed, workers)) for seed, workers in ((0, 1), (0, 3), (1, 3))
    )
    assert np.array_equal(first.trajectories[0], again.trajectories[0]) and first.cost != other.cost


@pytest.mark.parametrize("endless", [False, True])
def test_no_time_and_ctrl_c_still_give_a_plan(tmp_path, endless):
    path, said, drawing = random_site(2, tmp_path, "floor", team=1, endless=endless)
    mission, shares = load_mission(path), []

    def interrupt(done, cost):
        shares.append(done)
        if len(shares) == 1:
            signal.raise_signal(signal.SIGINT)

    for found in plan(mission, time_limit=0), plan(mission, effort=1e6, progress=interrupt):
        assert not faults(said, drawing, found.trajectories)
    assert shares == sorted(shares) and shares[-1] <= 1
