"""How long a search runs, on how many cores, and how it reports progress."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

QUICK = 0.01  # below this effort, a robot is waiting for the plan


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Pace:
    """The work that one core does in a second. It is a guess until some work has been timed."""

    work: float = 2e5
    seconds: float = 0.01

    @property
    def rate(self) -> float:
        return self.work / self.seconds

    def note(self, work: float, seconds: float) -> None:
        """Record timed work. Recent work counts most, because searches differ in their pace."""
        self.work, self.seconds = 0.7 * self.work + work, 0.7 * self.seconds + seconds


@dataclass(frozen=True)
class Effort:
    """`scale` multiplies the work. `report` receives the share done, and the best cost if known."""

    scale: float = 1.0
    seed: int = 0
    workers: int = field(default_factory=cores)
    stopped: Callable[[], bool] = lambda: False
    report: Callable[[float, float | None], None] = lambda done, cost: None
    # on the clock of `time.perf_counter`. The work is reduced to end by then
    deadline: float = math.inf
    pace: Pace = field(default_factory=Pace)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def affordable(self, work: float, share: float = 1.0) -> float:
        """`work`, or as much of it as fits into this share of the remaining time."""
        return min(work, share * self.seconds_left * self.pace.rate * self.workers)

    def part(self, start: float, end: float, scale: float, whole: bool = True) -> Effort:
        """The effort for a step that takes the progress from `start` to `end`.

        The step reports its cost only if it plans the `whole` mission.
        """

        def report(done: float, cost: float | None) -> None:
            self.report(start + done * (end - start), cost if whole else None)

        # The remaining steps share any time that earlier steps saved or overran.
        deadline = time.perf_counter() + self.seconds_left * (end - start) / (1 - start)
        return replace(self, scale=self.scale * scale, report=report, deadline=deadline)
