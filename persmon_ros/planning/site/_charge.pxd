# cython: legacy_implicit_noexcept=True
# By how many seconds of driving an itinerary fails its battery, and for how long two share a dock.
from libc.math cimport INFINITY, M_PI

from persmon_ros.ground.site._ways cimport Place, Ways, gap
from persmon_ros.planning.site._timetable cimport Edit, Itinerary, Stop, stop_at


cdef inline bint at_dock(Itinerary* own, const Stop* stop) nogil:
    return (
        stop.place.at[0] == own.dock.at[0] and stop.place.at[1] == own.dock.at[1]
        and stop.place.at[2] == own.dock.at[2]
    )


cdef inline int stop_count(Itinerary* own, Edit* edit) nogil:
    return own.count + (edit.count - edit.last + edit.first if edit != NULL else 0)


cdef inline double seconds_home(Itinerary* own, Stop* stop) nogil:
    """With one turn. The stop keeps it, since it takes a search."""
    if stop.home < 0:
        stop.home = (<Ways>own.ways).link(&stop.place, &own.dock, 1, INFINITY) + own.spur
        stop.home += (M_PI / own.turn_rate + own.turn_time + own.halt_time) * (stop.home > own.spur)
    return stop.home


cdef inline double shortfall(
    Itinerary* own, Edit* edit, double horizon, bint cyclic, bint homeward
) nogil:
    """Summed over its sorties. If it is `homeward`, it must also get home from the horizon.

    A cycle is followed twice from a full battery, which gives its steady state if it gains.
    """
    cdef double full = (1 - own.reserve) * own.endurance, rate = own.endurance / own.charge_time
    cdef double left = full if cyclic else (own.level - own.reserve) * own.endurance
    cdef double lack = 0, charged = 0, now = 0, begin = 0, ends, arrives = 0, home
    cdef int count = stop_count(own, edit), k, lap
    cdef Stop* stop = own.stops
    cdef Stop* after = stop
    for lap in range(1 + cyclic):
        now = 0
        for k in range(count):
            after = stop_at(own, edit, k, &arrives)
            if arrives > horizon:
                break
            stop, begin = after, arrives
            ends = min(begin + stop.rest - own.spur, horizon)
            if at_dock(own, stop) and ends > begin + own.spur:
                left -= begin + own.spur - now
                lack, left = lack + max(-left, 0.0), max(left, 0.0)
                charged, now = charged + ends - begin - own.spur, ends
                left = min(left + (ends - begin - own.spur) * rate, full)
        left -= horizon - now
    if cyclic:
        return lack + max(1.001 * (2 * horizon - charged) - charged * rate, 0.0) / 2
    if homeward and now < horizon:
        home = seconds_home(own, stop) + max(horizon - begin - stop.rest, 0.0)
        if horizon > begin + stop.rest and after != stop:
            if (<Ways>own.ways).seconds(&after.place, &stop.place) > 1.001 * stop.drive:
                home = INFINITY  # it could not turn back as fast
            home = min(home, arrives - horizon + seconds_home(own, after))
        left -= min(home, own.endurance)
    return lack + max(-left, 0.0)


cdef inline double queueing(Itinerary* own, Edit* edit, Itinerary* other, double horizon) nogil:
    cdef double total = 0, begin = 0, ends
    cdef Stop* stop
    cdef Stop* theirs
    cdef int k, j
    for k in range(stop_count(own, edit)):
        stop = stop_at(own, edit, k, &begin)
        for j in range(other.count * (at_dock(own, stop) and stop.rest > 0)):
            theirs = &other.stops[j]
            if at_dock(other, theirs):
                ends = min(begin + stop.rest, theirs.begin + theirs.rest, horizon)
                total += max(ends - max(begin, theirs.begin), 0.0)
    return total
