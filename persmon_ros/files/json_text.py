"""Rewriting the few forms of JSON that a YAML parser refuses, and keeping the line numbers."""

import json
import re

_SURROGATE_PAIR = re.compile(r"(?<!\\)\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_UNPRINTABLE = "\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff"
_NOT_YAML = re.compile(rf'[{_UNPRINTABLE}]|\\u[dD][89a-fA-F]|"[ \t]*\n\s*:')
_STRING = re.compile(r'("(?:[^"\\]|\\.)*")(?:(\s*):)?')


def as_yaml(text: str) -> str:
    """The same document in a form that YAML accepts. Other text is returned as it is."""
    if (bare := without_comments(text)).lstrip()[:1] in "[{":
        text = bare
    # Tools that write JSON's escapes, as for an emoji, also put them into YAML.
    text = _SURROGATE_PAIR.sub(lambda pair: str(json.loads(f'"{pair[0]}"')), text)
    if not _NOT_YAML.search(text):
        return text
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return text
    return _STRING.sub(_rewritten, text)


def without_comments(text: str) -> str:
    """Blank the lines that begin with //, which people add to JSON."""
    return re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text


def _rewritten(string: re.Match[str]) -> str:
    """A string without half characters or raw control codes, and with any colon beside it."""
    content = re.sub("[\ud800-\udfff]", "\ufffd", json.loads(string[1]))
    quoted = json.dumps(content, ensure_ascii=False)
    quoted = re.sub(f"[{_UNPRINTABLE}]", lambda code: f"\\u{ord(code[0]):04x}", quoted)
    return quoted if string[2] is None else f"{quoted}:{string[2]}"
