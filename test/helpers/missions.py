"""Missions for the tests."""

import itertools
from pathlib import Path

import numpy as np
import yaml

from persmon_ros import load_mission
from persmon_ros.model.mission_file import parse_mission

ROOT = Path(__file__).parents[2]
MISSIONS = ROOT / "config" / "missions"
PAPER = {
    "route": {"length": 20},
    "horizon": 36,
    "points": {"count": 21, "growth": 0.01, "reduction": 3, "initial": 2},
    "robots": [{"sensing_range": 4}],
}


def example(name):
    return load_mission(MISSIONS / f"{name}.yaml")


def best_known(name):
    """The lowest cost that has been found for an example."""
    rows = (ROOT / "benchmarks" / "targets.tsv").read_text("utf-8").splitlines()
    return next(float(row.split()[1]) for row in rows if row.split()[0] == name)


def make_mission(**sections):
    """The paper's first example, with some sections replaced."""
    return parse_mission(yaml.safe_dump(PAPER | sections))


def write_mission(folder, **sections):
    path = folder / "mission.yaml"
    path.write_text(yaml.safe_dump(PAPER | sections))
    return path


def random_mission(rng, *, limits=False, endless=False, team=None):
    """A small mission. Places are often whole metres, so that things coincide."""
    length, team = rng.choice([6, 12, 20]), team or rng.choice([1, 1, 2, 3])
    count, horizon = rng.randint(1, 7), rng.uniform(15, 50)

    def place():
        return rng.choice([rng.randint(0, length), rng.uniform(0, length)])

    def each(*choices):
        return [rng.choice([*choices[:-1], rng.uniform(*choices[-1])]) for _ in range(count)]

    route = {"length": length, "closed": rng.random() < 0.4}
    points = {"positions": [place() for _ in range(count)], "growth": each(0, 0.1, (0.01, 0.25))}
    points |= {"reduction": each((2, 4)), "initial": each(0, (0, 4))}
    robots = [
        {"start": place(), "sensing_range": rng.uniform(1, 5), "max_speed": rng.uniform(0.6, 1.5)}
        for _ in range(team)
    ]
    events = [
        {"time": rng.uniform(0, horizon), "point": rng.randrange(count), "growth": rng.random() / 3}
        for _ in range(rng.choice([0, 0, 3]))
    ]
    separation = 0
    if limits:
        for robot in robots:
            robot["turn_time"] = rng.choice([0, rng.uniform(0.2, 3)])
            robot |= rng.choice([{}, {}, {"max_accel": 0.8, "reverse": rng.random() < 0.5}])
        edges = sorted(rng.sample(range(length + 1), rng.choice([0, 2, 4])))
        route["zones"] = [
            {"from": low, "to": high, "speed": rng.uniform(0.5, 1), "drift": rng.uniform(-0.2, 0.2)}
            for low, high in list(itertools.pairwise(edges))[::2]
        ]
        if rng.random() < 0.4:
            points["ceiling"] = each((5, 15))
        if team > 1 and rng.random() < 0.7:
            separation = rng.uniform(0.3, 1)
            for robot, start in zip(robots, rng.sample(range(length), team)):
                robot["start"] = start
    return make_mission(
        route=route,
        horizon=None if endless else horizon,
        points=points,
        robots=robots,
        events=events,
        separation=separation,
    )


def random_paths(rng, mission):
    """Knots with rests, legs of no length or no time, and turns right on the points."""
    paths = []
    for robot in mission.robots:
        knots = [(0.0, robot.start)]
        while knots[-1][0] < mission.horizon:
            time, here = knots[-1]
            low, high = (
                (here - 30, here + 30) if mission.route.closed else (0, mission.route.length)
            )
            there = rng.choice([here, rng.choice(mission.points.positions), rng.uniform(low, high)])
            seconds = abs(there - here) / rng.uniform(0.3, 1.5) or rng.choice([0, 2.5])
            knots.append((time + seconds, there))
        paths.append(np.array(knots))
    return paths
