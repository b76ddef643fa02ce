"""A controller in closed loop with robots that drive exactly as they are told."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, score
from persmon_ros.model.queues import mission_after
from persmon_ros.model.trajectory import Knots, delayed, simplify
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller
from persmon_ros.planning.size_limits import check_size

MAX_DECISIONS = 1_000_000


def simulate(
    mission: Mission,
    controller: Controller,
    duration: float = math.inf,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> Plan:
    """Drive until the horizon, or for `duration` if that is shorter, and score the result."""
    began, driven = time.perf_counter(), shortened(mission, duration)
    if driven.horizon > MAX_DECISIONS * controller.step:
        raise InputError(f"step: the run would take over {MAX_DECISIONS:,} decisions. Lengthen it.")
    left, warm, now = mission, None, 0.0
    pieces: list[list[Knots]] = []
    while now < driven.horizon - 1e-9:
        known = left if controller.foresees else replace(left, events=())
        course = controller.decide(known, warm, Effort(seed=seed + len(pieces)))
        step = controller.step
        if left.events and not controller.foresees:
            step = min(step, max(left.events[0].time, 1e-6))
        step = min(methods_for(left).finish_turns(left, course, step), driven.horizon - now)
        paths = course.between(0, step)
        pieces.append([delayed(path, now) for path in paths])
        left, warm, now = mission_after(left, paths, step), course.after(step), now + step
        progress(now / driven.horizon)
    course = Course([simplify(np.vstack(parts)) for parts in zip(*pieces)])
    return replace(score(driven, course), solve_seconds=time.perf_counter() - began)


def replay(mission: Mission, course: Course) -> Plan:
    """Score a course, which may be endless or longer, over the mission's horizon."""
    return score(mission, course.until(mission.horizon))


def shortened(mission: Mission, duration: float) -> Mission:
    """The mission with a horizon of at most `duration`."""
    if min(mission.horizon, duration) == math.inf:
        raise InputError(f"{mission.source}: has no horizon. Say for how long with --duration.")
    mission = replace(mission, horizon=min(mission.horizon, duration))
    check_size(mission)
    return mission
