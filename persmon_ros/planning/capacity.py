"""Whether the queues can be kept bounded at all: a linear programme over where time is spent.

    minimise the load L, with sum_j x_nj <= L and B_i sum_nj p_n(alpha_i, s_j) x_nj >= A_i

x_nj is the share of robot n's time at the place s_j. Travel takes a vanishing share of a long
enough cycle, so for one robot on a route L < 1 is exactly the condition. A team detects at most the
sum of its members' p, and on a site each p is an upper bound, so there L is a lower bound. Either
way, L > 1 proves that no plan exists.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from persmon_ros.errors import InfeasibleError, PersmonError
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.wording import name_points


@dataclass(frozen=True, eq=False)
class Capacity:
    load: float
    dwell: Floats  # on a route, the robot-time spent at each point, per unit of time
    blame: Floats  # each point's part of the load, by the dual solution
    exact: bool = True  # or else the load is a lower bound


@lru_cache(maxsize=1)  # a plan's check, its search and its summary each ask
def capacity(mission: Mission) -> Capacity:
    need, count = mission.growth_at(mission.horizon) / mission.points.reduction, len(mission.robots)
    dwell, blame = np.zeros((2, len(need)))
    if not need.any():
        return Capacity(0.0, dwell, blame, count == 1)
    ranges = dict.fromkeys(robot.sensing_range for robot in mission.robots)
    kinds = [[r for r in mission.robots if r.sensing_range == reach] for reach in ranges]
    if len(kinds) > 4:  # longer ranges only lower the load, so the bound holds
        kinds = [list(mission.robots)]
    kept, tables, at_points = mission.ground.rests(mission.points.positions, need, kinds)
    if len(kinds) == 1 and tables[0].nnz == len(kept):  # isolated points need no solver
        dwell[kept] = need[kept] / tables[0].diagonal()
        return Capacity(float(dwell.sum()) / count, dwell, dwell / count, count == 1)
    from scipy import sparse
    from scipy.optimize import linprog

    time_spent = sparse.block_diag([np.ones((1, table.shape[1])) for table in tables])
    robots, unit = -np.array([[len(kind)] for kind in kinds], float), need.max()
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
    return Capacity(float(result.fun * unit), dwell, blame, at_points and count == 1)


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
        f"{mission.source}: impossible: the load is {'at least ' * (not found.exact)}"
        f"{found.load:.0%} of capacity, so some queue grows without bound. The load comes from "
        f"{name_points(names, 12)}. It needs more than {found.load:.3g} times the reduction, "
        f"or at least {math.floor(found.load * count + 1e-9) + 1} such robots in place of {count}."
    )
