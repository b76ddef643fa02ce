"""A plan for a person at a terminal."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from persmon_ros.model.battery import Battery
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, score
from persmon_ros.model.trajectory import STILL, Knots, cut
from persmon_ros.planning.by_ground import sweep
from persmon_ros.planning.capacity import capacity
from persmon_ros.wording import coordinates, counted, lasting, metres

ROWS = 8


def sweep_cost(mission: Mission) -> float:
    return score(mission, sweep(mission)).cost


def against(cost: float, other: float) -> str:
    if other == math.inf:
        return "unbounded: some queue would grow for ever"
    cost, other = (round(value, 12) for value in (cost, other))
    if cost == 0 < other:
        return f"{other:.5g}"
    if abs(cost - other) <= 5e-4 * other:
        return f"{other:.5g} (the same)"
    if 0 < 1.5 * cost < other:
        return f"{other:.5g} ({other / cost:.1f} times as much)"
    change = other / cost - 1
    return f"{other:.5g} ({abs(change):.1%} {'more' if change > 0 else 'less'})"


def gain(cost: float, other: float, round_: str = "a waypoint round") -> str:
    """Over the sweep, which costs the `other`."""
    if other == math.inf or cost == 0 < other:
        return f"keeps up where {round_} does not"
    if other > 1.5 * cost:
        return f"{other / cost:.1f} times less uncertainty than {round_}"
    if other >= 1.005 * cost > 0:
        return f"{1 - cost / other:.1%} less uncertainty than {round_}"
    return f"none over {round_}"


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for label, text in facts.items():
        print(f"{label:<{width}}  {text}")


def print_plan(result: Plan, extra: Mapping[str, Any]) -> None:
    mission = result.mission
    baseline = score(mission, sweep(mission))
    span = f"over {mission.horizon:g} s"
    if result.period:
        span = f"in the steady state, repeating every {result.period:.5g} s"
    facts = {
        "Cost J": f"{abs(round(result.cost, 12)):.6g} {span}",
        "Sweep": against(result.cost, baseline.cost),
    }
    if baseline.too_close:
        facts["Sweep"] += ", with robots that ignore the separation"
    if "load" in extra:
        facts["Load"] = (
            f"{'at least ' * (not capacity(mission).exact)}{extra['load']:.1%} of capacity"
        )
        facts["Load"] += ", which no patrol can keep up with" * (extra["load"] > 1)
    if result.solve_seconds:
        facts["Took"] = f"{result.solve_seconds:.2f} s"
    for robot, path, turns in zip(mission.robots, result.trajectories, result.switching_locations):
        if mission.ground.axes > 1:
            facts[robot.name] = _journey(path, result.period)
        else:
            facts[robot.name] = f"turns at {_listed(turns)}" if turns else "never turns"
        if battery := robot.battery:
            facts[robot.name] += _charging(mission, battery, path, result.period)
    if "gradient" in extra:
        facts["Gradient"] = _listed(extra["gradient"])
    print_facts(facts)
    worst = sorted(result.points, key=lambda point: -point.mean)[:ROWS]
    title = "Point" if len(worst) == len(result.points) else f"Worst {ROWS} points"
    width = max(len(title), *(len(point.name) for point in worst))
    places = [
        coordinates(p.position) if mission.ground.axes > 1 else f"{p.position:.2f}" for p in worst
    ]
    wide = 2 + max(8, *map(len, places))
    print(
        f"\n{title:<{width}}{'position':>{wide}}"
        "      mean      peak  longest unseen  served  empties"
    )
    for p, place in zip(worst, places):
        print(
            f"{p.name:<{width}}{place:>{wide}}{p.mean:10.4g}{p.peak:10.4g}"
            f"{p.longest_unseen:14.1f} s"
            f"{'yes' if p.served else 'no':>8}{'yes' if p.empties else 'no':>9}"
        )
    if not all(point.served and point.empties for point in worst):
        print("served: on average, more can be drained than grows. empties: it is ever at zero.")
        if not (result.given_up or mission.endless):
            print("Neither need hold for a good plan with a horizon.")


def _journey(path: Knots, period: float | None) -> str:
    steps = np.diff(cut(path, path[-1, 0] - period, path[-1, 0]) if period else path, axis=0)
    lengths = np.linalg.norm(steps[:, 1:], axis=1)
    resting = steps[lengths <= STILL, 0].sum() / steps[:, 0].sum()
    driven = f"drives {metres(float(lengths.sum()))}{' a cycle' * bool(period)}"
    return f"{driven}, and rests for {resting:.0%} of the time"


def _charging(mission: Mission, battery: Battery, path: Knots, period: float | None) -> str:
    stays = battery.stays(mission.ground, path)
    stays = stays[stays[:, 1] > path[-1, 0] - period] if period else stays
    seconds = float(np.diff(stays.clip(path[-1, 0] - (period or math.inf))).sum())
    charges = f"charges for {lasting(seconds)} in {counted(len(stays), 'stay')}"
    charges = charges if len(stays) else "need not charge"
    return f". It {charges}, and is never below {battery.levels(mission.ground, path).min():.0%}"


def _listed(values: list[float]) -> str:
    more = f" and {len(values) - ROWS:,} more" if len(values) > ROWS else ""
    return ", ".join(f"{value:.4g}" for value in values[:ROWS]) + more
