"""The files that a command or a node has read, and that nothing of it may write over.

A file is known by its inode, so no spelling of its path and no link gets around this.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_inputs: dict[tuple[int, int] | None, Path] | None = None  # by `identity`, while there is a guard


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """For as long as this lasts, or the outermost of several, each file that is read is safe."""
    global _inputs
    outer, _inputs = _inputs, {} if _inputs is None else _inputs
    try:
        yield
    finally:
        _inputs = outer


def protect(path: Path) -> None:
    """Count this file as an input, or this folder with all that is in it."""
    if _inputs is not None and (found := identity(path)):
        _inputs.setdefault(found, path)


def input_at(path: Path) -> Path | None:
    """The input that writing to `path` would change."""
    places = [path, *Path(os.path.realpath(path)).parents] if _inputs else []
    return next(filter(None, map((_inputs or {}).get, map(identity, places))), None)


def identity(path: Path) -> tuple[int, int] | None:
    """None for what does not exist, and for a device or a pipe, which holds nothing."""
    with suppress(OSError, ValueError):
        status = path.stat()
        if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
            return status.st_dev, status.st_ino
    return None
