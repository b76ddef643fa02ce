"""What the monitor and the planners tell each other, and its form as named lists of numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from persmon_ros.model.locator import Pose
from persmon_ros.model.mission import Robot
from persmon_ros.model.plan import Course
from persmon_ros.model.trajectory import Floats

Sections = Mapping[str, Floats]
MONITOR_TIMEOUT = 1.5  # seconds without the mission's state, after which a robot stops


class Limits(NamedTuple):
    """What a base can do, which may be less than its mission assumes."""

    max_speed: float = math.inf
    max_accel: float = math.inf
    max_turn_rate: float = math.inf
    reverse: float = True

    def applied_to(self, robot: Robot) -> Robot:
        return replace(
            robot,
            max_speed=min(robot.max_speed, self.max_speed),
            max_accel=min(robot.max_accel, self.max_accel),
            max_turn_rate=min(robot.max_turn_rate, self.max_turn_rate),
            reverse=robot.reverse and bool(self.reverse),
        )


@dataclass(frozen=True)
class Heartbeat:
    """From a planner. It carries the route as laid, for a monitor that has restarted."""

    able: bool = False  # to drive, or only briefly held up
    ready: bool = False  # it has a plan too
    lockstep: bool = False  # it asks the stub simulator to wait for its commands
    laid: float = math.inf
    position: float = 0.0
    anchor: Pose = Pose()  # noqa: RUF009
    limits: Limits = Limits()  # noqa: RUF009

    def encode(self) -> Sections:
        return {
            "status": np.array([self.able, self.ready, self.lockstep], float),
            "route": np.array([self.laid, self.position, *self.anchor]),
            "limits": np.array(self.limits, float),
        }

    @classmethod
    def decode(cls, sections: Sections) -> Heartbeat:
        able, ready, lockstep = sections["status"].astype(bool).tolist()
        laid, position, x, y, yaw = sections["route"].tolist()
        limits = Limits(*sections["limits"].tolist())
        return cls(able, ready, lockstep, laid, position, Pose(x, y, yaw), limits)


class Member(NamedTuple):
    """One robot as the monitor sees it. Flags are 0 or 1."""

    stamp: float  # the state's time, on this robot's own clock
    position: float
    live: float  # its odometry is heard
    placed: float  # the anchor is known
    localised: float
    able: float  # live, and with a planner that can drive
    laid: float
    anchor: Pose
    limits: Limits


@dataclass(frozen=True, eq=False)
class MissionState:
    """From the monitor: the paper's t, R_i and A_i, and where the robots are."""

    fingerprint: float  # of the route, the points' places and the robots' names
    run: float  # changes when the mission begins anew
    started: bool
    time: float
    end: float
    period: float  # until the next state
    cost: float
    revision: float  # counts the messages on growth_rates
    members: tuple[Member, ...]
    levels: Floats
    growth: Floats

    def encode(self) -> Sections:
        return {
            "mission": np.array([self.fingerprint, self.run, self.started, self.revision]),
            "clock": np.array([self.time, self.end, self.period, self.cost]),
            "robots": np.array([[*m[:-2], *m.anchor, *m.limits] for m in self.members]).ravel(),
            "uncertainty": self.levels,
            "growth": self.growth,
        }

    @classmethod
    def decode(cls, sections: Sections) -> MissionState:
        fingerprint, run, started, revision = sections["mission"].tolist()
        time, end, period, cost = sections["clock"].tolist()
        members = tuple(
            Member._make([*row[:7], Pose(*row[7:10]), Limits(*row[10:])])
            for row in sections["robots"].reshape(-1, 14).tolist()
        )
        queues = sections["uncertainty"], sections["growth"]
        return cls(
            fingerprint, run, bool(started), time, end, period, cost, revision, members, *queues
        )


@dataclass(frozen=True, eq=False)
class Dispatch:
    """From the leading planner: a course for the whole team, whose clock starts at `origin`."""

    run: float
    basis: float  # a digest of what it assumes: the crew, their limits and the growth rates
    issued: float
    origin: float
    course: Course
    crew: tuple[bool, ...]  # the others are to stay where they are
    motion: Floats  # each robot's heading and time at rest, at the origin

    def encode(self) -> Sections:
        times = [self.issued, self.origin, self.course.period or 0]
        return {
            "plan": np.array([self.run, self.basis, *times]),
            "crew": np.array(self.crew, float),
            "motion": self.motion.ravel(),
            **{f"trajectory_{n}": path.ravel() for n, path in enumerate(self.course.paths)},
        }

    @classmethod
    def decode(cls, sections: Sections) -> Dispatch:
        if not all(np.isfinite(values).all() for values in sections.values()):
            raise ValueError("it holds a number that is not finite")
        run, basis, issued, origin, period = sections["plan"].tolist()
        crew = tuple(sections["crew"].astype(bool).tolist())
        paths = [sections[f"trajectory_{n}"].reshape(-1, 2) for n in range(len(crew))]
        course, motion = Course(paths, period or None), sections["motion"].reshape(-1, 2)
        return cls(run, basis, issued, origin, course, crew, motion)
