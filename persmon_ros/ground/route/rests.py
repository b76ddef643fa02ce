"""What a resting robot detects on a route. The mission's load is computed from this.

Between two neighbouring points every detection is convex, so the best resting places are points.
"""

from typing import Any

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.detection import detection
from persmon_ros.ground.interface import RestingDetection

MAX_ENTRIES = 150_000


def rests_at_points(
    points: Floats, need: Floats, ranges: list[float], loop: float
) -> RestingDetection:
    kept = _thin(points, need, ranges)
    return RestingDetection(
        kept, [_detection(points[kept], reach, loop) for reach in ranges], at_points=True
    )


def _thin(positions: Floats, need: Floats, ranges: list[float]) -> Any:
    """The indices of the points to use, in order of position.

    A huge mission keeps only the point of highest need in each cell, so the load is a lower bound.
    """
    kept, cell = np.argsort(positions, kind="stable"), min(ranges) / 32
    while True:
        ahead = np.searchsorted(positions[kept], positions[kept] + max(ranges))
        if 2 * len(ranges) * (ahead - np.arange(len(kept)) - 1).sum() <= MAX_ENTRIES:
            return kept
        cells = np.floor(positions / cell)
        by_need = np.lexsort((-need, cells))
        kept = by_need[np.r_[True, np.diff(cells[by_need]) > 0]]
        cell *= 2


def _detection(positions: Floats, reach: float, loop: float) -> Any:
    """The sparse matrix of p(alpha_i, alpha_j)."""
    from scipy import sparse
    from scipy.spatial import cKDTree

    tree = cKDTree((positions % loop if loop else positions)[:, None], boxsize=loop or None)
    near = tree.sparse_distance_matrix(tree, reach * (1 - 1e-12), output_type="ndarray")
    entries = detection(near["v"], reach), (near["i"], near["j"])
    return sparse.csr_matrix(entries, (len(positions),) * 2)
