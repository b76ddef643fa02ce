"""Divides the search's work and time among its stages and their parallel jobs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from persmon_ros.planning.effort import Effort

S = TypeVar("S")
T = TypeVar("T")
Seed = tuple[int, int, int]  # the search's seed, the stage, and the chain
PACE = 4e7  # the assumed work per core and second, for decisions that must be made in advance
_LONGEST_SLICE = 4e6  # the most work between two checks of the clock and of Ctrl-C


@dataclass
class Budget:
    """One job's work and time. Without a time limit, one seed gives one plan on any machine."""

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
        """The share of the budget that is used after this much work."""
        elapsed = time.perf_counter() - self.began
        over = self.stopped() or elapsed >= self.seconds
        self.reached = 1.0 if over else max(work / self.work, elapsed / self.seconds)
        return self.reached

    @property
    def progress(self) -> float:
        return min(1.0, self.reached + sum(share * part.progress for share, part in self._parts))

    def part(self, share: float) -> Budget:
        """A share of the budget, for a step that begins now."""
        left = self.began + self.seconds - time.perf_counter()
        part = Budget(self.work * share, min(self.seconds * share, left), self.stopped)
        self._parts.append((share, part))
        return part

    def slice(self, count: int) -> float:
        """The work for one of `count` equal slices."""
        return min(self.expected / count, _LONGEST_SLICE)


class Stages:
    """Runs a search's stages in turn, each with a share of the work and time that are left."""

    def __init__(self, effort: Effort, work: float) -> None:
        self.effort, self._work, self._done, self._drawn = effort, work, 0.0, 0
        self.history: list[float] = []

    @property
    def work(self) -> float:
        """The total work, or as much of it as the time limit allows."""
        return min(self._work, PACE * self.effort.workers * self.effort.seconds_left)

    def per_chain(self, members: list[T], count: int) -> list[T]:
        """The member that each of up to `count` chains starts from. A member may start two.

        A time limit makes plans depend on the machine anyway, so then every core gets a chain.
        """
        cores = 1 if self.effort.deadline == math.inf else self.effort.workers
        return (members * max(2, cores))[: max(count, cores)]

    def seeds(self, count: int) -> list[Seed]:
        """Seeds that differ from those of every earlier call."""
        self._drawn += 1
        return [(self.effort.seed, self._drawn, chain) for chain in range(count)]

    def run(
        self, jobs: Sequence[Callable[[Budget], T]], share: float, sizes: Sequence[float] = ()
    ) -> list[T]:
        """Run the jobs in parallel on a `share` of what is left, divided by `sizes` or evenly.

        A stage that runs after the whole budget is spent gets that share of a tenth of it.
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

    def map(
        self, step: Callable[[S, Seed, Budget], T], items: Sequence[S], share: float
    ) -> list[T]:
        """Run a step on each item in parallel, each with a new seed."""
        pairs = zip(items, self.seeds(len(items)))
        return self.run([partial(step, *pair) for pair in pairs], share)

    def note(self, cost: float) -> None:
        self.history.append(cost)
        self._report(0.0)

    def _report(self, more: float) -> None:
        self.effort.report(min(self._done + more, 1.0), self.history[-1] if self.history else None)
