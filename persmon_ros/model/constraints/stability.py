"""In an endless mission, every queue stays bounded."""

import math

import numpy as np

from persmon_ros.model.capacity import capacity
from persmon_ros.model.constraints.interface import Constraint, Priority, ScoredCourse, Violation
from persmon_ros.model.mission import Mission
from persmon_ros.wording import name_points


class Stability(Constraint):
    """Has no warning, because a plan warns of the points that it gives up on in any case."""

    priority = Priority.STABILITY

    def impossibility(self, mission: Mission) -> str | None:
        if not mission.endless or (found := capacity(mission)).load <= 1 + 1e-9:
            return None
        worst = np.argsort(-found.blame, kind="stable")
        worst = worst[found.blame[worst] > 1e-9 * found.load]
        names = [f"{mission.points.names[i]} ({found.blame[i]:.0%})" for i in worst]
        count = len(mission.robots)
        return (
            f"the load is {'' if found.exact else 'at least '}{found.load:.0%} of capacity, so "
            f"some queue grows without bound. The load comes from {name_points(names, 12)}. It "
            f"needs more than {found.load:.3g} times the reduction, or at least "
            f"{math.floor(found.load * count + 1e-9) + 1} such robots in place of {count}."
        )

    def violation(self, plan: ScoredCourse) -> Violation | None:
        if plan.cost < math.inf:
            return None
        return Violation(1, name_points([point.name for point in plan.points if not point.served]))

    def refusal(self, plan: ScoredCourse, violation: Violation, searched: bool) -> str:
        return (
            "no plan was found that keeps every queue bounded, at a load of "
            f"{capacity(plan.mission).load:.0%}. The nearest miss drains too little at "
            f"{violation.detail}. More reduction, more robots or a greater effort may help."
        )
