# cython: legacy_implicit_noexcept=True
# The charge rule: a battery charges at a constant rate until it is full, and otherwise drains at a
# constant rate. A level may fall below 0, which shows how much charge is lacking.


# The caller chooses the units of charge and of time.
cdef struct ChargeRates:
    double full
    double gain  # per unit of time, while charging
    double use  # per unit of time, while not charging


cdef inline ChargeRates charge_rates(double full, double gain, double use) nogil:
    cdef ChargeRates rates
    rates.full, rates.gain, rates.use = full, gain, use
    return rates


cdef inline double charge_change(ChargeRates rates, double time, bint charging) nogil:
    """The change of level in this time, if the battery does not fill."""
    return time * (rates.gain if charging else -rates.use)


cdef inline double charge_after(ChargeRates rates, double level, double time, bint charging) nogil:
    level += charge_change(rates, time, charging)
    return min(level, rates.full) if charging else level
