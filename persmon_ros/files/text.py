"""The one place where input is decoded, and where text becomes numbers and names."""

import codecs
import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from persmon_ros.errors import InputError

MAX_BYTES = 32 * 2**20
MAX_MAGNITUDE = 1e12
MAX_ROWS = 200_000
TRUTH = {"true": True, "yes": True, "on": True, "1": True}
TRUTH |= {"false": False, "no": False, "off": False, "0": False}

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Read UTF-8, UTF-16 or Windows-1252 text, with any line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it: {reason}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MB.")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return unicodedata.normalize("NFC", text)
    raise InputError(
        f"{path}: is not a text file in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8 text "
        "(a spreadsheet as CSV)."
    )


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > min(len(data), 400) // 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    # Western words never have four accents in a row, and those of other code pages do.
    return ["utf-8"] if re.search(rb"[\xa1-\xff]{4}", data) else ["utf-8", "cp1252"]


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves its file to use, if any."""
    if len(text) > 64 or not _NUMBER.fullmatch(text) or _GROUPED.fullmatch(text):
        return None
    return "," if "," in text else "." if "." in text else None


def parse_number(text: str, mark: str | None = None) -> float:
    """Read a finite number. `mark` is the file's decimal mark, where that is known."""
    text = text.strip().replace("\u2212", "-")
    if len(text) > 64 or not _NUMBER.fullmatch(text):
        raise ValueError(f"{shorten(text)!r} is not a finite number. Write one such as 0.5")
    if ("," in text) != (mark == ",") and _GROUPED.fullmatch(text):
        whole, decimal = re.sub("[.,]", "", text), re.sub("[.,]", mark or ".", text)
        raise ValueError(f"{text!r} is ambiguous. Write {whole} or {decimal}0")
    number = float(text.replace(",", "."))
    if not math.isfinite(number) or abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"{text} is too large. The limit is {MAX_MAGNITUDE:g}")
    return number


def plain_key(text: str) -> str:
    """`Sensing Range (m)` is `sensing_range`."""
    text = text[:200]
    if not text.isidentifier():
        text = re.sub(r"[\s-]+", "_", re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text).strip())
    return text.lower()


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(word, list(known), 1, cutoff)), None)


def suggest(word: str, known: Iterable[str]) -> str:
    known = list(known)
    if match := closest(word, known[:1000]):
        return f"Did you mean {match!r}?"
    return f"Choose from: {shorten(', '.join(known), 200)}."


def shorten(text: str, limit: int = 40) -> str:
    return text if len(text) <= limit else text[: limit - 3] + "..."
