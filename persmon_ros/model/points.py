"""The points to watch, and the identities by which they are recognised after an edit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position


@dataclass(frozen=True, eq=False)
class Points:
    """Each field has an entry for each point, in the order of the mission file."""

    names: tuple[str, ...]  # for display: a point without a name of its own has its index
    ids: tuple[str, ...]  # unique, and unchanged when other points are added or removed
    positions: Floats  # the paper's alpha_i
    growth: Floats  # A_i at time 0
    reduction: Floats  # B_i
    initial: Floats  # R_i(0)
    ceiling: Floats

    def __len__(self) -> int:
        return len(self.positions)

    def only(self, kept: NDArray[np.intp]) -> "Points":
        names, ids, *columns = vars(self).values()
        names, ids = (tuple(labels[index] for index in kept) for labels in (names, ids))
        return Points(names, ids, *(column[kept] for column in columns))


@dataclass(frozen=True)
class PointReport:
    """What a plan does for one point. `served` and `empties` are the paper's stability criteria."""

    name: str
    position: Position
    mean: float
    peak: float
    longest_unseen: float
    served: bool
    empties: bool


def point_ids(names: Sequence[str | None], positions: Floats) -> tuple[str, ...]:
    """Each point's name, or a key such as "@3.000,4.500" for a point whose name is None.

    Points that share a name get the name and the key. Any that are still alike are numbered.
    """
    uses, ids = Counter(names), dict[str, None]()
    copies = Counter[str]()
    rounded = positions.reshape(len(names), -1).round(3) + 0.0  # adding 0 turns -0.0 into 0.0
    for name, row in zip(names, rounded.tolist()):
        if name is None or uses[name] > 1:
            name = f"{name or ''}@" + ",".join(f"{value:.3f}" for value in row)
        unique = name
        while unique in ids:
            copies[name] += 1
            unique = f"{name}#{copies[name] + 1}"
        ids[unique] = None
    return tuple(ids)


def match_ids(old: Sequence[str], new: Sequence[str]) -> NDArray[np.intp]:
    """For each of the `new` ids, its index among the `old` ones, or -1 if it is not there."""
    indices = {key: index for index, key in enumerate(old)}
    return np.array([indices.get(key, -1) for key in new], np.intp)
