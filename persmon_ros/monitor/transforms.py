"""The latest transforms on TF, and the way from one frame to another."""

import math
from typing import NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from persmon_ros.geometry import Floats, Pose, is_rotation

MAX_FRAMES = 2000


class Link(NamedTuple):
    parent: str
    stamp: float | None  # None for a static one
    placement: tuple[float, ...]  # x, y, z, and the quaternion's x, y, z, w


class Transform(NamedTuple):
    """One frame in another, as seen from above."""

    pose: Pose
    upside_down: bool
    stamps: tuple[float, ...]  # of the links that move, from the inner frame outwards
    height: float


class Transforms:
    """One robot's frames. Links on its own `tf` topics overrule those on the `shared` ones."""

    def __init__(self, shared: "Transforms | None" = None) -> None:
        self.links: dict[str, Link] = {}  # by child
        self.shared = shared

    def add(self, child: str, link: Link) -> None:
        sound = all(abs(value) < 1e12 for value in link.placement)
        room = child in self.links or len(self.links) < MAX_FRAMES
        if sound and room and is_rotation(*link.placement[3:]):
            self.links[child] = link

    def own(self) -> "Transforms":
        """Without the shared links."""
        alone = Transforms()
        alone.links = self.links
        return alone

    @property
    def frames(self) -> set[str]:
        """Those that have a parent."""
        return {*self.links, *(self.shared.links if self.shared else ())}

    @property
    def heard(self) -> bool:
        return bool(self.links or (self.shared and self.shared.links))

    def lookup(self, outer: str, inner: str) -> Transform | None:
        """The pose of `inner` in `outer`, if TF joins them."""
        up, down = self._ancestry(inner), self._ancestry(outer)
        common = next((frame for frame in up if frame in down), None)
        if common is None or not self.heard:
            return None
        matrix = np.linalg.inv(_product(down[common])) @ _product(up[common])
        links = [*up[common], *reversed(down[common])]
        pose = Pose(
            float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])
        )
        stamps = tuple(link.stamp for link in links if link.stamp is not None)
        return Transform(pose, bool(matrix[2, 2] < 0), stamps, float(matrix[2, 3]))

    def _ancestry(self, frame: str) -> dict[str, list[Link]]:
        """The frame and each one above it, with the links that lead there."""
        found: dict[str, list[Link]] = {frame: []}
        shared = self.shared.links if self.shared else {}
        while (link := self.links.get(frame) or shared.get(frame)) and link.parent not in found:
            found[link.parent], frame = [*found[frame], link], link.parent
        return found


def _product(links: list[Link]) -> Floats:
    matrix = np.eye(4)
    for link in links:
        step, (x, y, z, w) = np.eye(4), link.placement[3:]
        step[:3, :3], step[:3, 3] = quat2mat((w, x, y, z)), link.placement[:3]
        matrix = step @ matrix
    return matrix
