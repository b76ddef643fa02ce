"""A bag's analysis in the terminal."""

from persmon_ros.analysis.results import Results
from persmon_ros.files.text import shorten
from persmon_ros.views.terminal import printable
from persmon_ros.wording import counted, format_duration, format_number

_WORST = 8


def print_results(results: Results) -> None:
    patrol, sweep, best = results.patrol, results.comparison.sweep, results.comparison.best
    lines = [results.verdict, "", f"J over {format_duration(patrol.duration)}"]
    costs = [("as driven", patrol.cost)]
    costs += [("plain sweep", sweep.cost), ("best plan", best.cost)] if sweep and best else []
    lines += [*_aligned([[f"  {name}", f"{cost:,.5g}"] for name, cost in costs]), ""]
    ground = patrol.mission.ground
    for n, track in enumerate(patrol.tracks):
        facts = [f"{format_number(track.distance)} m"]
        if track.turns is not None:
            facts.append(counted(len(track.turns), "turn"))
        facts += [f"{format_duration(track.time_at_rest)} at rest"]
        facts += [f"{format_duration(track.time_off_route)} off the {ground.noun}"]
        if n in patrol.charges:
            facts.append(f"charge never below {patrol.charges[n][:, 1].min():.0%}")
        lines.append(f"{track.robot.name} ({track.topic}): {', '.join(facts)}")
    rows = [["point", "position", "mean", "peak", "visits", "mean idle", "worst idle", "over"]]
    rows += [
        [
            shorten(p.name, 20), p.place, format_number(p.mean), format_number(p.peak),
            f"{p.visits:,}", format_duration(p.mean_idleness), format_duration(p.worst_idleness),
            "-" if p.ceiling is None else format_duration(p.time_over_ceiling),
        ]
        for p in results.most_neglected[:_WORST]
    ]  # fmt: skip
    lines += ["", *_aligned(rows)]
    if len(results.points) > _WORST:
        lines.append(f"These are the most neglected of {len(results.points):,}; --csv lists all.")
    print("\n".join(map(printable, lines)))


def _aligned(rows: list[list[str]]) -> list[str]:
    """The lines of a table, with the first column aligned left and the others right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]
