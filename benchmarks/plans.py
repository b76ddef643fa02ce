"""Cost and time on the benchmark missions"""

import csv
import time

import numpy as np
from oracle import brute_force, faults

from benchmarks import MISSIONS, ROOT
from benchmarks.measure import heading, persmon, row
from persmon_ros import Mission, load_mission, plan
from persmon_ros.model.plan import score
from persmon_ros.planning.controllers import make_controller
from persmon_ros.planning.route.sweep import sweep
from persmon_ros.simulation.closed_loop import simulate


def online(mission: Mission, name: str, percentiles: tuple[int, ...] = (99,)) -> tuple[float, str]:
    """The controller's cost, the time of its first step, and percentiles of the others."""
    times = [time.perf_counter()]
    controller = make_controller(name, mission)
    cost = simulate(mission, controller, progress=lambda _: times.append(time.perf_counter())).cost
    first, *later = 1e3 * np.diff(times)
    return cost, ", ".join(
        f"{ms:.0f}" for ms in (first, *np.percentile(later, percentiles))
    ) + " ms"


def check(mission: Mission, found: dict) -> None:
    paths = [np.array(robot["trajectory"]) for robot in found["robots"]]
    assert not faults(mission, paths)
    assert abs(brute_force(mission, paths)[0] / found["cost"] - 1) < 1e-3


def best_known() -> dict[str, float]:
    with (ROOT / "benchmarks" / "targets.tsv").open() as file:
        return {r["mission"]: float(r["best_known"]) for r in csv.DictReader(file, delimiter="\t")}


def main() -> None:
    heading(
        "Mission", "Best known", "`search`", "÷ best", "Time, memory", "Sweep", "Algorithm 1",
        "`myopic`", "`receding`", "÷ best", "First, p99",
    )  # fmt: skip
    for name, best in best_known().items():
        mission = load_mission(path := MISSIONS / f"{name}.yaml")
        found, _, memory = persmon("plan", path)
        check(mission, found)
        ipa = plan(mission, method="ipa") if len(mission.robots) == 1 else None
        receding, slowest = online(mission, "receding")
        row(
            name, f"{best:.2f}", f"{found['cost']:.2f}", f"{found['cost'] / best:.4f}",
            f"{found['solve_seconds']:.1f} s, {memory:.0f} MB",
            f"{score(mission, sweep(mission)).cost:.2f}",
            f"{ipa.cost:.2f} in {ipa.solve_seconds * 1e3:.0f} ms" if ipa else "-",
            f"{online(mission, 'myopic')[0]:.2f}",
            f"{receding:.2f}", f"{receding / best:.3f}", slowest,
        )  # fmt: skip
