"""The search with batteries: a course without them, then trips to the dock, then both at once."""

from collections.abc import Callable
from dataclasses import dataclass

from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course, rank, score
from persmon_ros.planning.charging.cycles import charging_cycle, sustained
from persmon_ros.planning.charging.trips import Habit, TeamTrips
from persmon_ros.planning.effort import Effort

Found = tuple[list[Course], list[float]]  # courses, and the cost by round
_FIRST = 0.2  # of the effort, for the course without batteries
_HABITS = [
    Habit(a, b)
    for a, b in ((0.3, 1), (0.3, 0), (0.6, 0.7), (0.1, 0.8), (0.1, 1), (0.8, 0), (0.5, 1.2))
]
_CYCLES = (0.95, 1), (0.5, 1), (0.95, 0), (0.25, 1), (0.7, 1)  # a share of the range, and a stagger
_KEPT = 4  # drafts that are improved


@dataclass(frozen=True)
class Charging:
    """A ground's methods for missions with batteries or without, from those that it supplies."""

    plain_sweep: Callable[[Mission], Course]
    plain_search: Callable[[Mission, Effort, Course | None], Found]
    improve: Callable[[Mission, Effort, list[Course]], Found]  # whole courses, or cycles alone
    join: Callable[[Mission, Effort, Course], list[Course]]  # from the starts onto a cycle

    def sweep(self, mission: Mission) -> Course:
        """Each robot charges when it must, and goes on where it left off."""
        if not mission.batteries:
            return self.plain_sweep(mission)
        course = self.plain_sweep(mission.without_batteries())
        if not mission.endless:
            return TeamTrips(mission).with_trips(course, Habit(finishes=True))
        cycle, at_once = charging_cycle(mission, course, 1.0, 0.0), Effort(stopped=lambda: True)
        return _best(mission, self._joined(mission, at_once, cycle))[0]

    def search(self, mission: Mission, effort: Effort, warm: Course | None) -> Found:
        if not mission.batteries:
            return self.plain_search(mission, effort, warm)
        if _outlast_the_horizon(mission):
            courses, history = self.plain_search(mission.without_batteries(), effort, warm)
            return [self.sweep(mission), *(recharged(mission, c) for c in courses)], history
        free, first = mission.without_batteries(), effort.part(0, _FIRST, _FIRST, whole=False)
        course = _best(free, self.plain_search(free, first, None)[0])[0]
        tries = 2 if effort.scale < 0.01 else None  # a robot is waiting for the plan
        if not mission.endless:
            trips = TeamTrips(mission)
            drafts = [trips.with_trips(course, habit) for habit in _HABITS[:tries]]
            drafts = _best(mission, [*drafts, *([trips.with_trips(warm)] if warm else [])])
            courses, history = self.improve(mission, effort.part(_FIRST, 1, 1), drafts[:_KEPT])
            return [self.sweep(mission), drafts[0], *map(trips.with_trips, courses)], history
        drafts = [charging_cycle(mission, course, *shape) for shape in _CYCLES[:tries]]
        cycles, history = self.improve(mission, effort.part(_FIRST, 0.9, 1), drafts)
        joining = effort.part(0.9, 1, 0.05, whole=False)
        courses = [
            c for cycle in [*cycles, drafts[0]] for c in self._joined(mission, joining, cycle)
        ]
        return [self.sweep(mission), *courses], history

    def _joined(self, mission: Mission, effort: Effort, cycle: Course) -> list[Course]:
        return [sustained(mission, course) for course in self.join(mission, effort, cycle)]


def recharged(mission: Mission, course: Course) -> Course:
    """A course up to the horizon, with trips where a battery would not last."""
    return TeamTrips(mission).with_trips(course) if mission.batteries else course


def charge_cycle_time(mission: Mission) -> float:
    """The least that a plan must look ahead, for it to see each robot's next charge."""
    return max((1.2 * battery.cycle_time for battery in mission.batteries.values()), default=0.0)


def _outlast_the_horizon(mission: Mission) -> bool:
    """Whether no battery needs charging, even for a long way home, and no dock is shared."""
    return not mission.shared_docks and all(
        (battery.level - battery.reserve) * battery.endurance
        > mission.horizon + mission.ground.length / mission.robots[n].max_speed
        for n, battery in mission.batteries.items()
    )


def _best(mission: Mission, courses: list[Course]) -> list[Course]:
    return sorted(courses, key=lambda course: rank(score(mission, course)))
