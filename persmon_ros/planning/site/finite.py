"""The search for a mission with a horizon: cycles first, since they are short, then all of it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import integrate
from persmon_ros.planning.site.budget import Budget, Seed, Stages
from persmon_ros.planning.site.chain import Chain, Solution, Span
from persmon_ros.planning.site.cycles import backwards
from persmon_ros.planning.site.lead_in import Joining, LeadIn, Seat, evenly_spaced
from persmon_ros.planning.site.polish import polish
from persmon_ros.planning.site.starts import Seating, first_seatings, steady
from persmon_ros.planning.site.team import BEGIN, Stops, Team, timed
from persmon_ros.planning.site.team_cycle import as_one_cycle, seats_of

_SPARE = 1.1  # of the horizon that is laid out, so that time saved brings more stops in
_TIME_TO_POLISH = 2.0  # seconds. With less, importing the optimiser is not worth it
_POLISH_FOR_A_STOP = 4000  # the least work with which the polish gets anywhere
_REPAIRS = 4
_HOT, _WARM = 0.3, 0.06


class Member(NamedTuple):
    found: Solution
    seating: Seating  # that it was started from
    heat: float = _HOT  # at which the first chain anneals it. The others take their chances


def plan_finite(team: Team, mission: Mission, stages: Stages) -> list[Course]:
    """`mission` may be more cautious than the team's own."""
    search = _Search(team, mission, stages)
    polishes = search.polishes
    seatings = first_seatings(team, mission, stages)
    search.members = stages.run([partial(search.unroll, seating) for seating in seatings], 0.03)
    search.stage(search.cycle, 4, 0.25)
    search.stage(search.polish, 4 * polishes, 0.05)
    search.stage(search.melt, 2, 0.8)
    search.stage(partial(search.anneal, 0.015, 0.002), 2, 0.75 if polishes else 0.9)
    unpolished = search.best()
    search.stage(search.polish, 2 * polishes, 1.0)
    return [search.course(found) for found in (unpolished, search.repaired())]


def _laid_out(lead_in: LeadIn, option: list[Joining], until: float) -> dict[int, Stops]:
    stops = lead_in.stops(option, until).items()
    return {robot: own[: own[:, BEGIN].searchsorted(until) + 1] for robot, own in stops}


def _better(before: Member, after: Member) -> Member:
    """A plan that heat has not improved is likely to be melted by it again."""
    if after.found.estimated_cost < before.found.estimated_cost:
        return after
    return before._replace(heat=_WARM)


