"""The search and the baseline sweep, on any ground and under every constraint.

Each ground's own search knows the separation and the ceilings as penalties. Other constraints
shape a plan too much for a penalty to repair it, so with those the search takes three steps:

1. Plan the mission without them.
2. Let each constraint turn that course into drafts that satisfy it.
3. Improve the best drafts under all constraints, and repair any violation that remains.
"""

from itertools import islice

from persmon_ros.model.constraints import draft_builders, relaxed, repaired
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import rank, score
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.effort import QUICK, Effort
from persmon_ros.planning.interface import SearchResult

_RELAXED_SHARE = 0.2  # of the effort, for step 1
_IMPROVED_DRAFTS = 4


def search(mission: Mission, effort: Effort, warm: Course | None = None) -> SearchResult:
    """Courses to choose from, the sweep among them. `warm` is a course to start from."""
    methods, constraints = methods_for(mission), draft_builders(mission)
    if not constraints:
        return methods.search(mission, effort, warm)
    free = relaxed(mission)
    if not any(constraint.binds(mission) for constraint in constraints):
        courses, history = methods.search(free, effort, warm)
        return [sweep(mission), *(repaired(mission, course) for course in courses)], history

    first = effort.part(0, _RELAXED_SHARE, _RELAXED_SHARE, whole=False)
    drafts = _ranked(free, methods.search(free, first, None)[0])[:1]
    most = 2 if effort.scale < QUICK else None
    for constraint in constraints:
        drafts = [new for old in drafts for new in islice(constraint.drafts(mission, old), most)]

    if mission.endless:
        cycles, history = methods.improve(mission, effort.part(_RELAXED_SHARE, 0.9, 1), drafts)
        joining = effort.part(0.9, 1, 0.05, whole=False)
        courses = [c for cycle in [*cycles, drafts[0]] for c in _joined(mission, joining, cycle)]
        return [sweep(mission), *courses], history
    if warm:
        drafts.append(repaired(mission, warm))
    drafts = _ranked(mission, drafts)[:_IMPROVED_DRAFTS]
    courses, history = methods.improve(mission, effort.part(_RELAXED_SHARE, 1, 1), drafts)
    return [sweep(mission), drafts[0], *(repaired(mission, c) for c in courses)], history


def sweep(mission: Mission) -> Course:
    """The baseline: what a waypoint follower would drive, leaving its round only when it must."""
    course = methods_for(mission).sweep(relaxed(mission))
    constraints = draft_builders(mission)
    for constraint in constraints:
        course = constraint.baseline(mission, course)
    if constraints and mission.endless:
        return _ranked(mission, _joined(mission, Effort(stopped=lambda: True), course))[0]
    return course


def _joined(mission: Mission, effort: Effort, cycle: Course) -> list[Course]:
    return [repaired(mission, c) for c in methods_for(mission).join(mission, effort, cycle)]


def _ranked(mission: Mission, courses: list[Course]) -> list[Course]:
    return sorted(courses, key=lambda course: rank(score(mission, course)))
