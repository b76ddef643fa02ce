# cython: legacy_implicit_noexcept=True
"""Random edits to a timetable. Each move takes a stop k, and returns False if it cannot apply."""
from libc.math cimport INFINITY, exp, log

from persmon_ros.ground._detection cimport detection
from persmon_ros.ground.site._ways cimport Ways, gap, read_place
from persmon_ros.planning.site._battery cimport at_dock

cdef double SLACK = 1.2  # the factor by which a path on the graph may exceed the shortened path
cdef int LONGEST = 60  # the most stops that one move may span


cdef class Moves:
    """Draws moves. Robot n is of kind `kinds[n]`, which indexes `sees` and `views`.

    `sees` says which points a kind of robot can see, and `views` lists places to see them from.
    `hop` is the typical distance between consecutive points of a tour.
    """

    def __init__(self, Pricing pricing, views, sees, kinds, hop, seed):
        self.pricing, self.timetable = pricing, pricing.timetable
        self.views, self.sees, self.kinds, self.hop = views, sees, kinds, hop
        self.state = (seed * 0x9E3779B97F4A7C15 + 0x632BE59BD9B4E019) % 2**64 | 1

    cdef bint make(self, int kind) nogil:
        """Draw a robot and a stop, and build an edit of this kind. Returns False if it fails."""
        cdef int k
        self.robot = self.random_below(self.timetable.robots)
        self.own = &self.timetable.itineraries[self.robot]
        self.last = self.own.count - self.own.fixed  # the latest stop at which an edit may rejoin
        if self.last == 0:
            return False
        k = self.random_below(self.last)
        while k and self.own.stops[k].begin >= self.pricing.horizon:
            k = self.random_below(k)
        self.detour = -3 * log(self.random() + 1e-300) * self.hop / self.own.speed
        if kind in (WAIT, STRETCH, RECHARGE) or self.own.stops[k].rest == INFINITY:
            self.detour = INFINITY
        self.limit_paths(k, self.last if kind >= DROP else k + 2)
        if kind == NUDGE:
            return self.nudge(k)
        if kind == SPLIT:
            return self.split(k)
        if kind == WAIT:
            return self.wait(k)
        if kind == STRETCH:
            return self.stretch(k)
        if kind == DROP:
            return self.drop(k)
        if kind == VISIT:
            return self.visit(k)
        if kind == REVERSE:
            return self.reverse(k)
        if kind == RECHARGE:
            return self.own.endurance < INFINITY and self.recharge(k)
        return self.exchange(k) if kind == EXCHANGE else self.copy(k)

    cdef bint nudge(self, int k) nogil:
        """Move a stop a little. On lanes, skip past nodes that the robot only drives through."""
        cdef TimedStop* stop = &self.own.stops[k]
        cdef int _
        for _ in range(4 if self.on_lanes() else 0):
            if k and k + 1 < self.last and stop.wait == 0 and stop.place.one == stop.place.other:
                if gap(stop[-1].place.at, stop[1].place.at) > 0:
                    k, stop = k + 1, stop + 1
        cdef Place place = stop.place
        return (
            k > 0 and self.shift(&place) and self.timetable.begin_edit(self.robot, k - 1)
            and self.timetable.go_to(&place, stop.wait, not self.on_lanes())
            and self.timetable.finish_edit(k + 1, not self.on_lanes())
        )

    cdef bint split(self, int k) nogil:
        """Add a stop on or beside a leg, to bend the leg or to wait there."""
        cdef TimedStop* stop = &self.own.stops[k]
        cdef Place place = stop.place
        cdef double step[3]
        cdef double share = self.random(), wait = 0
        cdef int axis
        if k + 1 == self.own.count:
            return False
        for axis in range(3):
            step[axis] = share * (stop[1].place.at[axis] - place.at[axis])
        if not (<Ways>self.own.ways).shift(&place, step):
            return False
        if self.on_lanes() or self.random() < 0.2:
            wait = self.log_uniform(0.01, 1) * self.hop / self.own.speed
        elif not self.shift(&place):
            return False
        return (
            self.timetable.begin_edit(self.robot, k) and self.timetable.go_to(&place, wait, True)
            and self.timetable.finish_edit(k + 1, True)
        )

    cdef bint wait(self, int k) nogil:
        """Lengthen or shorten the wait at a stop."""
        cdef TimedStop* stops = self.own.stops
        cdef int j, _
        for _ in range(self.random_below(6)):
            k += stops[k].wait == 0 and k + 1 < self.last
        cdef double wait = stops[k].wait, scale = wait + self.hop / self.own.speed
        wait += scale * self.log_uniform(0.002, 1) * (1 if self.random() < 0.5 else -1)
        wait = max(0.0, wait)
        if wait == stops[k].wait or k + 1 == self.own.count:
            return False
        if not self.timetable.begin_edit(self.robot, k):
            return False
        self.timetable.edit.stops[0].wait = wait
        # Sometimes the next wait absorbs the change, so that no later stop is delayed.
        if self.random() >= 0.3:
            return self.timetable.finish_edit(k + 1, True)
        for j in range(k + 1, min(k + 8, self.last, self.own.count - 1)):
            if stops[j].wait > 0:
                return (
                    (j == k + 1 or self.follow(stops, k + 1, j - 1))
                    and self.timetable.go_to(
                        &stops[j].place, max(0.0, stops[j].wait + stops[k].wait - wait), True
                    )
                    and self.timetable.finish_edit(j + 1, True)
                )
        return self.timetable.finish_edit(k + 1, True)

    cdef bint stretch(self, int k) nogil:
        """Scale a run of waits together, since a longer wait leaves more for the others to do."""
        cdef int end = min(k + 1 + self.random_span(LONGEST), self.last), j, waits = 0
        cdef TimedStop* stops
        cdef double factor = exp(self.log_uniform(0.005, 0.5) * (1 if self.random() < 0.5 else -1))
        if self.last < 20 and self.random() < 0.5:
            k, end = 0, self.last
        for j in range(k, end):
            waits += self.own.stops[j].wait > 0
        if waits < 2 or not (
            self.timetable.begin_edit(self.robot, k) and self.follow(self.own.stops, k + 1, end - 1)
        ):
            return False
        stops = self.timetable.edit.stops
        for j in range(self.timetable.edit.count):
            stops[j].wait *= factor
        return self.timetable.finish_edit(end, True)

    cdef bint drop(self, int k) nogil:
        """Skip a run of stops by the quickest path, and sometimes wait for the time saved."""
        cdef int end = k + 2 + self.random_span(LONGEST // 3)
        cdef double saved
        if end > self.last or not self.timetable.begin_edit(self.robot, k):
            return False
        if not self.timetable.finish_edit(end, False):
            return False
        saved = -self.timetable.edit.delay
        if saved <= 0 or self.random() > (0.5 if self.own.stops[k].wait else 0.05):
            return True
        self.timetable.begin_edit(self.robot, k)
        self.timetable.edit.stops[0].wait = self.own.stops[k].wait + saved
        return self.timetable.finish_edit(end, False)

    cdef bint visit(self, int k) nogil:
        """Make a detour to a neglected point, sometimes in place of the next few stops."""
        cdef TimedStop* stop = &self.own.stops[k]
        cdef int end = min(k + 1 + self.random_span(8), self.last), kind = self.kinds[self.robot], _
        cdef double level = 0, worth = 0, detour, best = INFINITY, wait = 0, drain
        cdef double rest = min(stop.rest, self.pricing.horizon - stop.begin)
        cdef bint interrupts = self.random() < min(0.6, rest * self.own.speed / self.hop / 8)
        cdef double time = stop.begin + rest * self.random() * interrupts
        cdef int point = self.neglected_point(
            self.pricing.visits.sensing, stop, time, &level, &worth
        )
        cdef const double* rejoins = self.own.stops[min(end, self.own.count - 1)].place.at
        cdef const double* view
        cdef Place place
        if point < 0:
            return False
        self.detour += 3 * worth * self.timetable.robots * self.pricing.horizon / (
            self.pricing.area + 1e-300
        )
        self.limit_paths(k, end)
        read_place(&self.views[kind, point, 0, 0], &place)
        for _ in range(self.random_span(24) * (self.random() < 0.85)):
            view = &self.views[kind, point, self.random_below(self.views.shape[2]), 0]
            detour = gap(stop.place.at, view) + gap(view, rejoins)
            if detour < best:
                best = detour
                read_place(view, &place)
        drain = detection(
            gap(place.at, &self.pricing.visits.sensing.points[point, 0]), self.own.reach
        )
        drain *= self.pricing.points[point].reduction
        if drain > 1.001 * self.pricing.points[point].growth and self.random() < 0.7:
            wait = level * (0.5 + self.random()) - drain * self.own.reach / self.own.speed
            wait = max(0.0, wait) / (drain - self.pricing.points[point].growth)
        if not (
            self.timetable.begin_edit(self.robot, k) and self.timetable.go_to(&place, wait, False)
        ):
            return False
        if not interrupts:
            return self.timetable.finish_edit(end, False)
        # The robot interrupts a wait, and may come back for the rest of it.
        wait = min(stop.wait, self.pricing.horizon) - (time - stop.begin)
        wait -= 2 * gap(stop.place.at, place.at) / self.own.speed
        wait -= self.timetable.edit.stops[self.timetable.edit.count - 1].wait
        self.timetable.edit.stops[0].wait = time - stop.begin
        if self.random() < 0.5:
            return self.timetable.finish_edit(end, False)
        return self.timetable.go_to(
            &stop.place, max(wait, 0.0), False
        ) and self.timetable.finish_edit(k + 1, False)

    cdef bint reverse(self, int k) nogil:
        """Drive a run of stops backwards. A few stops at each end of the run may be dropped."""
        cdef int high = min(k + 3 + self.random_span(LONGEST), self.last), j
        if high < k + 3:
            return False
        j = self.nearby_stop(
            self.own.stops, k + 2, high, &self.own.stops[k].place, 1 + self.random_below(6)
        )
        return (
            self.timetable.begin_edit(self.robot, k)
            and self.follow(self.own.stops, j, min(k + 1 + self.random_span(3), j))
            and self.timetable.finish_edit(min(j + 1 + self.random_span(3), self.last), False)
        )

    cdef bint exchange(self, int k) nogil:
        """Swap two consecutive runs of stops."""
        cdef TimedStop* stops = self.own.stops
        cdef int high = min(k + 3 + self.random_span(LONGEST), self.last), middle, end, first
        if high < k + 3:
            return False
        middle = self.nearby_stop(stops, k + 2, high, &stops[k].place, 1 + self.random_below(6))
        end = min(middle + 1 + self.random_span(LONGEST // 2), self.last)
        end = self.nearby_stop(stops, middle, end, &stops[k + 1].place, 1 + self.random_below(6))
        first = min(k + 1 + self.random_span(3), middle - 1)
        return (
            self.timetable.begin_edit(self.robot, k) and self.follow(stops, middle, end)
            and self.follow(stops, first, max(first, middle - 1 - self.random_span(3)))
            and self.timetable.finish_edit(min(end + 1 + self.random_span(3), self.last), False)
        )

    cdef bint copy(self, int k) nogil:
        """Copy a run of stops that starts nearby, from another time or from another robot."""
        cdef int robot = self.random_below(self.timetable.robots), first, last, end
        if self.kinds[robot] != self.kinds[self.robot] or self.random() < 0.5:
            robot = self.robot
        cdef Itinerary* other = &self.timetable.itineraries[robot]
        first = self.nearby_stop(
            other.stops, 0, other.count, &self.own.stops[k].place, 8 + self.random_below(40)
        )
        if robot == self.robot and first == k:
            return False
        last = first + (1 + self.random_span(LONGEST // 2)) * (1 if self.random() < 0.75 else -1)
        last = max(0, min(last, other.count - 1))
        end = min(k + 2 + self.random_span(LONGEST // 2), self.last + 1)
        if end <= self.own.count:
            end = self.nearby_stop(
                self.own.stops, k + 1, end, &other.stops[last].place, 2 + self.random_below(12)
            )
        else:
            end = self.last
        first += (last > first) - (last < first)
        if end < self.own.count and gap(
            other.stops[last].place.at, self.own.stops[end].place.at
        ) == 0:
            if first == last:
                return False
            last -= (last > first) - (last < first)
        return (
            self.timetable.begin_edit(self.robot, k) and self.follow(other.stops, first, last)
            and self.timetable.finish_edit(end, False)
        )

    cdef bint recharge(self, int k) nogil:
        """Add a charge, or change the next charge's length or its place among the stops."""
        cdef TimedStop* stops = self.own.stops
        cdef double choice = self.random(), wait
        cdef int dock = k, first, end
        if choice < 0.15:
            wait = self.log_uniform(0.02, 1) * self.own.charge_time + 2 * self.own.spur
            end = min(k + 1 + self.random_span(LONGEST), self.last)
            return (
                self.timetable.begin_edit(self.robot, k)
                and self.timetable.go_to(&self.own.dock, wait, False)
                and self.timetable.finish_edit(end, False)
            )
        while dock < self.last and not (stops[dock].wait > 0 and at_dock(self.own, &stops[dock])):
            dock += 1
        self.pricing.visits.spend((dock - k) / 8)
        if dock >= min(self.last, self.own.count - 1):
            return False
        wait = stops[dock].wait
        if choice < 0.55:
            wait += self.log_uniform(0.002, 0.5) * self.own.charge_time * (
                1 if self.random() < 0.5 else -1
            )
            if not self.timetable.begin_edit(self.robot, dock):
                return False
            self.timetable.edit.stops[0].wait = max(wait, 0.0)
            return self.timetable.finish_edit(dock + 1, True)
        first = max(dock - 2 - self.random_span(LONGEST), 0)
        end = min(dock + 2 + self.random_span(LONGEST), self.last)
        if choice < 0.8:  # charge earlier, and skip or postpone the stops in between
            return (
                first < dock - 1 and self.timetable.begin_edit(self.robot, first)
                and self.timetable.go_to(&self.own.dock, wait, False)
                and (self.random() < 0.5 or self.follow(stops, first + 1, dock - 1))
                and self.timetable.finish_edit(dock + 1 if self.random() < 0.5 else end, False)
            )
        return (
            0 < dock < end - 1
            and self.timetable.begin_edit(self.robot, max(first, dock - 1 - self.random_span(8)))
            and self.follow(stops, min(dock + 1 + self.random_span(8), end - 1), end - 1)
            and self.timetable.go_to(&self.own.dock, wait, False)
            and self.timetable.finish_edit(end, False)
        )

    cdef void limit_paths(self, int first, int last) nogil:
        """Limit each path search to the time of the stops it may replace, plus the detour."""
        cdef TimedStop* stops = self.own.stops
        last = min(last, first + LONGEST // 3, self.own.count - 1)
        self.timetable.edit.limit = SLACK * (stops[last].begin - stops[first].begin + self.detour)

    cdef bint follow(self, TimedStop* stops, int first, int last) nogil:
        """Extend the edit through these stops, forwards or backwards."""
        cdef int step = 1 if last >= first else -1, k
        for k in range((last - first) * step + 1):
            if not self.timetable.go_to(
                &stops[first + k * step].place, stops[first + k * step].wait, False
            ):
                return False
        return True

    cdef int nearby_stop(
        self, TimedStop* stops, int low, int high, const Place* place, int tries
    ) nogil:
        """Draw `tries` stops from `low` up to `high`, and return the one nearest to a place."""
        cdef double best = INFINITY, distance
        cdef int chosen = low, k, _
        for _ in range(tries):
            k = low + self.random_below(high - low)
            distance = gap(stops[k].place.at, place.at)
            if distance < best:
                best, chosen = distance, k
        self.pricing.visits.spend(tries / 3)
        return chosen

    cdef int neglected_point(
        self, SiteSensing sensing, TimedStop* stop, double time, double* level, double* gain
    ) nogil:
        """Draw a few points near the stop, and return the one most worth a visit, or -1."""
        cdef int columns = sensing.columns, rows = sensing.rows
        cdef double best = -1, cells, x, y, found, worth
        cdef int chosen = -1, point, cell, k, _
        for _ in range(1 + self.random_below(5)):
            cells = self.log_uniform(1, 2 * max(rows, columns)) * self.random() + 2
            x = (stop.place.at[0] - sensing.left) / sensing.cell
            y = (stop.place.at[1] - sensing.bottom) / sensing.cell
            x, y = x + cells * (2 * self.random() - 1), y + cells * (2 * self.random() - 1)
            cell = <int>max(0.0, min(y, rows - 1)) * columns + <int>max(0.0, min(x, columns - 1))
            k = sensing.first_member[cell]
            k += self.random_below(sensing.first_member[cell + 1] - k)
            point = sensing.members[k % self.pricing.visits.points]
            if not self.sees[self.kinds[self.robot], point]:
                continue
            worth = self.pricing.visit_value(point, time, &found)
            x = worth / (gap(stop.place.at, &sensing.points[point, 0]) + self.hop)
            if x > best:
                best, chosen, level[0], gain[0] = x, point, found, worth
        return chosen

    cdef bint shift(self, Place* place) nogil:
        """Move a place by a random step."""
        cdef double step[3]
        cdef double size = self.log_uniform(
            min(self.own.reach, self.hop) / 100, max(self.own.reach, self.hop) / 2
        )
        cdef int axis
        for axis in range(3):
            step[axis] = size * (2 * self.random() - 1)
        return (<Ways>self.own.ways).shift(place, step)

    cdef bint on_lanes(self) nogil:
        return (<Ways>self.own.ways).on_lanes

    cdef double random(self) nogil:
        return uniform(&self.state)

    cdef int random_below(self, int count) nogil:
        return <int>(uniform(&self.state) * count)

    cdef int random_span(self, int most) nogil:
        """A random count below `most`, where small numbers are far more likely."""
        return <int>self.log_uniform(1, most + 1) - 1

    cdef double log_uniform(self, double low, double high) nogil:
        return low * exp(uniform(&self.state) * log(high / low))