class _Search:
    def __init__(self, team: Team, mission: Mission, stages: Stages) -> None:
        self._team, self._mission, self._stages = team, mission, stages
        self.members: list[Member] = []
        self.polishes = stages.effort.seconds_left > _TIME_TO_POLISH

    def best(self) -> Solution:
        return min((member.found for member in self.members), key=lambda found: found.rank)

    def course(self, found: Solution) -> Course:
        until = self._mission.horizon
        return Course([self._team.knots(n, own, until) for n, own in enumerate(found.stops)])

    def stage(
        self, step: Callable[[Member, Seed, Budget], Member], count: int, share: float
    ) -> None:
        """Let the most promising members each take a step."""
        stages = self._stages
        if count and not stages.effort.stopped():
            kept = sorted(self.members, key=lambda member: member.found.estimated_cost)[:count]
            kept = (kept * stages.chains(2))[: stages.chains(max(len(kept), 2))]
            seeds = stages.seeds(len(kept))
            self.members = stages.run([partial(step, *pair) for pair in zip(kept, seeds)], share)
            stages.note(self.best().cost)

    def unroll(self, seating: Seating, budget: Budget) -> Member:
        """Try a few ways onto each group's cycle, in both directions, as far as the budget goes."""
        judge, until = self._chain(None), _SPARE * self._mission.horizon
        lead_ins = [LeadIn(self._team, seats) for seats in seating]
        stops = {
            n: s for each in lead_ins for n, s in _laid_out(each, each.options(1)[0], until).items()
        }
        best = judge.load([stops[n] for n in sorted(stops)])
        for seats, forwards in zip(seating, lead_ins):
            for lead_in in filter(None, [forwards, self._backwards(seats, budget)]):
                for option in lead_in.options(3)[lead_in is forwards :]:
                    if budget.done(judge.annealing.work) < 1:
                        changed = _laid_out(lead_in, option, until)
                        trial = judge.load([changed.get(*own) for own in enumerate(best.stops)])
                        best = min(best, trial, key=lambda found: found.estimated_cost)
        return Member(best, seating)

    def cycle(self, member: Member, seed: Seed, budget: Budget) -> Member:
        """Anneal a period of the team, of one lap or two, unless that is much of the plan."""
        cycles, total = as_one_cycle(member.seating, self._mission.horizon / 3, 2 - seed[2] % 2)
        if total > self._mission.horizon / 3:
            return _better(member, self.anneal(_HOT, 0.02, member, seed, budget))
        chain = Chain(self._team, steady(self._mission), Span.CYCLE, seed)
        chain.load(cycles)
        found = chain.anneal(budget.part(0.9), 0.2, 0.01)
        unrolled = self.unroll([seats_of(self._team, found.stops)], budget.part(0.1))
        return _better(member, unrolled)

    def anneal(self, hot: float, cold: float, member: Member, seed: Seed, budget: Budget) -> Member:
        chain = self._chain(seed)
        chain.load(member.found.stops)
        return member._replace(found=chain.anneal(budget, hot, cold))

    def melt(self, member: Member, seed: Seed, budget: Budget) -> Member:
        """Anneal from hot. What comes of it is polished first, as its rival has been."""
        chain = self._chain(seed)
        chain.load(member.found.stops)
        heat = _HOT if seed[2] else member.heat
        cooled = member._replace(found=chain.anneal(budget.part(0.92), heat, 0.006, afresh=True))
        cooled = self.polish(cooled, seed, budget.part(0.08)) if self.polishes else cooled
        return min(member, cooled, key=lambda each: each.found.rank)

    def polish(self, member: Member, seed: object, budget: Budget) -> Member:
        if budget.expected < _POLISH_FOR_A_STOP * sum(map(len, member.found.stops)):
            return member
        found = self._chain(seed).load(
            polish(self._team, self._mission, member.found.stops, budget)
        )
        # The polish sees the more exact cost, so a loss in the rough one's last digits is none.
        kept = min(found._replace(cost=0.999 * found.cost), member.found, key=lambda f: f.rank)
        return member if kept is member.found else member._replace(found=found)

    def repaired(self) -> Solution:
        """The best plan, annealed under stiffer penalties while the exact model finds a fault."""
        found, mission, stages = self.best(), self._mission, self._stages
        limited, ceiling = np.isfinite(mission.points.ceiling).any(), mission.points.ceiling
        for _ in range(_REPAIRS):
            peaks = integrate(mission, self.course(found).paths).ledger["peak"] if limited else 0
            over = np.maximum(peaks / mission.points.ceiling, 1)
            if not (found.seconds_too_close or over.max() > 1) or stages.effort.stopped():
                break
            ceiling = ceiling / np.minimum(over, 1.03) ** (found.overshoot < 1)
            aim = replace(mission, points=replace(mission.points, ceiling=ceiling))

            def mend(
                seed: object, budget: Budget, aim: Mission = aim, start: Solution = found
            ) -> Solution:
                chain = Chain(self._team, aim, Span.HORIZON, seed)
                chain.load(start.stops)
                return chain.anneal(budget, 0.1, 0.005, stiffness=30)

            jobs = [partial(mend, seed) for seed in stages.seeds(2)]
            found = min(stages.run(jobs, 0.8), key=lambda each: each.rank)
        return found

    def _chain(self, seed: object) -> Chain:
        return Chain(self._team, self._mission, Span.HORIZON, seed)

    def _backwards(self, seats: list[Seat], budget: Budget) -> LeadIn | None:
        """For seats that share one cycle, where the way back is as good."""
        robot, cycle, _ = seats[0]
        shared = all(seat.cycle is cycle for seat in seats)
        if not (shared and self._team.regions[robot].symmetric) or budget.reached >= 1:
            return None
        turned = timed(self._team.robots[robot], self._team.ways(robot), backwards(cycle))
        return LeadIn(self._team, evenly_spaced([seat.robot for seat in seats], turned))
