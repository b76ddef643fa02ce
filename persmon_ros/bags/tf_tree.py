"""The tree of frames that a bag's /tf describes, and carrying poses through it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from persmon_ros.bags.decoder import MALFORMED, decoder_for
from persmon_ros.bags.reader import Bag
from persmon_ros.geometry import Floats

_GLANCE = 1000  # messages in which every frame that is published steadily has shown itself


class Link(NamedTuple):
    """One transform of the tree, as one topic carries it."""

    topic: str
    parent: bytes
    child: bytes

    @property
    def static(self) -> bool:
        return self.topic.endswith("_static")


class Hop(NamedTuple):
    link: Link
    upward: bool  # from the child to the parent


class FrameTree:
    """The links between a bag's frames. It reads no more of /tf than a question needs."""

    def __init__(self, bag: Bag, topics: Sequence[str]) -> None:
        self._bag, self.topics = bag, topics
        self.links: dict[bytes, Link] = {}  # by child
        self._complete = False

    def learn(self, enough: Callable[[], object]) -> None:
        if self._complete or enough():
            return
        static = [topic for topic in self.topics if topic.endswith("_static")]
        moving = [topic for topic in self.topics if topic not in static]
        for topics in (static, moving):
            for count, (topic, _, data) in enumerate(self._bag.messages(topics), 1):
                with suppress(*MALFORMED):
                    for _, parent, child, _ in decoder_for(data, self._bag.ros1).transforms(data):
                        self.links.setdefault(child, Link(topic, parent, child))
                if count % _GLANCE == 0 and enough():
                    return
        self._complete = True

    def ancestry(self, frame: bytes) -> list[bytes]:
        """The frame, its parent, and so on up to the root."""
        line = [frame]
        while line[-1] in self.links and self.links[line[-1]].parent not in line:
            line.append(self.links[line[-1]].parent)
        return line

    def chain(self, source: bytes, target: bytes) -> list[Hop] | None:
        """The way from one frame to another, if the bag holds one."""
        self.learn(lambda: set(self.ancestry(source)) & set(self.ancestry(target)))
        up, down = self.ancestry(source), self.ancestry(target)
        if (common := next((frame for frame in up if frame in down), None)) is None:
            return None
        hops = [Hop(self.links[frame], True) for frame in up[: up.index(common)]]
        return hops + [Hop(self.links[frame], False) for frame in down[: down.index(common)][::-1]]


class Motion:
    """A transform over time, from rows of a stamp, a translation and a quaternion."""

    def __init__(self, rows: Floats) -> None:
        self.times = rows[:, 0].copy()
        self._columns = rows[:, 1:].T.copy()
        turns = self._columns[3:]
        # q and -q are the same turn, and blending must go the short way between neighbours.
        flips = np.einsum("ij,ij->j", turns[:, 1:], turns[:, :-1]) < 0
        turns[:, 1:] *= np.where(np.cumsum(flips) % 2, -1.0, 1.0)

    def carry(self, times: Floats, places: Floats, turns: Floats, upward: bool) -> None:
        """Move poses across this transform, in place. Beyond its ends it is held."""
        now = np.column_stack([np.interp(times, self.times, column) for column in self._columns])
        shift, turn = now[:, :3], normalised(now[:, 3:])
        if upward:
            places[:] = _rotate(turn, places) + shift
        else:
            turn[:, :3] *= -1
            places[:] = _rotate(turn, places - shift)
        axis, real = turn[:, :3], turn[:, 3:]
        product = real * turns[:, :3] + turns[:, 3:] * axis + np.cross(axis, turns[:, :3])
        turns[:, 3] = real[:, 0] * turns[:, 3] - np.einsum("ij,ij->i", axis, turns[:, :3])
        turns[:, :3] = product


def normalised(turns: Floats) -> Floats:
    """Unit quaternions. One that was never filled in counts as no turn."""
    sizes = np.linalg.norm(turns, axis=1, keepdims=True)
    return np.where(sizes < 1e-9, [0.0, 0.0, 0.0, 1.0], turns / np.maximum(sizes, 1e-9))


def yaws(turns: Floats) -> Floats:
    x, y, z, w = turns.T
    angles: Floats = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return angles


def _rotate(turns: Floats, vectors: Floats) -> Floats:
    twist = 2 * np.cross(turns[:, :3], vectors)
    rotated: Floats = vectors + turns[:, 3:] * twist + np.cross(turns[:, :3], twist)
    return rotated
