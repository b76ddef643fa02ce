"""Names beside points, as many as fit without covering each other or another point."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.files.text import shorten
from persmon_ros.geometry import Floats
from persmon_ros.views.palette import INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELS = 60
_SIZE, _GAP = 8.0, 6.0  # in typographic points: the font size, and a label's distance from its dot
_SIDES = (1, 0), (-1, 0), (0, 1), (0, -1)


def label_points(axes: Axes, places: Floats, names: Sequence[str], inches_per_metre: float) -> None:
    """Where labels compete for room, earlier points take priority."""
    from matplotlib.patheffects import withStroke

    warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
    centres = places * inches_per_metre * 72
    taken = np.column_stack([centres, np.full(centres.shape, _GAP / 2)])  # centres and half sizes
    for index, name in enumerate(map(shorten, names[:_MAX_LABELS])):
        half = np.array([0.3 * _SIZE * len(name), 0.55 * _SIZE])
        for side in _SIDES:
            offset = side * (half + _GAP)
            apart = abs(taken[:, :2] - centres[index] - offset) >= taken[:, 2:] + half
            if apart.any(axis=1).all():
                taken = np.vstack([taken, [*(centres[index] + offset), *half]])
                axes.annotate(
                    name.replace("$", r"\$"), tuple(places[index]), tuple(offset),
                    textcoords="offset points", ha="center", va="center", fontsize=_SIZE, color=INK,
                    path_effects=[withStroke(linewidth=2, foreground="white")], zorder=6,
                ).set_in_layout(False)  # fmt: skip
                break
