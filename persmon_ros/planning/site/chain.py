"""One run of simulated annealing: it cools, stiffens its penalties, and keeps its best plan."""

import math
import random
from collections.abc import Sequence
from enum import Enum
from functools import partial
from typing import NamedTuple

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
from persmon_ros.planning.site.cycles import in_step, period, repeated
from persmon_ros.planning.site.team import BEGIN, REST, WAIT, Indices, Stops, Team

CEILING_AIM = 0.995  # of each ceiling, since the search's model is a rough one
_SLICES = 60
_LENIENT = 0.8  # of a run, in which waits that are a little out of tune count as in tune
_KINKED = 15  # times as much heat, for a cycle whose order cannot change unless its waits do
_WEAR = 0.01  # of the price of a delay, for each second of driving, so that none is for nothing
_THOROUGH = 1.5e5  # work for each stop, with less than which a plan is not heated as far


class Span(Enum):
    """The time over which a plan is judged."""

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


def _separation(team: Team, span: Span) -> float:
    """With a margin, since a cycle is timed a little differently when it is begun elsewhere."""
    mission = team.mission
    if span is Span.CYCLE or not mission.separation:
        return 1.02 * mission.separation
    return min(1.0001 * mission.separation, closest_gap(mission) - 1e-8)


def _aim(battery: Battery) -> Battery:
    """With a margin, since the way home is known only roughly."""
    return battery._replace(reserve=battery.reserve + CHARGE_MARGIN)


def _top_up(found: Solution, rate: float, docks: list[Floats]) -> float:
    """Twice what a second of waiting costs, in a plan that has much of it away from the docks."""
    pairs = zip(found.stops, docks)
    waiting = sum(own[(own[:, :3] != dock[:3]).any(axis=1), WAIT].sum() for own, dock in pairs)
    share = float(waiting / (sum(map(period, found.stops)) + 1e-9))
    return 2 * rate / (1 - min(share, 0.95)) if share > 0.15 else 0.0


def _with_wear(found: Solution, rate: float, seconds: float) -> tuple[float, ...]:
    resting = 0.0
    for own in found.stops:
        begins = own[:, BEGIN].clip(max=seconds)
        resting += np.minimum(own[:-1, REST], np.diff(begins)).sum() + seconds - begins[-1]
    return *found.violations, found.cost - _WEAR * rate * resting / seconds


