"""Saving the picture of a plan."""

import io
from pathlib import Path

from persmon_ros.errors import InputError
from persmon_ros.files.output import check_writable, write_atomically
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan
from persmon_ros.views.by_ground import draw_plan, pictures_for

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_plot_path(path: Path | None, mission: Mission) -> None:
    """Raise `InputError` if a plot cannot be saved at `path`. Call this before a long solve."""
    check_writable(path)
    formats = (*FORMATS, ".gif") if pictures_for(mission).animation else FORMATS
    if path is not None and path.suffix.lower() not in formats:
        raise InputError(f"{path}: the name of a plot must end in one of {', '.join(formats)}.")


def plot_plan(plan: Plan, path: Path) -> None:
    check_plot_path(path, plan.mission)
    if path.suffix.lower() == ".gif" and (animate := pictures_for(plan.mission).animation):
        return write_atomically(path, animate(plan))
    image = io.BytesIO()
    draw_plan(plan).savefig(image, format=path.suffix.lower()[1:], dpi=160)
    return write_atomically(path, image.getvalue())
