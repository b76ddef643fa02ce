"""A clock that never steps, for measuring silence."""

FASTEST = 1000  # times real time. A simulated clock that outruns this has been set


class SteadyClock:
    """Follows the wall's monotonic clock, or a simulation's without its steps."""

    def __init__(self) -> None:
        self._time, self._wall, self._simulated = 0.0, 0.0, 0.0

    def read(self, wall: float, simulated: float = 0.0) -> float:
        """`simulated` is the simulation's time, or 0 if there is none."""
        passed, step = wall - self._wall, simulated - self._simulated
        if simulated and self._simulated and 0 <= step <= 5 + FASTEST * passed:
            passed = step
        self._time, self._wall, self._simulated = self._time + passed, wall, simulated
        return self._time
