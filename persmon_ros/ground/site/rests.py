"""An upper bound on what a resting robot detects on a site. The load is computed from this.

In the plane the best resting place may lie between points. So space is divided into cells, and each
cell is credited with the best detection of each point from anywhere inside it.
"""

import math
from typing import Any

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.detection import detection
from persmon_ros.ground.site._sight import Sight

MAX_ENTRIES = 40_000


def best_detection(points: Floats, nearest: Floats, reach: float, sight: Sight | None) -> Any:
    """A sparse matrix by point and cell. `nearest` is how near a robot can get to each point."""
    from scipy import sparse

    count, axes = points.shape
    half = max(1, int(((MAX_ENTRIES / count) ** (1 / axes) - 1) / 2))
    size = reach / half
    radius = size * math.sqrt(axes) / 2
    stencil = np.indices((2 * half + 1,) * axes).reshape(axes, -1).T - half
    cells = (np.floor(points / size)[:, None] + stencil).reshape(-1, axes)
    rows = np.repeat(np.arange(count), len(stencil))
    offsets = (cells + 0.5) * size - points[rows]
    best = detection(np.maximum(np.linalg.norm(offsets, axis=1) - radius, nearest[rows]), reach)
    kept = best > 0
    if sight:
        kept[kept] = sight.seen_near(rows[kept], offsets[kept], radius)
    columns = np.unique(cells[kept], axis=0, return_inverse=True)[1].ravel()
    table = sparse.csc_matrix((best[kept], (rows[kept], columns)), (count, len(columns) + 1))
    # A cell that sees one point alone is no better than that point's best viewpoint.
    alone = sparse.diags(detection(nearest, reach))
    return sparse.hstack([alone, table[:, np.diff(table.indptr) > 1]]).tocsr()
