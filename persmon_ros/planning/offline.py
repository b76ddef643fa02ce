"""`plan`: the public entry to offline planning."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from persmon_ros.errors import InfeasibleError, InputError
from persmon_ros.model.constraints import check_possible
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, rank, score
from persmon_ros.model.trajectory import simplify
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.paper.algorithm_1 import algorithm_1
from persmon_ros.planning.search import search
from persmon_ros.planning.size_limits import check_size

METHODS = ("search", "ipa")


def plan(
    mission: Mission,
    *,
    method: str = "search",
    theta: Sequence[float] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1.0,
    progress: Callable[[float, float | None], None] | None = None,
) -> Plan:
    """Find the motion that minimises J, the time average of the summed uncertainty.

    `method` is "search", or "ipa" for the paper's Algorithm 1, which starts at `theta` if given.
    `effort` multiplies the length of the search, which is cut down to fit `time_limit` seconds.
    Ctrl-C ends it early with the best plan so far. Otherwise one `seed` always gives one plan.
    `progress` is called with the share done and, where it is known, the best cost.

    Raises `InfeasibleError` if no plan is found that keeps the separation, the ceilings, the
    batteries' reserves and, without a horizon, bounded queues.
    """
    began = time.perf_counter()
    _check_options(method, theta, time_limit, effort)
    check_size(mission)
    deadline = began + (math.inf if time_limit is None else time_limit)
    with _interruption() as interrupted:

        def stopped() -> bool:
            return interrupted.is_set() or time.perf_counter() > deadline

        if method == "ipa":
            course, history = algorithm_1(mission, theta, stopped)
            result = replace(_finished(mission, course), history=tuple(history))
        else:
            check_possible(mission)
            work = Effort(
                effort, seed, stopped=stopped, report=progress or Effort.report, deadline=deadline
            )
            result = best_plan(mission, work)
    _check_met(result, method)
    return replace(result, solve_seconds=time.perf_counter() - began)


def best_plan(mission: Mission, effort: Effort, warm: Course | None = None) -> Plan:
    """The best plan that the search finds, even if it violates a constraint."""
    courses, history = search(mission, effort, warm)
    best = min((_finished(mission, course) for course in reversed(courses)), key=rank)
    return replace(best, history=(*history, best.cost))


def _finished(mission: Mission, course: Course) -> Plan:
    return score(mission, Course([simplify(path) for path in course.paths], course.period))


def _check_options(
    method: str, theta: Sequence[float] | None, time_limit: float | None, effort: float
) -> None:
    if method not in METHODS:
        raise InputError(f"method: {method!r} is unknown. Choose from: {', '.join(METHODS)}.")
    if theta is not None and method != "ipa":
        raise InputError("theta: is where Algorithm 1 starts. Use it with the method ipa.")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time limit: must be at least 0 seconds, but is {time_limit}.")
    if not 0 < effort < math.inf:
        raise InputError(f"effort: must be a positive number, but is {effort}.")


def _check_met(plan: Plan, method: str) -> None:
    if plan.violations:
        constraint, violation = plan.violations[0]
        reason = constraint.refusal(plan, violation, searched=method == "search")
        raise InfeasibleError(f"{plan.mission.source}: {reason}")


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event, unless the program has a handler of its own."""
    event = threading.Event()
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield event
        return

    def handle(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, handle)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
