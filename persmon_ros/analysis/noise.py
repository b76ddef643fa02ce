"""Noise in recorded poses, which would pass for distance, speed and turns."""

import itertools
import math

import numpy as np

from persmon_ros.geometry import Floats

NEGLIGIBLE = 0.005  # metres
JITTER = 0.015  # m/s that the noise may add to a speed, once it is smoothed
WIDEST = 2.5  # seconds; more would cut corners
_SAMPLE = 20_000  # poses, from the middle of the drive


def noise_of(times: Floats, x: Floats, y: Floats) -> float:
    """The standard deviation from pose to pose, or 0 where it is negligible or cannot be told."""
    part = slice(max(0, len(times) - _SAMPLE) // 2, (len(times) + _SAMPLE) // 2)
    seconds = np.diff(times[part])
    if len(seconds) < 50 or np.median(seconds) > 1.5:
        return 0.0
    # Smooth motion has almost no fourth difference, and white noise has 70 times its variance.
    wobble = np.hypot(*(np.diff(np.diff(axis[part]) / seconds, 3) for axis in (x, y)))
    noise = float(np.median(wobble) * np.median(seconds)) / math.sqrt(70 * 2 * math.log(2))
    return noise if noise > NEGLIGIBLE else 0.0


def smoothed(times: Floats, x: Floats, y: Floats, noise: float) -> tuple[Floats, Floats]:
    """x and y under a Gaussian that is just wide enough. It does not reach across a gap or jump."""
    if not noise:
        return x, y
    from scipy.ndimage import gaussian_filter1d

    seconds = np.diff(times)
    step = float(np.median(seconds))
    width = min(WIDEST, (noise**2 * step / (4 * math.sqrt(math.pi) * JITTER**2)) ** (1 / 3))
    breaks = (seconds > 5 * step) | (np.hypot(np.diff(x), np.diff(y)) > 1 + 8 * noise + 5 * seconds)
    result = np.array([x, y])
    for start, end in itertools.pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(x)]):
        result[:, start:end] = gaussian_filter1d(result[:, start:end], width / step, mode="nearest")
    return result[0], result[1]
