"""A site with its robots and queues, as lines of text. A character is two cells high."""

import numpy as np
from rich.text import Text

from persmon_ros.geometry import Floats
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import MissionState
from persmon_ros.views.live_parts import headline, urgency
from persmon_ros.views.site.backdrop import bounding_box

MOST_ROWS = 24
_WALLS = " ▄▀█"
_SAMPLES = 4  # map samples along each side of half a character, so that thin walls show


class _Screen:
    """A grid of characters that covers the site, with its walls and lanes as the `backdrop`."""

    def __init__(self, site: Site, points: Floats, width: int) -> None:
        low, high = bounding_box(site, points)
        margin = 0.3 if site.walls else 0.0
        self._corner, size = np.array([low[0] - margin, high[1] + margin]), high - low + 2 * margin
        self._scale = max(size[0] / (width - 1), size[1] / (2 * MOST_ROWS - 2), 1e-3)
        columns, rows = int(size[0] / self._scale) + 1, int(size[1] / self._scale / 2) + 1
        self.backdrop = np.full((rows, columns), " ")
        if site.walls:
            step = min(self._scale / _SAMPLES, max(site.walls.resolution, self._scale / 12))
            fine = round(self._scale / step)
            down, across = (np.indices((2 * rows * fine, columns * fine)) + 0.5) / fine
            blocked = site.walls.blocks(self._corner + np.dstack([across, -down]) * self._scale)
            halves = blocked.reshape(rows, 2, fine, columns, fine).mean(axis=(2, 4)) > 0.05
            self.backdrop = np.array(list(_WALLS))[2 * halves[:, 0] + halves[:, 1]]
        if isinstance(site.space, Lanes) or not site.walls:
            for start, end in site.lines:
                count = 2 + int(2 * np.linalg.norm(end - start) / self._scale)
                self.backdrop[self.cells(np.linspace(start, end, count))] = "·"

    def cells(self, places: Floats) -> tuple[list[int], list[int]]:
        """The row and the column of the character that shows each place."""
        across, down = ((places[:, :2] - self._corner) / self._scale * (1, -0.5)).T
        rows, columns = self.backdrop.shape
        down, across = down.clip(0, rows - 1), across.clip(0, columns - 1)
        return down.astype(int).tolist(), across.astype(int).tolist()


def picture(mission: Mission, state: MissionState, width: int, highest: float) -> Text:
    """The site from above. A point's mark shows its uncertainty, and a robot's mark its number."""
    screen = mission.site.remember(
        ("screen", width), lambda: _Screen(mission.site, mission.points.positions, width)
    )
    marks: dict[tuple[int, int], tuple[str, str]] = {}
    order = np.argsort(state.levels, kind="stable")  # so the worst point in a character wins
    for share, *cell in zip(
        state.levels[order] / highest, *screen.cells(mission.points.positions[order])
    ):
        marks[cell[0], cell[1]] = "∘•●"[min(2, int(3 * share))], urgency(share)
    for member in state.robots:
        marks |= dict.fromkeys(zip(*screen.cells(member.report.blocked)), ("x", "bold red"))
    places = np.array([member.position for member in state.robots])
    for index, (member, row, column) in enumerate(zip(state.robots, *screen.cells(places))):
        style = "bold reverse cyan" if member.available else "bold reverse"
        marks[row, column] = str((index + 1) % 10), style
    text = headline(state)
    for row, line in enumerate(screen.backdrop.tolist()):
        done = 0
        for column in sorted(column for at, column in marks if at == row):
            text.append("".join(line[done:column]), "dim").append(*marks[row, column])
            done = column + 1
        text.append("".join(line[done:]) + "\n", "dim")
    worst = [f"{mission.points.names[n]} {state.levels[n]:.3g}" for n in order[::-1][:3]]
    return text.append(f"most uncertain: {', '.join(worst)}", "dim")
