"""Reading planar poses in the requested frame, in a single pass through a bag."""

import struct
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO

import numpy as np

from persmon_ros.bags.decoder import ODOMETRY, Decoder
from persmon_ros.bags.pose_sources import Source
from persmon_ros.bags.reader import Bag, Listener
from persmon_ros.bags.recorded_tf import LinkHistory, RecordedLink
from persmon_ros.bags.stamps import SAME_STAMP, filter_stamps
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats, yaw_of
from persmon_ros.transforms import pose_matrix, transform_pose

_ROW = struct.Struct("9d")  # receive time, stamp, position, quaternion
_BLOCK = 2**14  # rows that are transformed together
_MAX_COORDINATE = 1e9  # metres; a larger value counts as not finite
_MAX_HOLD = 5.0  # seconds for which a transform may be held beyond its ends without a warning


@dataclass(frozen=True, eq=False)
class Poses:
    """A robot's poses, sorted by `times`, the header stamps. `received` is the recorder's clock."""

    source: Source
    times: Floats
    received: Floats
    x: Floats
    y: Floats
    yaw: Floats
    dropped: dict[str, int]  # the number of poses that were dropped, by reason
    z: Floats | None = None  # only if heights were requested

    def stamps_at(self, received: Floats) -> Floats:
        """Convert times from the recorder's clock to the robot's."""
        return np.interp(received, np.maximum.accumulate(self.received), self.times)


class _Spool:
    """A temporary file that holds rows of `_ROW` until all transforms have been read."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.dropped: Counter[str] = Counter()

    def blocks(self) -> Iterator[Floats]:
        """The rows with finite poses, in blocks that are never empty."""
        self.file.seek(0)
        while data := self.file.read(_BLOCK * _ROW.size):
            rows = np.frombuffer(data).reshape(-1, 9)
            if (finite := (abs(rows[:, 2:]) < _MAX_COORDINATE).all(axis=1)).any():
                yield rows[finite]

    def __len__(self) -> int:
        return self.file.seek(0, 2) // _ROW.size


def read_poses(
    bag: Bag, sources: Sequence[Source], start: float | None = None, heights: bool = False
) -> list[Poses]:
    """The poses of each source, from the stamp `start` on."""
    with ExitStack() as stack:
        spools: dict[str | RecordedLink, _Spool] = defaultdict(
            lambda: _Spool(stack.enter_context(tempfile.TemporaryFile()))
        )
        links = {link: spools[link] for source in sources for link, _ in source.chain}
        listeners = {link.topic: _tf_listener(link.topic, links) for link in links}
        for source in sources:
            if not source.timing_link:
                listeners[source.topic] = _pose_listener(bag, source, spools[source.topic])
        bag.decode(listeners, tracked=True)
        return [
            _assemble(
                bag, source, spools[source.timing_link or source.topic], links, start, heights
            )
            for source in sources
        ]


def _pose_listener(bag: Bag, source: Source, spool: _Spool) -> Listener:
    odometry, write = bag.topics[source.topic].type == ODOMETRY, spool.file.write

    def on_pose(received: float, decoder: Decoder, data: bytes) -> None:
        stamp, frame, placement = decoder.pose(data, odometry)
        if frame == source.frame or not frame:
            write(_ROW.pack(received, stamp, *placement))
        else:
            spool.dropped["in another frame"] += 1

    def on_fix(received: float, decoder: Decoder, data: bytes) -> None:
        stamp, degrees = decoder.fix(data)
        if degrees:
            write(_ROW.pack(received, stamp, *degrees, 0, 0, 0, 0, 1))
        else:
            spool.dropped["without a fix"] += 1

    return on_fix if source.datum else on_pose


def _tf_listener(topic: str, links: Mapping[RecordedLink, _Spool]) -> Listener:
    files = {(link.parent, link.child): links[link].file for link in links if link.topic == topic}

    def on_tf(received: float, decoder: Decoder, data: bytes) -> None:
        for stamp, parent, child, placement in decoder.transforms(data):
            if file := files.get((parent, child)):
                file.write(_ROW.pack(received, stamp, *placement))

    return on_tf


def _assemble(
    bag: Bag,
    source: Source,
    spool: _Spool,
    links: Mapping[RecordedLink, _Spool],
    start: float | None,
    heights: bool,
) -> Poses:
    """Transform a source's spooled rows to its target frame, and drop those with bad stamps."""
    # On TF, the timing link's rows are the base's poses only if the chain begins by going up that
    # link. Otherwise they supply just the stamps, and the base's origin goes through every link.
    rows_are_poses = not source.timing_link or source.chain[0] == (source.timing_link, True)
    chain = source.chain[1:] if source.timing_link and rows_are_poses else source.chain
    histories = {link: _history(bag, link, links[link]) for link, _ in chain}
    columns = [np.empty(len(spool)) for _ in range(6 if heights else 5)]
    count = 0
    for rows in spool.blocks():
        received, times = rows[:, 0], rows[:, 1]
        if source.datum:
            rows[:, 2:4] = source.datum.to_metres(rows[:, 2:4])
        poses = pose_matrix(rows[:, 2:]) if rows_are_poses else np.eye(3, 4)
        for link, upward in chain:
            poses = transform_pose(poses, histories[link].at(times), upward)
        x, y, z = poses[..., 3].T
        for column, values in zip(columns, (times, received, x, y, yaw_of(poses), z)):
            column[count : count + len(rows)] = values
        count += len(rows)
    dropped = spool.dropped + Counter({"with a pose that is not finite": len(spool) - count})
    columns = [column[:count] for column in columns]
    if count > 1 and np.ptp(columns[0]) == 0 < np.ptp(columns[1]):
        bag.warn(f"The stamps on {source.label} never advance, so receive times were used.")
        columns[0] = columns[1]
    if start is not None and count:
        first = _first_from(columns[0], start)
        columns, count = [column[first:] for column in columns], count - first
    if count:
        keep, reasons = filter_stamps(columns[0], columns[1])
        dropped.update(reasons)
        if reasons:
            for index in range(len(columns)):  # one at a time, to limit the peak memory
                columns[index] = columns[index][keep]
    if dropped:
        listed = ", ".join(f"{number:,} {reason}" for reason, number in dropped.items())
        bag.warn(f"Poses on {source.label} were dropped: {listed}.")
    times, received, x, y, yaw, *height = columns
    for link, history in histories.items():
        if count and not link.static:
            _warn_if_held(bag, link, history, times)
    return Poses(source, times, received, x, y, yaw, dict(dropped), *height)


