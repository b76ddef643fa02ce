"""Detecting the encoding of a text file, among those that editors and spreadsheets use."""

import codecs
import re

from persmon_ros.files.notes import note

_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = {"cp932": "Shift-JIS (cp932)", "cp1252": "Windows-1252 (cp1252)"}
# Shift-JIS lead bytes, in positions where Windows-1252 would not have them as punctuation.
_LOOKS_JAPANESE = re.compile(
    rb"[\x81\x83\x86-\x89\x8d\x8f\x90\x98\x9d]|[\x80-\x9f][\x80-\xff]|[\x82-\x9f][@-~][\x82-\x9f]"
    rb"|(^|[,;\t])[\x82-\x9f][@-~]([,;\t\r]|$)",
    re.MULTILINE,
)
# Other code pages decode under Shift-JIS to half-width kana, or to a kanji inside a Latin word.
_MISREAD_AS_JAPANESE = re.compile(
    "[\uff61-\uff9f\ue000-\uf8ff]|[a-z][\u4e00-\u9fff]|[\u4e00-\u9fff][a-z]"
)


def decode(data: bytes, source: str) -> str | None:
    """The text, or None if no known encoding fits. Guessing a code page gives a warning."""
    for encoding in _candidate_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text or (encoding == "cp932" and _MISREAD_AS_JAPANESE.search(text)):
            continue
        if encoding in _CODE_PAGES and not _is_unambiguous(data, text):
            word = re.search(r"\w{0,12}[^\0-\x7f][^\s,;:\"']{0,12}", text)
            note(
                f"{source}: is not UTF-8, and was read as {_CODE_PAGES[encoding]}. If "
                f"{word and word[0]!r} is garbled, save it in the encoding UTF-8."
            )
        return text
    return None


def _is_unambiguous(data: bytes, text: str) -> bool:
    """Whether the other Latin code pages give the same text, as they do for common accents."""
    others = (data.decode(page, "replace") for page in ("cp1250", "cp1254"))
    return all(text == other for other in others) and not _LOOKS_JAPANESE.search(data)


def _candidate_encodings(data: bytes) -> list[str]:
    for bom, encoding in _BOMS:
        if data.startswith(bom):
            return [encoding]
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > min(len(data), 400) // 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    if data.isascii():
        return ["utf-8"]
    candidates = ["utf-8"]
    if _LOOKS_JAPANESE.search(data):
        candidates.append("cp932")
    # Four accented letters in a row are a sign of another alphabet, such as Cyrillic.
    if not re.search(rb"[\xa1-\xff]{4}", data):
        candidates.append("cp1252")
    return candidates
