"""The recommended online controller: a short, warm-started search at every step."""

from dataclasses import replace

from persmon_ros.model.constraints import draft_builders, look_ahead, repaired
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.route.constrained import giving_way
from persmon_ros.planning.route.itineraries import padded, stops_of
from persmon_ros.planning.route.moves import Targets
from persmon_ros.planning.route.objective import Objective, Penalties
from persmon_ros.planning.route.search import PRICE, Chain
from persmon_ros.planning.route.starts import standing_still
from persmon_ros.planning.route.sweep import sweep_itinerary
from persmon_ros.planning.search import search

SWEEPS = 8  # the window in sweeps, so that even the farthest point is well inside it
WORK = 2.2e5  # the work for one decision
# a trial's tolerance and iterations, which are fine because no final polish follows
FINE = 2e-5, 60
COLD_START = 15  # the first decision gets this many times the work, because it sets the structure


class Receding:
    foresees, adapts = False, True
    efforts: tuple[float, ...] = (1.0,)

    def __init__(self, mission: Mission, window: float | None, step: float | None) -> None:
        turning = max(robot.reversal_time + robot.halt_time for robot in mission.robots)
        sweep = mission.sweep_time + mission.crossing_time + turning
        self.window = window or max(SWEEPS * sweep, look_ahead(mission))
        self.step = step or min(self.window, max(mission.crossing_time / 4, self.window / 500))

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        mission = replace(mission.cautious(), horizon=min(self.window, mission.horizon))
        starts = [padded(mission, stops_of(mission, warm))] if warm else []
        if not warm or effort.seed % 8 == 0:
            starts += [sweep_itinerary(mission, direction) for direction in (1, -1)]
        if draft_builders(mission) and not warm:
            searched = search(mission, replace(effort, scale=0.03))[0][-1]
            starts.append(padded(mission, stops_of(mission, searched)))
        if mission.separation:
            starts.append(standing_still(mission))
            if mission.goals:
                starts.append(stops_of(mission, giving_way(mission)))
        scale = Objective(mission).gradient(starts[0])[0]
        objective = Objective(mission, Penalties(10 * PRICE * scale + 1e-12))
        chain = Chain(objective, Targets(mission), str(effort.seed), effort.stopped, FINE)
        best = min(map(chain.settle, starts), key=lambda candidate: candidate.rank)
        polished = chain.attempt(best.itinerary)
        if polished and polished.rank < best.rank:
            best = polished
        work = WORK if warm else COLD_START * WORK
        best = chain.explore(work * (0.1 if warm else 0.6), best) or best
        return repaired(mission, chain.improve(best, work - chain.spent, early_bias=1.5).course)
