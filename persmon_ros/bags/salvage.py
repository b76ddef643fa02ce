"""Reading what survives of a bag file, front to back and without its index.

Each scanner yields (topic, type, receive time in ns, data), until the readable data ends.
"""

import bz2
import io
import re
import sqlite3
import struct
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any

import lz4.frame  # type: ignore[import-untyped]
import zstandard

Record = tuple[str, str, int, bytes]
Scanner = Callable[[Path], Iterator[Record]]
_DAMAGE = (struct.error, ValueError, KeyError, EOFError, OSError, RuntimeError, zstandard.ZstdError)
_MAX_RECORD = 2**30  # bytes; a greater length means that the file is damaged
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6  # MCAP's opcodes
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CHUNK_INFO, _ROS1_CONNECTION = b"\2", b"\5", b"\6", b"\7"


def scan_mcap(path: Path) -> Iterator[Record]:
    schemas: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(8)
        for opcode, body in _mcap_records(file):
            with suppress(*_DAMAGE):
                (number,) = struct.unpack_from("<H", body)
                if opcode == _SCHEMA:
                    type_name = _length_prefixed(body, 2).decode()
                    schemas[number] = re.sub(r"^(\w+)/(\w+)$", r"\1/msg/\2", type_name)
                elif opcode == _CHANNEL:
                    (schema,) = struct.unpack_from("<H", body, 2)
                    channels[number] = _length_prefixed(body, 4).decode(), schemas.get(schema, "")
                elif opcode == _MESSAGE:
                    yield *channels[number], struct.unpack_from("<Q", body, 6)[0], body[22:]


def mcap_holds_ros1(path: Path) -> bool:
    """Whether the file's first channel is in ROS 1's encoding, as in a converted bag."""
    with path.open("rb") as file, suppress(*_DAMAGE):
        file.seek(8)
        for opcode, body in _mcap_records(file):
            if opcode == _CHANNEL:
                return _length_prefixed(body, 8 + len(_length_prefixed(body, 4))) == b"ros1"
    return False


def mcap_is_whole(path: Path) -> bool:
    """Whether the file ends with the magic bytes, which a writer adds when it closes the file."""
    with path.open("rb") as file:
        magic = file.read(8)
        return file.seek(-len(magic), 2) > 0 and file.read() == magic


def _mcap_records(file: IO[bytes], nested: bool = False) -> Iterator[tuple[int, bytes]]:
    while len(head := file.read(9)) == 9:
        opcode, size = struct.unpack("<BQ", head)
        if not opcode or size > _MAX_RECORD:
            return
        body = file.read(size)
        if opcode == _CHUNK and not nested:
            with suppress(*_DAMAGE):
                yield from _mcap_records(io.BytesIO(_mcap_chunk(body, size)), nested=True)
        elif len(body) == size:
            yield opcode, body


def _mcap_chunk(body: bytes, size: int) -> bytes:
    """A chunk's records: as many as remain if it is truncated, and none if its checksum fails."""
    (checksum,), compression = struct.unpack_from("<I", body, 24), _length_prefixed(body, 28)
    records = _decompress(compression, body[40 + len(compression) :])
    return b"" if checksum and len(body) == size and zlib.crc32(records) != checksum else records


def scan_ros1(path: Path) -> Iterator[Record]:
    connections: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.readline(20)
        for header, body in _ros1_records(file):
            with suppress(*_DAMAGE):
                if header[b"op"] == _ROS1_MESSAGE:
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    yield *connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body
                elif header[b"op"] == _ROS1_CONNECTION:
                    connections[header[b"conn"]] = _ros1_topic(header, body)


def count_ros1(path: Path) -> Counter[tuple[str, str]]:
    """Count messages by topic and type from the file's index. Empty if the index is damaged."""
    connections: dict[bytes, tuple[str, str]] = {}
    counts: Counter[tuple[str, str]] = Counter()
    with path.open("rb") as file, suppress(*_DAMAGE, StopIteration, OverflowError):
        file.readline(20)
        bag_header, _ = next(_ros1_records(file))
        file.seek(struct.unpack("<Q", bag_header[b"index_pos"])[0] or path.stat().st_size)
        (chunks,) = struct.unpack("<I", bag_header[b"chunk_count"])
        for header, body in _ros1_records(file):
            if header[b"op"] == _ROS1_CONNECTION:
                connections[header[b"conn"]] = _ros1_topic(header, body)
            elif header[b"op"] == _ROS1_CHUNK_INFO:
                chunks -= 1
                for connection, count in struct.iter_unpack("<4sI", body):
                    counts[connections[connection]] += count
        if not chunks:
            return counts
    return Counter()


def _ros1_topic(header: dict[bytes, bytes], body: bytes) -> tuple[str, str]:
    return header[b"topic"].decode(), _ros1_fields(body)[b"type"].decode().replace("/", "/msg/")


def _ros1_records(file: IO[bytes]) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    with suppress(*_DAMAGE):
        while (size := struct.unpack("<I", file.read(4))[0]) < _MAX_RECORD:
            header = _ros1_fields(file.read(size))
            (size,) = struct.unpack("<I", file.read(4))
            if header[b"op"] != _ROS1_CHUNK:
                if size < _MAX_RECORD and len(body := file.read(size)) == size:
                    yield header, body
                    continue
                return
            # A chunk that was still open has no size, and runs to the end of the file.
            chunk = _decompress(
                header[b"compression"], file.read(min(size or _MAX_RECORD, _MAX_RECORD))
            )
            yield from _ros1_records(io.BytesIO(chunk))


def _ros1_fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(header):
        field = _length_prefixed(header, at)
        name, value = field.split(b"=", 1)
        fields[name], at = value, at + 4 + len(field)
    return fields


def scan_sqlite(path: Path) -> Iterator[Record]:
    uri = f"{path.absolute().as_uri()}?immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as database:
        # SQLite otherwise refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        for topic, time, data in database.execute("SELECT topic_id, timestamp, data FROM messages"):
            if topic in topics and isinstance(time, int) and isinstance(data, bytes):
                name, type_name = topics[topic]
                yield str(name), str(type_name), time, data


def _length_prefixed(data: bytes, at: int) -> bytes:
    return data[at + 4 : at + 4 + struct.unpack_from("<I", data, at)[0]]


def _decompress(compression: bytes, data: bytes) -> bytes:
    """Decompress as much as possible of a stream that may be truncated."""
    if compression in (b"", b"none"):
        return data
    decompressors: dict[bytes, Callable[[], Any]] = {
        b"zstd": zstandard.ZstdDecompressor().decompressobj,
        b"lz4": lz4.frame.LZ4FrameDecompressor,
        b"bz2": bz2.BZ2Decompressor,
    }
    with suppress(*_DAMAGE):
        return bytes(decompressors[compression]().decompress(data))
    return b""
