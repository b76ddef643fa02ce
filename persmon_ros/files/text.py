"""Reading a text file, parsing numbers, and suggesting corrections for misspelt names."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from persmon_ros.errors import InputError
from persmon_ros.files.encoding import decode
from persmon_ros.files.inputs import protect

MAX_BYTES = 32 * 2**20
MAX_MAGNITUDE = 1e12
MAX_ROWS = 200_000
TRUTH = {"true": True, "yes": True, "on": True, "1": True}
TRUTH |= {"false": False, "no": False, "off": False, "0": False}

_ASCII_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_ASCII_FORMS |= {0x3000: ord(" "), 0x2212: ord("-")}
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_text(path: Path, limit: int = MAX_BYTES, *, rewritten: bool = False) -> str:
    """Read text in any known encoding. The file is protected as an input, unless `rewritten`."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it: {reason}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MB.")
    if not rewritten:
        protect(path)
    if (text := decode(data, str(path))) is None:
        raise InputError(
            f"{path}: is not a text file in UTF-8, UTF-16, Windows-1252 or Shift-JIS. Save it as "
            "UTF-8 text (a spreadsheet as CSV)."
        )
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _without_code_fence(text))


def _without_code_fence(text: str) -> str:
    """Blank the lines of backticks around text that was copied from a README or a chat."""
    first, _, rest = text.lstrip().partition("\n")
    if not (re.fullmatch(r"```\w*\s*", first) and rest.rstrip().endswith("\n```")):
        return text
    return text.replace(first, "", 1).rstrip().removesuffix("```")


def to_ascii_forms(text: str) -> str:
    """Convert full-width characters, and the digits of other scripts, to ASCII.

    Unicode's NFKC form is not used, because it would turn 10² into 102.
    """
    if text.isascii():
        return text
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text.translate(_ASCII_FORMS))


def is_number(text: str) -> bool:
    return len(text) <= 64 and bool(_NUMBER.fullmatch(to_ascii_forms(text).strip()))


def is_grouped(text: str) -> bool:
    """Whether a number is like 1.500, where the mark may separate decimals or thousands."""
    return bool(_GROUPED.fullmatch(text))


def decimal_mark(text: str) -> str | None:
    """The decimal mark of a number, or None if it has none or is ambiguous."""
    text = to_ascii_forms(text)
    if len(text) > 64 or not _NUMBER.fullmatch(text) or _GROUPED.fullmatch(text):
        return None
    return "," if "," in text else "." if "." in text else None


def parse_number(text: str, mark: str | None = None) -> float:
    """Read a finite number. `mark` is the file's decimal mark, where that is known."""
    text = to_ascii_forms(text).strip()
    if len(text) > 64 or not _NUMBER.fullmatch(text):
        raise ValueError(f"{shorten(text)!r} is not a finite number. Write one such as 0.5")
    if ("," in text) != (mark == ",") and _GROUPED.fullmatch(text):
        whole, decimal = re.sub("[.,]", "", text), re.sub("[.,]", mark or ".", text)
        raise ValueError(f"{text!r} is ambiguous. Write {whole} or {decimal}0")
    number = float(text.replace(",", "."))
    if not math.isfinite(number) or abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"{text} is too large. The limit is {MAX_MAGNITUDE:g}")
    return number


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that is most like `word`, if any is similar enough."""
    return next(iter(difflib.get_close_matches(word, list(known), 1, cutoff)), None)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or else lists them all."""
    known = list(known)
    if match := closest(word, known[:1000]):
        return f"Did you mean {match!r}?"
    return f"Choose from: {shorten(', '.join(known), 200)}."


def shorten(text: str, limit: int = 40) -> str:
    return text if len(text) <= limit else text[: limit - 3] + "..."
