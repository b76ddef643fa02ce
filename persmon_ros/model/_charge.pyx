# cython: legacy_implicit_noexcept=True
"""The charge rule of `_charge.pxd`, for Python. Levels run from 0 to 1."""
import numpy as np


def level_after(double level, double time, bint charging):
    """`time` is in units of a whole charge if `charging`, and otherwise of a whole discharge."""
    return charge_after(charge_rates(1, 1, 1), level, time, charging)


def levels_along(
    double level, const double[::1] seconds, const unsigned char[::1] charging, double endurance,
    double charge_time,
):
    """The level before a series of legs, and after each of them."""
    cdef ChargeRates rates = charge_rates(1, 1 / charge_time, 1 / endurance)
    cdef double[::1] levels = np.full(seconds.shape[0] + 1, level)
    cdef double change = 0, unused = 0  # the charge that was offered to a full battery
    cdef Py_ssize_t k
    for k in range(seconds.shape[0]):
        change += charge_change(rates, seconds[k], charging[k])
        unused = max(unused, level + change - rates.full)
        levels[k + 1] = level + change - unused
    return np.asarray(levels)
