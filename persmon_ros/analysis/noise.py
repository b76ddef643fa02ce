"""Estimating and smoothing pose noise, which would otherwise count as distance, speed and turns."""

import itertools
import math

import numpy as np

from persmon_ros.geometry import Floats

NEGLIGIBLE = 0.005  # metres
MAX_SPEED_NOISE = 0.015  # m/s that the noise may add to a speed, once it is smoothed
MAX_WIDTH = 2.5  # seconds; a wider filter would cut corners
_SAMPLE = 20_000  # poses from the middle of the drive that the estimate uses


def estimate_noise(times: Floats, x: Floats, y: Floats) -> float:
    """The standard deviation of white position noise, or 0 if it is negligible or unknown."""
    part = slice(max(0, len(times) - _SAMPLE) // 2, (len(times) + _SAMPLE) // 2)
    seconds = np.diff(times[part])
    if len(seconds) < 50 or np.median(seconds) > 1.5:
        return 0.0
    # The fourth difference removes smooth motion, and multiplies the variance of white noise by 70.
    residuals = np.hypot(*(np.diff(np.diff(axis[part]) / seconds, 3) for axis in (x, y)))
    noise = float(np.median(residuals) * np.median(seconds)) / math.sqrt(70 * 2 * math.log(2))
    return noise if noise > NEGLIGIBLE else 0.0


def smoothed(times: Floats, x: Floats, y: Floats, noise: float) -> tuple[Floats, Floats]:
    """Smooth x and y with a Gaussian that suits the noise, but never across a gap or a jump."""
    if not noise:
        return x, y
    from scipy.ndimage import gaussian_filter1d

    seconds = np.diff(times)
    step = float(np.median(seconds))
    width = min(
        MAX_WIDTH, (noise**2 * step / (4 * math.sqrt(math.pi) * MAX_SPEED_NOISE**2)) ** (1 / 3)
    )
    breaks = (seconds > 5 * step) | (np.hypot(np.diff(x), np.diff(y)) > 1 + 8 * noise + 5 * seconds)
    result = np.array([x, y])
    for start, end in itertools.pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(x)]):
        result[:, start:end] = gaussian_filter1d(result[:, start:end], width / step, mode="nearest")
    return result[0], result[1]
