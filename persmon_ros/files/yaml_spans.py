"""Locating entries in YAML text, so that an editor can change one and preserve the rest."""

from typing import Any, NamedTuple

import yaml

from persmon_ros.files.units import split_unit

Node = Any  # a yaml.Node


class Entry(NamedTuple):
    """A key with its value, or an item of a list, which spans `start` to `end` in the text."""

    start: int
    end: int
    value: Node
    separator: str  # the text to put before a new entry that follows this one


def without_aliases(text: str) -> str:
    """The same document with each alias written out, so that no two entries share a span."""
    anchors: dict[str, int] = {}
    aliases = []
    events: Any = yaml.parse(text, yaml.SafeLoader)
    for event in events:
        if isinstance(event, yaml.AliasEvent):
            alias: Any = event
            aliases.append((alias.start_mark.index, alias.end_mark.index, anchors[alias.anchor]))
        elif anchor := getattr(event, "anchor", None):
            anchors[anchor] = event.start_mark.index
    nodes, pending = dict[int, Node](), [compose(text)] if aliases else []
    while pending:
        node = pending.pop()
        if isinstance(node, tuple):
            pending += node
        else:  # a mapping comes before its first key, which may begin at the same offset
            nodes.setdefault(node.start_mark.index, node)
            pending += node.value if isinstance(node.value, list) else []
    for start, end, anchor_at in reversed(aliases):
        text = text[:start] + on_one_line(nodes[anchor_at]) + text[end:]
    return text


def compose(text: str) -> Node:
    """The root node of the first document that is not empty."""
    return next(node for node in yaml.compose_all(text, yaml.SafeLoader) if node.value)


def entries(mapping: Node) -> dict[str, Entry]:
    """A mapping's entries by key, without units. Entries that `<<` merges in are included."""
    found: dict[str, Entry] = {}
    for key, value in mapping.value:
        if key.value == "<<":
            for base in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                found = entries(base) | found
        else:
            separator = ", " if mapping.flow_style else "\n" + " " * key.start_mark.column
            span = key.start_mark.index, max(_end(value), key.end_mark.index)
            found[split_unit(key.value)[0]] = Entry(*span, value, separator)
    return found


def item(sequence: Node, node: Node) -> Entry:
    return Entry(node.start_mark.index, _end(node), node, ", " if sequence.flow_style else "\n")


def on_one_line(node: Node) -> str:
    """The text of a node in flow style."""
    if isinstance(node, yaml.MappingNode):
        return f"{{{', '.join(f'{on_one_line(k)}: {on_one_line(v)}' for k, v in node.value)}}}"
    if isinstance(node, yaml.SequenceNode):
        return f"[{', '.join(map(on_one_line, node.value))}]"
    if not node.style and not set(node.value) & set(",[]{}:?\n"):
        return str(node.value or "null")
    return yaml.safe_dump(node.value, default_style='"', width=10**9, allow_unicode=True).strip()


def _end(node: Node) -> int:
    """The end of a node's last value. PyYAML's end mark for a block includes trailing comments."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style:
        return int(node.end_mark.index)
    last = node.value[-1]
    return max(map(_end, last)) if isinstance(last, tuple) else _end(last)
