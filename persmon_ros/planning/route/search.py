"""The search over an itinerary's structure: a shrinking population of iterated local searches.

The budget is counted in the integrator's work, and every chain has its own seed. The result
therefore depends on neither the machine's speed nor its cores, unless a time limit reduces the
budget.
"""

import math
import random
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.route.itineraries import tidy
from persmon_ros.planning.route.moves import Moves, Targets
from persmon_ros.planning.route.objective import Candidate, Itinerary, Objective, Penalties
from persmon_ros.planning.route.starts import random_start

WORK = 1.2e8  # at an effort of 1
OVERHEAD = 2500  # the work that the Python code around one trial counts as
POPULATIONS = (16, 16, 12, 8, 8, 6, 6, 4, 4, 4, 4, 4, 2, 2, 2, 2)  # the chains in each round
FULL_EVALUATIONS = 30_000  # with fewer evaluations than this, the populations are smaller
ROUGH = 3e-4, 25  # a trial's tolerance and iterations. Many rough trials beat a few fine ones
PRICE = 0.003  # the price of using up a limit's margin, as a share of the cost
TEMPERATURE = 0.02  # the initial temperature, as a share of the cost per stop


class Chain:
    """One iterated local search: change the structure, polish, and keep what is better."""

    def __init__(
        self,
        objective: Objective,
        targets: Targets,
        seed: str,
        stopped: Callable[[], bool],
        polish: tuple[float, int] = ROUGH,
    ) -> None:
        self.objective, self.targets, self.stopped = objective, targets, stopped
        self.rng, self._polish = random.Random(seed), polish
        self._trials, self._before = 0, objective.work
        self.spent = 0.0

    def attempt(self, itinerary: Itinerary, cost_to_beat: float = math.inf) -> Candidate | None:
        """Polish an itinerary. Returns None unless it then costs less than `cost_to_beat`."""
        tolerance, iterations = self._polish
        polished = self.objective.polish(
            itinerary, cost_to_beat=cost_to_beat, tolerance=tolerance, iterations=iterations
        )
        self._count(1)
        return polished and self.settle(polished)

    def settle(self, itinerary: Itinerary) -> Candidate:
        """Assess an itinerary, and tidy it if that does no harm."""
        found = self.objective.assess(itinerary)
        tidied = self.objective.assess(tidy(self.objective.mission, found))
        self._count(2)
        return tidied if tidied.rank <= (found.violations, found.cost * (1 + 1e-6)) else found

    def explore(self, work: float, best: Candidate | None = None) -> Candidate | None:
        """The best of many random starts."""
        end = self.spent + work
        while self.spent < end and not self.stopped():
            start = random_start(self.objective.mission, self.targets, self.rng)
            found = self.attempt(start, best.cost if best and best.feasible else math.inf)
            if found and (best is None or found.rank < best.rank):
                best = found
        return best

    def improve(
        self,
        best: Candidate,
        work: float,
        others: Sequence[Candidate] = (),
        temperature: float = 0.0,
        early_bias: float = 1.0,
    ) -> Candidate:
        """Try random moves. Above a `temperature` of 0, a slightly worse plan may be accepted."""
        moves = Moves(self.objective.mission, self.targets, self.rng, early_bias)
        end, current = self.spent + work, best
        while self.spent < end and not self.stopped():
            share = temperature / sum(map(len, current.itinerary.stops))
            cost_to_beat = current.cost * (1 - 1e-6 + share * self.rng.expovariate(1))
            found = self.attempt(moves.mutate(current, others), cost_to_beat)
            if found:
                current = found
                best = min(best, found, key=lambda candidate: candidate.rank)
        return best

    def _count(self, trials: int) -> None:
        self._trials += trials
        self.spent = self.objective.work - self._before + OVERHEAD * self._trials


