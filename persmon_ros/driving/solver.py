"""Where plans are computed: in a process of their own, so that they never delay a command."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from importlib import import_module
from typing import Any

from persmon_ros.driving.team_plan import TeamPlan

Job = Callable[[Callable[[], bool]], TeamPlan]  # its argument says when to stop searching
_wanted: Any = None  # in the worker: the number of the job that may take its time


class Solver:
    """Solves each job at once, in the caller's thread."""

    def submit(self, job: Job) -> Future[TeamPlan]:
        future: Future[TeamPlan] = Future()
        future.set_result(job(lambda: False))
        return future

    def hurry(self) -> None:
        """Have the present job return the best that it has."""

    def close(self) -> None:
        pass


class BackgroundSolver(Solver):
    """A new job hurries the one before. `on_done` is called from another thread."""

    def __init__(self, on_done: Callable[[], None]) -> None:
        context = multiprocessing.get_context("spawn")  # DDS does not survive a fork
        self._on_done, self._wanted = on_done, context.RawValue("q", 0)
        self._pool = ProcessPoolExecutor(1, context, _prepare, (self._wanted,))
        self._pool.submit(int)  # start the worker now, and not with the first job

    def submit(self, job: Job) -> Future[TeamPlan]:
        self.hurry()
        future = self._pool.submit(_run, job, self._wanted.value)
        future.add_done_callback(lambda _: self._on_done())
        return future

    def hurry(self) -> None:
        self._wanted.value += 1

    def close(self) -> None:
        self._on_done = lambda: None
        self._wanted.value = -1
        self._pool.shutdown(cancel_futures=True)


def _prepare(wanted: Any) -> None:
    global _wanted
    _wanted = wanted
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    import_module("persmon_ros.driving.by_ground")
    os.nice(10)


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    while parent and parent.is_alive() and _wanted.value >= 0:
        parent.join(0.1)
    os._exit(0)


def _run(job: Job, number: int) -> TeamPlan:
    return job(lambda: bool(_wanted.value != number))
