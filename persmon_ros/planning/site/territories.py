"""Ways to share a crew's points among its robots: arcs of the round, for one or several each."""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.planning.site.lead_in import match
from persmon_ros.planning.site.team import Crew, Indices, Team

_MOST_CUTS = 120


class Territory(NamedTuple):
    members: list[int]  # alike, and to be evenly spaced on one cycle
    points: Indices  # in the order of the round


class Territories:
    def __init__(self, team: Team, crew: Crew, growth: Floats) -> None:
        self._team, self._crew = team, crew
        if len(crew.members) == 1 or not len(crew.points):
            return
        leader, count = crew.members[0], len(crew.points)
        ways, places = team.ways(leader), team.viewpoints[leader].places[crew.points, 0]
        self._travel = {n: ways.seconds_to(team.entries[n], places) for n in crew.members}
        self._cuts = np.unique(np.linspace(0, count, min(count, _MOST_CUTS), False).astype(int))
        # By the cuts at which an arc begins and ends: its time as a cycle, its weight and its load.
        home = np.array(
            [ways.seconds_to(places[cut - 1], places[self._cuts]) for cut in self._cuts]
        )
        self._seconds = self._sums(crew.seconds) - crew.seconds[self._cuts - 1] + home.T
        self._seconds += crew.seconds.mean() / 4 + 1e-9
        self._weights = self._sums(growth[crew.points] ** 0.5) ** 2 / self._sums(np.ones(count))
        self._loads = self._sums((growth / team.mission.points.reduction)[crew.points])

    def draw(self, rng: random.Random, sharing: float, best_of: int) -> list[Territory]:
        """`sharing` is the chance that a robot joins a like one's cycle.

        The round is cut open at `best_of` places, and the best division is kept.
        """
        team, crew, groups = self._team, self._crew, list[list[int]]()
        for robot in rng.sample(crew.members, len(crew.members)):
            like = [group for group in groups if team.alike(group[0], robot)]
            if like and rng.random() < sharing:
                rng.choice(like).append(robot)
            else:
                groups.append([robot])
        if len(groups) == 1 or min(len(crew.points), _MOST_CUTS) < len(groups):
            return [Territory(group, crew.points) for group in groups]
        firsts = rng.sample(range(len(self._cuts)), min(best_of, len(self._cuts)))
        _, groups, arcs = min((self._divide(groups, first) for first in firsts), key=lambda d: d[0])
        seats = [(n, arc) for group, arc in zip(groups, arcs) for n in group]
        costs = [
            [self._travel[n][arc].min() ** 2 + 1e15 * (not team.alike(n, m)) for n, _ in seats]
            for m, arc in seats
        ]
        robots = iter(seats[column][0] for column in match(np.array(costs).clip(max=1e18)))
        return [Territory([next(robots) for _ in g], crew.points[a]) for g, a in zip(groups, arcs)]

    def near_starts(self) -> list[Territory]:
        members, points = self._crew.members, self._crew.points
        if len(members) == 1:
            return [Territory(members, points)]
        nearest = np.argmin([self._travel[robot] for robot in members], axis=0)
        return [Territory([robot], points[nearest == k]) for k, robot in enumerate(members)]

    def _sums(self, values: Floats) -> Floats:
        """Over the arc from each cut to each other, or right round to itself."""
        running = np.append(0, np.cumsum(values))
        sums = running[self._cuts] - running[self._cuts, None]
        return np.asarray(sums + running[-1] * (self._cuts <= self._cuts[:, None]))

    def _divide(
        self, groups: list[list[int]], first: int
    ) -> tuple[float, list[list[int]], list[Indices]]:
        """The cheapest arcs from one cut on, by dynamic programming. Groups go by their starts."""
        robots, count, total = self._team.robots, len(self._cuts), len(self._crew.points)
        groups = sorted(
            groups, key=lambda g: (self._travel[g[0]].argmin() - self._cuts[first]) % total
        )
        order = (first + np.arange(count + 1)) % count
        seconds, weights, loads = (
            table[np.ix_(order, order)] for table in (self._seconds, self._weights, self._loads)
        )
        best, choices = np.append(0.0, np.full(count, np.inf)), []
        for group in groups:
            pace = robots[self._crew.members[0]].max_speed / robots[group[0]].max_speed
            spare = 1 / (1 + loads / len(group) + (loads / len(group)) ** 2)
            costs = best[:, None] + weights * seconds * pace / (len(group) * spare)
            costs[np.tril_indices(count + 1)] = np.inf
            best = costs.min(axis=0)
            choices.append(costs.argmin(axis=0))
        ends = [count]
        for choice in reversed(choices):
            ends.insert(0, choice[ends[0]])
        cuts = self._cuts[order[ends]]
        arcs = [(a + np.arange((b - a) % total)) % total for a, b in pairwise(cuts)]
        return float(best[-1]), groups, arcs