def _first_from(stamps: Floats, start: float) -> int:
    """The index of the first pose from `start` on.

    A simulated clock may repeat the stamp `start` while it waits, so only the last repeat counts.
    """
    later = np.flatnonzero(stamps > start + SAME_STAMP)
    first = int(later[0]) if len(later) else len(stamps)
    if first > 0 and stamps[first - 1] >= start - SAME_STAMP:
        return first - 1
    return first


def _history(bag: Bag, link: RecordedLink, spool: _Spool) -> LinkHistory:
    rows = np.concatenate([np.empty((0, 9)), *spool.blocks()])
    if not len(rows):
        raise InputError(f"{bag.path}: no transform {link} on {link.topic} is finite.")
    if link.static:
        return LinkHistory(rows[-1:, 1:])
    keep, reasons = filter_stamps(rows[:, 1], rows[:, 0])
    # Localisers repeat a transform until they have a new one, so a repeat is not a loss.
    if lost := len(spool) - int(keep.sum()) - reasons.get("with a repeated stamp", 0):
        bag.warn(f"{lost:,} transforms {link} were dropped for their stamps or values.")
    return LinkHistory(rows[keep, 1:] if reasons else rows[:, 1:])


def _warn_if_held(bag: Bag, link: RecordedLink, history: LinkHistory, times: Floats) -> None:
    outside = max(0, history.times[0] - times[0]) + max(0, times[-1] - history.times[-1])
    if (held := min(outside, times[-1] - times[0])) > _MAX_HOLD:
        bag.warn(f"For {held:,.0f} s there is no transform {link}. The nearest was used.")
