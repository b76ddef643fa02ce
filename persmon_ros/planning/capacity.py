"""Whether the queues can be kept bounded at all: a linear programme over where time is spent.

    minimise the load L, with sum_j x_nj <= L and B_i sum_nj p_n(alpha_i, alpha_j) x_nj >= A_i

x_nj is the share of robot n's time at point j. Between two points every p_i is convex, so no other
place is worth resting at, and travel takes a vanishing share of a long enough cycle. For one robot
L < 1 is thus exactly the condition. A team detects at most the sum of its members' p, so there
L is a lower bound. Either way, L > 1 proves that no plan exists.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from persmon_ros.errors import InfeasibleError, PersmonError
from persmon_ros.geometry import Floats
from persmon_ros.ground.detection import detection
from persmon_ros.model.mission import Mission
from persmon_ros.wording import name_points

MAX_ENTRIES = 150_000


@dataclass(frozen=True, eq=False)
class Capacity:
    load: float
    dwell: Floats  # the robot-time spent at each point, per unit of time
    blame: Floats  # each point's part of the load, by the dual solution


@lru_cache(maxsize=1)  # a plan's check, its search and its summary each ask
def capacity(mission: Mission) -> Capacity:
    from scipy import sparse
    from scipy.optimize import linprog

    need = mission.growth_at(mission.horizon) / mission.points.reduction
    dwell, blame = np.zeros((2, len(need)))
    if not need.any():
        return Capacity(0.0, dwell, blame)
    fleet = Counter(robot.sensing_range for robot in mission.robots)
    if len(fleet) > 4:  # longer ranges only lower the load, so the bound holds
        fleet = Counter({max(fleet): len(mission.robots)})
    kept = _thin(mission, need, list(fleet))
    positions, unit = mission.points.positions[kept], need.max()
    sensed = [_detection(mission, positions, reach) for reach in fleet]
    if len(fleet) == 1 and sensed[0].nnz == len(kept):  # isolated points need no solver
        dwell[kept] = need[kept]
        return Capacity(
            float(dwell.sum()) / len(mission.robots), dwell, dwell / len(mission.robots)
        )
    time_spent = sparse.kron(sparse.eye(len(fleet)), np.ones((1, len(kept))))
    robots = -np.array([list(fleet.values())], float).T
    result = linprog(
        np.append(np.zeros(len(fleet) * len(kept)), 1),
        A_ub=sparse.bmat([[-sparse.hstack(sensed), None], [time_spent, robots]]),
        b_ub=np.append(-need[kept] / unit, np.zeros(len(fleet))),
        method="highs",
    )
    if not result.success:
        raise PersmonError(
            f"{mission.source}: the capacity could not be computed: {result.message}"
        )
    dwell[kept] = result.x[:-1].reshape(len(fleet), -1).sum(axis=0) * unit
    blame[kept] = -result.ineqlin.marginals[: len(kept)] * need[kept]
    return Capacity(float(result.fun * unit), dwell, blame)


def check_capacity(mission: Mission) -> None:
    """Raises `InfeasibleError` for an endless mission that is proved impossible."""
    if mission.endless and (found := capacity(mission)).load > 1 + 1e-9:
        raise InfeasibleError(_overload_message(mission, found))


def _overload_message(mission: Mission, found: Capacity) -> str:
    worst = np.argsort(-found.blame, kind="stable")
    worst = worst[found.blame[worst] > 1e-9 * found.load]
    names = [f"{mission.points.names[i]} ({found.blame[i]:.0%})" for i in worst]
    count = len(mission.robots)
    return (
        f"{mission.source}: impossible: the load is {'at least ' * (count > 1)}{found.load:.0%} of "
        f"capacity, so some queue grows without bound. The load comes from "
        f"{name_points(names, 12)}. It needs more than {found.load:.3g} times the reduction, "
        f"or at least {math.floor(found.load * count + 1e-9) + 1} such robots in place of {count}."
    )


def _thin(mission: Mission, need: Floats, ranges: list[float]) -> Any:
    """The points to use, in order of position.

    A huge mission keeps the neediest point of each small cell, which can only lower the load.
    """
    positions = mission.points.positions
    kept, cell = np.argsort(positions, kind="stable"), min(ranges) / 32
    while True:
        ahead = np.searchsorted(positions[kept], positions[kept] + max(ranges))
        if 2 * len(ranges) * (ahead - np.arange(len(kept)) - 1).sum() <= MAX_ENTRIES:
            return kept
        cells = np.floor(positions / cell)
        by_need = np.lexsort((-need, cells))
        kept = by_need[np.r_[True, np.diff(cells[by_need]) > 0]]
        cell *= 2


def _detection(mission: Mission, positions: Floats, reach: float) -> Any:
    """The sparse matrix of p(alpha_i, alpha_j)."""
    from scipy import sparse

    near = mission.ground.distances_within(positions, reach)
    entries = detection(near["v"], reach), (near["i"], near["j"])
    return sparse.csr_matrix(entries, (len(positions),) * 2)
