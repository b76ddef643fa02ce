"""The TF tree of a bag, and the history of each of its links."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from persmon_ros.bags.decoder import MALFORMED, decoder_for
from persmon_ros.bags.reader import Bag
from persmon_ros.geometry import Floats
from persmon_ros.transforms import FrameTree, pose_matrix

_BATCH = 1000  # messages; enough to include every frame that is published regularly


class RecordedLink(NamedTuple):
    """A link of the tree, and the topic that it was recorded on."""

    topic: str
    parent: str
    child: str

    @property
    def static(self) -> bool:
        return self.topic.endswith("_static")

    def __str__(self) -> str:
        return f"from {self.parent} to {self.child}"


class RecordedTree(FrameTree[RecordedLink]):
    """The links between a bag's frames. It reads only as much of /tf as each query needs."""

    links: dict[str, RecordedLink]

    def __init__(self, bag: Bag, topics: Sequence[str]) -> None:
        super().__init__({})
        self._bag, self._topics = bag, topics
        self._complete = False

    def read_until(self, done: Callable[[], object]) -> None:
        """Add links from the bag until `done` returns a true value, or the bag ends."""
        if self._complete or done():
            return
        static = [topic for topic in self._topics if topic.endswith("_static")]
        dynamic = [topic for topic in self._topics if topic not in static]
        for topics in (static, dynamic):
            for count, (topic, _, data) in enumerate(self._bag.messages(topics), 1):
                with suppress(*MALFORMED):
                    for _, parent, child, _ in decoder_for(data, self._bag.ros1).transforms(data):
                        self.links.setdefault(child, RecordedLink(topic, parent, child))
                if count % _BATCH == 0 and done():
                    return
        self._complete = True

    def chain(self, source: str, target: str) -> list[tuple[RecordedLink, bool]] | None:
        self.read_until(lambda: set(self.ancestry(source)) & set(self.ancestry(target)))
        return super().chain(source, target)


class LinkHistory:
    """A link's transform over time, from rows of a stamp and a `Placement`."""

    def __init__(self, rows: Floats) -> None:
        self.times = rows[:, 0].copy()
        self._columns = rows[:, 1:].T.copy()
        quaternions = self._columns[3:]
        # q and -q are the same rotation. With matching signs, interpolation takes the short arc.
        flips = np.einsum("ij,ij->j", quaternions[:, 1:], quaternions[:, :-1]) < 0
        quaternions[:, 1:] *= np.where(np.cumsum(flips) % 2, -1.0, 1.0)

    def at(self, times: Floats) -> Floats:
        """The interpolated pose matrix at each time. The first and last are held beyond the ends.

        Linear interpolation is close to slerp between samples, and far faster than SciPy's.
        """
        columns = [np.interp(times, self.times, column) for column in self._columns]
        return pose_matrix(np.column_stack(columns))
