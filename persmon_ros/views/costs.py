"""A cost in words, compared with the cost of the sweep."""

import math

from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import score
from persmon_ros.planning.search import sweep


def sweep_cost(mission: Mission) -> float:
    return score(mission, sweep(mission)).cost


def against(cost: float, other: float) -> str:
    """The cost `other`, with how it compares with `cost`."""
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


def gain(cost: float, baseline: float, baseline_name: str = "a waypoint round") -> str:
    """The improvement of `cost` over `baseline`, the cost of the sweep."""
    if baseline == math.inf or cost == 0 < baseline:
        return f"keeps up where {baseline_name} does not"
    if baseline > 1.5 * cost:
        return f"{baseline / cost:.1f} times less uncertainty than {baseline_name}"
    if baseline >= 1.005 * cost > 0:
        return f"{1 - cost / baseline:.1%} less uncertainty than {baseline_name}"
    return f"none over {baseline_name}"
