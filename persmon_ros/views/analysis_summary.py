"""The analysis of a bag for a person at a terminal."""

from persmon_ros.analysis.results import Results
from persmon_ros.files.text import shorten
from persmon_ros.views.terminal import printable
from persmon_ros.wording import counted, figure, lasting

_WORST = 8


def print_results(results: Results) -> None:
    patrol, sweep, best = results.patrol, results.comparison.sweep, results.comparison.best
    lines = [results.verdict, "", f"J over {lasting(patrol.duration)}"]
    costs = [("as driven", patrol.cost)]
    costs += [("plain sweep", sweep.cost), ("best plan", best.cost)] if sweep and best else []
    lines += [*_aligned([[f"  {name}", f"{cost:,.5g}"] for name, cost in costs]), ""]
    ground = patrol.mission.ground
    for n, t in enumerate(patrol.tracks):
        facts = [f"{figure(t.distance)} m"]
        if t.turns is not None:
            facts.append(counted(len(t.turns), "turn"))
        facts += [f"{lasting(t.time_at_rest)} at rest"]
        facts += [f"{lasting(t.time_off_route)} off the {ground.noun}"]
        if n in patrol.charges:
            facts.append(f"charge never below {patrol.charges[n][:, 1].min():.0%}")
        lines.append(f"{t.robot.name} ({t.topic}): {', '.join(facts)}")
    rows = [["point", "position", "mean", "peak", "visits", "mean idle", "worst idle", "over"]]
    rows += [
        [
            shorten(p.name, 20), p.place, figure(p.mean), figure(p.peak),
            f"{p.visits:,}", lasting(p.mean_idleness), lasting(p.worst_idleness),
            "-" if p.ceiling is None else lasting(p.time_over_ceiling),
        ]
        for p in results.most_neglected[:_WORST]
    ]  # fmt: skip
    lines += ["", *_aligned(rows)]
    if len(results.points) > _WORST:
        lines.append(f"These are the most neglected of {len(results.points):,}; --csv lists all.")
    print("\n".join(map(printable, lines)))


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]
