"""Messages as versioned JSON, with the field names and types of their annotations.

JSON has no NaN or infinity, so those are the strings "nan", "inf" and "-inf". An array is its
`shape` with its `values`, or with `base64` of little-endian doubles if it is large.
"""

import base64
import json
import math
from collections.abc import Callable
from enum import Enum
from functools import cache
from types import NoneType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position

VERSION = 1
_READABLE_SIZE = 64  # printing and parsing larger arrays as decimals would delay commands

Message = TypeVar("Message")
_fields: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


class MessageError(ValueError):
    """A message cannot be read."""


class VersionError(MessageError):
    """A message comes from a node of another release."""


def encode(message: object) -> str:
    document = {"version": VERSION, "type": type(message).__name__, **_to_json(message)}
    return json.dumps(document, separators=(",", ":"), allow_nan=False)


def decode(kind: type[Message], text: str) -> Message:
    """Raises `MessageError` unless `text` is a message of this kind and version."""
    try:
        document = json.loads(text)
        if (version := document["version"]) != VERSION:
            raise VersionError(f"it is in version {version}, and this node reads {VERSION}")
        if document["type"] != kind.__name__:
            raise MessageError(f"it is not a {kind.__name__}")
        message: Message = _reader(kind)(document)
    except MessageError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise MessageError(f"it is malformed ({type(error).__name__}: {error})") from None
    return message


def _to_json(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, (int, str)):
        return value
    if isinstance(value, np.generic):
        return _to_json(value.item())
    if isinstance(value, Enum):
        return value.name.lower()
    if isinstance(value, np.ndarray):
        if value.size <= _READABLE_SIZE:
            return {"shape": value.shape, "values": _to_json(value.ravel().tolist())}
        packed = base64.b64encode(value.astype("<f8").tobytes())
        return {"shape": value.shape, "base64": packed.decode()}
    if type(value) in (tuple, list):
        return [_to_json(item) for item in value]
    return {name: _to_json(getattr(value, name)) for name in _fields(type(value))}


def _make_reader(kind: Any) -> Callable[[Any], Any]:
    """A function that builds a value of the annotated type from its JSON."""
    if kind in (bool, int, float, str):
        return kind  # type: ignore[no-any-return]
    if kind is Position:
        return lambda data: tuple(map(float, data)) if isinstance(data, list) else float(data)
    if kind == Floats:
        return _read_array
    if arguments := get_args(kind):
        read = _reader(arguments[0])
        if get_origin(kind) is tuple:
            return lambda data: tuple(map(read, data))
        assert arguments[1:] == (NoneType,), f"{kind} cannot be sent"
        return lambda data: None if data is None else read(data)
    if issubclass(kind, Enum):
        return lambda data: kind[str(data).upper()]
    readers = [(name, _reader(annotation)) for name, annotation in _fields(kind).items()]
    return lambda data: kind(*(read(data[name]) for name, read in readers))


_reader: Callable[[Any], Callable[[Any], Any]] = cache(_make_reader)


def _read_array(data: dict[str, Any]) -> Floats:
    values = (
        data["values"]
        if "values" in data
        else np.frombuffer(base64.b64decode(data["base64"]), "<f8")
    )
    return np.array(values, float).reshape(data["shape"])
