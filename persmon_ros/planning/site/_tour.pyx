# cython: legacy_implicit_noexcept=True
"""The shortest tour through some places, by 2-opt and or-opt with double-bridge kicks.

The time between two places is computed on first use, and most pairs are never needed.
"""
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from persmon_ros.ground.site._ways cimport Place, Ways, gap, read_place
from persmon_ros.planning.site._moves cimport uniform

import numpy as np

cdef enum:
    TRIED = 20  # how many of the nearest places in a straight line are considered as neighbours
    KEPT = 8  # how many of those, the quickest to reach, are kept


def shortest_tour(Ways ways, places, symmetric, int kicks):
    """The order in which to visit the places, and the time from each to the next."""
    cdef Tour search = Tour(ways, places, symmetric)
    cdef int count = len(places), _
    with nogil:
        search.start()
        for _ in range(kicks if count > 7 else 0):
            search.kick()
    order = np.asarray(search.order)
    return order, np.array([search.seconds(a, b) for a, b in zip(order, np.roll(order, -1))])


cdef class Tour:
    cdef Ways ways
    cdef const double[:, ::1] places
    cdef float[:, ::1] known  # 1 + the time if that is known, and otherwise minus a lower bound
    cdef int[:, ::1] neighbours
    cdef int[::1] order, rank, saved, spare, waiting, queued
    cdef int count, waiting_count
    cdef bint symmetric
    cdef uint64_t state

    def __init__(self, ways, places, symmetric):
        cdef int a, k
        self.ways, self.places, self.symmetric = ways, places, symmetric
        self.count, self.state = len(places), 88172645463325252
        self.known = np.zeros((self.count, self.count), np.float32)
        self.order, self.rank, self.saved = np.zeros((3, self.count), np.intc)
        self.spare, self.waiting, self.queued = np.zeros((3, self.count), np.intc)
        self.neighbours = np.zeros((self.count, min(KEPT, self.count - 1)), np.intc)
        for a in range(self.count):
            apart = np.linalg.norm(places[:, :3] - places[a, :3], axis=1)
            apart[a] = np.inf
            near = np.argpartition(apart, min(TRIED, self.count - 1))[: min(TRIED, self.count - 1)]
            found, limit = [], INFINITY
            for b in sorted(near, key=lambda b: (apart[b], b)):
                if self.quicker(a, b, limit):
                    found = sorted([*found, (self.seconds(a, b), b)])[:KEPT]
                    limit = found[KEPT - 1][0] if len(found) == KEPT else INFINITY
            for k in range(len(found)):
                self.neighbours[a, k] = found[k][1]

    cdef double seconds(self, int a, int b) nogil:
        self.quicker(a, b, INFINITY)
        return self.known[a, b] - 1

    cdef bint quicker(self, int a, int b, double limit) nogil:
        """Whether the path from a to b takes less than `limit`, which also bounds the search."""
        cdef Place start, end
        cdef double seconds
        if self.known[a, b] <= 0 and limit > max(self.at_least(a, b), -self.known[a, b]):
            read_place(&self.places[a, 0], &start)
            read_place(&self.places[b, 0], &end)
            seconds = self.ways.find_path(&start, &end, 0, 1.2 * limit + 2 / self.ways.speed)
            self.known[a, b] = -limit if limit < seconds == INFINITY else 1 + min(seconds, 1e9)
            if self.symmetric:
                self.known[b, a] = self.known[a, b]
        return 0 < self.known[a, b] < limit + 1

    cdef inline double at_least(self, int a, int b) nogil:
        return gap(&self.places[a, 0], &self.places[b, 0]) / self.ways.speed

    cdef inline int after(self, int a, int steps) nogil:
        return self.order[(self.rank[a] + steps + self.count) % self.count]

    cdef inline int ahead(self, int a, int b) nogil:
        return (self.rank[b] - self.rank[a] + self.count) % self.count

    cdef void start(self) nogil:
        """Build a nearest-neighbour tour, and improve it."""
        cdef int here = 0, step, k, best
        for step in range(self.count):
            self.order[step], self.rank[here], best = here, step, -1
            self.wake(here, here)
            for k in range(self.neighbours.shape[1] - 1, -1, -1):
                if not self.queued[self.neighbours[here, k]]:
                    best = self.neighbours[here, k]
            for k in range(self.count if best < 0 else 0):
                if not self.queued[k] and (
                    best < 0 or self.at_least(here, k) < self.at_least(here, best)
                ):
                    best = k
            here = best
        self.descend()

    cdef void kick(self) nogil:
        """Reverse the order of three short runs and descend. Undo it if the tour got longer."""
        cdef int a = <int>(uniform(&self.state) * self.count)
        cdef int most = min(6, (self.count - 2) // 3), k
        cdef int one = 1 + <int>(uniform(&self.state) * most)
        cdef int two = one + 1 + <int>(uniform(&self.state) * most)
        cdef int three = two + 1 + <int>(uniform(&self.state) * most)
        cdef double gain
        self.saved[:] = self.order
        gain = self.swap(a, one, two)
        gain += self.swap(a, two, three)
        if gain + self.descend() < 0:
            self.order[:] = self.saved
            for k in range(self.count):
                self.rank[self.order[k]] = k

    cdef double descend(self) nogil:
        cdef double total = 0, gain
        cdef int a
        while self.waiting_count:
            self.waiting_count -= 1
            a = self.waiting[self.waiting_count]
            self.queued[a] = False
            gain = self.or_opt(a)
            if gain == 0 and self.symmetric:
                gain = self.two_opt(a, 1) or self.two_opt(a, -1)
            total += gain
        return total

    cdef double two_opt(self, int a, int way) nogil:
        cdef int b = self.after(a, way), c, d, k
        cdef double gain
        for k in range(self.neighbours.shape[1]):
            c = self.neighbours[a, k]
            d, gain = self.after(c, way), self.seconds(a, b) - self.seconds(a, c)
            if gain <= 0:
                break
            gain += self.seconds(c, d)
            if d != a and self.quicker(b, d, gain - 1e-3):
                self.reverse(b if way > 0 else c, c if way > 0 else b)
                self.wake(a, b)
                self.wake(c, d)
                return gain - self.seconds(b, d)
        return 0

    cdef double or_opt(self, int a) nogil:
        """Swap the run that follows `a` with the next run. No run changes its direction."""
        cdef int b = self.after(a, 1), c, d, e, f, k, j
        cdef double first, gain
        for k in range(self.neighbours.shape[1]):
            d = self.neighbours[a, k]
            c, first = self.after(d, -1), self.seconds(a, b) - self.seconds(a, d)
            if first <= 0:
                break
            for j in range(self.neighbours.shape[1]):
                f = self.neighbours[c, j]
                e, gain = self.after(f, -1), first + self.seconds(c, d) - self.seconds(c, f)
                if gain <= 0:
                    break
                if self.ahead(a, e) >= self.ahead(a, d):
                    gain += self.seconds(e, f)
                    if self.quicker(e, b, gain - 1e-3):
                        return self.swap(a, self.ahead(a, c), self.ahead(a, e))
        return 0

    cdef double swap(self, int a, int middle, int end) nogil:
        """Of the `end` places after `a`, put the first `middle` last. Returns the time saved."""
        cdef int b = self.after(a, 1), c = self.after(a, middle), d = self.after(a, middle + 1)
        cdef int e = self.after(a, end), f = self.after(a, end + 1), base = self.rank[a] + 1, k
        for k in range(end):
            self.spare[k] = self.order[(base + (k + middle) % end) % self.count]
        for k in range(end):
            self.rank[self.spare[k]] = (base + k) % self.count
            self.order[self.rank[self.spare[k]]] = self.spare[k]
        self.wake(a, b)
        self.wake(c, d)
        self.wake(e, f)
        return (
            self.seconds(a, b) + self.seconds(c, d) + self.seconds(e, f)
            - self.seconds(a, d) - self.seconds(e, b) - self.seconds(c, f)
        )

    cdef void reverse(self, int first, int last) nogil:
        cdef int low = self.rank[first], length = self.ahead(first, last) + 1, k, i, j
        if 2 * length > self.count:  # reversing the other part gives the same tour
            low, length = low + length, self.count - length
        for k in range(length // 2):
            i, j = (low + k) % self.count, (low + length - 1 - k) % self.count
            self.order[i], self.order[j] = self.order[j], self.order[i]
            self.rank[self.order[i]], self.rank[self.order[j]] = i, j

    cdef inline void wake(self, int a, int b) nogil:
        """Queue both ends of a changed link for the local search."""
        cdef int _
        for _ in range(2):
            if not self.queued[a]:
                self.queued[a], self.waiting[self.waiting_count] = True, a
                self.waiting_count += 1
            a = b
