# cython: legacy_implicit_noexcept=True
"""The quickest path between two places, by A* on a graph.

The search asks for millions of short paths from inside its compiled loop, where it cannot call
SciPy. A table of all paths would grow with the square of the site's size.
"""
from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free

import numpy as np


cdef class Ways:
    """A path finder for one robot and one thread.

    Each kind of space overrides `seconds`, `entry_nodes`, `shift` and `shorten`. The edges from
    node n are those from `first[n]` up to `first[n + 1]` in `ends` and `durations`.
    """

    def __init__(self, nodes, first, ends, durations, speed):
        self.nodes, self.first, self.ends, self.durations = nodes, first, ends, durations
        self.speed = speed
        self.labels = <Label*>calloc(len(nodes) + 1, sizeof(Label))
        self.heap = <HeapEntry*>calloc(len(ends) + 4, sizeof(HeapEntry))
        self.path = <Place*>calloc(4 * len(nodes) + 8, sizeof(Place))
        if self.labels == NULL or self.heap == NULL or self.path == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.labels)
        free(self.heap)
        free(self.path)

    cdef double seconds(self, const Place* a, const Place* b) nogil:
        """The time for a straight leg, which is infinite if the robot may not drive it."""
        return gap(a.at, b.at) / self.speed

    cdef int entry_nodes(self, const Place* place, int* nodes) nogil:
        """Fill `nodes` with up to two nodes that join a place to the graph. Returns how many."""
        return 0

    cdef bint shift(self, Place* place, const double* step) nogil:
        """Move the place by about `step`. Returns False if that is not possible."""
        return False

    cdef void shorten(self, int passes) nogil:
        """Shorten `path` where the robot may leave the graph."""

    def way(self, const double[::1] a, const double[::1] b):
        """The places between `a` and `b` on the quickest path, and its time, infinite if none."""
        cdef Place start, goal
        cdef int k
        read_place(&a[0], &start)
        read_place(&b[0], &goal)
        seconds = self.find_path(&start, &goal, 4, INFINITY)
        cdef double[:, ::1] rows = np.empty((self.length, 5))
        for k in range(self.length):
            write_place(&self.path[k], &rows[k, 0])
        return np.asarray(rows)[1:self.length - 1], seconds

    def legs(self, const double[:, ::1] starts, const double[:, ::1] ends):
        """`seconds` for each pair of places."""
        cdef double[::1] seconds = np.empty(starts.shape[0])
        cdef Place a, b
        cdef int k
        for k in range(starts.shape[0]):
            read_place(&starts[k, 0], &a)
            read_place(&ends[k, 0], &b)
            seconds[k] = self.seconds(&a, &b)
        return np.asarray(seconds)

    def door_nodes(self, const double[:, ::1] places):
        """A node by which each place joins the graph, or -1."""
        cdef int[::1] found = np.empty(places.shape[0], np.intc)
        cdef int nodes[2]
        cdef Place place
        cdef int k
        for k in range(places.shape[0]):
            read_place(&places[k, 0], &place)
            found[k] = nodes[0] if self.entry_nodes(&place, nodes) else -1
        return np.asarray(found)

    def seconds_to(self, const double[::1] start, const double[:, ::1] places):
        """The time from `start` to each place along the graph. A shortened path may be quicker."""
        cdef double[::1] seconds = np.empty(places.shape[0])
        cdef int nodes[2]
        cdef Place a, b, door
        cdef int k, j
        read_place(&start[0], &a)
        self.search(&a, NULL, INFINITY)
        for k in range(places.shape[0]):
            read_place(&places[k, 0], &b)
            seconds[k] = self.seconds(&a, &b)
            for j in range(self.entry_nodes(&b, nodes)):
                if self.labels[nodes[j]].search == self.searches:
                    self.node_place(nodes[j], &door)
                    seconds[k] = min(
                        seconds[k], self.labels[nodes[j]].seconds + self.seconds(&door, &b)
                    )
        return np.asarray(seconds)

    cdef double find_path(self, const Place* a, const Place* b, int passes, double limit) nogil:
        """Fill `path` with the `length` places from `a` to `b`, and return the path's time.

        The time is infinite if the graph has no path that is quicker than `limit`.
        """
        cdef double total = self.seconds(a, b)
        cdef int last, node, k
        self.path[0], self.path[1], self.length = a[0], b[0], 2
        last = self.search(a, b, limit) if total == INFINITY else -1
        if last < 0:
            return total
        node = last
        while node >= 0:
            node, self.length = self.labels[node].parent, self.length + 1
        self.path[self.length - 1], node = b[0], last
        for k in range(self.length - 2, 0, -1):
            self.node_place(node, &self.path[k])
            node = self.labels[node].parent
        self.shorten(passes)
        total = 0
        for k in range(1, self.length):
            total += self.leg_seconds(k)
        return total

    cdef double leg_seconds(self, int k) nogil:
        """The time for the leg of `path` that ends at its place k."""
        if self.on_lanes:
            return self.seconds(&self.path[k - 1], &self.path[k])
        return gap(self.path[k - 1].at, self.path[k].at) / self.speed

    cdef int search(self, const Place* a, const Place* b, double limit) nogil:
        """Run A*, and return the last node on the path to `b`, or -1 if there is no path.

        If `b` is NULL, every reachable node is labelled.
        """
        cdef int entries[2]
        cdef int exits[2]
        cdef double last_legs[2]
        cdef double best = limit, seconds
        cdef int exit_count = self.entry_nodes(b, exits) if b != NULL else 0, last = -1, node, k
        cdef Place door
        if b != NULL and exit_count == 0:
            return -1
        self.searches, self.heap_size = self.searches + 1, 0
        for k in range(self.entry_nodes(a, entries)):
            self.node_place(entries[k], &door)
            self.push(entries[k], -1, self.seconds(a, &door), b)
        for k in range(exit_count):
            self.node_place(exits[k], &door)
            last_legs[k] = self.seconds(&door, b)
        while self.heap_size and self.heap[0].estimate < best:
            node = self.pop()
            seconds, self.work = self.labels[node].seconds, self.work + 6
            for k in range(exit_count):
                if node == exits[k] and seconds + last_legs[k] < best:
                    best, last = seconds + last_legs[k], node
            for k in range(self.first[node], self.first[node + 1]):
                self.push(self.ends[k], node, seconds + self.durations[k], b)
        return last

    cdef void push(self, int node, int parent, double seconds, const Place* goal) nogil:
        """Put a node on the heap, if this is the quickest path to it so far."""
        cdef Label* label = &self.labels[node]
        cdef double estimate = seconds, x, y
        cdef int at = self.heap_size
        if seconds >= (label.seconds - 1e-9 if label.search == self.searches else INFINITY):
            return
        if at > self.ends.shape[0] + 2:
            return
        label.seconds, label.parent, label.search = seconds, parent, self.searches
        if goal != NULL:
            x, y = self.nodes[node, 0] - goal.at[0], self.nodes[node, 1] - goal.at[1]
            estimate += sqrt(x * x + y * y) / self.speed
        self.heap_size += 1
        while at and self.heap[(at - 1) // 2].estimate > estimate:
            self.heap[at], at = self.heap[(at - 1) // 2], (at - 1) // 2
        self.heap[at].estimate, self.heap[at].node = estimate, node

    cdef int pop(self) nogil:
        """Remove the node with the lowest estimate from the heap."""
        cdef int node = self.heap[0].node, at = 0, child = 1, size = self.heap_size - 1
        cdef HeapEntry moved = self.heap[size]
        while child < size:
            child += child + 1 < size and self.heap[child + 1].estimate < self.heap[child].estimate
            if self.heap[child].estimate >= moved.estimate:
                break
            self.heap[at], at, child = self.heap[child], child, 2 * child + 1
        self.heap[at], self.heap_size = moved, size
        return node

    cdef void node_place(self, int node, Place* place) nogil:
        place.at[0], place.at[1], place.at[2] = self.nodes[node, 0], self.nodes[node, 1], 0
        place.one = place.other = node if self.on_lanes else -1
