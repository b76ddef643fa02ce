"""Reading any bag as topics and raw messages.

A file's format is detected from its content. The bag's own files are never modified.
"""

import errno
import re
import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from persmon_ros.bags.decoder import MALFORMED, Decoder, decoder_for
from persmon_ros.errors import InputError, PersmonError
from persmon_ros.files.inputs import protect
from persmon_ros.files.text import read_text

try:  # these come only from pip, so a robot's workspace may lack them
    import zstandard
    from rosbags import rosbag1, rosbag2

    from persmon_ros.bags.salvage import (
        Scanner,
        count_ros1,
        mcap_holds_ros1,
        mcap_is_whole,
        scan_mcap,
        scan_ros1,
        scan_sqlite,
    )
except ModuleNotFoundError as missing:
    raise PersmonError(
        f"reading bags needs {missing.name}. In a colcon workspace, run rosdep install again with "
        "PIP_BREAK_SYSTEM_PACKAGES=1 set. Elsewhere: pip install rosbags"
    ) from None

Message = tuple[str, int, bytes]  # topic, receive time in ns, data
Listener = Callable[[float, Decoder, bytes], None]  # takes the receive time in s, and the message
Progress = Callable[[float], None]  # takes the fraction of the messages that has been read

# rosbags indexes a ROS 1 file with 200 bytes for each message, so a larger file is scanned instead.
MAX_INDEXED = 500_000
_ZSTD = b"\x28\xb5\x2f\xfd"
_BAG_FILE = re.compile(r"[^.].*\.(db3|mcap|bag)(\.zstd|\.zst|\.active)?", re.IGNORECASE)
_FORMATS: dict[bytes, tuple[str, Scanner]] = {
    b"\x89MCAP": (".mcap", scan_mcap),
    b"SQLit": (".db3", scan_sqlite),
    b"#ROSB": (".bag", scan_ros1),
}


class Topic(NamedTuple):
    name: str
    type: str
    messages: int


@dataclass
class _File:
    """One storage file of a bag."""

    name: str
    path: Path  # uncompressed
    scan: Scanner
    reader: Any = None  # a rosbags reader, or None if the file must be scanned
    start: int = 0  # the first receive time, in ns
    ros1: bool = False
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by topic and type


