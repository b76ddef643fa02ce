"""One run of simulated annealing, which cools, stiffens its penalties, and keeps its best plan."""

import math
import random
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.battery import Battery
from persmon_ros.model.charging.trips import CHARGE_MARGIN
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission
from persmon_ros.planning.site._annealing import Annealing
from persmon_ros.planning.site._moves import Moves
from persmon_ros.planning.site._pricing import Pricing
from persmon_ros.planning.site._timetable import Timetable
from persmon_ros.planning.site._visits import Visits
from persmon_ros.planning.site.budget import Budget
from persmon_ros.planning.site.cycles import period, repeated, synchronised
from persmon_ros.planning.site.team import BEGIN, REST, WAIT, Indices, Stops, Team

# the share of each ceiling to aim for, because the search's model is approximate
CEILING_AIM = 0.995
_SLICES = 60
_LENIENT = 0.8  # the share of a run in which slightly mistuned waits are priced as if tuned
# the factor on the temperature for a cycle whose order cannot change unless its waits do
_WAITING_HEAT = 15
_DRIVING_PRICE = 0.01  # the price of a second of driving, as a share of the price of a delay
# with less work than this for each stop, a run starts at a lower temperature
_FULL_HEAT_WORK = 1.5e5


class Span(Enum):
    """The interval over which a plan is evaluated."""

    HORIZON = "from the starts up to the mission's horizon"
    CYCLE = "one period of the steady state"
    LEAD_IN = "from the starts until all robots are at their last stops"


class Solution(NamedTuple):
    """Each robot's timed stops, with their cost and violations in the search's rough model."""

    stops: list[Stops]
    cost: float
    seconds_too_close: float
    seconds_short: float  # the charge that the batteries lack, in seconds of driving
    seconds_late: float  # at goals
    unstable: bool  # some queue grows for ever
    overshoot: float  # the highest ratio of a peak to its ceiling, and at least CEILING_AIM

    @property
    def seconds_unsafe(self) -> float:
        return self.seconds_too_close + self.seconds_short

    @property
    def violations(self) -> tuple[float, ...]:
        return self.seconds_unsafe, self.seconds_late, self.unstable, self.overshoot

    @property
    def rank(self) -> tuple[float, ...]:
        return *self.violations, self.cost

    @property
    def estimated_cost(self) -> float:
        """An estimate of the cost once further annealing has brought the peaks under control."""
        return self.cost * math.pow(max(self.overshoot, 1.0), 0.25)


def best_of(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda found: found.rank)


def _separation(team: Team, span: Span) -> float:
    """The separation with a margin, because a cycle's timing depends on where it starts."""
    mission = team.mission
    if span is Span.CYCLE or not mission.separation:
        return 1.02 * mission.separation
    return min(1.0001 * mission.separation, closest_gap(mission) - 1e-8)


def _with_margin(battery: Battery) -> Battery:
    """The battery with a higher reserve, because the time to the dock is only estimated."""
    return battery._replace(reserve=battery.reserve + CHARGE_MARGIN)


def _top_up(found: Solution, rate: float, docks: list[Floats]) -> float:
    """Twice the cost of a second's wait, if the plan waits much away from docks, and else 0."""
    pairs = zip(found.stops, docks)
    waiting = sum(own[(own[:, :3] != dock[:3]).any(axis=1), WAIT].sum() for own, dock in pairs)
    share = float(waiting / (sum(map(period, found.stops)) + 1e-9))
    return 2 * rate / (1 - min(share, 0.95)) if share > 0.15 else 0.0


def _rank_with_driving(found: Solution, rate: float, seconds: float) -> tuple[float, ...]:
    """The rank, with a small reward for resting so that no robot drives for nothing."""
    resting = 0.0
    for own in found.stops:
        begins = own[:, BEGIN].clip(max=seconds)
        resting += np.minimum(own[:-1, REST], np.diff(begins)).sum() + seconds - begins[-1]
    return *found.violations, found.cost - _DRIVING_PRICE * rate * resting / seconds


