"""A plan's summary in the terminal."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from persmon_ros.model.battery import Battery
from persmon_ros.model.capacity import capacity
from persmon_ros.model.charge import charge_levels
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, score
from persmon_ros.model.stop import stop_times
from persmon_ros.model.trajectory import Knots
from persmon_ros.planning.search import sweep
from persmon_ros.views.by_ground import pictures_for
from persmon_ros.views.costs import against
from persmon_ros.views.terminal import first_numbers
from persmon_ros.wording import counted, format_duration, format_position

ROWS = 8


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for label, text in facts.items():
        print(f"{label:<{width}}  {text}")


def print_plan(result: Plan, extra: Mapping[str, Any]) -> None:
    """`extra` may hold the `load` and the `gradient`."""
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
        bound = "" if capacity(mission).exact else "at least "
        facts["Load"] = f"{bound}{extra['load']:.1%} of capacity"
        if extra["load"] > 1:
            facts["Load"] += ", which no patrol can keep up with"
    if result.solve_seconds:
        facts["Took"] = f"{result.solve_seconds:.2f} s"
    for index, (robot, path) in enumerate(zip(mission.robots, result.trajectories)):
        facts[robot.name] = pictures_for(mission).describe_motion(result, index)
        if battery := robot.battery:
            facts[robot.name] += _charging(mission, battery, path, result.period)
    if "gradient" in extra:
        facts["Gradient"] = first_numbers(extra["gradient"])
    print_facts(facts)
    _print_points(result)


def _print_points(result: Plan) -> None:
    worst = sorted(result.points, key=lambda point: -point.mean)[:ROWS]
    title = "Point" if len(worst) == len(result.points) else f"Worst {ROWS} points"
    width = max(len(title), *(len(point.name) for point in worst))
    places = [format_position(p.position, "{:.2f}".format) for p in worst]
    wide = 2 + max(8, *map(len, places))
    print(
        f"\n{title:<{width}}{'position':>{wide}}"
        "      mean      peak  longest unseen  served  empties"
    )
    for p, where in zip(worst, places):
        print(
            f"{p.name:<{width}}{where:>{wide}}{p.mean:10.4g}{p.peak:10.4g}"
            f"{p.longest_unseen:14.1f} s"
            f"{'yes' if p.served else 'no':>8}{'yes' if p.empties else 'no':>9}"
        )
    if not all(point.served and point.empties for point in worst):
        print("served: on average, more can be drained than grows. empties: it is ever at zero.")
        if not (result.given_up or result.mission.endless):
            print("Neither need hold for a good plan with a horizon.")


def _charging(mission: Mission, battery: Battery, path: Knots, period: float | None) -> str:
    """A sentence on the robot's charging, to append to the description of its motion."""
    stays = stop_times(mission.ground, path, battery.dock)
    stays = stays[stays[:, 1] > path[-1, 0] - period] if period else stays
    seconds = float(np.diff(stays.clip(path[-1, 0] - (period or math.inf))).sum())
    charges = f"charges for {format_duration(seconds)} in {counted(len(stays), 'stay')}"
    charges = charges if len(stays) else "need not charge"
    lowest = charge_levels(mission.ground, battery, path).min()
    return f". It {charges}, and is never below {lowest:.0%}"
