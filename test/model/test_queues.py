import random

import numpy as np
import pytest
from gradients import knot_gradient
from missions import make_mission, random_mission, random_paths
from oracle import brute_force

from persmon_ros.model.queues import Queues, integrate, mission_after
from persmon_ros.model.trajectory import cut, delayed


@pytest.mark.parametrize("seed", range(80))
def test_integrator_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    mission = random_mission(rng)
    paths = random_paths(rng, mission)
    cost, peaks, levels = brute_force(mission, paths)
    queues = integrate(mission, paths)
    assert queues.cost == pytest.approx(cost, rel=2e-4, abs=2e-4)
    assert queues.levels == pytest.approx(levels, abs=2e-3)
    assert queues.ledger["peak"] == pytest.approx(peaks, abs=2e-3)


@pytest.mark.parametrize("seed", range(40))
def test_gradient_agrees_with_finite_differences(seed):
    rng, noise = random.Random(seed), np.random.default_rng(seed)
    mission = random_mission(rng)
    paths = []
    for path in random_paths(rng, mission):  # off the kinks, where J has no derivative
        path = path + noise.normal(0, 0.01, path.shape) * [0, 1]
        path[:, 0] += 0.3 * np.arange(len(path))
        paths.append(path)
    directions = [noise.normal(size=path.shape) * (path[:, :1] > 0) for path in paths]

    def cost(step):
        return integrate(mission, [p + step * d for p, d in zip(paths, directions)]).cost

    slope = sum((g * d).sum() for g, d in zip(knot_gradient(mission, paths)[1], directions))
    assert slope == pytest.approx((cost(1e-6) - cost(-1e-6)) / 2e-6, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_advancing_in_steps_or_from_a_later_mission_changes_nothing(seed):
    rng = random.Random(seed)
    mission = random_mission(rng)
    paths, queues, end = random_paths(rng, mission), Queues(mission), mission.horizon
    for until in np.linspace(0, end, 200):
        queues.advance([cut(path, queues.time, until) for path in paths], until)
    whole = integrate(mission, paths)
    assert queues.cost == pytest.approx(whole.cost, rel=1e-9)
    rest = [delayed(cut(path, 7, end), -7) for path in paths]
    assert integrate(mission_after(mission, paths, 7), rest).levels == pytest.approx(whole.levels)


def one_point(robots, initial=6):
    points = {"positions": [5], "growth": 0.5, "reduction": 2.5, "initial": initial}
    return make_mission(points=points, horizon=10, robots=[{"sensing_range": 2}] * robots)


def resting(position):
    return np.array([[0.0, position], [10, position]])


def test_a_robot_on_a_point_empties_it_in_the_closed_form_time():
    queues = integrate(one_point(1), [resting(5)])  # 6 drains at 2 a second: a triangle of area 9
    assert (queues.cost, queues.levels[0]) == (pytest.approx(0.9), 0)


def test_two_robots_detect_jointly():
    queues = integrate(one_point(2, 20), [resting(4), resting(6)])
    assert queues.levels[0] == pytest.approx(20 + 10 * (0.5 - 2.5 * (1 - 0.5 * 0.5)))


def test_a_robot_without_a_position_senses_nothing():
    queues = integrate(one_point(1), [resting(np.nan)])
    assert queues.levels[0] == pytest.approx(11)
    assert queues.ledger["longest"][0] == 10


def test_sensing_crosses_the_seam_of_a_loop():
    points = {"positions": [19.5], "growth": 0.5, "reduction": 2.5, "initial": 30}
    mission = make_mission(route={"length": 20, "closed": True}, horizon=10, points=points)
    assert integrate(mission, [resting(40.5)]).levels[0] == pytest.approx(30 + 5 - 25 * 0.75)