class Chain:
    """Anneals the stops of some of the team's `robots` for some of its `points`, by default all.

    `mission` must have just those points. Unless the span is the horizon, a plan lasts at least
    `shortest` seconds.
    """

    def __init__(
        self,
        team: Team,
        mission: Mission,
        span: Span,
        seed: object,
        robots: Sequence[int] = (),
        points: Indices | None = None,
        shortest: float = 0.0,
    ) -> None:
        robots = list(robots or range(len(team.robots)))
        points = np.arange(len(team.points)) if points is None else points
        self._rng, self._span, self._mission = random.Random(repr(seed)), span, mission
        self._count, drivers = len(robots), [team.robots[n] for n in robots]
        self._hop_time = team.hop * len(drivers) / sum(robot.max_speed for robot in drivers)
        departures = [0.0 if span is Span.CYCLE else team.departure(n) for n in robots]
        ways = [team.ways(n) for n in robots]
        self._timetable = Timetable(drivers, ways, departures, span is Span.CYCLE)
        # A battery may use half of its margin, except in a cycle, where any loss adds up.
        endurance = min((r.battery.endurance for r in drivers if r.battery), default=0)
        self._spare = 0 if span is Span.CYCLE else CHARGE_MARGIN / 2 * endurance
        self._docks = [team.docks[n] for n in robots]
        for k, n in enumerate(robots):
            if battery := team.robots[n].battery:
                self._timetable.set_battery(k, _with_margin(battery), team.docks[n], team.spur(n))
        self._deadlines = {k: team.deadline(n) for k, n in enumerate(robots) if n in team.goals}
        for k, deadline in self._deadlines.items():
            self._timetable.set_deadline(k, deadline)
        visits = Visits(self._timetable, team.sensing(points), mission.points.reduction)
        horizon = mission.horizon if span is Span.HORIZON else max(shortest, self._hop_time / 100)
        # What a lap leaves undrained stays, on average, for half of the mission.
        backlog_time = min(mission.horizon / 2, 1e4 * self._hop_time * len(points))
        ends_at_last_stop = span is not Span.HORIZON
        self._pricing = Pricing(
            self._timetable, visits, mission, horizon, ends_at_last_stop, backlog_time
        )
        views, sees = (np.ascontiguousarray(a[:, points]) for a in (team.views, team.sees))
        moves = Moves(
            self._pricing, views, sees, team.kinds[robots], team.hop, self._rng.getrandbits(63)
        )
        shared = np.zeros((len(team.robots),) * 2, np.uint8)
        for pair in team.mission.shared_docks:
            shared[pair], shared[pair[::-1]] = 1, 1
        shared = np.ascontiguousarray(shared[np.ix_(robots, robots)])
        self.annealing = Annealing(moves, _separation(team, span), shared, span is Span.HORIZON)

    def load(self, stops: Sequence[Stops], fixed: Sequence[int] = ()) -> Solution:
        """Start from these stops. Moves keep the last `fixed[n]` stops of robot n."""
        for robot, own in enumerate(stops):
            self._timetable.load(robot, np.ascontiguousarray(own), fixed[robot] if fixed else 0)
        self.annealing.restart()
        return self.solution()

    def solution(self) -> Solution:
        pricing, stops = self._pricing, [self._timetable.stops(n) for n in range(self._count)]
        overshoot = max(pricing.overshoot, CEILING_AIM)
        unstable = pricing.unstable and self._mission.endless
        cost = (pricing.area - pricing.penalty) / pricing.horizon
        short = max(self.annealing.seconds_short - self._spare, 0.0)
        late = sum(max(stops[k][-1, BEGIN] - due - 1e-5, 0.0) for k, due in self._deadlines.items())
        too_close = self.annealing.seconds_too_close
        return Solution(stops, cost, too_close, short, late, unstable, overshoot)

    def anneal(
        self,
        budget: Budget,
        hot: float,
        cold: float,
        stiffness: float = 1.0,
        from_scratch: bool = False,
    ) -> Solution:
        """Cool from `hot` to `cold`, and return the best plan.

        A temperature of 1 tolerates the cost of a detour of one hop. The result is no worse than
        the plan that was loaded, unless `from_scratch` discards the first half of the run.
        """
        annealing, pricing, began = self.annealing, self._pricing, self.annealing.work
        best = now = self.solution()
        annealing.shortest = self._hop_time / 4
        annealing.longest = min(self._mission.horizon / 3, 4 * pricing.horizon)
        hot = max(
            cold, hot * min(1, budget.expected / sum(map(len, now.stops)) / _FULL_HEAT_WORK) ** 0.5
        )
        if self._span is Span.CYCLE and pricing.exact and _top_up(now, 1.0, self._docks):
            hot *= _WAITING_HEAT
        rate, stiffnesses = math.inf, np.full(4, stiffness)
        limited = bool(np.isfinite(self._mission.points.ceiling).any())
        while (done := budget.done(annealing.work - began)) < 1:
            rate = min(rate, self._delay_price(now.cost))
            hop_price = rate * self._hop_time
            if limited:
                pricing.ceiling_weight = 100 * hop_price * stiffnesses[0]
            pricing.residue_tolerance = 0.3 if done < _LENIENT and not pricing.exact else 0
            annealing.separation_weight = 0.02 * rate * stiffnesses[1]
            annealing.charge_weight = 3 * rate * stiffnesses[2]
            annealing.deadline_weight = 3 * rate * stiffnesses[3]
            annealing.driving_weight = _DRIVING_PRICE * rate
            annealing.idle_weight = rate if self._span is Span.LEAD_IN else 0
            heat = hot * (cold / hot) ** done * (0.02 if done > 0.93 else 1)  # ends in a quench
            pricing.top_up = _top_up(now, rate, self._docks) if done < _LENIENT else 0
            annealing.run(budget.slice(_SLICES), hop_price * heat)
            if pricing.top_up:
                pricing.top_up = 0
                annealing.run(0, 0)
            now = self.solution()
            best = now if from_scratch and done < 0.5 else best
            best = min(
                now, best, key=partial(_rank_with_driving, rate=rate, seconds=pricing.horizon)
            )
            violated = [
                now.overshoot > CEILING_AIM,
                now.seconds_too_close > 0,
                now.seconds_short > 0,
                now.seconds_late > 0 and not now.seconds_unsafe,  # safety comes first
            ]
            stiffnesses = (stiffnesses * np.where(violated, 1.25, 0.85)).clip(0.3, 1e4)
            if self._span is Span.CYCLE:
                self._rotate(now.stops)
        return best

    def _delay_price(self, cost: float) -> float:
        """The approximate cost of delaying one robot by a second: the unit of all weights."""
        growth = float(self._mission.points.growth.sum())
        if self._span is Span.CYCLE:  # a queue that is never drained would dominate the cost
            cost = min(cost, growth * self._pricing.horizon)
        return max(cost, 0.02 * growth * self._hop_time, 1e-12) / self._count

    def _rotate(self, cycles: list[Stops]) -> None:
        """Start the cycles at another stop, because moves cannot change their first stops."""
        if len(cycles) == 1:
            self.load([repeated(cycles[0], 1, self._rng.randrange(len(cycles[0]) - 1))])
        elif self._rng.random() < 0.15:
            self.load(synchronised(cycles, self._rng.random() * max(map(period, cycles))))


def annealed(
    team: Team,
    mission: Mission,
    span: Span,
    stops: list[Stops],
    seed: object,
    budget: Budget,
    **schedule: Any,
) -> Solution:
    """Anneal the whole team's stops in a new chain. `schedule` is passed to `Chain.anneal`."""
    chain = Chain(team, mission, span, seed)
    chain.load(stops)
    return chain.anneal(budget, **schedule)
