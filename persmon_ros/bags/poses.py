"""One pass through a bag, from raw messages to planar poses in the frame that was asked for."""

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
from persmon_ros.bags.stamps import SAME_STAMP, believable
from persmon_ros.bags.tf_tree import Link, Motion, normalised, yaws
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats

_ROW = struct.Struct("9d")  # received, stamp, position, quaternion
_BLOCK = 2**16  # rows
_FARTHEST = 1e9  # metres
_HELD = 5.0  # seconds for which a transform may be held beyond its ends without comment


@dataclass(frozen=True, eq=False)
class Poses:
    """In order of `times`, which are header stamps. `received` is the recorder's clock."""

    source: Source
    times: Floats
    received: Floats
    x: Floats
    y: Floats
    yaw: Floats
    dropped: dict[str, int]  # by reason
    z: Floats | None = None  # if heights were asked for

    def stamps_at(self, received: Floats) -> Floats:
        """The robot's clock, at some times on the recorder's."""
        return np.asarray(np.interp(received, np.maximum.accumulate(self.received), self.times))


class _Spool:
    """A temporary file of poses, which wait there until all transforms have been read."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.dropped: Counter[str] = Counter()

    def blocks(self) -> Iterator[Floats]:
        self.file.seek(0)
        while data := self.file.read(_BLOCK * _ROW.size):
            rows = np.frombuffer(data).reshape(-1, 9)
            yield rows[(abs(rows[:, 2:]) < _FARTHEST).all(axis=1)]

    def __len__(self) -> int:
        return self.file.seek(0, 2) // _ROW.size


def read_poses(
    bag: Bag, sources: Sequence[Source], start: float | None = None, heights: bool = False
) -> list[Poses]:
    """The poses of each source, from the stamp `start` on."""
    with ExitStack() as stack:
        spools: dict[str | Link, _Spool] = defaultdict(
            lambda: _Spool(stack.enter_context(tempfile.TemporaryFile()))
        )
        links = {hop.link: spools[hop.link] for source in sources for hop in source.chain}
        hearing = {link.topic: _tf_listener(link.topic, links) for link in links}
        for source in sources:
            if not source.pace:
                hearing[source.topic] = _pose_listener(bag, source, spools[source.topic])
        bag.decode(hearing, lambda *message: hearing[message[0]](*message), tracked=True)
        return [_gather(bag, s, spools[s.pace or s.topic], links, start, heights) for s in sources]


def _pose_listener(bag: Bag, source: Source, spool: _Spool) -> Listener:
    odometry, write = bag.topics[source.topic].type == ODOMETRY, spool.file.write

    def hear(_: str, received: float, decoder: Decoder, data: bytes) -> None:
        stamp, frame, placement = decoder.pose(data, odometry)
        if frame == source.frame or not frame:
            write(_ROW.pack(received, stamp, *placement))
        else:
            spool.dropped["in another frame"] += 1

    def hear_fix(_: str, received: float, decoder: Decoder, data: bytes) -> None:
        stamp, degrees = decoder.fix(data)
        if degrees:
            write(_ROW.pack(received, stamp, *degrees, 0, 0, 0, 0, 1))
        else:
            spool.dropped["without a fix"] += 1

    return hear_fix if source.datum else hear


def _tf_listener(topic: str, links: Mapping[Link, _Spool]) -> Listener:
    wanted = {link[1:]: spool.file for link, spool in links.items() if link.topic == topic}

    def hear(_: str, received: float, decoder: Decoder, data: bytes) -> None:
        for stamp, parent, child, placement in decoder.transforms(data):
            if file := wanted.get((parent, child)):
                file.write(_ROW.pack(received, stamp, *placement))

    return hear


def _gather(
    bag: Bag,
    source: Source,
    spool: _Spool,
    links: Mapping[Link, _Spool],
    start: float | None,
    heights: bool,
) -> Poses:
    columns = [
        np.empty(len(spool)) for _ in range(5 + heights)
    ]  # the arrays of `Poses`, in its order
    # On /tf the pace's own rows are the poses, unless the robot's frame hangs below that link.
    direct = not source.pace or source.chain[0] == (source.pace, True)
    hops = source.chain[1:] if source.pace and direct else source.chain
    motions = [_motion(bag, hop.link, links[hop.link]) for hop in hops]
    count = 0
    for rows in spool.blocks():
        if not direct:
            rows[:, 2:] = 0
        if source.datum and len(rows):
            rows[:, 2:4] = source.datum.to_metres(rows[:, 2:4])
        places, turns = rows[:, 2:5], normalised(rows[:, 5:])
        for hop, motion in zip(hops, motions):
            motion.carry(rows[:, 1], places, turns, hop.upward)
        found = rows[:, 1], rows[:, 0], *places.T[:2], yaws(turns), places[:, 2]
        for column, values in zip(columns, found):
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
        keep, reasons = believable(columns[0], columns[1])
        dropped.update(reasons)
        for index in range(len(columns) if reasons else 0):
            columns[index] = columns[index][keep]
    if dropped:
        listed = ", ".join(f"{number:,} {reason}" for reason, number in dropped.items())
        bag.warn(f"Poses on {source.label} were dropped: {listed}.")
    times, received, x, y, yaw, *z = columns
    for hop, motion in zip(hops, motions):
        if count and not hop.link.static:
            _check_cover(bag, hop.link, motion, times)
    return Poses(source, times, received, x, y, yaw, dict(dropped), *z)


def _first_from(stamps: Floats, start: float) -> int:
    """The index of the first pose from `start` on. Before it, a simulated clock may repeat."""
    later = np.flatnonzero(stamps > start + SAME_STAMP)
    first = int(later[0]) if len(later) else len(stamps)
    return first - int(first > 0 and stamps[first - 1] >= start - SAME_STAMP)


def _motion(bag: Bag, link: Link, spool: _Spool) -> Motion:
    rows = np.concatenate([np.empty((0, 9)), *spool.blocks()])
    if not len(rows):
        raise InputError(f"{bag.path}: no transform {_name(link)} on {link.topic} is finite.")
    if link.static:
        return Motion(rows[-1:, 1:])
    keep, reasons = believable(rows[:, 1], rows[:, 0])
    # Localisers repeat a transform until they have a new one, so that is no loss.
    if lost := len(spool) - int(keep.sum()) - reasons.get("with a repeated stamp", 0):
        bag.warn(f"{lost:,} transforms {_name(link)} were dropped for their stamps or values.")
    return Motion(rows[keep, 1:] if reasons else rows[:, 1:])


def _check_cover(bag: Bag, link: Link, motion: Motion, times: Floats) -> None:
    outside = max(0, motion.times[0] - times[0]) + max(0, times[-1] - motion.times[-1])
    if (held := min(outside, times[-1] - times[0])) > _HELD:
        bag.warn(f"For {held:,.0f} s there is no transform {_name(link)}. The nearest was used.")


def _name(link: Link) -> str:
    return (b"from %s to %s" % (link.parent, link.child)).decode(errors="replace")
