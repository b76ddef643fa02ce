"""The integrator's gradient, in a form that finite differences can check."""

import numpy as np

from persmon_ros.model.ipa_gradient import by_knot
from persmon_ros.model.queues import Queues


def knot_gradient(mission, paths):
    """J, and its IPA derivative with respect to the time and the position of every knot."""
    sensitivity = np.zeros((sum(map(len, paths)), 2 * mission.ground.axes))
    cost = Queues(mission).advance(paths, mission.horizon, sensitivity) / mission.horizon
    return cost, by_knot(paths, sensitivity / mission.horizon)
