"""Reading and writing plan files."""

import json
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.files.output import write_atomically
from persmon_ros.files.text import MAX_MAGNITUDE, read_text
from persmon_ros.ground.interface import SLACK, Ground
from persmon_ros.model.by_ground import FORMATS, format_of
from persmon_ros.model.constraints.interface import Priority
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import driving_faults
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, score
from persmon_ros.model.trajectory import Knots, position, position_at

_STALE = 0.01  # the share by which the cost may differ from the stated one
MAX_REPEATS = 100_000  # the most repeats of a cycle before the horizon or the last event


def plan_document(plan: Plan) -> dict[str, Any]:
    span = {"period": plan.period} if plan.period else {"horizon": plan.mission.horizon}
    kind = format_of(plan.mission.ground)
    robots = zip(plan.mission.robots, plan.switching_locations, plan.trajectories)
    return {
        "format": kind.plan_format,
        "cost": plan.cost if math.isfinite(plan.cost) else None,
        **span,
        "solve_seconds": plan.solve_seconds,
        "robots": [
            {"name": robot.name}
            | ({"switching_locations": theta} if kind.lists_switching_locations else {})
            | {"trajectory": knots.tolist()}
            for robot, theta, knots in robots
        ],
        "warnings": plan.warnings,
        "points": [vars(point) for point in plan.points],
    }


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan file. If writing fails, an existing file at `path` is unchanged."""
    write_atomically(Path(path), json.dumps(plan_document(plan)) + "\n")


def load_plan(mission: Mission, path: str | os.PathLike[str]) -> Plan:
    """Read a plan file and score it again. Raises `InputError` if the robots cannot drive it.

    The plan has a warning if its cost shows that it was made for another mission.
    """
    text = read_text(Path(path))
    try:
        document = json.loads(text, object_pairs_hook=_unique)
        return _flag_if_stale(_plan(mission, document), document.get("cost"), Path(path))
    except json.JSONDecodeError as error:
        problem = f"{error.lineno}: not valid JSON: {error.msg}. Make it again with persmon plan"
    except RecursionError:
        problem = " is nested too deeply to be a plan"
    except ValueError as error:
        problem = f" {error}"
    raise InputError(f"{path}:{problem}.")


def _flag_if_stale(plan: Plan, stated: Any, path: Path) -> Plan:
    if not _is_number(stated) or math.isclose(stated, plan.cost, rel_tol=_STALE, abs_tol=1e-9):
        return plan
    warning = (
        f"{path} was made for another mission: it cost {stated:.5g} there, and costs "
        f"{plan.cost:.5g} here. Plan again."
    )
    return replace(plan, file_warnings=(warning,))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} is given twice. Remove one")
        found[key] = value
    return found


def _plan(mission: Mission, document: Any) -> Plan:
    if not isinstance(document, dict) or not isinstance(robots := document.get("robots"), list):
        raise ValueError("is not a plan: it has no list of 'robots'")
    wanted = format_of(mission.ground).plan_format
    if (stated := document.get("format", wanted)) != wanted:
        advice = ". Upgrade persmon_ros, or plan again"
        for noun, kind in FORMATS.items():
            if stated == kind.plan_format:
                advice = f", but a plan for a {noun}. Plan again"
        raise ValueError(f"is not in plan format {wanted}{advice}")
    if len(robots) != len(mission.robots) or not all(isinstance(r, dict) for r in robots):
        raise ValueError(f"needs one entry in 'robots' for each of {len(mission.robots)} robots")
    named = {str(robot.get("name")): robot for robot in robots}
    if set(named) == {robot.name for robot in mission.robots}:
        robots = [named[robot.name] for robot in mission.robots]
    paths = [_knots(robot.get("trajectory"), mission.ground) for robot in robots]
    course = Course(paths, document.get("period"))
    if course.period is not None:
        _check_cycle(mission, course, course.period)
        paths = course.between(0, course.end + 2 * course.period)
        if not mission.endless:
            course = Course(paths := course.between(0, mission.horizon))
    elif mission.endless:
        raise ValueError("has no 'period', which a mission without a horizon needs. Plan again")
    cannot_drive = f"the robots of {mission.source} cannot drive it"
    if fault := next(driving_faults(mission, paths), None):
        raise ValueError(f"{cannot_drive}: {fault}")
    plan = score(mission, course)
    for constraint, violation in plan.violations:
        if constraint.priority is Priority.SAFETY:
            raise ValueError(f"{cannot_drive}: {violation.detail}")
    return plan


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_MAGNITUDE


def _knots(rows: Any, ground: Ground) -> Knots:
    if not (
        isinstance(rows, list)
        and len(rows) >= 2
        and all(isinstance(row, list) and len(row) == 1 + ground.axes for row in rows)
        and all(_is_number(value) for row in rows for value in row)
    ):
        knots = f"[time, {', '.join(ground.terms.coordinates)}] {format_of(ground).knots_noun}"
        raise ValueError(f"a 'trajectory' must be two or more {knots}, all finite")
    path = np.array(rows, float)
    if abs(path[0, 0]) > SLACK or (np.diff(path[:, 0]) < 0).any():
        raise ValueError("a 'trajectory' must begin at time 0, and never go back in time")
    return path


def _check_cycle(mission: Mission, course: Course, period: float) -> None:
    if not _is_number(period) or not 0 < period <= course.end + SLACK:
        raise ValueError("'period' must be a positive number, no longer than the trajectories")
    if (mission.growth.last_change if mission.endless else mission.horizon) > MAX_REPEATS * period:
        raise ValueError(f"'period' is too short: it would repeat over {MAX_REPEATS:,} times")
    for robot, path in zip(mission.robots, course.paths):
        gap = mission.ground.distance(position_at(path, course.end - period), position(path[-1]))
        if gap > SLACK or path[-1, 0] < course.end - SLACK:
            raise ValueError(f"the cycle of {robot.name} does not end where it begins")
