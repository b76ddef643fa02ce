"""Typed records as named arrays of numbers, which a standard ROS message can carry.

A field's name is its path in the record, such as `robots.0.live`, and its type is its annotation.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Position

Sections = Mapping[str, Floats]
Record = TypeVar("Record")
_fields: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def encode(value: Any, name: str = "") -> dict[str, Floats]:
    if isinstance(value, (int, float, np.generic, np.ndarray, Pose)):
        return {name[1:]: np.array(value, float, ndmin=1)}
    if hasattr(value, "__annotations__"):
        parts: Any = ((field, getattr(value, field)) for field in _fields(type(value)))
    else:
        parts = enumerate(value)
    return {k: v for key, part in parts for k, v in encode(part, f"{name}.{key}").items()}


def decode(kind: type[Record], sections: Sections) -> Record:
    record: Record = _decode(kind, sections, "")
    return record


def _decode(kind: Any, sections: Sections, name: str) -> Any:
    if kind in (bool, int, float):
        return kind(sections[name[1:]][0])
    if kind is Position:
        return _decode(float if name[1:] in sections else tuple[float, ...], sections, name)
    if kind is Pose:
        return Pose(*sections[name[1:]].tolist())
    if kind == Floats:
        return sections[name[1:]]
    if get_origin(kind) is tuple:
        present = {
            key[len(name) :].partition(".")[0] for key in sections if key.startswith(name[1:] + ".")
        }
        return tuple(
            _decode(get_args(kind)[0], sections, f"{name}.{n}") for n in range(len(present))
        )
    return kind(*(_decode(own, sections, f"{name}.{key}") for key, own in _fields(kind).items()))
