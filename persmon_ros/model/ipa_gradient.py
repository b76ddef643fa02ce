"""The IPA gradient of J for any motion. `_ipa_gradient.pxd` is the integrator's part of it."""

from collections.abc import Sequence

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import Queues
from persmon_ros.model.trajectory import Knots


def knot_gradient(mission: Mission, paths: Sequence[Knots]) -> tuple[float, list[Floats]]:
    """J, and its IPA derivative with respect to the time and the position of every knot."""
    sensitivity = np.zeros((sum(map(len, paths)), 2))
    cost = Queues(mission).advance(paths, mission.horizon, sensitivity) / mission.horizon
    gradients = []
    for knots, own in zip(paths, np.split(sensitivity, np.cumsum([len(path) for path in paths]))):
        seconds, metres = np.diff(knots, axis=0).T
        seconds = np.where(seconds > 0, seconds, np.inf)
        late = own[:-1, 1] / seconds
        # A knot shifts each leg that it bounds, and shifting it in time is shifting it back.
        shift = np.column_stack([-metres / seconds, np.ones_like(seconds)]) / mission.horizon
        gradient = np.zeros_like(knots)
        gradient[:-1] += shift * (own[:-1, 0] - late)[:, None]
        gradient[1:] += shift * late[:, None]
        gradients.append(gradient)
    return cost, gradients
