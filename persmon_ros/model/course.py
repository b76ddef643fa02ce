"""A course: the motion of a whole team, before it is scored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from persmon_ros.model.trajectory import Knots, delayed, unroll


@dataclass(frozen=True, eq=False)
class Course:
    """Knots for each robot. With a `period`, the last so many seconds repeat for ever."""

    paths: Sequence[Knots]
    period: float | None = None

    @property
    def end(self) -> float:
        return max(float(path[-1, 0]) for path in self.paths)

    def between(self, start: float, end: float) -> list[Knots]:
        return [unroll(path, self.period, start, end) for path in self.paths]

    def until(self, time: float) -> Course:
        """The course up to `time`, with any cycle laid out."""
        return Course(self.between(0, time))

    def after(self, time: float) -> Course:
        """The rest of the course from `time`, on a clock that starts again at 0."""
        end = max(self.end, time + (self.period or 0))
        return Course([delayed(path, -time) for path in self.between(time, end)], self.period)
