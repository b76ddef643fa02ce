"""Initial plans for the search: several divisions of the points, with a cycle for each share."""

import itertools
import math
import random
from dataclasses import replace
from functools import partial

import numpy as np

from persmon_ros.ground.detection import detection
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import Queues
from persmon_ros.planning.site.budget import Budget, Stages
from persmon_ros.planning.site.chain import Chain, Span
from persmon_ros.planning.site.cycles import period
from persmon_ros.planning.site.lead_in import CycleSlot, evenly_spaced
from persmon_ros.planning.site.sweep import shortest_cycle
from persmon_ros.planning.site.team import WAIT, Indices, Stops, Team, knots_of, timed
from persmon_ros.planning.site.territories import Territories, Territory, merged

# For each initial plan, the chance that identical robots share a cycle. With None, each point goes
# to the nearest robot.
_SHARING = (0, 1, None, 0, 0.5, *(0, 0, 0.5, 0.5) * 5)
_WORK_FOR_A_POINT = 1e5  # the work per point that one initial plan needs
_WORK_FOR_A_ROUND = 2.5e5  # this much work pays for one round of improving the territories
_HEAT = 0.3, 0.01
_SERVICE = 1.003  # an endless patrol drains this many times the growth

Formation = list[list[CycleSlot]]  # a slot for each robot, in groups that must keep in step


def steady(mission: Mission) -> Mission:
    """The mission that a cycle is planned for, with the mean growth over the horizon.

    The initial levels count as extra growth, to be drained within half of the horizon.
    """
    mean = mission.growth.mean(mission.horizon)
    mean += mission.points.initial / (mission.horizon / 2)
    return mission.steady(mean * (_SERVICE if mission.endless else 1))


def first_formations(
    team: Team, mission: Mission, stages: Stages, near_starts: bool = False
) -> list[Formation]:
    """Initial formations. With `near_starts`, each point goes to the nearest robot."""
    needed = _WORK_FOR_A_POINT * len(team.points) / max(stages.work, 1.0)
    share = float(np.clip(2 * needed, 0.15, 0.5))  # short cycles gain most from a small budget
    count = int(np.clip(share / needed, 1 + (len(team.robots) == 1), len(_SHARING)))
    rounds = int(np.clip(share * stages.work / count / _WORK_FOR_A_ROUND, 12, 80))
    cycling, rng = steady(mission), random.Random(repr(stages.seeds(1)))
    crews = [Territories(team, crew, cycling.points.growth) for crew in merged(team.crews)]

    lengths = itertools.cycle([rounds] * 2 + [rounds // 2, rounds // 6, rounds // 20])

    def draw(crew: Territories, sharing: float | None) -> list[Territory]:
        if sharing is None or near_starts:
            return crew.near_starts()
        # The estimate is rough, so its best division is not the only one worth trying.
        return crew.draw(rng, sharing, next(lengths))

    drawn = [[t for crew in crews for t in draw(crew, sharing)] for sharing in _SHARING[:count]]
    territories = [territory for each in drawn for territory in each]
    jobs = [partial(_best_cycle, team, cycling, each, rng.random()) for each in territories]
    cycles = iter(stages.run(jobs, share, [len(each.points) + 1 for each in territories]))
    return [[evenly_spaced(each.members, next(cycles)) for each in one] for one in drawn]


def _best_cycle(
    team: Team, mission: Mission, territory: Territory, seed: float, budget: Budget
) -> Stops:
    """Anneal a territory's cycle.

    k evenly spaced robots do about as well as one robot would with a k-th of the growth.
    """
    members, points = territory
    robot = team.robots[members[0]]
    cycle, rows = shortest_cycle(team, members[0], robot, points)
    if not len(points) or budget.done(0) >= 1:
        return cycle
    own = mission.steady(mission.points.growth / len(members)).only(points)
    own = replace(own, robots=(robot,))
    chain = Chain(team, own, Span.CYCLE, seed, members[:1], points)
    chain.load([_with_waits(team, own, territory, cycle, rows, budget)])
    return chain.anneal(budget, *_HEAT).stops[0]


def _with_waits(
    team: Team, mission: Mission, territory: Territory, cycle: Stops, rows: Indices, budget: Budget
) -> Stops:
    """Add waits at the points' stops until a lap drains what grows in it, if possible."""
    index, points, robot = territory.members[0], territory.points, mission.robots[0]
    distances = team.viewpoints[index].distances[points] + team.margins[points]
    drains = mission.points.reduction * detection(distances, robot.sensing_range).clip(0.01)
    sensing, ways, before = team.sensing(points, halvings=2), team.ways(index), math.inf
    for _ in range(300 if mission.endless else 12):
        queues = Queues(mission, sensing)
        queues.advance([knots_of(cycle)[:, : 1 + mission.ground.axes]], period(cycle))
        ledger = queues.ledger
        grown, served = ledger["grown"], ledger["served"]
        waits = (1.002 * grown - served).clip(0) / drains
        lack = waits.sum() / period(cycle)
        hopeless = lack > 0.9999 * before or period(cycle) > mission.horizon / 3
        if (served >= grown).all() or hopeless or budget.done(0) >= 1:
            break
        np.add.at(cycle[:, WAIT], rows, waits)
        cycle, before = timed(robot, ways, cycle), lack
    return cycle
