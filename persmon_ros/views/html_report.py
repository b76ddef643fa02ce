"""The patrol report: one self-contained HTML page. Its text and tables need no JavaScript."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from html import escape
from importlib import import_module

import numpy as np

from persmon_ros.analysis.results import PointResult, Results
from persmon_ros.analysis.track import Track
from persmon_ros.files.text import shorten
from persmon_ros.views.by_ground import pictures_for
from persmon_ros.views.page import render_page
from persmon_ros.wording import counted, format_duration, format_number

MOST_ROWS, _MOST_TURNS = 1500, 100
_DATES = (1e9, 4e9)  # a stamp outside this range is simulated time, and not a date


def render_report(results: Results) -> str:
    patrol, ground = results.patrol, results.patrol.mission.ground
    charts = import_module(f"persmon_ros.views.{pictures_for(patrol.mission).report}")
    shown = results.most_neglected[:MOST_ROWS]
    return render_page(
        "html_report",
        ["report_charts.js", *charts.SCRIPTS],
        charts.report_data(results),
        noun=ground.noun,
        rows=charts.ROW_LABEL,
        turns_heading="" if patrol.tracks[0].turns is None else "<th>Turns</th>",
        name=escape(patrol.bag.resolve().name),
        facts=escape(" · ".join(_facts(results))),
        verdict=escape(re.sub(r"(?<=\d) (?=(m|s|min|h)\b)", "\xa0", results.verdict)),
        costs=_costs(results),
        tiles=_tiles(results),
        warnings=_warnings(results.warnings),
        robots="".join(_robot(track, patrol.duration) for track in patrol.tracks),
        turns="".join(map(_turns, patrol.tracks)),
        which="Select a heading to sort by it."
        if len(shown) == len(results.points)
        else f"The {len(shown):,} most neglected of {len(results.points):,}. The CSV has them all.",
        points=_points(shown),
    )


def _facts(results: Results) -> list[str]:
    patrol, mission = results.patrol, results.patrol.mission
    facts = [
        format_duration(patrol.duration),
        counted(len(mission.robots), "robot"),
        f"{counted(len(mission.points), 'point')} on {_with_article(mission.ground.description)}",
    ]
    if _DATES[0] < patrol.start < _DATES[1]:
        facts.insert(0, f"{datetime.fromtimestamp(patrol.start, timezone.utc):%Y-%m-%d %H:%M} UTC")
    return facts


def _with_article(ground: str) -> str:
    return ground if ground.startswith(("lanes", "open")) else f"a {ground}"


def _costs(results: Results) -> str:
    sweep, best = results.comparison.sweep, results.comparison.best
    bars = [("driven", "As driven", results.patrol.cost)]
    if sweep and best:
        bars += [("sweep", "Plain sweep", sweep.cost), ("best", "Best plan", best.cost)]
    most = max(cost for *_, cost in bars) or 1
    return "".join(
        f'<span>{label}</span><span class="bar"><i class="{key}" '
        f'style="width:{100 * cost / most:.1f}%"></i></span><b>{format_number(cost)}</b>'
        for key, label, cost in bars
    )


def _tiles(results: Results) -> str:
    points, tracks, worst = results.points, results.patrol.tracks, results.most_neglected[0]
    where = f"the most neglected point, {shorten(worst.label)}"
    tiles = [
        (f"{sum(p.visits > 0 for p in points):,} of {len(points):,}", "points visited"),
        (format_duration(worst.worst_idleness), f"unseen at most, at {escape(where)}"),
        (f"{format_number(sum(track.distance for track in tracks))} m", "driven"),
    ]
    if capped := [p for p in points if p.ceiling is not None]:
        tiles.append((f"{results.ceilings_passed:,} of {len(capped):,}", "ceilings passed"))
    else:
        rest = sum(track.time_at_rest for track in tracks) / len(tracks) / results.patrol.duration
        tiles.append((f"{rest:.0%}", "of the time at rest"))
    return "".join(f"<div><b>{value}</b>{label}</div>" for value, label in tiles)


def _warnings(warnings: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in warnings)
    return f'<aside id="warnings"><h2>Bear in mind</h2><ul>{items}</ul></aside>' if items else ""


def _robot(track: Track, duration: float) -> str:
    cells = [
        f"{format_number(track.distance)} m",
        *([] if track.turns is None else [f"{len(track.turns):,}"]),
        *(
            f"{format_duration(seconds)} ({seconds / duration:.0%})"
            for seconds in (track.time_at_rest, track.time_off_route)
        ),
        f"{len(track.gaps):,}",
        f"{sum(track.dropped.values()):,}",
    ]
    name = f"{escape(track.robot.name)} <small>{escape(track.topic)}</small>"
    return f"<tr><td>{name}</td>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _turns(track: Track) -> str:
    if not track.turns:
        return ""
    listed = [
        f"{t.position:,.1f} m at {format_duration(t.time)}" for t in track.turns[:_MOST_TURNS]
    ]
    if len(track.turns) > _MOST_TURNS:
        listed.append(f"and {len(track.turns) - _MOST_TURNS:,} more")
    summary = f"<summary>Where {escape(track.robot.name)} turned</summary>"
    return f"<details>{summary}<p>{' · '.join(listed)}</p></details>"


def _points(points: Sequence[PointResult]) -> str:
    columns: list[tuple[str, str, Callable[[float], str]]] = [
        ("Mean", "mean", format_number),
        ("Peak", "peak", format_number),
        ("Visits", "visits", "{:,}".format),
        ("Mean idleness", "mean_idleness", format_duration),
        ("Worst idleness", "worst_idleness", format_duration),
    ]
    if any(point.ceiling is not None for point in points):
        columns.append(("Over its ceiling", "time_over_ceiling", format_duration))
    if points[0].best_mean is not None:
        columns.append(("Mean, best plan", "best_mean", format_number))
    head = "".join(
        f'<th aria-sort="{"descending" if label == "Mean" else "none"}">'
        f"<button>{label}</button></th>"
        for label in ["Point", "Position", *(label for label, *_ in columns)]
    )
    rows = []
    for point in points:
        values = [(getattr(point, key), show) for _, key, show in columns]
        cells = f'<td data-n="{np.ravel(point.position)[0]:.7g}">{point.place}</td>'
        cells += "".join(f'<td data-n="{value:.7g}">{show(value)}</td>' for value, show in values)
        rows.append(f"<tr><td>{escape(shorten(point.name, 120))}</td>{cells}</tr>")
    return f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
