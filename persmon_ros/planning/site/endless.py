"""Plans an endless mission: one period of the whole team, and then a lead-in to it."""

import math
from functools import partial

import numpy as np

from persmon_ros.ground.interface import SLACK
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import cut, followed_by
from persmon_ros.planning.site.budget import Budget, Stages
from persmon_ros.planning.site.chain import CEILING_AIM, Chain, Solution, Span, annealed, best_of
from persmon_ros.planning.site.cycles import is_rest, period, repeated
from persmon_ros.planning.site.lead_in import CycleSlot, LeadIn, SlotEntry
from persmon_ros.planning.site.starts import Formation, first_formations, steady
from persmon_ros.planning.site.team import BEGIN, WAIT, Stops, Team, knots_of
from persmon_ros.planning.site.team_cycle import as_one_cycle, slots_of

# For each stage: its chains, its share of the remaining work, and its first and last temperature.
_STAGES = (4, 0.3, 0.2, 0.01), (2, 0.6, 0.15, 0.005), (2, 0.5, 0.01, 0.001)
_LEAD_INS, _ATTEMPTS = 4, 3


def plan_endless(team: Team, mission: Mission, stages: Stages) -> list[Course]:
    """Courses to choose from. `mission` may be more cautious than the team's own mission.

    The robots may be unable to reach the best cycle without passing each other. The search then
    tries again with the points nearest each start, and with stiffer penalties from the beginning.
    """
    courses = []
    for attempt in range(_ATTEMPTS):
        formations = first_formations(team, mission, stages, near_starts=attempt > 0)
        cycle = _best_cycle(team, steady(mission), formations, stages, stiffness=100.0**attempt)
        courses += onto_cycle(team, mission, cycle.stops, stages)[:2]
        gaps = [closest_gap(mission, c.paths) for c in courses] if mission.separation else [0]
        if max(gaps) >= mission.separation - SLACK or stages.effort.stopped():
            break
    return courses


def onto_cycle(team: Team, mission: Mission, cycles: list[Stops], stages: Stages) -> list[Course]:
    """Courses from the starts onto these cycles, best first."""
    lead_in = LeadIn(team, slots_of(team, cycles))
    options = lead_in.options(_LEAD_INS)
    found = stages.map(partial(_lead_in, team, mission, lead_in), options, 1.0)
    ranked = sorted(zip(found, options), key=lambda pair: pair[0].rank)
    return [_course(team, led, [each.slot for each in option]) for led, option in ranked]


def _best_cycle(
    team: Team, mission: Mission, formations: list[Formation], stages: Stages, stiffness: float
) -> Solution:
    anneal = partial(annealed, team, mission, Span.CYCLE, stiffness=stiffness)
    judge = Chain(team, mission, Span.CYCLE, None)
    members = [judge.load(as_one_cycle(formation, math.inf, 1)[0]) for formation in formations]
    for turn, (count, share, hot, cold) in enumerate(_STAGES):
        members = sorted(members, key=lambda found: found.estimated_cost)[:count]
        cycles = [found.stops for found in stages.per_chain(members, count)]
        if turn == 1:  # with two laps, a point may be visited in only one of them
            cycles[1] = [repeated(slot.cycle, 2) for slot in slots_of(team, members[0].stops)]
        members = stages.map(partial(anneal, hot=hot, cold=cold), cycles, share)
        stages.note(best_of(members).cost)
    return best_of(members)


def _lead_in(
    team: Team,
    mission: Mission,
    lead_in: LeadIn,
    option: list[SlotEntry],
    seed: object,
    budget: Budget,
) -> Solution:
    """Stops from the starts until after the last event, and then one lap that moves keep."""
    total = period(option[0].slot.cycle)
    settled = max(mission.growth.last_change, *(each.leaves for each in option))
    stops = lead_in.stops(option, settled + 4 * total)
    ends = min(stops[n][-1, BEGIN] - s.cycle[k, BEGIN] for n, (s, k, _) in enumerate(option))
    ends -= total * max(0, math.floor((ends - settled) / total) - 2)
    rows = []
    for own, (slot, *_) in zip(stops.values(), option):
        homes = np.flatnonzero(abs(own[:, :3] - slot.cycle[0, :3]).max(axis=1) < 1e-6)
        in_time = own[homes, BEGIN].searchsorted(ends + 1e-3 * total)
        rows.append(own[: homes[max(in_time - 1, 0)] + 1])
        rows[-1][-1, WAIT] = 0
    chain = Chain(team, mission, Span.LEAD_IN, seed, shortest=settled + total)
    found = chain.load(rows, [1 if is_rest(slot.cycle) else len(slot.cycle) for slot, *_ in option])
    if mission.events or len(option) > 1 or found.overshoot > CEILING_AIM or found.seconds_short:
        return chain.anneal(budget, 0.1, 0.003, stiffness=5)
    return found


def _course(team: Team, lead_in: Solution, slots: list[CycleSlot]) -> Course:
    total = max(period(slot.cycle) for slot in slots)
    begins = max(float(stops[-1, BEGIN]) for stops in lead_in.stops)
    paths = []
    for robot, (stops, slot) in enumerate(zip(lead_in.stops, slots)):
        head = team.knots(robot, stops, begins)
        lap = team.docking(robot, cut(knots_of(slot.cycle)[:, : head.shape[1]], 0, total))
        paths.append(followed_by(head, lap))
    return Course(paths, total)
