"""Where plans are computed. A separate process keeps planning from delaying a command."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from importlib import import_module
from typing import Any

from persmon_ros.team.messages import TeamPlan

Job = Callable[[Callable[[], bool]], TeamPlan]  # its argument says when to stop searching
_current_job: Any = None  # in the worker: the shared number of the job that may keep searching


class Solver:
    """Solves each job at once, in the caller's thread."""

    def submit(self, job: Job) -> Future[TeamPlan]:
        future: Future[TeamPlan] = Future()
        future.set_result(job(lambda: False))
        return future

    def hurry(self) -> None:
        """Make the running job return its best plan so far."""

    def close(self) -> None:
        pass


class BackgroundSolver(Solver):
    """Solves in a worker process, and calls `on_done` from another thread after each job."""

    def __init__(self, on_done: Callable[[], None]) -> None:
        context = multiprocessing.get_context("spawn")  # DDS does not survive a fork
        self._on_done, self._current_job = on_done, context.RawValue("q", 0)
        self._pool = ProcessPoolExecutor(1, context, _start_worker, (self._current_job,))
        self._pool.submit(int)  # so that the first job does not wait for the worker to start

    def submit(self, job: Job) -> Future[TeamPlan]:
        self.hurry()
        future = self._pool.submit(_run, job, self._current_job.value)
        future.add_done_callback(lambda _: self._on_done())
        return future

    def hurry(self) -> None:
        self._current_job.value += 1

    def close(self) -> None:
        self._on_done = lambda: None
        self._current_job.value = -1
        self._pool.shutdown(cancel_futures=True)


def _start_worker(current_job: Any) -> None:
    global _current_job
    _current_job = current_job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    import_module("persmon_ros.team.by_ground")  # the first job should not pay for the imports
    os.nice(10)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    while parent and parent.is_alive() and _current_job.value >= 0:
        parent.join(0.1)
    os._exit(0)


def _run(job: Job, number: int) -> TeamPlan:
    return job(lambda: bool(_current_job.value != number))
