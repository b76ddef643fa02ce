"""Steadies a battery's level, which many drivers make from a voltage that moves with the load."""

from collections import deque

MAX_SAG = 0.35  # the most by which a load lowers the reported level
_MEDIAN_WINDOW = 1.0  # seconds
_CONFIRMATION = 5.0  # seconds, and at least two readings, for which a sudden fall must last
_SUDDEN = 0.03  # a fall this much larger than the drain explains is sudden
_MEMORY = 60.0  # seconds for which the level under load stays in force


class LevelFilter:
    """Off the charger, the level is the lowest that has lasted in the past minute.

    That is the level under load, which is also the one at which a base cuts its motors.
    """

    def __init__(self) -> None:
        self._readings: deque[tuple[float, float]] = deque(maxlen=9)  # clocks and levels
        self._recent: deque[tuple[float, float]] = deque()  # the same for their medians
        self._lowest: deque[tuple[float, float]] = deque()  # a sliding minimum, in rising order

    def median(self, clock: float, level: float, expected: float) -> float:
        """The median of the last second. Of two middle values, the one nearer to `expected`."""
        self._readings.append((clock, level))
        levels = sorted(value for at, value in self._readings if at > clock - _MEDIAN_WINDOW)
        middle = levels[(len(levels) - 1) // 2], levels[len(levels) // 2]
        return min(middle, key=lambda value: abs(value - expected))

    def under_load(self, clock: float, level: float, endurance: float) -> tuple[float, float]:
        """The level, and how much of its last fall is not yet confirmed."""
        recent, lowest = self._recent, self._lowest
        if lowest and level > lowest[0][1] + MAX_SAG:  # a new battery, or a corrected driver
            self.reset()
        recent.append((clock, level))
        while len(recent) > 2 and recent[0][0] < clock - _CONFIRMATION:
            recent.popleft()
        lasting = max(value - (clock - at) / endurance for at, value in recent)
        while lowest and lowest[-1][1] >= lasting:
            lowest.pop()
        if len(recent) > 1:
            lowest.append((clock, lasting))
        while lowest and lowest[0][0] < clock - _MEMORY:
            lowest.popleft()
        floor = lowest[0][1] if lowest else level
        return min(level, floor), floor - level if floor - level > _SUDDEN else 0.0

    def reset(self) -> None:
        """The level may truly have risen."""
        self._recent.clear()
        self._lowest.clear()