def search(
    mission: Mission, starts: Sequence[Itinerary], effort: Effort, service_margin: float = 0.02
) -> tuple[Candidate, list[float]]:
    """The best candidate found, which is no worse than any start, and its cost by round."""
    plain, targets = Objective(mission), Targets(mission)
    scale = min(plain.gradient(start)[0] for start in starts)
    # A short mission has few choices, and in a large mission each trial takes more work.
    crossings = min(mission.horizon, 30 * mission.sweep_time) / mission.crossing_time
    size = plain.work / len(starts)
    work = effort.scale * min(
        max(WORK * min(1, max(crossings, 20) / 80) ** 2, 2e4 * size), 2.5 * WORK
    )
    populations = _populations(effort.affordable(work) / size)
    opening = effort.affordable(0.1 * work, 0.1) / populations[0]
    penalties = Penalties(PRICE * scale + 1e-12, service_margin=service_margin)

    local = threading.local()

    def objective() -> Objective:
        """This thread's objective. It is reused, because making one takes as long as a trial."""
        if not hasattr(local, "objective"):
            local.objective = Objective(mission)
        own: Objective = local.objective
        own.penalise(penalties)
        return own

    def chain(*label: object) -> Chain:
        chains.append(made := Chain(objective(), targets, repr((effort.seed, label)), stopped))
        return made

    def stopped() -> bool:
        return effort.stopped() or not effort.seconds_left

    def in_parallel(task: Callable[[int], Candidate | None], count: int) -> list[Candidate]:
        began = time.perf_counter()
        found = [candidate for candidate in pool.map(task, range(count)) if candidate]
        seconds = (time.perf_counter() - began) * effort.workers
        effort.pace.note(sum(each.spent for each in chains), seconds)
        chains.clear()
        return found

    def begin(index: int) -> Candidate | None:
        own = chain("start", index)
        if index >= len(starts):
            return own.explore(opening)
        given = own.settle(starts[index])
        found = None if effort.stopped() else own.attempt(given.itinerary)
        return found if found and found.rank < given.rank else given

    def evolve(turn: int, members: list[Candidate], share: float, index: int) -> Candidate:
        others = members[:index] + members[index + 1 :]
        temperature = TEMPERATURE * (1 - turn / len(populations))
        return chain(turn, index).improve(members[index], share, others, temperature)

    history, chains = [], list[Chain]()
    with ThreadPoolExecutor(effort.workers) as pool:
        members = in_parallel(begin, len(starts) + populations[0])
        for turn, count in enumerate(populations):
            members = sorted(members, key=lambda candidate: candidate.rank)[:count]
            best = members[0]
            history.append(best.cost)
            effort.report((turn + 1) / (len(populations) + 1), best.cost)
            if stopped():
                break
            # The penalties follow the cost down, and stiffen while the limits are not met.
            price = PRICE * min(scale, best.cost) if best.feasible else 2 * penalties.price
            penalties = penalties._replace(price=min(price, 100 * PRICE * scale) + 1e-12)
            evaluator = objective()
            members = [evaluator.assess(member.itinerary) for member in members]
            share = effort.affordable(
                0.9 * work / len(populations), 0.9 / (len(populations) - turn)
            )
            members = in_parallel(
                partial(evolve, turn, members, share / len(members)), len(members)
            )
    best = min(members, key=lambda candidate: candidate.rank)
    return _finish(mission, best, penalties, effort), history


def _populations(evaluations: float) -> list[int]:
    """The chains in each round. There are fewer of both if few evaluations are affordable."""
    share = math.sqrt(min(1, evaluations / FULL_EVALUATIONS))
    return [max(2, round(count * share)) for count in POPULATIONS[:: round(1 / max(share, 1e-3))]]


def _finish(mission: Mission, best: Candidate, penalties: Penalties, effort: Effort) -> Candidate:
    """Polish to full precision, while shrinking the margins of the limits."""
    plain = Objective(mission, penalties._replace(price=0, margin=0))
    best = plain.assess(best.itinerary)
    itinerary = best.itinerary
    for margin, stiffness in (1, 1), (1 / 4, 1 / 4), (1 / 4, 4), (1 / 32, 1 / 32), (1 / 32, 4):
        if effort.stopped():
            break
        tighter = penalties._replace(
            price=penalties.price * stiffness, margin=penalties.margin * margin
        )
        iterations = min(300, math.ceil(effort.scale * WORK / 20 / plain.work))
        itinerary = (
            Objective(mission, tighter).polish(itinerary, tolerance=1e-9, iterations=iterations)
            or itinerary
        )
        found = plain.assess(itinerary)
        if found.rank < best.rank and (found.feasible or not mission.endless):
            best = found
    return best
