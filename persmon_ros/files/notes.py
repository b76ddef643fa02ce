"""Notes: warnings about a file that could be read, but perhaps not as its author meant."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from persmon_ros.errors import InputError

MAX_NOTES = 20
_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(sentence: str) -> None:
    """Add a warning to the innermost `taking_notes`. Outside one, the warning is discarded."""
    notes = _NOTES.get()
    if notes is not None and sentence not in notes and len(notes) < MAX_NOTES:
        notes.append(sentence)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Collect the notes in a list. An `InputError` quotes them, since they may explain it."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    except InputError as error:
        raise InputError("\n  Also: ".join([str(error), *notes])) from None
    finally:
        _NOTES.reset(token)
