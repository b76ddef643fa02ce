"""A cost in words, compared with the cost of the sweep."""

import math

from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import score
from persmon_ros.planning.by_ground import sweep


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