class Chain:
    """For some of the team's `robots` and `points`, or else for all. `mission` has those points.

    A plan that is not judged up to the horizon lasts at least `shortest`.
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
        # Within half of its margin a battery still lasts, but no margin lasts a cycle that loses.
        endurance = min((r.battery.endurance for r in drivers if r.battery), default=0)
        self._spare = CHARGE_MARGIN / 2 * endurance * (span is not Span.CYCLE)
        self._docks = [team.docks[n] for n in robots]
        for k, n in enumerate(robots):
            if battery := team.robots[n].battery:
                self._timetable.set_battery(k, _aim(battery), team.docks[n], team.spur(n))
        self._deadlines = {k: team.deadline(n) for k, n in enumerate(robots) if n in team.goals}
        for k, deadline in self._deadlines.items():
            self._timetable.set_deadline(k, deadline)
        visits = Visits(self._timetable, team.sensing(points), mission.points.reduction)
        horizon = mission.horizon if span is Span.HORIZON else max(shortest, self._hop_time / 100)
        # What a lap leaves undrained is there, on average, for half of the mission.
        neglect = min(mission.horizon / 2, 1e4 * self._hop_time * len(points))
        together = span is not Span.HORIZON
        self._pricing = Pricing(self._timetable, visits, mission, horizon, together, neglect)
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
        """`fixed` says how many stops at the end of each itinerary must stay."""
        for robot, own in enumerate(stops):
            self._timetable.load(robot, np.ascontiguousarray(own), fixed[robot] if fixed else 0)
        self.annealing.restart()
        return self.found()

    def found(self) -> Solution:
        pricing, stops = self._pricing, [self._timetable.stops(n) for n in range(self._count)]
        overshoot = max(pricing.overshoot, CEILING_AIM)
        unstable = pricing.unstable and self._mission.endless
        cost = (pricing.area - pricing.penalty) / pricing.horizon
        short = max(self.annealing.seconds_short - self._spare, 0.0)
        late = sum(max(stops[k][-1, BEGIN] - due - 1e-5, 0.0) for k, due in self._deadlines.items())
        too_close = self.annealing.seconds_too_close
        return Solution(stops, cost, too_close, short, late, unstable, overshoot)

    def anneal(
        self, budget: Budget, hot: float, cold: float, stiffness: float = 1.0, afresh: bool = False
    ) -> Solution:
        """A temperature of 1 tolerates as much loss as a detour of one hop costs.

        The result is no worse than the plan that was loaded, unless it is to be found `afresh`.
        """
        annealing, pricing, began = self.annealing, self._pricing, self.annealing.work
        best = now = self.found()
        annealing.shortest = self._hop_time / 4
        annealing.longest = min(self._mission.horizon / 3, 4 * pricing.horizon)
        hot = max(cold, hot * min(1, budget.expected / sum(map(len, now.stops)) / _THOROUGH) ** 0.5)
        if self._span is Span.CYCLE and pricing.exact and _top_up(now, 1.0, self._docks):
            hot *= _KINKED
        rate, stiff = math.inf, np.full(4, stiffness)
        limited = bool(np.isfinite(self._mission.points.ceiling).any())
        while (done := budget.done(annealing.work - began)) < 1:
            rate = min(rate, self._delay_price(now.cost))
            hop_price = rate * self._hop_time
            pricing.ceiling_weight = 100 * limited * hop_price * stiff[0]
            pricing.residue_tolerance = 0.3 if done < _LENIENT and not pricing.exact else 0
            annealing.separation_weight = 0.02 * rate * stiff[1]
            annealing.charge_weight = 3 * rate * stiff[2]
            annealing.deadline_weight = 3 * rate * stiff[3]
            annealing.driving_weight = _WEAR * rate
            annealing.idle_weight = rate * (self._span is Span.LEAD_IN)
            heat = hot * (cold / hot) ** done * (0.02 if done > 0.93 else 1)  # ends in a quench
            pricing.top_up = _top_up(now, rate, self._docks) * (done < _LENIENT)
            annealing.run(budget.slice(_SLICES), hop_price * heat)
            if pricing.top_up:
                pricing.top_up = 0
                annealing.run(0, 0)
            now = self.found()
            best = now if afresh and done < 0.5 else best
            best = min(now, best, key=partial(_with_wear, rate=rate, seconds=pricing.horizon))
            broken = [now.overshoot > CEILING_AIM, now.seconds_too_close > 0, now.seconds_short > 0]
            broken.append(now.seconds_late > 0 and not now.seconds_unsafe)  # safety comes first
            stiff = (stiff * np.where(broken, 1.25, 0.85)).clip(0.3, 1e4)
            if self._span is Span.CYCLE:
                self._turn(now.stops)
        return best

    def _delay_price(self, cost: float) -> float:
        """About what it costs to delay one robot by a second, which is the unit of all weights."""
        growth = float(self._mission.points.growth.sum())
        if self._span is Span.CYCLE:  # what is never drained would swamp the rest
            cost = min(cost, growth * self._pricing.horizon)
        return max(cost, 0.02 * growth * self._hop_time, 1e-12) / self._count

    def _turn(self, cycles: list[Stops]) -> None:
        """Begin the cycles somewhere else, since their first stops cannot be moved."""
        if len(cycles) == 1:
            self.load([repeated(cycles[0], 1, self._rng.randrange(len(cycles[0]) - 1))])
        elif self._rng.random() < 0.15:
            self.load(in_step(cycles, self._rng.random() * max(map(period, cycles))))
