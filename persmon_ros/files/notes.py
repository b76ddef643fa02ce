"""Warnings about a file that could be read, but perhaps not as its writer meant."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from persmon_ros.errors import InputError

MOST = 20
_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(sentence: str) -> None:
    notes = _NOTES.get()
    if notes is not None and sentence not in notes and len(notes) < MOST:
        notes.append(sentence)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Gather what the readers note. An error carries it along, since it may be the cause."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    except InputError as error:
        raise InputError("\n  Also: ".join([str(error), *notes])) from None
    finally:
        _NOTES.reset(token)
