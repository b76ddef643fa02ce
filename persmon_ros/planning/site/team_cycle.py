"""Converts between slots on separate cycles and one period of the whole team."""

from persmon_ros.planning.site.cycles import (
    common_period,
    period,
    repeated,
    started_at,
    synchronised,
)
from persmon_ros.planning.site.lead_in import CycleSlot
from persmon_ros.planning.site.starts import Formation
from persmon_ros.planning.site.team import WAIT, Stops, Team, timed


def as_one_cycle(formation: Formation, longest: float, times: int) -> tuple[list[Stops], float]:
    """Each robot's laps in a common period, repeated `times` if that fits, and the duration."""
    slots = sorted((slot for slots in formation for slot in slots), key=lambda slot: slot.robot)
    total, laps = common_period([period(slot.cycle) for slot in slots], longest)
    times = times if times * total <= longest else 1
    cycles = [started_at(slot.cycle, slot.phase) if slot.phase else slot.cycle for slot in slots]
    return [repeated(cycle, count * times) for cycle, count in zip(cycles, laps)], total * times


def slots_of(team: Team, cycles: list[Stops]) -> list[CycleSlot]:
    """A slot for each robot, on cycles that start together and take the same time."""
    cycles = synchronised(cycles, 0.0)
    for _ in range(2):  # splitting a leg may have changed the time lost at a corner
        cycles = [timed(team.robots[n], team.ways(n), cycle) for n, cycle in enumerate(cycles)]
        for cycle in cycles:
            cycle[0, WAIT] += max(map(period, cycles)) - period(cycle)
    return [CycleSlot(n, cycle) for n, cycle in enumerate(cycles)]
