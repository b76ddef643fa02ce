"""No queue passes its ceiling. A point's `every`, a deadline for its next visit, is a ceiling."""

from persmon_ros.model.constraints.interface import Constraint, Priority, ScoredCourse, Violation
from persmon_ros.model.points import PointReport
from persmon_ros.wording import name_points


class Deadlines(Constraint):
    priority = Priority.DEADLINES
    warning = "The ceiling is passed at {detail}."

    def violation(self, plan: ScoredCourse) -> Violation | None:
        """The amount is the highest ratio of a peak to its ceiling."""
        if not (over := over_ceiling(plan)):
            return None
        worst, ceiling = over[0]
        return Violation(worst.peak / ceiling, name_points([point.name for point, _ in over]))

    def refusal(self, plan: ScoredCourse, violation: Violation, searched: bool) -> str:
        misses = [f"{p.name} (peak {p.peak:.4g}, ceiling {c:g})" for p, c in over_ceiling(plan)]
        advice = "Algorithm 1 ignores ceilings: use the search"
        if searched:
            advice = f"Ceilings {violation.amount:.3g} times as high would admit it"
        return (
            f"no plan was found that keeps every ceiling. The nearest miss costs {plan.cost:.5g}, "
            f"and passes them at {name_points(misses, 5)}. {advice}."
        )


def over_ceiling(plan: ScoredCourse) -> list[tuple[PointReport, float]]:
    """The points that pass their ceiling, each with that ceiling, worst first."""
    pairs = zip(plan.points, plan.mission.points.ceiling.tolist())
    over = [(point, ceiling) for point, ceiling in pairs if point.peak > ceiling * (1 + 1e-9)]
    return sorted(over, key=lambda pair: pair[1] / pair[0].peak)
