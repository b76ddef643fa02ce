"""A site's part in planning under constraints that need drafts."""

from functools import partial

from persmon_ros.model.constraints import relaxed
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import cut
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import SearchResult
from persmon_ros.planning.site.budget import Stages
from persmon_ros.planning.site.candidates import work_for
from persmon_ros.planning.site.chain import Chain, Solution, Span, annealed, best_of
from persmon_ros.planning.site.cycles import period
from persmon_ros.planning.site.endless import onto_cycle
from persmon_ros.planning.site.giving_way import giving_way
from persmon_ros.planning.site.starts import steady
from persmon_ros.planning.site.sweep import sweep
from persmon_ros.planning.site.team import Stops, Team, knots_of, team_of
from persmon_ros.planning.site.team_cycle import slots_of

# For each stage: its chains, its share of the remaining work, and its first and last temperature.
_STAGES = (4, 0.3, 0.3, 0.02), (2, 0.75, 0.2, 0.008), (2, 1.0, 0.02, 0.002)
_WORK_FACTOR = 1.6  # relative to a plan that needs no drafts


def improve(mission: Mission, effort: Effort, drafts: list[Course]) -> SearchResult:
    team, aim, span = team_of(mission), mission.cautious(), Span.HORIZON
    if mission.endless:
        aim, span = steady(aim), Span.CYCLE
    stages = Stages(effort, max(effort.scale * _WORK_FACTOR * work_for(team), 4e6))

    apart = [giving_way(team)] if team.goals and mission.separation else []
    judge = Chain(team, aim, span, None)
    members = [judge.load(stops) for draft in [*drafts, *apart] if (stops := team.stops_of(draft))]
    for count, share, hot, cold in _STAGES if members else ():
        safest = best_of(members)
        members = sorted(members, key=_prospects)[:count]
        # In a jam, annealing may never make the cheaper drafts feasible.
        if apart and all(found is not safest for found in members):
            members[-1] = safest
        starts = [found.stops for found in stages.per_chain(members, count)]
        members = stages.map(partial(annealed, team, aim, span, hot=hot, cold=cold), starts, share)
        stages.note(best_of(members).cost)
    best = sorted(members, key=lambda found: found.rank)[: 1 if mission.endless else 2]
    return [*apart, *(_course(team, found.stops) for found in best)], stages.history


def _prospects(found: Solution) -> tuple[bool, float]:
    """Annealing soon removes a violation of seconds, but may never remove one of minutes."""
    return found.seconds_unsafe + found.seconds_late > 10, found.estimated_cost


def _course(team: Team, stops: list[Stops]) -> Course:
    mission = team.mission
    if not mission.endless:
        return team.course(stops, mission.horizon)
    cycles = [slot.cycle for slot in slots_of(team, stops)]
    total, columns = max(map(period, cycles)), 1 + mission.ground.axes
    return Course([cut(knots_of(cycle)[:, :columns], 0, total) for cycle in cycles], total)


def lead_ins(mission: Mission, effort: Effort, cycle: Course) -> list[Course]:
    team = team_of(mission)
    if not (cycles := team.stops_of(cycle)):
        return [sweep(relaxed(mission))]
    return onto_cycle(
        team, mission.cautious(), cycles, Stages(effort, effort.scale * work_for(team))
    )
