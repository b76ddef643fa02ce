"""Random mixes of flaws must not stop a robot, and a fatal fault at a random time must.

The ranges are in docs/method.md. `PERSMON_BASES` sets how many are drawn.
"""

import math
import os
import random

import numpy as np
import pytest
from mock_robot import Motor, mock_rig

from persmon_ros.driving.activities.patrol import Patrolling
from persmon_ros.driving.checks.freshness import ClocksDiffer, NotAPose, Stale
from persmon_ros.driving.checks.localisation import LocalisationStopped, Slipping
from persmon_ros.driving.checks.motion import CannotTurn, Stalled, WrongWay
from persmon_ros.driving.checks.scan import Blind
from persmon_ros.driving.command import Command
from persmon_ros.geometry import Pose

COUNT = int(os.environ.get("PERSMON_BASES", "12"))
ARC = [[3 * math.sin(a), 3 - 3 * math.cos(a)] for a in np.linspace(0, 2.5, 14).tolist()]
ROUTES = [
    {"waypoints": [[0, 0], [3, 0], [3, 2.5], [0.5, 4]]},
    {"waypoints": [[0, 0], [3, 0], [3, 2], [0, 2]], "closed": True},
    {"waypoints": ARC},
    {"waypoints": [[0, 0], [7, 0]]},
]


def random_rig(rng, frame=None):
    def up_to(most):
        return rng.choice([0, most, rng.uniform(0, most)])

    speed, turn, delay = rng.uniform(0.2, 0.9), rng.uniform(0.7, 1.9), up_to(0.3)
    linear, angular = (
        Motor(up_to(0.6) * top, delay, up_to(0.3), top / (up_to(1.5) or 1e-9))
        for top in (speed, turn)
    )
    robot = {"max_speed": speed, "max_turn_rate": turn, "reverse": rng.random() < 0.5}
    robot |= rng.choice([{}, {"max_accel": rng.uniform(0.4, 1.5)}])
    route = rng.choice(ROUTES) | {"frame": frame or rng.choice(["odom", "map"]), "tolerance": 0.6}
    rig = mock_rig(
        route, robot, scan=True, step=rng.choice([0.02, 0.05, 0.05, 0.1]),
        linear=linear, angular=angular, noise=up_to(0.005), seed=rng.random(),
    )  # fmt: skip
    if rig.localiser:
        rig.localiser.noise = up_to(0.02)
    losses, heard, silent_until = up_to(0.05), 0.0, 0.0

    def lose(_, sample):
        nonlocal heard, silent_until
        if rng.random() < losses * rig.step * 2:
            silent_until = heard + 0.3
        if rig.now < silent_until or (rng.random() < losses and rig.now < heard + 0.25):
            return None
        heard = rig.now
        return sample

    def speckle(ranges):
        ranges[rng.randrange(len(ranges))] = rng.uniform(0.13, 1)
        return ranges

    rig.tamper = lose
    rig.lidar.spoil = rng.choice([speckle, rig.lidar.spoil])
    rig.run_until(lambda: rig.status_is(Patrolling))
    return rig


@pytest.mark.parametrize("seed", range(COUNT))
@pytest.mark.slow
def test_a_healthy_robot_finishes_its_patrol_and_is_never_stopped(seed):
    rig = random_rig(random.Random(seed))
    visits = 2 if rig.mission.route.closed else 1
    lap = rig.mission.route.length / rig.pilot.observe().robot.max_speed
    rig.history.clear()
    rig.run_until(lambda: rig.body.travelled > 2 * rig.mission.route.length, within=3 * lap + 60)
    assert rig.only_patrolled and not rig.pilot.warnings
    assert rig.body.farthest_off < rig.mission.route.tolerance
    assert rig.monitor.queues.ledger["visits"].min() >= visits


def _set(part, name, value):
    return lambda rig: setattr(rig if part is None else getattr(rig, part), name, value)


FAULTS = [  # the reason, its fields, and how to cause it
    (Stale, {"sensor": "odometry"}, _set(None, "tamper", lambda *_: None)),
    (NotAPose, {}, _set(None, "tamper", lambda _, s: s._replace(pose=Pose(0, 0, math.nan)))),
    (ClocksDiffer, {}, _set(None, "tamper", lambda _, s: s._replace(stamp=s.stamp + 30))),
    (Stale, {"sensor": "scan"}, _set("lidar", "spoil", lambda _: None)),
    (Blind, {}, _set("lidar", "spoil", np.zeros_like)),
    (LocalisationStopped, {}, _set("localiser", "alive", False)),
    ((Stalled, CannotTurn), {}, _set("body", "motors", lambda *_: (0, 0))),
    (Slipping, {}, _set("body", "ground", lambda *_: (0, 0))),
    (WrongWay, {}, _set("body", "motors", lambda speed, turn: (-speed, -turn))),
]


@pytest.mark.parametrize("seed", range(max(COUNT, 2 * len(FAULTS))))
def test_a_fatal_fault_stops_the_robot_and_is_named(seed):
    rng = random.Random(-1 - seed)
    cause, fields, inject = FAULTS[seed % len(FAULTS)]
    rig = random_rig(rng, "map").run(rng.uniform(0.1, 15))
    inject(rig)
    rig.run_until(lambda: rig.pilot.faulted and rig.status_is(cause, **fields), within=40)
    assert rig.run(3).commands[0] == Command() and rig.status_is(cause, **fields)
    # A base that runs away takes its own delay and braking distance to stop.
    assert rig.body.farthest_off < rig.mission.route.tolerance + 1.5 * (cause is WrongWay)
