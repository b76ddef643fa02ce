"""The IPA gradient of J for any motion. `_ipa_gradient.pxd` is the integrator's part of it."""

from collections.abc import Sequence

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.trajectory import Knots


def by_knot(paths: Sequence[Knots], sensitivity: Floats) -> list[Floats]:
    """Convert the integrator's sensitivity by leg to derivatives in the shape of the knots."""
    gradients = []
    for knots, own in zip(paths, np.split(sensitivity, np.cumsum([len(path) for path in paths]))):
        steps = np.diff(knots, axis=0)
        seconds = np.where(steps[:, :1] > 0, steps[:, :1], np.inf)
        late, gradient = own[:-1, 1::2] / seconds, np.zeros_like(knots)
        # Moving a knot shifts both of its legs. Delaying a knot shifts them backwards.
        for ends, shares in (gradient[:-1], own[:-1, ::2] - late), (gradient[1:], late):
            ends[:, 0] -= (shares * steps[:, 1:] / seconds).sum(axis=1)
            ends[:, 1:] += shares
        gradients.append(gradient)
    return gradients
