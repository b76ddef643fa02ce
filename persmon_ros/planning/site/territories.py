"""Divides a crew's points among its robots. Each robot visits its points in the tour's order."""

import random
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.planning.site.lead_in import assignment
from persmon_ros.planning.site.team import Crew, Indices, Team

_MOST_STRETCHES = 100
_ROUNDS_FOR_A_TRY = 18
_BATCH = 96  # how many divisions are estimated at once


class Territory(NamedTuple):
    members: list[int]  # identical robots, to be spaced evenly on one cycle
    points: Indices  # in the order of the tour


def merged(crews: list[Crew]) -> list[Crew]:
    """Merge each crew into a larger crew that sees all of its points, if there is one."""
    kept: list[Crew] = []
    for crew in sorted(crews, key=lambda crew: -len(crew.points)):
        hosts = [k for k, host in enumerate(kept) if np.isin(crew.points, host.points).all()]
        if hosts and len(crew.points):
            kept[hosts[0]] = kept[hosts[0]]._replace(members=kept[hosts[0]].members + crew.members)
        else:
            kept.append(crew)
    return kept


class Territories:
    """The tour is cut into stretches. A division gives each stretch the index of its owner."""

    def __init__(self, team: Team, crew: Crew, growth: Floats) -> None:
        self._team, self._crew = team, crew
        # the share of its range that a robot is assumed to save between stretches
        self._sight = 0.0
        if len(crew.members) == 1 or not len(crew.points):
            return
        leader, count = crew.members[0], len(crew.points)
        ways, places = team.ways(leader), team.viewpoints[leader].places[crew.points, 0]
        cuts = np.linspace(0, count, min(count, _MOST_STRETCHES), endpoint=False).astype(int)
        lasts = np.append(cuts[1:], count) - 1
        self._travel, self._unseen = dict[int, Floats](), dict[int, Floats]()
        for n in crew.members:
            seen, own = team.viewpoints[n].seen[crew.points], team.viewpoints[n].places[crew.points]
            seconds = team.ways(n).seconds_to(team.entries[n], own[cuts, 0])
            self._travel[n] = np.where(seen[cuts], seconds, np.inf).clip(max=1e6)
            self._unseen[n] = np.add.reduceat(1.0 * ~seen, cuts)
        self._sizes = lasts + 1 - cuts
        # From the start of each stretch, along it, and on to the start of each other.
        along = np.add.reduceat(crew.seconds, cuts) - crew.seconds[lasts]
        self._links = np.array([ways.seconds_to(places[last], places[cuts]) for last in lasts])
        self._links += along[:, None]
        self._roots = np.add.reduceat(np.sqrt(growth[crew.points]), cuts)
        self._loads = np.add.reduceat((growth / team.mission.points.reduction)[crew.points], cuts)

    def draw(self, rng: random.Random, sharing: float, rounds: int) -> list[Territory]:
        """A random division.

        `sharing` is the chance that a robot joins an identical robot's cycle.
        """
        team, crew, groups = self._team, self._crew, list[list[int]]()
        for robot in rng.sample(crew.members, len(crew.members)):
            like = [group for group in groups if team.alike(group[0], robot)]
            if like and rng.random() < sharing:
                rng.choice(like).append(robot)
            else:
                groups.append([robot])
        if len(groups) == 1:
            return [Territory(groups[0], crew.points)]
        self._sight = rng.choice([0, 0.6, 1.2])
        generator, tried = np.random.default_rng(rng.getrandbits(63)), []
        for _ in range(1 + rounds // _ROUNDS_FOR_A_TRY):
            groups, owners = self._arcs(groups, rng.randrange(len(self._sizes)))
            owners = self._improved(owners, groups, generator, min(rounds, _ROUNDS_FOR_A_TRY))
            tried.append((self._estimates(owners[None], groups)[0], groups, owners))
        _, groups, owners = min(tried, key=lambda each: each[0])
        return self._assigned(groups, self._improved(owners, groups, generator, rounds // 2))

    def near_starts(self) -> list[Territory]:
        """Each stretch goes to the robot that can be there first."""
        members = self._crew.members
        if len(members) == 1:
            return [Territory(members, self._crew.points)]
        owners = np.argmin([self._travel[n] for n in members], axis=0)
        return self._territories([[robot] for robot in members], owners)

    def _arcs(self, groups: list[list[int]], first: int) -> tuple[list[list[int]], Indices]:
        """Cut the tour open at one stretch, and divide it by speed in the order of the starts."""
        count = len(self._sizes)
        groups = sorted(groups, key=lambda group: (self._travel[group[0]].argmin() - first) % count)
        speeds = np.cumsum([sum(self._team.robots[n].max_speed for n in group) for group in groups])
        return groups, np.roll(
            speeds.searchsorted((np.arange(count) + 0.5) / count * speeds[-1]), first
        )

    def _improved(
        self, owners: Indices, groups: list[list[int]], rng: np.random.Generator, rounds: int
    ) -> Indices:
        """Local search, which hands runs of stretches to the owners of nearby stretches."""
        count = len(owners)
        neighbours = np.argsort(self._links + self._links.T, axis=1, kind="stable")
        for _ in range(min(rounds, 2 * count)):
            trials = np.tile(owners, (_BATCH, 1))
            # the shares of the trials that hand over a first and a second run
            for share in 1.0, 0.4:
                firsts = rng.integers(count, size=_BATCH)
                lengths, ranks = (count / 2) ** rng.random((2, _BATCH, 1))
                run = (np.arange(count) - firsts[:, None]) % count < lengths.astype(int)
                takers = owners[neighbours[firsts[:, None], ranks.astype(int).clip(max=count - 1)]]
                takers[::8] = rng.integers(len(groups), size=takers[::8].shape)
                trials = np.where(run & (rng.random((_BATCH, 1)) < share), takers, trials)
            trials[0] = owners
            owners = trials[self._estimates(trials, groups).argmin()]
        return owners

    def _estimates(self, divisions: Indices, groups: list[list[int]]) -> Floats:
        """Each division's cost: the sum of its cycles' times, weighted by their points."""
        robots, count = self._team.robots, divisions.shape[1]
        bins = (divisions + len(groups) * np.arange(len(divisions))[:, None]).ravel()
        order = np.argsort(bins, kind="stable")
        bins, stretches = bins[order], order % count
        following, begins = np.roll(stretches, -1), np.flatnonzero(np.diff(bins, prepend=-1))
        following[np.append(begins[1:], len(bins)) - 1] = stretches[begins]

        def total(values: Floats) -> Floats:
            sums = np.bincount(bins, values, len(divisions) * len(groups))
            return sums.reshape(-1, len(groups)).astype(float)

        sizes = np.array([len(group) for group in groups])
        speeds = np.array([robots[group[0]].max_speed for group in groups])
        ranges = np.array([robots[group[0]].sensing_range for group in groups])
        metres = self._links[stretches, following] * robots[self._crew.members[0]].max_speed
        saved = np.minimum(self._sight * ranges[bins % len(groups)], 0.9 * metres)
        seconds = total(metres - saved) / (speeds * sizes)
        weights = total(self._roots[stretches]) ** 2 / total(self._sizes[stretches]).clip(1)
        loads = total(self._loads[stretches]) / sizes
        unseen = np.array([self._unseen[group[0]] for group in groups])[divisions, np.arange(count)]
        costs = (weights * seconds * (1 + loads + loads**2)).sum(axis=1)
        return np.asarray((costs + 1e-9) * (1 + unseen.sum(axis=1)))

    def _assigned(self, groups: list[list[int]], owners: Indices) -> list[Territory]:
        """Let identical robots exchange territories, so that each starts near its own."""
        slots = [(robot, owners == k) for k, group in enumerate(groups) for robot in group]
        costs = np.array(
            [[self._travel[n][own].min(initial=1e6) ** 2 for n, _ in slots] for _, own in slots]
        )
        costs[~np.array([[self._team.alike(n, m) for n, _ in slots] for m, _ in slots])] = np.inf
        robots = iter(slots[column][0] for column in assignment(costs))
        return self._territories([[next(robots) for _ in group] for group in groups], owners)

    def _territories(self, groups: list[list[int]], owners: Indices) -> list[Territory]:
        """A point that its owner cannot see goes to the first group that can."""
        points, owners = self._crew.points, np.repeat(owners, self._sizes)
        seen = np.array([self._team.viewpoints[group[0]].seen[points] for group in groups])
        owners = np.where(seen[owners, np.arange(len(points))], owners, seen.argmax(axis=0))
        return [Territory(group, points[owners == k]) for k, group in enumerate(groups)]
