"""The robots and their queues, drawn live in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import MissionState
from persmon_ros.views.by_ground import pictures_for


@contextmanager
def live_view(mission: Mission, quiet: bool) -> Iterator[Callable[[MissionState], None]]:
    """Yields a function that takes the newest state. Nothing is drawn without a terminal."""
    console = Console(stderr=True)
    if quiet or not console.is_terminal:
        yield lambda _: None
        return
    newest: list[MissionState] = []
    highest = 1e-9

    def render() -> Text:
        nonlocal highest
        if not newest:
            return Text("Starting the nodes...")
        highest = max(highest, float(newest[0].levels.max()))
        return pictures_for(mission).live(mission, newest[0], min(console.width, 120) - 1, highest)

    def draw(state: MissionState) -> None:
        newest[:] = [state]

    with Live(console=console, get_renderable=render, refresh_per_second=12):
        yield draw
