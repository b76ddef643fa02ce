"""The default search on random missions, against ten times the effort with another seed"""

import random

import numpy as np
from missions import make_mission

from benchmarks.measure import heading, row
from persmon_ros import Mission, plan

MISSIONS = 10


def random_site(rng: random.Random) -> Mission:
    length, team = rng.uniform(25, 100), rng.choice([1, 1, 1, 2, 3])
    count = rng.choice([rng.randint(5, 12), round(length)])
    positions = np.array(sorted(rng.uniform(0, length) for _ in range(count)))
    growth = np.full(count, rng.uniform(0.005, 0.03))
    for _ in range(rng.randint(0, 3)):
        centre, width = rng.choice(positions), rng.uniform(1, 5)
        growth += rng.uniform(0.05, 0.4) * np.exp(-(((positions - centre) / width) ** 2))
    robots = [
        {"start": rng.uniform(0, length), "sensing_range": rng.uniform(1.5, 5)}
        | {"max_speed": rng.uniform(0.5, 1.2)}
        for _ in range(team)
    ]
    return make_mission(
        route={"length": length, "closed": rng.random() < 0.3},
        horizon=round(length * rng.uniform(5, 11)),
        points={
            "positions": positions.tolist(),
            "growth": growth.tolist(),
            "reduction": 3,
            "initial": 2,
        },
        robots=robots,
    )


def main() -> None:
    heading("Seed", "Route", "Points", "Robots", "Default", "Ten times the effort", "Ratio")
    for seed in range(MISSIONS):
        mission = random_site(random.Random(seed))
        default, longer = plan(mission), plan(mission, effort=10, seed=1)
        row(
            seed, "loop" if mission.route.closed else "line", len(mission.points),
            len(mission.robots), f"{default.cost:.3f}",
            f"{longer.cost:.3f}", f"{default.cost / longer.cost:.4f}",
        )  # fmt: skip
