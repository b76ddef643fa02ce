"""Remembering which files a command or node has read, so that no output overwrites an input.

Files are identified by inode, so another spelling of the path, or a link, is still recognised.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_inputs: dict[tuple[int, int] | None, Path] | None = None  # by `identity`; None if not guarding


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Protect each file that is read, until the outermost of these contexts ends."""
    global _inputs
    outer, _inputs = _inputs, {} if _inputs is None else _inputs
    try:
        yield
    finally:
        _inputs = outer


def protect(path: Path) -> None:
    """Register a file, or a folder and everything in it, as an input."""
    if _inputs is not None and (found := identity(path)):
        _inputs.setdefault(found, path)


def input_at(path: Path) -> Path | None:
    """The input that writing to `path` would change, if there is one."""
    if not _inputs:
        return None
    identities = map(identity, [path, *Path(os.path.realpath(path)).parents])
    return next((_inputs[found] for found in identities if found in _inputs), None)


def identity(path: Path) -> tuple[int, int] | None:
    """The device and inode of a file or folder. None for a missing path, a device or a pipe."""
    with suppress(OSError, ValueError):
        status = path.stat()
        if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
            return status.st_dev, status.st_ino
    return None
