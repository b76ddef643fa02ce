"""Showing progress and plans in the terminal, and writing the files that were asked for."""

from __future__ import annotations

import argparse
import json
import math
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from persmon_ros.files.output import check_writable
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, score
from persmon_ros.model.plan_file import plan_document, save_plan
from persmon_ros.planning.offline import plan
from persmon_ros.planning.sweep import sweep

ROWS = 8


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields a function of the share done and, if known, the best cost."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1)

        def show(done: float, cost: float | None = None) -> None:
            best = f", J = {cost:.5g} (Ctrl-C keeps it)" if cost else ""
            bar.update(task, completed=done, description=title + best)

        yield show


def plan_to_drive(mission: Mission, seed: int) -> Plan:
    """Here Ctrl-C ends the command: `plan` leaves a handler of the program's own alone."""
    usual = signal.signal(signal.SIGINT, lambda *why: signal.default_int_handler(*why))
    try:
        with progress_bar("Planning") as progress:
            return plan(mission, seed=seed, progress=lambda done, _: progress(done))
    finally:
        signal.signal(signal.SIGINT, usual)


def sweep_cost(mission: Mission) -> float:
    return score(mission, sweep(mission)).cost


def against(cost: float, other: float) -> str:
    if other == math.inf:
        return "unbounded: some queue would grow for ever"
    if abs(cost - other) <= 5e-4 * other:
        return f"{other:.5g} (the same)"
    if 0 < 1.5 * cost < other:
        return f"{other:.5g} ({other / cost:.1f} times as much)"
    change = (other / cost - 1) if cost else 1.0
    return f"{other:.5g} ({abs(change):.1%} {'more' if change > 0 else 'less'})"


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for label, text in facts.items():
        print(f"{label:<{width}}  {text}")


def check_outputs(args: argparse.Namespace, *inputs: Path | None) -> None:
    """Fail before a long solve, and not after it."""
    check_writable(getattr(args, "output", None), args.mission, args.plot, *inputs)
    if args.plot:
        from persmon_ros.analysis.plots import check_plot_path

        check_writable(args.plot, args.mission, *inputs)
        check_plot_path(args.plot)


def deliver(args: argparse.Namespace, result: Plan, **extra: Any) -> None:
    """Write the plan where the options say, and print it."""
    try:
        if args.output:
            save_plan(result, args.output)
    finally:  # a full disk must not lose the result too
        if args.json:
            print(json.dumps(plan_document(result) | extra))
        else:
            _describe(result, extra)
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if args.plot:
        from persmon_ros.analysis.plots import plot_plan

        plot_plan(result, args.plot)


def _describe(result: Plan, extra: Mapping[str, Any]) -> None:
    mission = result.mission
    span = f"over {mission.horizon:g} s"
    if result.period:
        span = f"in the steady state, repeating every {result.period:.5g} s"
    facts = {
        "Cost J": f"{result.cost:.6g} {span}",
        "Sweep": against(result.cost, sweep_cost(mission)),
    }
    if "load" in extra:
        facts["Load"] = f"{'at least ' * (len(mission.robots) > 1)}{extra['load']:.1%} of capacity"
        facts["Load"] += ", which no patrol can keep up with" * (extra["load"] > 1)
    if result.solve_seconds:
        facts["Took"] = f"{result.solve_seconds:.2f} s"
    for robot, turns in zip(mission.robots, result.switching_locations):
        facts[robot.name] = f"turns at {_listed(turns)}" if turns else "never turns"
    if "gradient" in extra:
        facts["Gradient"] = _listed(extra["gradient"])
    print_facts(facts)
    worst = sorted(result.points, key=lambda point: -point.mean)[:ROWS]
    title = "Point" if len(worst) == len(result.points) else f"Worst {ROWS} points"
    width = max(len(title), *(len(point.name) for point in worst))
    print(f"\n{title:<{width}}  position      mean      peak  longest unseen  served  empties")
    for p in worst:
        print(
            f"{p.name:<{width}}{p.position:10.2f}{p.mean:10.4g}{p.peak:10.4g}"
            f"{p.longest_unseen:14.1f} s"
            f"{'yes' if p.served else 'no':>8}{'yes' if p.empties else 'no':>9}"
        )
    if not all(point.served and point.empties for point in worst):
        print("served: on average, more can be drained than grows. empties: it is ever at zero.")


def _listed(values: list[float]) -> str:
    more = f" and {len(values) - ROWS:,} more" if len(values) > ROWS else ""
    return ", ".join(f"{value:.4g}" for value in values[:ROWS]) + more