class Bag:
    """An open bag, from `open_bag`. `warnings` collects every problem that is found in it."""

    def __init__(self, path: Path, stack: ExitStack, progress: Progress | None) -> None:
        self.path, self._stack, self._progress = path, stack, progress
        self.warnings: list[str] = []
        self._scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="persmon")))
        paths, expected = self._find_files() if path.is_dir() else ([path], 0)
        files = [file for at, each in enumerate(paths) if (file := self._open(each, str(at)))]
        if not files:
            raise InputError(f"{path}: is not a ROS bag. Name a rosbag2 folder, or a file that "
                             "ends in .mcap, .db3 or .bag.")  # fmt: skip
        self._files = sorted(files, key=lambda file: file.start)
        self.ros1 = files[0].ros1
        if any(file.ros1 != self.ros1 for file in files):
            raise InputError(f"{path}: holds both ROS 1 and ROS 2 files. Name one of them.")
        counts: Counter[tuple[str, str]] = Counter()
        for file in files:
            counts.update(file.counts)
        # A topic that was recorded with two types keeps the more frequent type.
        by_count = sorted(counts.items(), key=lambda item: item[1])
        self.topics = {name: Topic(name, kind, count) for (name, kind), count in by_count}
        if (found := sum(counts.values())) < expected:
            self.warn(f"metadata.yaml counts {expected:,} messages, but only {found:,} are there.")

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def describe(self) -> str:
        """A list of the topics and warnings, one on each line, for an error message."""
        lines = [f"  {t.name} ({t.type}, {t.messages:,})" for t in sorted(self.topics.values())]
        return "\n".join([*(lines or ["  (none)"]), *self.warnings])

    def messages(self, names: Collection[str], *, tracked: bool = False) -> Iterator[Message]:
        """The messages of these topics, in the order of receipt. Read only one stream at a time.

        If `tracked`, the progress is reported.
        """
        wanted = {(name, self.topics[name].type) for name in names}
        total, done = sum(self.topics[name].messages for name in names), 0
        report = self._progress if tracked else None
        decompressor = zstandard.ZstdDecompressor()
        for file in self._files:
            for topic, time, data in self._read(file, wanted):
                if data[:4] == _ZSTD and not self.ros1:
                    with suppress(zstandard.ZstdError):  # the message then counts as malformed
                        data = decompressor.decompressobj().decompress(data)
                yield topic, time, data
                done += 1
                if report and (done % 8192 == 0 or done == total):
                    report(min(1, done / total))

    def decode(self, listeners: Mapping[str, Listener], *, tracked: bool = False) -> None:
        """Pass each message to its topic's listener, and warn of those that are malformed."""
        unreadable: Counter[str] = Counter()
        for topic, nanoseconds, data in self.messages(listeners, tracked=tracked):
            try:
                listeners[topic](nanoseconds * 1e-9, decoder_for(data, self.ros1), data)
            except MALFORMED:
                unreadable[topic] += 1
        for topic, count in unreadable.items():
            self.warn(f"{count:,} of the messages on {topic} could not be decoded.")

    def _read(self, file: _File, wanted: set[tuple[str, str]]) -> Iterator[Message]:
        """Read through the file's index. If that fails, scan the file for the later messages."""
        remaining, last = sum(file.counts[key] for key in wanted), -1
        if not remaining:
            return
        if file.reader:
            names = {
                link.id: _absolute(link.topic)
                for link in file.reader.connections
                if (_absolute(link.topic), link.msgtype) in wanted
            }
            links = [link for link in file.reader.connections if link.id in names]
            try:
                for link, last, data in file.reader.messages(links):
                    remaining -= 1
                    yield names[link.id], last, data
            except Exception:  # a parser or decompressor may raise anything on damaged data
                remaining = max(remaining, 1)
        if remaining > 0:
            for topic, kind, time, data in file.scan(file.path):
                if time > last and (_absolute(topic), kind) in wanted:
                    remaining -= 1
                    yield _absolute(topic), time, data
                    if not remaining:
                        break
        if remaining > 0:
            self.warn(f"{file.name} is damaged: some of its messages could not be read.")

    def _find_files(self) -> tuple[list[Path], int]:
        """The folder's bag files, and the number of messages that its metadata states."""
        found = sorted(
            p for p in self.path.iterdir() if _BAG_FILE.fullmatch(p.name) and p.is_file()
        )
        # A recorder that is stopped while it compresses leaves both forms.
        found = [path for path in found if path.with_suffix("") not in found]
        if not found:
            inner = sorted(path.parent.name for path in self.path.glob("*/metadata.yaml"))
            advice = f" Name one of the bags in it: {', '.join(inner[:10])}." if inner else ""
            raise InputError(f"{self.path}: holds no .mcap, .db3 or .bag file.{advice}")
        try:
            metadata = yaml.safe_load(read_text(self.path / "metadata.yaml"))
            metadata = metadata["rosbag2_bagfile_information"]
            listed = {_stem(Path(name)) for name in metadata["relative_file_paths"]}
            expected = int(metadata["message_count"])
        except (ValueError, yaml.YAMLError, KeyError, TypeError, RecursionError, OverflowError):
            if not any(".bag" in path.suffixes for path in found):
                self.warn("There is no readable metadata.yaml, so every bag file was read.")
            return found, 0
        if lost := sorted(listed - {_stem(path) for path in found}):
            self.warn(
                f"metadata.yaml names {', '.join(lost[:3])}, which is not there. "
                "The bag files in the folder were read."
            )
        elif extra := [path.name for path in found if _stem(path) not in listed]:
            self.warn(f"{', '.join(extra[:3])} was read, though metadata.yaml does not name it.")
        return found, expected

    def _open(self, original: Path, label: str) -> _File | None:
        path = original
        if _magic(path).startswith(_ZSTD):
            path = self._decompress(original, self._scratch / label)
        if _magic(path) not in _FORMATS:
            self.warn(f"{original.name} is empty or is not a bag file, and was left out.")
            return None
        suffix, scan = _FORMATS[_magic(path)]
        # rosbags needs a plain name: it trusts the suffix, and treats # and ? as URI syntax.
        plain = self._scratch / f"{label}{suffix}"
        if suffix != ".db3" or not self._replay_journal(path, plain):
            plain.symlink_to(path.resolve())
        file = _File(original.name, plain, scan, ros1=suffix == ".bag")
        if suffix == ".mcap" and mcap_holds_ros1(plain):  # rosbags cannot open such a file
            file.ros1 = True
            self._salvage(file, whole=mcap_is_whole(plain))
            return file
        if suffix == ".bag" and (counts := count_ros1(plain)).total() > MAX_INDEXED:
            for (topic, kind), count in counts.items():
                file.counts[_absolute(topic), kind] += count
            file.start = next((time for _, _, time, _ in scan(plain)), 0)
            return file
        with suppress(Exception):  # a damaged file may raise anything
            reader: Any = rosbag1.Reader(plain) if suffix == ".bag" else rosbag2.Reader(plain)
            self._stack.enter_context(reader)
            file.reader, file.start = reader, reader.start_time
            for link in reader.connections:
                file.counts[_absolute(link.topic), link.msgtype] += link.msgcount
        if not file.counts.total():
            self._salvage(file, whole=file.reader is not None)
        return file

    def _salvage(self, file: _File, whole: bool) -> None:
        """Count a file's messages by scanning it, and warn unless the file is `whole`."""
        file.reader = None
        for count, (topic, kind, time, _) in enumerate(file.scan(file.path)):
            file.counts[_absolute(topic), kind] += 1
            file.start = file.start if count else time
        if not whole:
            self.warn(
                f"{file.name} is truncated or damaged. {file.counts.total():,} messages were "
                "recovered from it, and any others are lost."
            )

    def _decompress(self, source: Path, target: Path) -> Path:
        with source.open("rb") as packed, target.open("wb") as plain:
            try:
                zstandard.ZstdDecompressor().copy_stream(packed, plain)
            except zstandard.ZstdError:
                self.warn(f"{source.name} could be decompressed only in part.")
        return target

    def _replay_journal(self, source: Path, target: Path) -> bool:
        """Recover the messages that a killed recorder left in SQLite's journal, if there is one.

        Replaying a journal modifies the database, so it is done on a copy at `target`.
        """
        logs = [Path(f"{source}-{kind}") for kind in ("wal", "journal")]
        logs = [log for log in logs if log.is_file() and log.stat().st_size]
        if not logs:
            return False
        for path in [source, *logs]:
            shutil.copyfile(path, f"{target}{path.name.removeprefix(source.name)}")
        with suppress(sqlite3.Error), closing(sqlite3.connect(target)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
        self.warn(f"{source.name} was never closed, so its last messages may be lost.")
        return True


@contextmanager
def open_bag(path: Path, progress: Progress | None = None) -> Iterator[Bag]:
    """Open a rosbag2 folder, one file of one, or a ROS 1 bag."""
    with ExitStack() as stack:
        try:
            folder = path.name == "metadata.yaml" and path.is_file()
            bag = Bag(path.parent if folder else path, stack, progress)
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise PersmonError(
                    f"{path}: there is no room to unpack it. Set TMPDIR to a folder with more."
                ) from None
            raise InputError(f"{path}: cannot read it: {error.strerror}. Check the path.") from None
        yield bag


def _magic(path: Path) -> bytes:
    """The first bytes of a file, which identify its format."""
    with path.open("rb") as file:
        return file.read(5)


def _stem(path: Path) -> str:
    return path.name.removesuffix(".zstd")


def _absolute(topic: str) -> str:
    return topic if topic.startswith("/") else f"/{topic}"


def protect_bag(path: Path) -> None:
    """Register a bag as an input, with the files that its folder links to or SQLite's journal."""
    with suppress(OSError):
        beside = [Path(f"{path}{end}") for end in ("-wal", "-shm", "-journal")]
        for part in [path, *(path.iterdir() if path.is_dir() else beside)]:
            protect(part)
