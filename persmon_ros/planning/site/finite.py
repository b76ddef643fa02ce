"""Plans a mission with a horizon: first short cycles, and then the whole horizon."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import integrate
from persmon_ros.planning.site.budget import Budget, Seed, Stages
from persmon_ros.planning.site.chain import Chain, Solution, Span, annealed, best_of
from persmon_ros.planning.site.cycles import backwards
from persmon_ros.planning.site.lead_in import CycleSlot, LeadIn, SlotEntry, evenly_spaced
from persmon_ros.planning.site.polish import polish
from persmon_ros.planning.site.starts import Formation, first_formations, steady
from persmon_ros.planning.site.team import BEGIN, Stops, Team, timed
from persmon_ros.planning.site.team_cycle import as_one_cycle, slots_of

_OVERRUN = 1.1  # this many horizons are laid out, so that saving time brings in more stops
_TIME_TO_POLISH = 2.0  # with fewer seconds left, importing the optimiser is not worth it
_POLISH_FOR_A_STOP = 4000  # the least work per stop with which polishing helps
_REPAIRS = 4
_HOT, _WARM = 0.3, 0.06


class Member(NamedTuple):
    """One plan in the search's population."""

    solution: Solution
    formation: Formation  # the formation that the plan started from
    heat: float = _HOT  # the temperature at which the first chain reanneals the plan


def plan_finite(team: Team, mission: Mission, stages: Stages) -> list[Course]:
    """Courses to choose from. `mission` may be more cautious than the team's own mission."""
    search = _Search(team, mission, stages)
    polishes = search.polishes
    formations = first_formations(team, mission, stages)
    search.members = stages.run(
        [partial(search.unroll, formation) for formation in formations], 0.03
    )
    search.stage(search.cycle, 4, 0.25)
    search.stage(search.polish, 4 if polishes else 0, 0.05)
    search.stage(search.reanneal, 2, 0.8)
    search.stage(partial(search.anneal, 0.015, 0.002), 2, 0.75 if polishes else 0.9)
    unpolished = search.best()
    search.stage(search.polish, 2 if polishes else 0, 1.0)
    return [team.course(found.stops, mission.horizon) for found in (unpolished, search.repaired())]


def _laid_out(lead_in: LeadIn, option: list[SlotEntry], until: float) -> dict[int, Stops]:
    stops = lead_in.stops(option, until).items()
    return {robot: own[: own[:, BEGIN].searchsorted(until) + 1] for robot, own in stops}


def _better(before: Member, after: Member) -> Member:
    """The better member. If heat has not improved a plan, it is reannealed more gently."""
    if after.solution.estimated_cost < before.solution.estimated_cost:
        return after
    return before._replace(heat=_WARM)


