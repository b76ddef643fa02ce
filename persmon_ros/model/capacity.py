"""Whether the queues can be kept bounded at all: a linear programme over where time is spent.

    minimise the load L, with sum_j x_nj <= L and B_i sum_nj p_n(alpha_i, s_j) x_nj >= A_i

x_nj is the share of robot n's time at the place s_j. Travel takes a vanishing share of a long
enough cycle, so for one robot on a route L < 1 is exactly the condition. A team detects at most the
sum of its members' p, and on a site each p is an upper bound, so in those cases L is a lower bound.
In every case, L > 1 proves that no plan exists. A robot with a battery has only the time in which
it need not charge. What it senses from its dock while charging is subtracted from A_i.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from persmon_ros.errors import PersmonError
from persmon_ros.geometry import Floats
from persmon_ros.ground.detection import detection
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot


@dataclass(frozen=True, eq=False)
class Capacity:
    load: float
    dwell: Floats  # on a route, the robot-time spent at each point, per unit of time
    blame: Floats  # each point's part of the load, by the dual solution
    exact: bool = True  # if False, the load is a lower bound


@lru_cache(maxsize=1)  # the check for impossibility, the search and the summary all ask
def capacity(mission: Mission) -> Capacity:
    need, count = mission.growth.at(mission.horizon) / mission.points.reduction, len(mission.robots)
    dwell, blame = np.zeros((2, len(need)))
    need, exact = (need - _while_charging(mission)).clip(0), count == 1 and not mission.batteries
    if not need.any():
        return Capacity(0.0, dwell, blame, exact)
    ranges = dict.fromkeys(robot.sensing_range for robot in mission.robots)
    kinds = [[r for r in mission.robots if r.sensing_range == reach] for reach in ranges]
    if len(kinds) > 4:  # longer ranges only lower the load, so the bound holds
        kinds = [list(mission.robots)]
    kept, tables, at_points = mission.ground.resting_detection(
        mission.points.positions, need, kinds
    )
    if len(kinds) == 1 and tables[0].nnz == len(kept):  # isolated points need no solver
        dwell[kept] = need[kept] / tables[0].diagonal()
        working = _working_robots(kinds[0])
        return Capacity(float(dwell.sum()) / working, dwell, dwell / working, exact)
    from scipy import sparse
    from scipy.optimize import linprog

    time_spent = sparse.block_diag([np.ones((1, table.shape[1])) for table in tables])
    robots, unit = -np.array([[_working_robots(kind)] for kind in kinds], float), need.max()
    result = linprog(
        np.append(np.zeros(time_spent.shape[1]), 1),
        A_ub=sparse.bmat([[-sparse.hstack(tables), None], [time_spent, robots]]),
        b_ub=np.append(-need[kept] / unit, np.zeros(len(kinds))),
        method="highs",
    )
    if not result.success:
        raise PersmonError(
            f"{mission.source}: the capacity could not be computed: {result.message}"
        )
    if at_points:
        dwell[kept] = result.x[:-1].reshape(len(kinds), -1).sum(axis=0) * unit
    blame[kept] = -result.ineqlin.marginals[: len(kept)] * need[kept]
    return Capacity(float(result.fun * unit), dwell, blame, at_points and exact)


def _working_robots(robots: list[Robot]) -> float:
    """The most of these robots that can be away from their docks, on average."""
    return sum(robot.battery.duty if robot.battery else 1.0 for robot in robots)


def _while_charging(mission: Mission) -> Floats:
    """An upper bound on each point's mean detection by robots that are charging."""
    found = np.zeros(len(mission.points))
    for n, battery in mission.batteries.items():
        distances = np.linalg.norm(
            mission.ground.offsets(mission.points.positions, battery.dock), axis=1
        )
        found += (1 - battery.duty) * detection(distances, mission.robots[n].sensing_range)
    return found
