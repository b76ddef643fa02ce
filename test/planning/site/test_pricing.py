"""The search's quick prices, against scoring the whole plan again."""

from dataclasses import replace

import numpy as np
import pytest
from site_oracle import at
from sites import KINDS, random_site

from persmon_ros import load_mission
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.queues import integrate
from persmon_ros.planning.site.chain import Chain, Span
from persmon_ros.planning.site.cycles import period
from persmon_ros.planning.site.lead_in import LeadIn, evenly_spaced
from persmon_ros.planning.site.polish import Objective
from persmon_ros.planning.site.starts import steady
from persmon_ros.planning.site.sweep import shortest_cycle
from persmon_ros.planning.site.team import Team, knots_of

MOVES = 9


def start(folder, seed, robots):
    mission = load_mission(random_site(seed, folder, KINDS[seed % 5], team=robots, scale=2)[0])
    team = Team(mission)
    team.margins[:] = 0
    members, points, _ = team.crews[0]
    cycle = shortest_cycle(team, 0, team.robots[0], points)[0]
    lead_in = LeadIn(team, evenly_spaced(members, cycle))
    stops = lead_in.stops(lead_in.options(1)[0], 1.3 * mission.horizon)
    return mission, team, cycle, [stops[robot] for robot in range(robots)]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("span", "robots"), [(Span.HORIZON, 1), (Span.HORIZON, 2), (Span.CYCLE, 1)]
)
def test_a_moves_price_is_close_to_the_change_that_it_makes(tmp_path, seed, span, robots):
    mission, team, cycle, stops = start(tmp_path, seed, robots)
    if span is Span.CYCLE:
        mission, stops = steady(mission), [cycle]
    chain, rows = Chain(team, mission, span, seed), []
    seconds = period(cycle) if span is Span.CYCLE else mission.horizon
    for trial in range(30 * MOVES):
        before = chain.load(stops)
        if (price := chain.annealing.price_of_a_move(trial % MOVES)) is not None:
            after = chain.solution()
            delay = sum(map(period, after.stops)) - sum(map(period, before.stops))
            rows.append((price, (after.cost - before.cost) * seconds, delay))
    prices, changes, delays = np.array(rows).T
    # The table of delays is exact to first order. The second has the rates at which levels change.
    curvature = 2 * mission.points.growth.sum() + mission.points.reduction.max()
    allowed = 0.02 * abs(changes) + curvature * delays**2 + 1e-3
    assert len(rows) > 100 and (abs(prices - changes) <= allowed).mean() > 0.85


@pytest.mark.parametrize("seed", range(5))
def test_edits_leave_the_search_with_the_cost_that_the_integrator_finds(tmp_path, seed):
    mission, team, _, stops = start(tmp_path, seed, 2)
    chain = Chain(team, mission, Span.HORIZON, seed)
    chain.load(stops)
    for trial in range(10 * MOVES):
        chain.annealing.price_of_a_move(trial % MOVES)
    found = chain.solution()
    paths = [team.knots(n, own, mission.horizon) for n, own in enumerate(found.stops)]
    assert found.cost == pytest.approx(chain.load(found.stops).cost, rel=1e-5)
    assert found.cost == pytest.approx(integrate(mission, paths).cost, rel=0.02)
    assert all(np.isfinite(knots_of(own)).all() for own in found.stops)


@pytest.mark.parametrize("seed", range(5))
def test_the_gradient_for_waits_and_stops_is_the_slope_of_the_cost(tmp_path, seed):
    mission, team, _, stops = start(tmp_path, seed, 2)
    objective, rng = Objective(team, mission, stops), np.random.default_rng(seed)
    low, high = objective.bounds.clip(-1, 1)
    inside = low + (high - low) * rng.uniform(0.2, 0.8, low.shape)
    gradient = objective.gradient(inside)[1]
    for columns in [3], [0, 1, 2]:
        step = np.zeros_like(inside)
        step[:, columns] = (1e-4 * (high - low) * np.sign(gradient))[:, columns]
        change = objective.gradient(inside + step)[0] - objective.gradient(inside - step)[0]
        assert 2 * (gradient * step).sum() == pytest.approx(change, rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_the_time_spent_too_close_is_that_of_brute_force_also_beside_a_parked_robot(tmp_path, seed):
    mission, team, _, stops = start(tmp_path, seed, 2)
    mission = team.mission = replace(mission, separation=3.0)
    for parked in stops[1], stops[1][: len(stops[1]) // 4]:
        found = Chain(team, mission, Span.HORIZON, seed).load([stops[0], parked])
        times = np.linspace(0, mission.horizon, 200_000)
        one, other = (at(knots_of(own), times) for own in found.stops)
        near = np.linalg.norm(one - other, axis=1) < min(3.0003, closest_gap(mission))
        assert found.seconds_too_close == pytest.approx(near.mean() * mission.horizon, abs=0.02)
    assert near.any()