class _Search:
    def __init__(self, team: Team, mission: Mission, stages: Stages) -> None:
        self._team, self._mission, self._stages = team, mission, stages
        self.members: list[Member] = []
        self.polishes = stages.effort.seconds_left > _TIME_TO_POLISH

    def best(self) -> Solution:
        return best_of(member.solution for member in self.members)

    def stage(
        self, step: Callable[[Member, Seed, Budget], Member], count: int, share: float
    ) -> None:
        """Apply a step to each of the `count` most promising members."""
        stages = self._stages
        if count and not stages.effort.stopped():
            kept = sorted(self.members, key=lambda member: member.solution.estimated_cost)[:count]
            self.members = stages.map(step, stages.per_chain(kept, max(len(kept), 2)), share)
            stages.note(self.best().cost)

    def unroll(self, formation: Formation, budget: Budget) -> Member:
        """Try a few lead-ins to each group's cycle, in both directions, within the budget."""
        judge, until = self._chain(None), _OVERRUN * self._mission.horizon
        lead_ins = [LeadIn(self._team, slots) for slots in formation]
        stops = {
            n: s for each in lead_ins for n, s in _laid_out(each, each.options(1)[0], until).items()
        }
        best = judge.load([stops[n] for n in sorted(stops)])
        for slots, forwards in zip(formation, lead_ins):
            for lead_in in filter(None, [forwards, self._backwards(slots, budget)]):
                for option in lead_in.options(3)[lead_in is forwards :]:
                    if budget.done(judge.annealing.work) < 1:
                        changed = _laid_out(lead_in, option, until)
                        trial = judge.load([changed.get(*own) for own in enumerate(best.stops)])
                        best = min(best, trial, key=lambda found: found.estimated_cost)
        return Member(best, formation)

    def cycle(self, member: Member, seed: Seed, budget: Budget) -> Member:
        """Anneal one or two laps of the team's cycle, or the whole plan if a lap is long."""
        cycles, total = as_one_cycle(member.formation, self._mission.horizon / 3, 2 - seed[2] % 2)
        if total > self._mission.horizon / 3:
            return _better(member, self.anneal(_HOT, 0.02, member, seed, budget))
        chain = Chain(self._team, steady(self._mission), Span.CYCLE, seed)
        chain.load(cycles)
        found = chain.anneal(budget.part(0.9), 0.2, 0.01)
        unrolled = self.unroll([slots_of(self._team, found.stops)], budget.part(0.1))
        return _better(member, unrolled)

    def anneal(self, hot: float, cold: float, member: Member, seed: Seed, budget: Budget) -> Member:
        chain = self._chain(seed)
        chain.load(member.solution.stops)
        return member._replace(solution=chain.anneal(budget, hot, cold))

    def reanneal(self, member: Member, seed: Seed, budget: Budget) -> Member:
        """Anneal from a high temperature, polish the result, and keep it if it is better."""
        chain = self._chain(seed)
        chain.load(member.solution.stops)
        heat = _HOT if seed[2] else member.heat
        cooled = member._replace(
            solution=chain.anneal(budget.part(0.92), heat, 0.006, from_scratch=True)
        )
        cooled = self.polish(cooled, seed, budget.part(0.08)) if self.polishes else cooled
        return min(member, cooled, key=lambda each: each.solution.rank)

    def polish(self, member: Member, seed: object, budget: Budget) -> Member:
        if budget.expected < _POLISH_FOR_A_STOP * sum(map(len, member.solution.stops)):
            return member
        found = self._chain(seed).load(
            polish(self._team, self._mission, member.solution.stops, budget)
        )
        # Polishing uses a more exact cost, so a tiny rise in the rough cost is ignored.
        kept = best_of([found._replace(cost=0.999 * found.cost), member.solution])
        return member if kept is member.solution else member._replace(solution=found)

    def repaired(self) -> Solution:
        """The best plan, annealed with stiffer penalties while the exact model rejects it."""
        found, mission, stages = self.best(), self._mission, self._stages
        limited, ceiling = np.isfinite(mission.points.ceiling).any(), mission.points.ceiling
        for _ in range(_REPAIRS):
            paths = self._team.course(found.stops, mission.horizon).paths
            peaks = integrate(mission, paths).ledger["peak"] if limited else 0
            over = np.maximum(peaks / mission.points.ceiling, 1)
            if not (found.seconds_too_close or over.max() > 1) or stages.effort.stopped():
                break
            if found.overshoot < 1:  # the rough model sees no violation, so it must aim lower
                ceiling = ceiling / np.minimum(over, 1.03)
            aim = replace(mission, points=replace(mission.points, ceiling=ceiling))

            repair = partial(
                annealed, self._team, aim, Span.HORIZON, hot=0.1, cold=0.005, stiffness=30
            )
            found = best_of(stages.map(repair, [found.stops] * 2, 0.8))
        return found

    def _chain(self, seed: object) -> Chain:
        return Chain(self._team, self._mission, Span.HORIZON, seed)

    def _backwards(self, slots: list[CycleSlot], budget: Budget) -> LeadIn | None:
        """Lead-ins to the reversed cycle, if all slots share one and it has no one-way lane."""
        robot, cycle, _ = slots[0]
        shared = all(slot.cycle is cycle for slot in slots)
        if not (shared and self._team.regions[robot].symmetric) or budget.reached >= 1:
            return None
        turned = timed(self._team.robots[robot], self._team.ways(robot), backwards(cycle))
        return LeadIn(self._team, evenly_spaced([slot.robot for slot in slots], turned))
