"""A sparse graph of a map's free space, for one size of robot.

The map is divided into square tiles, and each tile has a node at its cell with the most clearance.
A tile is split into quarters until its node is connected to the nodes of all adjacent tiles,
directly or through one other node. So the graph is coarse in halls, and still passes through every
door that the robot fits.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site._open_ways import Walls
from persmon_ros.ground.site.space import first_edges

TILE = 0.8  # the side of a tile in metres, before it is split
Ints = NDArray[np.intc]


@dataclass(frozen=True, eq=False)
class Roadmap:
    walls: Walls | None
    tiles: Ints  # each cell's node, or -1 where the robot may not be
    nodes: Floats
    first: Ints  # the index of each node's first edge
    ends: Ints  # the node that each edge leads to
    lengths: Floats
    components: Ints  # the label of each node's connected component


def empty_roadmap() -> Roadmap:
    none = np.zeros(0, np.intc)
    return Roadmap(None, none[:, None], np.zeros((0, 3)), none, none, np.zeros(0), none)


def build_roadmap(grid: Grid, room: float, bounds: Floats) -> Roadmap:
    from scipy.sparse.csgraph import connected_components

    size = 2 ** min(6, max(0, round(math.log2(TILE / grid.resolution))))
    squares = grid.clearances(room + 2 + 2 * grid.resolution)
    walls = Walls(grid, squares, room)
    tiling = _Tiling(grid, _scores(grid, squares, walls.least, bounds, size), size)
    while True:
        pairs = tiling.touching()
        clear = walls.allow(*tiling.nodes[pairs.T])
        graph = _adjacency(pairs[clear], len(tiling.nodes))
        obstructed = pairs[~clear]
        common_neighbours = np.asarray(
            graph[obstructed[:, 0]].multiply(graph[obstructed[:, 1]]).sum(axis=1)
        ).ravel()
        if not tiling.quarter(np.unique(obstructed[common_neighbours == 0])):
            break
    # Diagonal edges bring the graph's distances close to the true distances.
    pairs = np.column_stack((graph @ graph + graph).nonzero())
    lengths = np.linalg.norm(np.subtract(*tiling.nodes[pairs.T]), axis=1)
    kept = (lengths < 1.7 * grid.resolution * tiling.sizes[pairs].max(axis=1)) & (lengths > 0)
    kept[kept] = walls.allow(*tiling.nodes[pairs[kept].T])
    graph = graph + _adjacency(pairs[kept], len(tiling.nodes))
    starts, ends = (np.asarray(column, np.intc) for column in graph.nonzero())
    nodes = as_xyz(tiling.nodes)
    lengths = np.linalg.norm(nodes[starts] - nodes[ends], axis=1)
    components = connected_components(graph, directed=False)[1]
    first = first_edges(starts, len(nodes))
    return Roadmap(walls, tiling.tiles, nodes, first, ends, lengths, components)


def _adjacency(pairs: NDArray[Any], count: int) -> Any:
    """The symmetric sparse matrix of these edges."""
    from scipy.sparse import csr_matrix

    one_way = csr_matrix((np.ones(len(pairs)), pairs.T), (count, count))
    return (one_way + one_way.T).tocsr()


def _scores(
    grid: Grid, squares: NDArray[np.float32], least: float, bounds: Floats, size: int
) -> NDArray[np.uint8]:
    """A score for each cell that rises with its clearance, or 0 where the robot may not be."""
    rows, columns = squares.shape
    scores = np.zeros((rows + -rows % size, columns + -columns % size), np.uint8)
    for row in np.flatnonzero(squares.max(axis=1) >= least):
        spare = np.sqrt(squares[row]) - math.sqrt(least)
        scores[row, :columns] = np.where(squares[row] >= least, 1 + 2 * spare.clip(0, size / 2), 0)
        if np.isfinite(bounds).all():
            centres = grid.centres(np.full(columns, row), np.arange(columns))
            inside = (centres >= bounds[0, :2]) & (centres <= bounds[1, :2])
            scores[row, :columns] *= inside.all(axis=1)
    return scores


class _Tiling:
    """Tiles and their nodes. A tile that has been split keeps its index, but owns no cell."""

    def __init__(self, grid: Grid, scores: NDArray[np.uint8], size: int) -> None:
        self._grid, self._scores = grid, scores
        self.tiles = np.full(scores.shape, -1, np.intc)
        self.nodes, self.sizes = np.zeros((0, 2)), np.zeros(0, int)
        self._corners = np.zeros((0, 2), int)
        self._add(np.argwhere(self._blocks(scores, size).any(axis=(2, 3))) * size, size)

    def touching(self) -> NDArray[np.int64]:
        """The pairs of tiles that have adjacent allowed cells."""
        found, count = [], len(self.nodes)
        for one, other in (
            (self.tiles[1:], self.tiles[:-1]),
            (self.tiles[:, 1:], self.tiles[:, :-1]),
        ):
            meet = (one != other) & ((one | other) >= 0)
            found.append(one[meet].astype(np.int64) * count + other[meet])
        return np.column_stack(np.divmod(np.unique(np.concatenate(found)), max(count, 1)))

    def quarter(self, chosen: NDArray[np.int64]) -> bool:
        """Split the chosen tiles. Returns False if each is already a single cell."""
        sizes = self.sizes[chosen]
        for size in np.unique(sizes[sizes > 1]).tolist():
            quarters = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (size // 2)
            self._add(
                (self._corners[chosen[sizes == size], None] + quarters).reshape(-1, 2), size // 2
            )
        return bool((sizes > 1).any())

    def _add(self, corners: NDArray[Any], size: int) -> None:
        """Add tiles with these first cells, except those that have no allowed cell."""
        scores = self._blocks(self._scores, size)[tuple(corners.T // size)]
        used = scores.any(axis=(1, 2))
        corners, scores = corners[used], scores[used]
        numbers = np.arange(len(self.nodes), len(self.nodes) + len(corners), dtype=np.intc)
        painted = np.where(scores > 0, numbers[:, None, None], np.intc(-1))
        self._blocks(self.tiles, size)[tuple(corners.T // size)] = painted
        from_middle = np.hypot(*(np.indices((size, size)) - (size - 1) / 2))
        order = np.argsort(from_middle.ravel(), kind="stable")  # the middle wins a tie
        best = order[scores.reshape(-1, size * size)[:, order].argmax(axis=1)]
        centres = self._grid.centres(corners[:, 0] + best // size, corners[:, 1] + best % size)
        self.nodes = np.vstack([self.nodes, centres])
        self._corners = np.vstack([self._corners, corners])
        self.sizes = np.append(self.sizes, np.full(len(corners), size))

    @staticmethod
    def _blocks(cells: NDArray[Any], size: int) -> NDArray[Any]:
        """A view indexed by [tile row, tile column, row in the tile, column in the tile]."""
        return cells.reshape(len(cells) // size, size, -1, size).swapaxes(1, 2)
