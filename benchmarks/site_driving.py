"""Driving on the sites of `sites`: `receding` in `simulate`, and the plan in `run`"""

from dataclasses import replace

from benchmarks.measure import heading, persmon, row
from benchmarks.plans import online
from benchmarks.sites import best_known, missions
from persmon_ros import plan
from persmon_ros.simulation.closed_loop import replay

ENDLESS = 600.0  # seconds for which a mission without a horizon is driven


def main() -> None:
    heading("Mission", "`receding` ÷ best", "First, median, p99", "`run` ÷ plan")
    for path, mission in missions():
        driven = replace(mission, horizon=ENDLESS) if mission.endless else mission
        best = best_known(path.parent).get(path.stem) or replay(driven, plan(mission).course).cost
        cost, times = online(driven, "receding", (50, 99))
        measured = "-"
        if mission.crossing_time > 0.5:  # or the stub's steps are too fine to wait for
            run = persmon("run", path, "--duration", driven.horizon, "--speedup", 1000)[0]
            measured = f"{run['cost'] / run['plan_cost']:.3f}"
        row(path.stem, f"{cost / best:.3f}", times, measured)
