"""Text that is safe to print, and warnings."""

import sys
from collections.abc import Sequence


def print_warnings(warnings: Sequence[str]) -> None:
    for sentence in warnings:
        print(printable(f"warning: {sentence}"), file=sys.stderr)


def printable(text: str) -> str:
    """Replace control characters, so that a name from a file cannot send terminal commands."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def first_numbers(values: list[float], most: int = 8) -> str:
    """A list of numbers for a sentence, cut short after the first `most`."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(f"{value:.4g}" for value in values[:most]) + more
