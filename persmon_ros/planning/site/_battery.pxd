# cython: legacy_implicit_noexcept=True
# Battery penalties: the charge that an itinerary lacks, and how long two robots share a dock.
from libc.math cimport INFINITY, M_PI

from persmon_ros.ground.site._ways cimport Ways
from persmon_ros.model._charge cimport ChargeRates, charge_after, charge_rates
from persmon_ros.planning.site._timetable cimport Edit, Itinerary, TimedStop, stop_at


cdef inline bint at_dock(Itinerary* own, const TimedStop* stop) nogil:
    return (
        stop.place.at[0] == own.dock.at[0] and stop.place.at[1] == own.dock.at[1]
        and stop.place.at[2] == own.dock.at[2]
    )


cdef inline int stop_count(Itinerary* own, Edit* edit) nogil:
    return own.count + (edit.count - edit.last + edit.first if edit != NULL else 0)


cdef inline double time_to_dock(Itinerary* own, TimedStop* stop) nogil:
    """The seconds from a stop to the dock, with one turn. Cached, because it runs A*."""
    if stop.to_dock < 0:
        stop.to_dock = (<Ways>own.ways).find_path(&stop.place, &own.dock, 1, INFINITY) + own.spur
        if stop.to_dock > own.spur:
            stop.to_dock += M_PI / own.turn_rate + own.turn_time + own.halt_time
    return stop.to_dock


cdef inline double charge_deficit(
    Itinerary* own, Edit* edit, double horizon, bint cyclic, bint must_reach_dock
) nogil:
    """The charge that the robot lacks, in seconds of driving, summed over its sorties.

    With `must_reach_dock`, the robot must also be able to reach its dock from where it is at the
    horizon. A cycle is followed twice from a full battery, which gives its steady state if it gains
    charge.
    """
    cdef double full = (1 - own.reserve) * own.endurance, rate = own.endurance / own.charge_time
    cdef ChargeRates rates = charge_rates(full, rate, 1)
    cdef double left = full if cyclic else (own.level - own.reserve) * own.endurance
    cdef double deficit = 0, charged = 0, now = 0, begin = 0, ends, arrives = 0, home
    cdef int count = stop_count(own, edit), k, lap
    cdef TimedStop* stop = own.stops
    cdef TimedStop* after = stop
    for lap in range(1 + cyclic):
        now = 0
        for k in range(count):
            after = stop_at(own, edit, k, &arrives)
            if arrives > horizon:
                break
            stop, begin = after, arrives
            ends = min(begin + stop.rest - own.spur, horizon)
            if at_dock(own, stop) and ends > begin + own.spur:
                left = charge_after(rates, left, begin + own.spur - now, False)
                deficit, left = deficit + max(-left, 0.0), max(left, 0.0)
                charged, now = charged + ends - begin - own.spur, ends
                left = charge_after(rates, left, ends - begin - own.spur, True)
        left = charge_after(rates, left, horizon - now, False)
    if cyclic:
        return deficit + max(1.001 * (2 * horizon - charged) - charged * rate, 0.0) / 2
    if must_reach_dock and now < horizon:
        home = time_to_dock(own, stop) + max(horizon - begin - stop.rest, 0.0)
        if horizon > begin + stop.rest and after != stop:
            if (<Ways>own.ways).seconds(&after.place, &stop.place) > 1.001 * stop.drive:
                home = INFINITY  # the leg is one-way, or slower in reverse
            home = min(home, arrives - horizon + time_to_dock(own, after))
        left = charge_after(rates, left, min(home, own.endurance), False)
    return deficit + max(-left, 0.0)


cdef inline double dock_overlap(Itinerary* own, Edit* edit, Itinerary* other, double horizon) nogil:
    """The seconds for which both robots are at their docks."""
    cdef double total = 0, begin = 0, ends
    cdef TimedStop* stop
    cdef TimedStop* theirs
    cdef int k, j
    for k in range(stop_count(own, edit)):
        stop = stop_at(own, edit, k, &begin)
        if not (at_dock(own, stop) and stop.rest > 0):
            continue
        for j in range(other.count):
            theirs = &other.stops[j]
            if at_dock(other, theirs):
                ends = min(begin + stop.rest, theirs.begin + theirs.rest, horizon)
                total += max(ends - max(begin, theirs.begin), 0.0)
    return total
