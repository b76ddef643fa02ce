"""Between seats on cycles of their own, and one period of the whole team."""

from persmon_ros.planning.site.cycles import begun_at, common_period, in_step, period, repeated
from persmon_ros.planning.site.lead_in import Seat
from persmon_ros.planning.site.starts import Seating
from persmon_ros.planning.site.team import WAIT, Stops, Team, timed


def as_one_cycle(seating: Seating, longest: float, times: int) -> tuple[list[Stops], float]:
    """Each robot's laps in a common period, so many `times` if that fits, and their time."""
    seats = sorted((seat for seats in seating for seat in seats), key=lambda seat: seat.robot)
    total, laps = common_period([period(seat.cycle) for seat in seats], longest)
    times = times if times * total <= longest else 1
    cycles = [begun_at(seat.cycle, seat.phase) if seat.phase else seat.cycle for seat in seats]
    return [repeated(cycle, count * times) for cycle, count in zip(cycles, laps)], total * times


def seats_of(team: Team, cycles: list[Stops]) -> list[Seat]:
    """Cycles that all take the whole period, and begin together."""
    cycles = in_step(cycles, 0.0)
    for _ in range(2):  # a leg that was cut in two may have changed the time for a corner
        cycles = [timed(team.robots[n], team.ways(n), cycle) for n, cycle in enumerate(cycles)]
        for cycle in cycles:
            cycle[0, WAIT] += max(map(period, cycles)) - period(cycle)
    return [Seat(n, cycle) for n, cycle in enumerate(cycles)]
