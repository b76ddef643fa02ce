"""A plan beside the sweep, as a GIF: the robots move, and the points darken until they are seen."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.course import Course
from persmon_ros.model.plan import Plan
from persmon_ros.model.queues import queues_at
from persmon_ros.model.trajectory import cut
from persmon_ros.planning.search import sweep
from persmon_ros.views.palette import INK, robot_colour
from persmon_ros.views.site.backdrop import bounding_box, draw_backdrop
from persmon_ros.views.style import neglect_colormap
from persmon_ros.wording import format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FRAMES, _MILLISECONDS = 240, 70
_CROSSINGS = 120  # the time shown, in crossings of a sensing range. More would look jerky
_NO_DITHER: Any = 0  # no name for this constant works in both Pillow 9.0 and later versions
_TRAIL = 14  # the length of a robot's trail, in frames


def animate(plan: Plan) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from PIL import Image

    mission = plan.mission
    times = np.linspace(0, min(mission.horizon, _CROSSINGS * mission.crossing_time), _FRAMES)
    box = bounding_box(mission.site, mission.points.positions)
    box += np.array([[-0.03], [0.03]]) * max(float(np.ptp(box, axis=0).max()), 1.0)
    width, height = np.ptp(box, axis=0)
    picture = Figure((9, float(np.clip(4.4 * height / width, 1, 6)) + 0.45), 100, facecolor="white")
    canvas: Any = FigureCanvasAgg(picture)
    picture.subplots_adjust(0.005, 0.005, 0.995, 1 - 0.4 / picture.get_figheight(), 0.02)
    courses = {"A waypoint round": sweep(mission), "This plan": plan.course}
    panels = [
        _Panel(axes, plan, title, course, times)
        for axes, (title, course) in zip(picture.subplots(1, 2), courses.items())
    ]
    top = float(np.quantile(panels[0].levels.max(axis=1), 0.5)) or 1.0
    for panel in panels:
        panel.axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal")
        panel.dots.set_clim(0, top)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(picture.bbox), []
    for index in range(_FRAMES):
        canvas.restore_region(background)
        for panel in panels:
            panel.draw(index)
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3].copy()))
    # With one palette for all frames, the file stores only the pixels that change.
    samples = np.vstack([np.asarray(frame) for frame in frames[::20]])
    colours = Image.fromarray(samples).quantize(128, 1)
    first, *others = (frame.quantize(palette=colours, dither=_NO_DITHER) for frame in frames)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=others, duration=_MILLISECONDS, loop=0)
    return file.getvalue()


class _Panel:
    """One half of the animation, which shows one course."""

    def __init__(self, axes: Axes, plan: Plan, title: str, course: Course, times: Floats) -> None:
        mission, self.axes, self._title, self._times = plan.mission, axes, title, times
        self._paths = course.between(0, times[-1])
        rows = [(q.levels, q.cost) for q in queues_at(mission, self._paths, times)]
        self.levels, self._costs = np.array([row[0] for row in rows]), [row[1] for row in rows]
        draw_backdrop(axes, mission.site)
        axes.set_axis_off()
        x, y = mission.points.positions.T[:2]
        self.dots = axes.scatter(
            x, y, float(np.interp(len(x), [30, 300, 2000], [110, 30, 8])), self.levels[0],
            cmap=neglect_colormap(), edgecolors=INK,
            linewidths=0.6, animated=True,
        )  # fmt: skip
        self._robots = [
            axes.plot(
                [], [], color=robot_colour(n), linewidth=1.6, marker="o", markevery=[-1],
                markersize=9, markeredgecolor="white", animated=True,
            )[0]
            for n in range(len(mission.robots))
        ]  # fmt: skip
        self._caption = axes.text(
            0.03, 1.02, "", transform=axes.transAxes, color=INK, fontweight="bold", animated=True
        )

    def draw(self, index: int) -> None:
        self.dots.set_array(self.levels[index])
        self._caption.set_text(
            f"{self._title}: average uncertainty {format_number(self._costs[index])}"
        )
        for line, path in zip(self._robots, self._paths):
            trail = cut(path, self._times[max(index - _TRAIL, 0)], self._times[index])
            line.set_data(*trail.T[1:3])
        for artist in self.dots, *self._robots, self._caption:
            self.axes.draw_artist(artist)
