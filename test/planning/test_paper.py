"""The paper's examples. The true values are from two integrators that share no code with ours."""

import random

import numpy as np
import pytest
from missions import example, make_mission
from oracle import forward_ipa

from persmon_ros import plan
from persmon_ros.model.plan import score
from persmon_ros.planning.controllers import make_controller
from persmon_ros.planning.paper.algorithm_1 import Switching
from persmon_ros.planning.route.sweep import sweep
from persmon_ros.simulation.closed_loop import simulate

PRINTED = [98.03, 2.94, 96.97, 3.21, 96.65, 3.61, 96.35, 4.08, 95.70, 4.57]


@pytest.mark.parametrize(
    ("name", "theta", "true", "digits"),
    [
        ("paper_short", [17.81, 1.29], 10.23601, 5),
        ("paper_short", [12], 17.375, 3),
        ("paper_long", PRINTED, 72.13981, 5),
        ("paper_long", [95, 5] * 4 + [95], 90.66, 2),
    ],
)
def test_true_costs(name, theta, true, digits):
    cost = Switching(example(name)).evaluate(np.array(theta, float))[0]
    assert cost == pytest.approx(true, abs=10**-digits)


@pytest.mark.parametrize(
    ("name", "true"),
    [("paper_long", 68.0007), ("doors", 124.5010), ("slow_robot", 8.2564), ("mixed_team", 79.6485)],
)
def test_sweep_costs(name, true):
    mission = example(name)
    assert score(mission, sweep(mission)).cost == pytest.approx(true, rel=2e-5)


@pytest.mark.parametrize("seed", range(12))
def test_gradient_agrees_with_the_forward_equations_and_finite_differences(seed):
    rng = random.Random(seed)
    positions = [0, 7, 7, *(rng.uniform(0, 20) for _ in range(4))]  # the start is on a point
    initial = [rng.choice([0, rng.uniform(0, 9)]) for _ in positions]
    points = {
        "positions": positions,
        "growth": rng.uniform(0.05, 1),
        "reduction": 3,
        "initial": initial,
    }
    theta = np.array([rng.uniform(11, 19), rng.uniform(1, 9), rng.uniform(11, 19)])
    mission = make_mission(points=points, horizon=float(abs(np.diff([0, *theta])).sum() + 8))
    problem = Switching(mission)
    gradient = problem.evaluate(theta)[1]
    assert gradient == pytest.approx(forward_ipa(mission, theta), abs=2e-3)
    costs = [
        [problem.evaluate(theta + way * step)[0] for step in 1e-6 * np.eye(3)] for way in (1, -1)
    ]
    assert gradient == pytest.approx(np.subtract(*costs) / 2e-6, abs=1e-5)


def test_a_leg_of_no_length_has_the_gradient_of_a_very_short_one():
    problem = Switching(example("paper_short"))
    cost, gradient = problem.evaluate(np.array([9.3, 9.3, 17.2]))
    near_cost, near_gradient = problem.evaluate(np.array([9.3, 9.3 - 1e-7, 17.2]))
    assert cost == pytest.approx(near_cost) and gradient == pytest.approx(near_gradient, abs=1e-5)


def test_algorithm_1_adds_a_switch_and_reaches_the_printed_cost():
    found = plan(example("paper_short"), method="ipa", theta=[12])
    assert found.cost <= 10.24
    assert len(found.switching_locations[0]) == 2
    assert all(0 < location < 20 for location in found.switching_locations[0])
    assert found.history[0] == pytest.approx(17.375, abs=1e-3)
    assert (np.diff(found.history) <= 1e-9).all()


@pytest.mark.parametrize(("name", "best"), [("paper_short", 10.2287), ("paper_long", 66.3521)])
def test_myopic_is_within_five_percent(name, best):
    mission = example(name)
    assert simulate(mission, make_controller("myopic", mission)).cost <= 1.05 * best
