"""The search's moves: changes to an itinerary's structure, which a gradient cannot make."""

import bisect
import itertools
import math
import random
from collections.abc import Sequence

import numpy as np

from persmon_ros.model.mission import Mission
from persmon_ros.planning.route.layout import can_lap
from persmon_ros.planning.route.objective import Candidate, Itinerary, Stops


class Targets:
    """Draws positions to stop at, and favours the points that need most attention."""

    def __init__(self, mission: Mission) -> None:
        points = mission.points
        backlog = points.initial / min(mission.horizon, 4 * mission.sweep_time)
        need = mission.growth.highest(points.growth + backlog)
        self.need = need + 1e-9 * need.max() + 1e-30
        self._positions = points.positions.tolist()
        self._cumulative = np.cumsum(np.sqrt(self.need)).tolist()
        self._ends = min(self._positions), max(self._positions)

    def draw(self, rng: random.Random) -> float:
        if rng.random() < 0.15:
            return float(rng.choice(self._ends))
        index = bisect.bisect_left(self._cumulative, rng.random() * self._cumulative[-1])
        return float(self._positions[index])


class Moves:
    """Makes one random change to one robot's stops, at or soon after a random stop."""

    def __init__(
        self, mission: Mission, targets: Targets, rng: random.Random, early_bias: float
    ) -> None:
        """An `early_bias` above 1 favours the early stops."""
        self.mission, self.targets, self.rng, self.early_bias = mission, targets, rng, early_bias
        self.loop = mission.route.loop
        weights = {
            self.insert_stop: 3,
            self.insert_swing: 3,
            self.pause_on_the_way: 1,
            self.delete_block: 4,
            self.relocate_stop: 3,
            self.copy_block: 3,
            self.move_block: 3,
            self.reverse_block: 1,
            self.repeat_block: 1,
            self.shake_block: 1,
            self.change_laps: 1 if can_lap(mission) else 0,
            self.splice: 3,
            self.swap_robots: 2 if len(mission.robots) > 1 else 0,
            self.change_team: 3 if len(mission.robots) > 1 else 0,
            self.recharge: 5 if mission.batteries else 0,
        }
        self._moves = list(weights)
        self._odds = list(itertools.accumulate(weights.values()))

    def mutate(self, candidate: Candidate, others: Sequence[Candidate]) -> Itinerary:
        self.candidate, self.others = candidate, others
        self.robot = self.rng.randrange(len(self.mission.robots))
        self.stops = candidate.itinerary.stops[self.robot]
        self.used = self._used(candidate, self.robot)
        self.at = int(self.rng.random() ** self.early_bias * self.used)
        return self.rng.choices(self._moves, cum_weights=self._odds)[0]()

    def insert_stop(self) -> Itinerary:
        return self._replace(0, [[self._target(), self._wait()]])

    def insert_swing(self) -> Itinerary:
        """Drive part of a leg three times, or visit two more positions."""
        before, after = self._before(self.at), self.stops[self.at, 0]
        if self.rng.random() < 0.4:
            return self._replace(0, [[self._target(), 0], [self._target(), 0]])
        middle = self.rng.choice([before, after, self._on_leg()])
        half = math.copysign(self._range() * self.rng.lognormvariate(0, 0.8), after - before)
        return self._replace(0, [[middle + half, 0], [middle - half, 0]])

    def pause_on_the_way(self) -> Itinerary:
        return self._replace(0, [[self._on_leg(), self._wait()]])

    def delete_block(self) -> Itinerary:
        return self._replace(min(self._length(), len(self.stops) - 1), [])

    def relocate_stop(self) -> Itinerary:
        return self._replace(1, [[self._target(), self._wait()]])

    def copy_block(self) -> Itinerary:
        """Insert stops that work well elsewhere, in this plan or in another."""
        donor = self.rng.choice([self.candidate, *self.others[:2]])
        first = self.rng.randrange(self._used(donor, self.robot))
        block = donor.itinerary.stops[self.robot][first : first + self._length()]
        return self._replace(self.rng.choice([0, 0, len(block)]), self._near(block))

    def move_block(self) -> Itinerary:
        """Swap two neighbouring blocks."""
        middle = self.at + self._length()
        end = middle + self._length()
        swapped = np.concatenate([self.stops[middle:end], self.stops[self.at : middle]])
        return self._replace(len(swapped), swapped)

    def reverse_block(self) -> Itinerary:
        block = self.stops[self.at : self.at + 1 + self._length()]
        return self._replace(len(block), block[::-1])

    def repeat_block(self) -> Itinerary:
        """Repeat one block in place of many later stops, or double a cycle."""
        if self.mission.endless:
            return self._double() if self.used < 20 else self.copy_block()
        block = self.stops[self.at : self.at + 1 + self._length()]
        repeats = 1 + int(self.rng.random() * 2 * (self.used - self.at) / len(block) + 1)
        return self._replace(repeats * len(block), np.tile(block, (repeats, 1)))

    def shake_block(self) -> Itinerary:
        block = self.stops[self.at : self.at + self._length()].copy()
        for stop in block:
            stop[:] = stop[0] + self.rng.gauss(0, self._range()), self._wait()
        return self._replace(len(block), block)

    def recharge(self) -> Itinerary:
        """Insert a charge, and usually take its time from the previous or the next charge."""
        if not (battery := self.mission.robots[self.robot].battery):
            return self.insert_stop()
        here, wait = self._before(self.at), self.rng.random() ** 2 * battery.charge_time
        away = abs(self.mission.route.offsets(self.stops[:, 0], battery.dock)[:, 0])
        docked = np.flatnonzero((away < 1e-7) & (self.stops[:, 1] > 0))
        if len(docked) and self.rng.random() < 0.7:
            old = int(
                docked.take(docked.searchsorted(self.at) - self.rng.randrange(2), mode="clip")
            )
            self.stops, wait = self.stops.copy(), self.stops[old, 1] * self.rng.choice([1, 1, 0.5])
            self.stops[old, 1] -= wait
            if not self.stops[old, 1] and len(self.stops) > 1 and self.rng.random() < 0.7:
                self.stops, self.at = np.delete(self.stops, old, axis=0), self.at - (old < self.at)
        return self._replace(0, [[here + self._offset(battery.dock - here), wait]])

    def change_laps(self) -> Itinerary:
        """Take one leg the other way around the loop, or add a lap to it."""
        laps = self.rng.choice([-1, 1])
        stops = self.stops.copy()
        stops[self.at :, 0] += laps * self.loop
        itinerary = self.candidate.itinerary
        return itinerary.with_robot(self.robot, stops, itinerary.laps[self.robot] + laps)

    def splice(self) -> Itinerary:
        """Continue as another plan does from about this time, or as this plan does elsewhere."""
        other = self.rng.choice([self.candidate, *self.others])
        time = self.candidate.arrivals[self.robot][self.at]
        resume = time if other is not self.candidate else self.rng.uniform(0, other.end)
        itinerary = self.candidate.itinerary
        for robot in range(len(self.mission.robots)):
            stops = self._graft(robot, time, other, robot, resume)
            itinerary = itinerary.with_robot(robot, stops)
        return itinerary

    def swap_robots(self) -> Itinerary:
        """Two robots take over each other's work from this time on."""
        time = self.candidate.arrivals[self.robot][self.at] * self.rng.choice([0, 1, 1])
        first, second = self.rng.sample(range(len(self.mission.robots)), 2)
        itinerary = self.candidate.itinerary
        for robot, donor in (first, second), (second, first):
            stops = self._graft(robot, time, self.candidate, donor, time)
            itinerary = itinerary.with_robot(robot, stops)
        return itinerary

    def change_team(self) -> Itinerary:
        """Take one robot's whole itinerary from another plan, or move the border of its share."""
        itinerary = self.candidate.itinerary
        if self.others and self.rng.random() < 0.5:
            other = self.rng.choice(self.others).itinerary
            return itinerary.with_robot(self.robot, other.stops[self.robot], other.laps[self.robot])
        border, shift = self.stops[self.at, 0], self.rng.gauss(0, 1.5 * self._range())
        moved = [stops.copy() for stops in itinerary.stops]
        for stops in moved:
            stops[abs(stops[:, 0] - border) < 2 * self._range(), 0] += shift
        return Itinerary(tuple(moved), itinerary.laps)

    def _graft(self, robot: int, time: float, other: Candidate, donor: int, resume: float) -> Stops:
        """A robot's stops until `time`, and then those of `donor` in `other` from `resume`."""
        own, theirs = self.candidate.itinerary.stops[robot], other.itinerary.stops[donor]
        keep = min(int(self.candidate.arrivals[robot].searchsorted(time)), len(own) - 1)
        near = int(other.arrivals[donor].searchsorted(resume))
        # Among the stops around that time, join at the one nearest the stop that is dropped.
        choices = range(max(0, min(near, len(theirs) - 1) - 2), min(len(theirs), near + 2))
        join = min(choices, key=lambda k: abs(self._offset(theirs[k, 0] - own[keep, 0])))
        tail = theirs[join:].copy()
        tail[:, 0] += own[keep, 0] + self._offset(tail[0, 0] - own[keep, 0]) - tail[0, 0]
        return np.concatenate([own[:keep], tail])

    def _double(self) -> Itinerary:
        stops, laps = self.candidate.itinerary
        robots = range(len(stops)) if self.rng.random() < 0.5 else [self.robot]
        itinerary = self.candidate.itinerary
        for n in robots:
            again = stops[n] + np.array([laps[n] * self.loop, 0])
            itinerary = itinerary.with_robot(n, np.concatenate([stops[n], again]), 2 * laps[n])
        return itinerary

    def _replace(self, count: int, block: Stops | list[list[float]]) -> Itinerary:
        parts = [self.stops[: self.at], block, self.stops[self.at + count :]]
        stops = np.concatenate([part for part in parts if len(part)])
        return self.candidate.itinerary.with_robot(self.robot, stops)

    def _used(self, candidate: Candidate, robot: int) -> int:
        """How many stops the robot starts towards before the end."""
        arrivals = candidate.arrivals[robot]
        return min(len(arrivals), int(arrivals.searchsorted(candidate.end)) + 1)

    def _before(self, index: int) -> float:
        if index:
            return float(self.stops[index - 1, 0])
        return float(self.candidate.paths[self.robot][0, 1])

    def _offset(self, distance: float) -> float:
        return math.remainder(distance, self.loop) if self.loop else distance

    def _near(self, block: Stops) -> Stops:
        """The block, moved to the lap on which it will be inserted."""
        away = block[0, 0] - self._before(self.at)
        moved: Stops = block + np.array([self._offset(away) - away, 0])
        return moved

    def _target(self) -> float:
        """The nearest of a few targets, because in a team most targets belong to other robots."""
        here = self.rng.choice([self._before(self.at), self.stops[self.at, 0]])
        draws = range(self.rng.randint(1, len(self.mission.robots) + 1))
        return here + min(
            (self._offset(self.targets.draw(self.rng) - here) for _ in draws), key=abs
        )

    def _on_leg(self) -> float:
        low, high = sorted([self._before(self.at), float(self.stops[self.at, 0])])
        for _ in range(4):
            place = self.targets.draw(self.rng)
            if self.loop:
                place += self.loop * round((self.rng.uniform(low, high) - place) / self.loop)
            if low < place < high:
                return place
        return self.rng.uniform(low, high)

    def _range(self) -> float:
        return min(self.mission.robots[self.robot].sensing_range, self.mission.route.length)

    def _wait(self) -> float:
        crossing = self._range() / self.mission.robots[self.robot].max_speed
        return self.rng.choice([0, 1]) * self.rng.expovariate(1 / crossing)

    def _length(self) -> int:
        return self.rng.choice([1, 1, 2, 2, 2, 3, 4, 4, 6, self.rng.randint(1, 16)])
