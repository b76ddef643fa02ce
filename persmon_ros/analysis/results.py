"""The results of an analysis, as a one-sentence verdict, a CSV table and JSON."""

import csv
import io
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from persmon_ros.analysis.comparison import Comparison
from persmon_ros.analysis.scoring import Patrol
from persmon_ros.analysis.track import Track
from persmon_ros.files.text import shorten
from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position
from persmon_ros.wording import counted, format_duration, format_number, format_position, metres

TIE = 0.02  # a relative difference in J below this counts as a tie


class PointResult(NamedTuple):
    """The statistics of one point. Idleness is the time since a robot last had it in range."""

    name: str
    position: Position
    mean: float
    peak: float
    visits: int
    mean_idleness: float
    worst_idleness: float
    ceiling: float | None
    time_over_ceiling: float
    sweep_mean: float | None
    best_mean: float | None

    @property
    def label(self) -> str:
        """The point's name, or its position if it has only a number."""
        if not self.name.isdigit():
            return shorten(self.name, 80)
        return f"at {format_position(self.position, metres)}"

    @property
    def place(self) -> str:
        return format_position(self.position, "{:,.1f} m".format)


@dataclass(frozen=True, eq=False)
class Results:
    """A scored patrol, and the plans that it is compared with."""

    patrol: Patrol
    comparison: Comparison = field(default_factory=Comparison)

    @property
    def warnings(self) -> list[str]:
        return [*self.patrol.mission.warnings, *self.patrol.warnings, *self.comparison.warnings]

    @cached_property
    def points(self) -> list[PointResult]:
        points, ledger = self.patrol.mission.points, self.patrol.ledger
        duration = self.patrol.duration
        measured = (
            points.positions, ledger["area"] / duration, ledger["peak"],
            ledger["visits"].astype(int), ledger["idle_area"] / duration, ledger["longest"],
            np.array([c if c < math.inf else None for c in points.ceiling.tolist()], object),
            ledger["over"],
        )  # fmt: skip
        planned = [
            [point.mean for point in plan.points] if plan else [None] * len(points)
            for plan in (self.comparison.sweep, self.comparison.best)
        ]
        rows = zip(points.names, *(column.tolist() for column in measured), *planned)
        return list(map(PointResult._make, rows))

    @cached_property
    def most_neglected(self) -> list[PointResult]:
        return sorted(self.points, key=lambda point: -point.mean)

    @property
    def ceilings_passed(self) -> int:
        return sum(point.time_over_ceiling > 1e-6 for point in self.points)

    @property
    def saving(self) -> float | None:
        """The fraction by which the best plan's J is below the patrol's."""
        if self.comparison.best is None:
            return None
        return 1 - self.comparison.best.cost / self.patrol.cost if self.patrol.cost else 0.0

    @property
    def verdict(self) -> str:
        saving, worst = self.saving, self.most_neglected[0]
        robots = "robot" if len(self.patrol.tracks) == 1 else "robots"
        if saving is None:
            opening = f"Uncertainty averaged {format_number(self.patrol.cost)} over this patrol"
        elif saving >= TIE:
            opening = f"The same {robots} could have kept uncertainty {min(saving, 0.99):.0%} lower"
        elif saving > -TIE:
            opening = "This patrol was as good as the best plan found"
        else:
            opening = "This patrol beat the best plan found within the mission's limits"
        faults = []
        if over := self.ceilings_passed:
            whose = "its" if over == 1 else "their"
            faults.append(f"{counted(over, 'point')} passed {whose} ceiling")
        if worst.mean and worst.worst_idleness >= 0.05:
            neglect = f"went unseen for up to {format_duration(worst.worst_idleness)}"
            neglect = neglect if worst.visits else "was never visited"
            faults.append(f"the most neglected point, {worst.label}, {neglect}")
        return f"{opening}; {', and '.join(faults)}." if faults else f"{opening}."

    def as_json(self) -> dict[str, Any]:
        patrol, sweep, best = self.patrol, self.comparison.sweep, self.comparison.best
        return {
            "cost": patrol.cost,
            "duration": patrol.duration,
            "verdict": self.verdict,
            "sweep_cost": sweep.cost if sweep else None,
            "best_cost": best.cost if best else None,
            "warnings": self.warnings,
            "robots": [_robot_json(t, patrol.charges.get(n)) for n, t in enumerate(patrol.tracks)],
            "points": [point._asdict() for point in self.points],
        }

    def as_csv(self) -> bytes:
        """The table of points. Text that is not ASCII gets a byte order mark, for Excel."""
        text = io.StringIO()
        writer = csv.writer(text)
        coordinates = self.patrol.mission.ground.terms.coordinates
        writer.writerow(["name", *coordinates, *PointResult._fields[2:]])
        for name, position, *others in self.points:
            numbers = [*np.atleast_1d(position), *others]
            cells = ["" if number is None else f"{number:.9g}" for number in numbers]
            writer.writerow([_escape_formula(str(name)), *cells])
        data = text.getvalue()
        return data.encode("utf-8" if data.isascii() else "utf-8-sig")


def _robot_json(track: Track, charges: Floats | None) -> dict[str, Any]:
    return {
        "name": track.robot.name,
        "topic": track.topic,
        "poses": len(track.times),
        "start": track.start,
        "distance": track.distance,
        "top_speed": track.top_speed,
        "time_at_rest": track.time_at_rest,
        "time_off_route": track.time_off_route,
        "turns": [turn._asdict() for turn in track.turns or []],
        "gaps": [gap._asdict() for gap in track.gaps],
        "jumps": track.jumps,
        "dropped": track.dropped,
        "lowest_charge": None if charges is None else float(charges[:, 1].min()),
    }


def _escape_formula(name: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
