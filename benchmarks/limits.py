"""Missions with limits, and missions without end"""

import math
from dataclasses import replace

from oracle import faults, steady_cost

from benchmarks import MISSIONS
from benchmarks.measure import heading, persmon, row
from benchmarks.plans import check, online
from persmon_ros import load_mission, plan
from persmon_ros.model.capacity import capacity

# What simple rules achieve, and cycles cut from the best finite plans known.
LIMITED = {"ceiling": 60.41, "river": 35.80, "narrow_corridor": 40.80}
ENDLESS = {"hotspots": 51.6, "doors": 26.3, "perimeter": 52.2, "two_robots": 37.3}


def main() -> None:
    heading("Mission", "To beat", "`search`", "Time", "`receding`")
    for name, target in LIMITED.items():
        mission = load_mission(path := MISSIONS / f"{name}.yaml")
        check(mission, found := persmon("plan", path)[0])
        receding = online(mission, "receding")[0]
        row(
            name,
            target,
            f"{found['cost']:.2f}",
            f"{found['solve_seconds']:.1f} s",
            f"{receding:.2f}",
        )
    print()
    heading("Without its horizon", "To beat", "`search`", "Brute force", "Period", "Load", "Time")
    for name, target in ENDLESS.items():
        mission = replace(load_mission(MISSIONS / f"{name}.yaml"), horizon=math.inf)
        found = plan(mission)
        assert not faults(mission, found.trajectories)
        measured = steady_cost(mission, found.trajectories, found.period)
        row(
            name, target, f"{found.cost:.3f}", f"{measured:.3f}", f"{found.period:.0f} s",
            f"{capacity(mission).load:.0%}", f"{found.solve_seconds:.1f} s",
        )  # fmt: skip
