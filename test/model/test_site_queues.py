"""The integrator on sites, against brute force and closed forms."""

import json
import math
import random

import numpy as np
import pytest
from gradients import knot_gradient
from site_oracle import brute_force, cost_of
from sites import KINDS, load_site, random_site, two_rooms

from persmon_ros import InputError, load_mission, load_plan
from persmon_ros.model.capacity import capacity
from persmon_ros.model.queues import integrate


def wandering(rng, mission):
    """Legs near the points, with rests, and with no regard for walls."""
    paths = []
    for robot in mission.robots:
        knots = [np.append(0.0, robot.start)]
        while knots[-1][0] < mission.horizon:
            there = rng.choice(mission.points.positions) + [rng.uniform(-3, 3) for _ in robot.start]
            there = rng.choice([there, there, knots[-1][1:]])
            seconds = math.dist(there, knots[-1][1:]) / rng.uniform(0.7, 1.5) or 2.5
            knots.append(np.append(knots[-1][0] + seconds, there))
        paths.append(np.array(knots))
    return paths


@pytest.mark.parametrize("seed", range(20))
def test_the_cost_and_the_peaks_are_those_of_brute_force(tmp_path, seed):
    path, said, drawing = random_site(seed, tmp_path, KINDS[seed % len(KINDS)])
    mission = load_mission(path)
    paths = wandering(random.Random(seed), mission)
    queues, peaks = integrate(mission, paths), brute_force(said, drawing, paths).max(axis=1)
    assert queues.cost == pytest.approx(cost_of(said, drawing, paths), rel=4e-3)
    peaks = np.maximum(peaks, mission.points.initial)
    assert queues.ledger["peak"] == pytest.approx(peaks, rel=0.01, abs=0.03)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_the_gradient_is_the_slope_of_brute_force_also_across_shadows(tmp_path, seed):
    path, said, drawing = random_site(seed, tmp_path, ("floor", "plane", "air")[seed % 3], team=2)
    mission, rng = load_mission(path), np.random.default_rng(seed)
    said["points"]["reduction"] = mission.points.reduction[:] = 0.25  # so that all passes count
    paths = wandering(random.Random(seed), mission)
    if drawing:  # a leg through a wall meets its face, which is no shadow's edge
        ways, paths = mission.site.region(mission.robots[0]).ways(1.0), []
        views = mission.site.viewpoints(mission.points.positions, mission.robots[0], mission.reach)
        for _ in mission.robots:
            stops = rng.choice(views.places.reshape(-1, 5), 40)
            places = np.vstack([[a, *ways.way(a, b)[0]] for a, b in zip(stops, stops[1:])])  # noqa: RUF007
            times = np.cumsum(np.linalg.norm(np.diff(places[:, :2], axis=0, prepend=0), axis=1) + 1)
            paths.append(np.column_stack([times - times[0], places[:, :2]]))
    gradients, step = knot_gradient(mission, paths)[1], 0.004
    directions = [np.sign(g) * rng.uniform(0.5, 1, g.shape) for g in gradients]
    for direction in directions:
        direction[0, 0] = 0

    def moved(by):
        shifted = [p + by * d for p, d in zip(paths, directions)]
        return cost_of(said, drawing, shifted, steps=60_000)

    slope = sum((g * d).sum() for g, d in zip(gradients, directions))
    assert slope == pytest.approx((moved(step) - moved(-step)) / (2 * step), rel=0.06)


def test_a_pass_drains_what_the_closed_form_says(tmp_path):
    points = {"positions": [[5, 1.5]], "growth": 0, "reduction": 1, "initial": 100}
    mission = load_site(tmp_path, {"bounds": [[0, 0], [10, 6]]}, points=points, horizon=10)
    half = math.sqrt(2**2 - 1.5**2)
    exact = half - 1.5**2 / 2 * math.asinh(half / 1.5)
    drained = 100 - integrate(mission, [np.array([[0.0, 0, 0], [10, 10, 0]])]).levels[0]
    assert 0.998 * exact < drained <= exact


def test_a_wall_hides_a_point_and_a_door_shows_it(tmp_path):
    mission = load_site(
        tmp_path, two_rooms(), points={"positions": [[5.5, 4.4]], "growth": 0.1, "reduction": 3}
    )
    for y, level in (3.2, 6.0), (4.5, 0.0):
        resting = np.array([[0, 4.5, y], [60, 4.5, y]])
        assert integrate(mission, [resting]).levels[0] == pytest.approx(level)


def test_long_motion_is_integrated_in_parts_with_the_same_result(tmp_path):
    mission = load_site(tmp_path, two_rooms(), horizon=5000)
    times = np.arange(5001.0)
    path = np.column_stack([times, 2.5 + 1.5 * np.sin(times / 3), 2 + np.cos(times / 7)])
    whole = knot_gradient(mission, [path])[0]
    assert integrate(mission, [path]).cost == pytest.approx(whole, rel=1e-9)


@pytest.mark.parametrize(
    ("positions", "load"),
    [
        ([[1, 1], [8, 5]], 2 * 0.1),
        ([[5, 7]], 0.1 / 0.5),  # seen from the edge of the bounds, at half the range
        ([[5 + math.cos(a), 3 + math.sin(a)] for a in np.arange(8) * math.pi / 4], 0.1 / 0.5),
    ],
)
def test_the_load_allows_for_rests_between_points(tmp_path, positions, load):
    points = {"positions": np.array(positions).tolist(), "growth": 0.3, "reduction": 3}
    mission = load_site(tmp_path, {"bounds": [[0, 0], [10, 6]]}, points=points)
    assert 0.93 * load < capacity(mission).load < load * (1 + 1e-9)


LOOP = {"nodes": {"a": [1, 1], "b": [4, 1], "c": [4, 3], "d": [2, 0], "e": [2, 3]}}
LOOP |= {"lanes": [["a", "b"], ["d", "e"]], "one_way": [["b", "c", "a", {"speed": 0.5}]]}


@pytest.mark.parametrize(
    ("site", "knots", "expected"),
    [
        (two_rooms(), [[9, 8, 1]], "comes within 0.25 m of a wall"),
        (two_rooms(), [[9, 4.75, 1]], "comes within 0.25 m of a wall"),
        (two_rooms(), [[9, 4.72, 1]], None),
        (two_rooms(), [[1, 3, 1]], "too fast"),
        (two_rooms(), [[9, 3]], r"\[time, x, y\] knots"),
        ({"bounds": [[0, 0], [9, 6]]}, [[9, 1, 7]], "leaves the bounds"),
        (LOOP, [[2, 3, 1], [3, 2, 1], [5, 4, 1], [9, 4, 3]], None),
        (LOOP, [[9, 4, 3]], "takes one the wrong way"),
        (LOOP, [[3, 4, 1], [6, 4, 3]], "too fast for its lane"),
        (LOOP, [[1, 2, 1], [3, 2, 3]], "changes lane where there is no node"),
        (LOOP, [[9, 6, 1]], "leaves the lanes"),
    ],
)
def test_a_plan_file_is_checked_against_the_site(tmp_path, site, knots, expected):
    points = {"positions": [[2, 2]], "growth": 0.1, "reduction": 3}
    mission = load_site(tmp_path, site, points=points, horizon=3)
    robots = [{"trajectory": [[0, 1, 1], *knots, [20, *knots[-1][1:]]]}]
    (path := tmp_path / "plan.json").write_text(json.dumps({"format": 2, "robots": robots}))
    if expected is None:
        assert load_plan(mission, path).trajectories[0][-1, 0] == 3
    else:
        with pytest.raises(InputError, match=expected):
            load_plan(mission, path)
