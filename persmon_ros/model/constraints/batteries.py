"""Each battery stays above its reserve, and each dock charges one robot at a time."""

from collections.abc import Iterator

import numpy as np

from persmon_ros.ground.interface import SLACK
from persmon_ros.model.charge import charge_levels, level_at
from persmon_ros.model.charging.cycles import charging_cycle, sustained
from persmon_ros.model.charging.trips import ChargingPolicy, TeamTrips
from persmon_ros.model.constraints.interface import Constraint, Priority, ScoredCourse, Violation
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import driving_time
from persmon_ros.model.mission import Mission
from persmon_ros.model.stop import overlap, stop_times
from persmon_ros.model.trajectory import position, unroll
from persmon_ros.wording import format_duration, name_points

# The drafts with a horizon, as a window and a stagger, and without, as a range share and a stagger.
_POLICIES = (0.3, 1), (0.3, 0), (0.6, 0.7), (0.1, 0.8), (0.1, 1), (0.8, 0), (0.5, 1.2)
_CYCLES = (0.95, 1), (0.5, 1), (0.95, 0), (0.25, 1), (0.7, 1)


class Batteries(Constraint):
    priority = Priority.SAFETY
    warning = "The batteries do not last: {detail}."

    def impossibility(self, mission: Mission) -> str | None:
        if not mission.batteries:
            return None
        return _dock_out_of_range(mission) or _points_out_of_range(mission)

    def violation(self, plan: ScoredCourse) -> Violation | None:
        fault = next(battery_faults(plan.mission, plan.course), None)
        return Violation(1, fault) if fault else None

    def refusal(self, plan: ScoredCourse, violation: Violation, searched: bool) -> str:
        advice = "Algorithm 1 ignores them: use the search"
        if searched:
            advice = "Another dock, a fuller start or a greater effort may help"
        return (
            "no plan was found for which the batteries last. In the nearest miss, "
            f"{violation.detail}. {advice}."
        )

    def builds_drafts(self, mission: Mission) -> bool:
        return bool(mission.batteries)

    def binds(self, mission: Mission) -> bool:
        """Whether a dock is shared, or a battery may not outlast the horizon and the way home."""
        return bool(mission.shared_docks) or any(
            battery.time_to_reserve
            <= mission.horizon + mission.ground.length / mission.robots[n].max_speed
            for n, battery in mission.batteries.items()
        )

    def look_ahead(self, mission: Mission) -> float:
        """Far enough to see each robot's next charge."""
        return max(1.2 * battery.cycle_time for battery in mission.batteries.values())

    def relaxed(self, mission: Mission) -> Mission:
        return mission.without_batteries()

    def baseline(self, mission: Mission, course: Course) -> Course:
        """Each robot charges when it must, and then continues where it left off."""
        if mission.endless:
            return charging_cycle(mission, course, 1.0, 0.0)
        return TeamTrips(mission).with_trips(course, ChargingPolicy(finishes_charging=True))

    def drafts(self, mission: Mission, course: Course) -> Iterator[Course]:
        if mission.endless:
            return (charging_cycle(mission, course, *shape) for shape in _CYCLES)
        trips = TeamTrips(mission)
        return (trips.with_trips(course, ChargingPolicy(*policy)) for policy in _POLICIES)

    def repaired(self, mission: Mission, course: Course) -> Course:
        if mission.endless:
            return sustained(mission, course)
        return TeamTrips(mission).with_trips(course, ChargingPolicy())


def battery_faults(mission: Mission, course: Course) -> Iterator[str]:
    ground, period, end = mission.ground, course.period, course.end
    # A cycle that gains charge does so for ever, and one that fills the battery repeats exactly.
    until, charges = end + 2 * period if period else mission.horizon, {}
    for n, battery in mission.batteries.items():
        robot, path = mission.robots[n], course.paths[n]
        knots = unroll(path, period, 0, until)
        levels = charge_levels(ground, battery, knots)
        charges[n] = stop_times(ground, knots, battery.dock)
        if (low := np.flatnonzero(levels < battery.reserve - SLACK)).size:
            late = (battery.reserve - levels[low[0]]) * battery.endurance
            when = max(knots[low[0], 0] - late, 0)
            yield f"{robot.name} falls below its reserve after {when:.5g} s"
        elif period:
            first, last = (level_at(ground, battery, path, time) for time in (end - period, end))
            if last < first - SLACK:
                yield f"{robot.name} ends each period with less charge than it began it with"
        else:
            seconds = driving_time(ground.quickest_path(robot, position(knots[-1]), battery.dock))
            if battery.level_after(levels[-1], seconds) < battery.reserve - SLACK:
                yield f"{robot.name} has too little charge left at the horizon to get home"
    for n, m in mission.shared_docks:
        if overlap(charges[n], charges[m]) > 1e-3:
            yield f"{mission.robots[n].name} and {mission.robots[m].name} are at one dock at once"


def _dock_out_of_range(mission: Mission) -> str | None:
    for n, battery in mission.batteries.items():
        robot = mission.robots[n]
        path = mission.ground.quickest_path(robot, robot.start, battery.dock)
        lacking = driving_time(path) - battery.time_to_reserve
        if lacking > 1e-6:
            return (
                f"{robot.name} cannot get from its start to its dock above its reserve, by "
                f"{format_duration(lacking)} of driving. Start it nearer, or fuller."
            )
    return None


def _points_out_of_range(mission: Mission) -> str | None:
    points, spare = mission.points, []
    for robot in mission.robots:
        trips = mission.ground.round_trip_times(robot, robot.home, points.positions, mission.reach)
        spare.append((robot.battery.range if robot.battery else 1e300) - trips)
    lacking = -np.max(spare, axis=0)
    if not (far := [n for n in np.argsort(-lacking, kind="stable").tolist() if lacking[n] > 0]):
        return None
    return (
        f"no robot can get to {name_points([points.names[n] for n in far], 12)} and back to its "
        f"dock on one charge. It lacks at least {format_duration(lacking[far[0]])} of driving. "
        "Move a dock, or lower a reserve."
    )
