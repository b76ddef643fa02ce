"""A progress bar on a terminal, and nothing elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields a function that takes the share that is done and, optionally, the best cost."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1)

        def show(done: float, cost: float | None = None) -> None:
            best = f", J = {cost:.5g} (Ctrl-C keeps it)" if cost else ""
            bar.update(task, completed=done, description=title + best)

        yield show
