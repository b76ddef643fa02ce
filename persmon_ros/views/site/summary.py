"""A robot's plan on a site, in a few words."""

import numpy as np

from persmon_ros.model.plan import Plan
from persmon_ros.model.trajectory import STILL, cut
from persmon_ros.wording import metres


def describe_motion(plan: Plan, robot: int) -> str:
    path, period = plan.trajectories[robot], plan.period
    steps = np.diff(cut(path, path[-1, 0] - period, path[-1, 0]) if period else path, axis=0)
    lengths = np.linalg.norm(steps[:, 1:], axis=1)
    resting = steps[lengths <= STILL, 0].sum() / steps[:, 0].sum()
    driven = f"drives {metres(float(lengths.sum()))}{' a cycle' if period else ''}"
    return f"{driven}, and rests for {resting:.0%} of the time"
