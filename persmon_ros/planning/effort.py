"""How long a search runs, on how many cores, and who hears of its progress."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Effort:
    """`scale` multiplies the work. `report` takes the share done, and the best cost if known."""

    scale: float = 1.0
    seed: int = 0
    workers: int = field(default_factory=cores)
    stopped: Callable[[], bool] = lambda: False
    report: Callable[[float, float | None], None] = lambda done, cost: None

    def part(self, start: float, end: float, scale: float, whole: bool = True) -> Effort:
        """For a step from `start` to `end` of the progress. Only a `whole` plan has a cost."""

        def report(done: float, cost: float | None) -> None:
            self.report(start + done * (end - start), cost if whole else None)

        return replace(self, scale=self.scale * scale, report=report)
