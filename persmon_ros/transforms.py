"""The TF tree, which the live nodes and the bag reader share.

A pose in 3D is a 3x4 matrix [R | t] here. The functions also take stacks of such matrices.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from persmon_ros.geometry import Floats, Pose, is_rotation, rotation_matrix, yaw_of

MAX_FRAMES = 2000  # bounds the memory that a publisher of ever new frames can take

Placement = tuple[float, ...]  # x, y, z, then the quaternion's x, y, z, w


def pose_matrix(placement: Floats) -> Floats:
    """The pose matrix of a `Placement`, or one matrix for each row of them."""
    return np.concatenate([rotation_matrix(placement[..., 3:]), placement[..., :3, None]], axis=-1)


def transform_pose(pose: Floats, link: Floats, upward: bool) -> Floats:
    """Transform a pose from a link's child frame to its parent if `upward`, or else back."""
    rotation, translation = link[..., :3], link[..., 3:]
    if not upward:
        rotation = rotation.swapaxes(-1, -2)
        translation = -rotation @ translation
    transformed: Floats = rotation @ pose
    transformed[..., 3:] += translation
    return transformed


class _HasParent(Protocol):
    @property
    def parent(self) -> str: ...


AnyLink = TypeVar("AnyLink", bound=_HasParent)


class FrameTree(Generic[AnyLink]):
    """How frames are connected. `links` maps each child frame to the link to its parent."""

    def __init__(self, links: Mapping[str, AnyLink]) -> None:
        self.links = links

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root. A cycle ends the list."""
        frames = [frame]
        while (link := self.links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames

    def chain(self, source: str, target: str) -> list[tuple[AnyLink, bool]] | None:
        """The links from `source` to `target`, or None if the frames are not connected.

        Each link comes with a flag that is true if the chain crosses it upward, to the parent.
        """
        up, down = self.ancestry(source), self.ancestry(target)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            return None
        rising = [(self.links[frame], True) for frame in up[: up.index(common)]]
        falling = [(self.links[frame], False) for frame in down[: down.index(common)]]
        return rising + falling[::-1]


class Link(NamedTuple):
    """The latest pose of a frame in its parent."""

    parent: str
    stamp: float | None  # None for a static transform
    placement: Placement


class Transform(NamedTuple):
    """The pose of one frame in another, projected onto the plane."""

    pose: Pose
    upside_down: bool
    stamps: tuple[float, ...]  # of the links that are not static, from the source frame onward
    height: float


class Transforms(FrameTree[Link]):
    """The latest transforms of one robot. Its own links override the `shared` ones."""

    def __init__(self, shared: Transforms | None = None) -> None:
        self._own: dict[str, Link] = {}
        super().__init__(ChainMap(self._own, shared._own) if shared else self._own)

    def add(self, child: str, link: Link) -> None:
        """Store a link, unless its values are invalid or the tree is full."""
        finite = all(abs(value) < 1e12 for value in link.placement)
        has_room = child in self._own or len(self._own) < MAX_FRAMES
        if finite and has_room and is_rotation(*link.placement[3:]):
            self._own[child] = link

    def own(self) -> Transforms:
        """A view of this tree without the shared links."""
        view = Transforms()
        view.links = view._own = self._own
        return view

    @property
    def frames(self) -> set[str]:
        """The frames that have a parent."""
        return set(self.links)

    @property
    def heard(self) -> bool:
        """Whether any transform has arrived."""
        return bool(self.links)

    def lookup(self, target: str, source: str) -> Transform | None:
        """The pose of `source` in `target`, or None if the frames are not connected."""
        chain = self.chain(source, target)
        if chain is None or not self.heard:
            return None
        pose = np.eye(3, 4)
        if chain:
            matrices = pose_matrix(np.array([link.placement for link, _ in chain], float))
            for matrix, (_, upward) in zip(matrices, chain):
                pose = transform_pose(pose, matrix, upward)
        x, y, z = pose[:, 3].tolist()
        stamps = tuple(link.stamp for link, _ in chain if link.stamp is not None)
        return Transform(Pose(x, y, float(yaw_of(pose))), bool(pose[2, 2] < 0), stamps, z)
