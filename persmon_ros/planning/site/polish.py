"""The last step: L-BFGS on the integrator's gradient tunes the waits and the stops' places."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Mask
from persmon_ros.model.ipa_gradient import by_knot
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import LEDGER, make_integrator
from persmon_ros.planning.site.budget import Budget
from persmon_ros.planning.site.team import BEGIN, PLACE, REST, WAIT, Stops, Team, knots_of, timed

_PIECE, _STOP, _CALL = 4.0, 50.0, 4e4  # the work per piece, per stop and per gradient
_CEILING = 0.995, 30.0  # a share of the ceiling, and the extra weight of any level above that share


class _BudgetSpent(Exception):
    """The budget is used up."""


class Objective:
    """J as a function of each stop's wait and of its shift along up to three directions."""

    def __init__(self, team: Team, mission: Mission, stops: Sequence[Stops]) -> None:
        self._team, self._mission, self._calls = team, mission, 0
        self._ways = [team.ways(n) for n in range(len(stops))]
        self._stops, self._first = np.vstack(stops), np.cumsum([0, *map(len, stops)])
        self._integrator = make_integrator(mission, team.sensing(np.arange(len(team.points)), 3))[0]
        self._integrator.ceiling = mission.points.ceiling * _CEILING[0]
        self._integrator.ceiling_weight = np.full(len(mission.points), _CEILING[1])
        self._lasts = self._first[1:] - 1
        drives = np.diff(self._stops[:, BEGIN], append=0) - self._stops[:, REST]
        self._paces = drives / self._legs(self._stops[:, :3])[1]
        self._paces[self._lasts] = 0
        self._directions, low, high = self._freedom()
        waits = self._stops[:, WAIT]
        self.bounds = np.array([np.c_[low, -waits], np.c_[high, np.full(len(waits), np.inf)]])
        self.bounds[:, self._lasts, 3] = 0

    @property
    def work(self) -> float:
        return _PIECE * self._integrator.work + self._calls * (_CALL + _STOP * len(self._stops))

    def gradient(self, changes: Floats) -> tuple[float, Floats]:
        """`changes` has a row for each stop: its three shifts, and the change in its wait."""
        stops, mission, self._calls = self._changed(changes), self._mission, self._calls + 1
        steps, lengths = self._legs(stops[:, :3])
        seconds = stops[:, REST] + lengths * self._paces
        parts = np.split(stops, self._first[1:-1])
        for own, spent in zip(parts, np.split(seconds, self._first[1:-1])):
            own[1:, BEGIN] = own[0, BEGIN] + np.cumsum(spent[:-1])
            own[-1, REST] = mission.horizon
        paths, sensitivity = [knots_of(own) for own in parts], np.zeros((2 * len(stops), 6))
        ledger = np.zeros(len(mission.points), LEDGER)
        ledger["level"] = mission.points.initial
        area = self._integrator.advance(
            np.vstack(paths), (2 * self._first).astype(np.intc),
            np.array([robot.sensing_range for robot in mission.robots]), 0, mission.horizon,
            ledger.view(float).reshape(len(ledger), -1), sensitivity,
        )  # fmt: skip
        knots = by_knot(paths, sensitivity)
        later = np.concatenate([np.cumsum(own[::-1, 0])[::-1] for own in knots])
        pulls = (np.append(later[2::2], 0) * self._paces / lengths)[:, None] * steps
        by_place = np.vstack(knots)[:, 1:].reshape(-1, 2, 3).sum(axis=1)
        by_place += np.roll(pulls, 1, axis=0) - pulls
        by_shift = np.einsum("nij,nj->ni", self._directions, by_place)
        return area / mission.horizon, np.c_[by_shift, later[1::2]] / mission.horizon

    def stops(self, changes: Floats) -> list[Stops]:
        """The changed stops, timed again, without any shift that takes a leg too near a wall."""
        changes, team = changes.copy(), self._team
        while (
            forbidden := ~self._drivable(*[self._changed(changes)] * 2)
            & (changes[:, :3].any(axis=1) | np.roll(changes[:, :3].any(axis=1), -1))
        ).any():
            changes[forbidden | np.roll(forbidden, 1), :3] = 0
        parts = enumerate(np.split(self._changed(changes), self._first[1:-1]))
        return [timed(team.robots[n], self._ways[n], own, team.departure(n)) for n, own in parts]

    def _changed(self, changes: Floats) -> Stops:
        stops = self._stops.copy()
        stops[:, :3] += np.einsum("ni,nij->nj", changes[:, :3], self._directions)
        stops[:, [WAIT, REST]] = (stops[:, [WAIT, REST]] + changes[:, 3:]).clip(0)
        return stops

    def _freedom(self) -> tuple[Floats, Floats, Floats]:
        """The directions in which each stop may shift, and how far back and forth."""
        stops, space = self._stops, self._mission.site.space
        directions, low, high = space.shift_limits(stops[:, PLACE])
        lengths = self._legs(stops[:, :3])[1]
        most = np.minimum(lengths, np.roll(lengths, 1)) / 4
        most[self._first[:-1]] = 0
        limits = np.array([np.maximum(low, -most[:, None]), np.minimum(high, most[:, None])])
        for limit in limits.reshape(2, -1, 3).transpose(0, 2, 1):
            for axis, reach in enumerate(limit):
                for factor in 0.25, 0.25, 0.25, 0:
                    moved = stops.copy()
                    moved[:, :3] += reach[:, None] * directions[:, axis]
                    clear = self._drivable(moved, stops) & np.roll(self._drivable(stops, moved), 1)
                    reach[~clear] *= factor
        return directions, limits[0], limits[1]

    def _drivable(self, starts: Stops, ends: Stops) -> Mask:
        """For each stop, whether the leg from it in `starts` to the next in `ends` is allowed."""
        allowed = np.ones(len(starts), bool)
        for ways, first, last in zip(self._ways, self._first, self._lasts):
            legs = starts[first:last, PLACE].copy(), ends[first + 1 : last + 1, PLACE].copy()
            allowed[first:last] = np.isfinite(ways.legs(*legs))
        return allowed

    @staticmethod
    def _legs(places: Floats) -> tuple[Floats, Floats]:
        steps = np.diff(places, axis=0, append=places[-1:] + 1e6)
        return steps, np.linalg.norm(steps, axis=1).clip(1e-12)


def polish(team: Team, mission: Mission, stops: Sequence[Stops], budget: Budget) -> list[Stops]:
    from scipy.optimize import Bounds, minimize

    objective = Objective(team, mission, stops)
    free = objective.bounds[1] > objective.bounds[0]
    best, unit = (math.inf, np.zeros(free.shape)), objective.gradient(np.zeros(free.shape))[0]

    def cost(values: Floats) -> tuple[float, Floats]:
        nonlocal best
        if budget.done(objective.work) >= 1:
            raise _BudgetSpent
        changes = np.zeros(free.shape)
        changes[free] = values
        value, gradient = objective.gradient(changes)
        best = min(best, (value, changes), key=lambda pair: pair[0])
        return 1e3 * value / unit, 1e3 * gradient[free] / unit

    with suppress(_BudgetSpent):
        if free.any() and unit > 0:
            limits, options = Bounds(*objective.bounds[:, free]), {"ftol": 1e-9, "maxfun": 1000}
            minimize(
                cost, best[1][free], jac=True, method="L-BFGS-B", bounds=limits, options=options
            )
    return objective.stops(best[1])
