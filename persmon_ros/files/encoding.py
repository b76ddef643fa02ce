"""Bytes as text, in the encodings that editors and spreadsheets save."""

import codecs
import re

from persmon_ros.files.notes import note

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_GUESSES = {"cp932": "Shift-JIS (cp932)", "cp1252": "Windows-1252 (cp1252)"}
# What Shift-JIS looks like in Windows-1252: its lead bytes, where no punctuation would stand.
_NOT_WESTERN = re.compile(
    rb"[\x81\x83\x86-\x89\x8d\x8f\x90\x98\x9d]|[\x80-\x9f][\x80-\xff]|[\x82-\x9f][@-~][\x82-\x9f]"
    rb"|(^|[,;\t])[\x82-\x9f][@-~]([,;\t\r]|$)",
    re.MULTILINE,
)
# What other code pages look like in Shift-JIS: half-width kana, or a kanji within a Latin word.
_NOT_JAPANESE = re.compile("[\uff61-\uff9f\ue000-\uf8ff]|[a-z][\u4e00-\u9fff]|[\u4e00-\u9fff][a-z]")


def decode(data: bytes, source: str) -> str | None:
    """None if it is no text in any of them. A code page that had to be guessed is noted."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text or (encoding == "cp932" and _NOT_JAPANESE.search(text)):
            continue
        if encoding in _GUESSES and not _beyond_doubt(data, text):
            word = re.search(r"\w{0,12}[^\0-\x7f][^\s,;:\"']{0,12}", text)
            note(
                f"{source}: is not UTF-8, and was read as {_GUESSES[encoding]}. If "
                f"{word and word[0]!r} is garbled, save it in the encoding UTF-8."
            )
        return text
    return None


def _beyond_doubt(data: bytes, text: str) -> bool:
    """The other Latin code pages have the commonest accents in the same places."""
    others = (data.decode(page, "replace") for page in ("cp1250", "cp1254"))
    return all(text == other for other in others) and not _NOT_WESTERN.search(data)


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > min(len(data), 400) // 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    if data.isascii():
        return ["utf-8"]
    # Western words never have four accents in a row, and those of other code pages do.
    western = not re.search(rb"[\xa1-\xff]{4}", data)
    return ["utf-8", *["cp932"] * bool(_NOT_WESTERN.search(data)), *["cp1252"] * western]
