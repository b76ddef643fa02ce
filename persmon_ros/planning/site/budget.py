"""How much one job of the search may do: so much work, or less where time is short."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import TypeVar

from persmon_ros.planning.effort import Effort

T = TypeVar("T")
Seed = tuple[int, int, int]  # the search's own, the stage, and the chain
PACE = 4e7  # the work that a core does in a second, for all that must be settled beforehand
_LONGEST_SLICE = 4e6  # of work between two looks at the clock and at Ctrl-C


@dataclass
class Budget:
    """Without a time limit only work counts, so that one seed gives one plan on any machine."""

    work: float
    seconds: float = math.inf
    stopped: Callable[[], bool] = lambda: False
    began: float = field(default_factory=time.perf_counter)
    reached: float = 0.0
    _parts: list[tuple[float, Budget]] = field(default_factory=list)

    @property
    def expected(self) -> float:
        return min(self.work, PACE * max(self.seconds, 0.0))

    def done(self, work: float) -> float:
        """The share that is used up, once this much work is."""
        elapsed = time.perf_counter() - self.began
        over = self.stopped() or elapsed >= self.seconds
        self.reached = 1.0 if over else max(work / self.work, elapsed / self.seconds)
        return self.reached

    @property
    def progress(self) -> float:
        return min(1.0, self.reached + sum(share * part.progress for share, part in self._parts))

    def part(self, share: float) -> Budget:
        """For a step that begins now."""
        left = self.began + self.seconds - time.perf_counter()
        part = Budget(self.work * share, min(self.seconds * share, left), self.stopped)
        self._parts.append((share, part))
        return part

    def slice(self, count: int) -> float:
        return min(self.expected / count, _LONGEST_SLICE)


class Stages:
    """Runs a search's stages in turn, each with a share of the work and time that are left."""

    def __init__(self, effort: Effort, work: float) -> None:
        self.effort, self._work, self._done, self._drawn = effort, work, 0.0, 0
        self.history: list[float] = []

    @property
    def work(self) -> float:
        """All that there is to spend, as far as time allows."""
        return min(self._work, PACE * self.effort.workers * self.effort.seconds_left)

    def chains(self, count: int) -> int:
        """Under a time limit the machine shapes the plan anyway, so no core need stay idle."""
        return count if self.effort.deadline == math.inf else max(count, self.effort.workers)

    def seeds(self, count: int) -> list[Seed]:
        """New ones at each call."""
        self._drawn += 1
        return [(self.effort.seed, self._drawn, chain) for chain in range(count)]

    def run(
        self, jobs: Sequence[Callable[[Budget], T]], share: float, sizes: Sequence[float] = ()
    ) -> list[T]:
        """The jobs divide the `share` by their `sizes`, or else evenly.

        A stage that was not foreseen, after all is spent, has that share of a tenth.
        """
        effort, sizes, left = self.effort, sizes or [1.0] * len(jobs), 1 - self._done
        seconds, share = effort.seconds_left * share, share * (left if left > 1e-9 else 0.1)
        end, budgets = time.perf_counter() + seconds, list[Budget]()

        def run(index: int) -> T:
            part = sizes[index] / sum(sizes)
            own = min(seconds * part * min(effort.workers, len(jobs)), end - time.perf_counter())
            budgets.append(budget := Budget(self._work * share * part, own, effort.stopped))
            return jobs[index](budget)

        with ThreadPoolExecutor(effort.workers) as pool:
            futures = [pool.submit(run, index) for index in range(len(jobs))]
            while wait(futures, 0.1).not_done:
                self._report(share * sum(b.progress for b in budgets) / len(jobs))
        self._done = min(self._done + share, 1.0)
        return [future.result() for future in futures]

    def note(self, cost: float) -> None:
        self.history.append(cost)
        self._report(0.0)

    def _report(self, more: float) -> None:
        self.effort.report(min(self._done + more, 1.0), self.history[-1] if self.history else None)
