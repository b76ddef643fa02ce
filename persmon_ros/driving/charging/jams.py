"""A robot that heads home has no time to make way, until that has got it into a jam."""

import math

_PATIENCE = 5.0  # seconds without getting nearer home
_SLACKS = 10.0, 20.0, 40.0  # seconds that it is then given, in turn


class Jams:
    def __init__(self) -> None:
        self.count = 0
        self._tries, self._nearest, self._until = 0, math.inf, -math.inf

    def slack(self, clock: float) -> float:
        return max(0.0, self._until - clock)

    def observe(self, clock: float, seconds_home: float | None) -> None:
        """None while its team is not what holds it up."""
        if seconds_home is None or (seconds_home < self._nearest - 0.5 and clock > self._until):
            self._nearest = math.inf if seconds_home is None else seconds_home
            self._tries, self._until = self._tries * (seconds_home is not None), clock
        elif clock > self._until + _PATIENCE:
            self._nearest, self._until = math.inf, clock + _SLACKS[self._tries % len(_SLACKS)]
            self.count, self._tries = self.count + 1, self._tries + 1
