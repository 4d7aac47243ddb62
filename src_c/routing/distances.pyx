"""Tables of distances, by eliminating nodes of least degree and sweeping as in PHAST.

Designs are sparse and nearly planar, so few shortcuts arise. The distances to a node are then the
least of two or three rows of the table, which is many times quicker than Dijkstra's algorithm.
(Delling, Goldberg, Nowatzyk and Werneck, "PHAST: hardware-accelerated shortest path trees".)
"""

cimport cython
from libc.math cimport INFINITY


cdef extern from "sweep.h" nogil:
    ctypedef struct Neighbour:
        pass

    void sweep(
        float* table, char* is_set, const int* start, const Neighbour* around, int core, int count
    )

cdef enum:
    SPARE_ROOM = 2  # in each node's list at first
    MOST_NEIGHBOURS = 32  # of a node that is eliminated; each pair of them needs a shortcut
    POOL_PER_ITEM = 16


cdef inline void join(Distances self, int node, Shortcut shortcut) noexcept nogil:
    cdef Adjacency* around = self.adjacency + node
    cdef Shortcut* known
    cdef int place
    for known in self.pool[around.start:around.start + around.degree]:
        if known.node == shortcut.node:
            known.outward = min(known.outward, shortcut.outward)
            known.inward = min(known.inward, shortcut.inward)
            return
    if around.degree == around.room:
        for place in range(around.degree):
            self.pool[self.pool_used + place] = self.pool[around.start + place]
        around.start, around.room = self.pool_used, 2 * around.room
        self.pool_used += around.room
    self.pool[around.start + around.degree] = shortcut
    around.degree += 1


cdef void list_neighbours(Distances self, const Trench* trenches, int count) noexcept nogil:
    cdef int node
    cdef Trench trench
    cdef float back
    self.pool_used = 0
    for node in range(self.node_count):
        self.adjacency[node] = Adjacency(0, 0, SPARE_ROOM)
    for trench in trenches[:count]:
        self.adjacency[trench.source].room += 1
        self.adjacency[trench.target].room += 1
    for node in range(self.node_count):
        self.adjacency[node].start = self.pool_used
        self.pool_used += self.adjacency[node].room
        self.ranked[node] = node
    for trench in trenches[:count]:
        if trench.source != trench.target:
            back = INFINITY if self.directed else trench.length
            join(self, trench.source, Shortcut(trench.target, trench.length, back))
            join(self, trench.target, Shortcut(trench.source, back, trench.length))


cdef bint eliminate(Distances self, int node) noexcept nogil:
    """Take the node out of its neighbours' lists, and join them by way of it, if there is room."""
    cdef int degree = self.adjacency[node].degree, needed = 0
    cdef Shortcut* around = self.pool + self.adjacency[node].start
    cdef Shortcut one, other
    cdef Shortcut* entry
    cdef Adjacency* theirs
    if degree > 2:
        for one in around[:degree]:
            needed += 4 * (self.adjacency[one.node].room + degree)
        if self.pool_used + needed > self.pool_size:
            return False
    for one in around[:degree]:
        theirs = self.adjacency + one.node
        entry = self.pool + theirs.start
        while entry.node != node:
            entry += 1
        theirs.degree -= 1
        entry[0] = self.pool[theirs.start + theirs.degree]
        for other in around[:degree]:
            if other.node != one.node:
                join(
                    self,
                    one.node,
                    Shortcut(other.node, one.inward + other.outward, other.inward + one.outward),
                )
    return True


cdef void eliminate_all(Distances self) noexcept nogil:
    cdef int place, node, before, left = self.node_count, most_degree = 1
    while left and most_degree <= MOST_NEIGHBOURS:
        before = left
        for place in range(left - 1, -1, -1):
            node = self.ranked[place]
            if self.adjacency[node].degree <= most_degree and eliminate(self, node):
                left -= 1
                self.ranked[place], self.ranked[left] = self.ranked[left], node
        if 8 * (before - left) <= left:
            most_degree += 1
    self.core = left


@cython.final
cdef class Distances:
    def __cinit__(self, size_t nodes, size_t trenches, bint directed):
        self.directed = directed
        self.arena = arena = Arena()
        self.rank, self.ranked = arena.ints(nodes), arena.ints(nodes)
        self.table = arena.floats(nodes * ORIGINS_AT_ONCE)
        self.adjacency = <Adjacency*>arena.take(nodes, sizeof(Adjacency))
        self.pool_size = POOL_PER_ITEM * (nodes + trenches)
        self.pool = <Shortcut*>arena.take(self.pool_size, sizeof(Shortcut))
        self.shortcuts = <Shortcut*>arena.take(self.pool_size, sizeof(Shortcut))
        self.start, self.is_set = arena.ints(nodes + 1), arena.flags(nodes)

    cdef void prepare(self, int nodes, const Trench* trenches, int count) noexcept nogil:
        cdef int rank
        cdef Adjacency around
        cdef Shortcut shortcut
        self.node_count = nodes
        list_neighbours(self, trenches, count)
        eliminate_all(self)
        count = 0
        for rank in range(self.node_count):
            self.rank[self.ranked[rank]] = rank
        for rank in range(self.node_count):
            around = self.adjacency[self.ranked[rank]]
            for shortcut in self.pool[around.start:around.start + around.degree]:
                shortcut.node = self.rank[shortcut.node]
                self.shortcuts[count] = shortcut
                count += 1
            self.start[rank + 1] = count

    cdef void measure_from(self, const int* origins, int count) noexcept nogil:
        """Fill a column of the table for each of the origins, which must all differ."""
        cdef int column, other, rank
        for column in range(count):
            rank = self.rank[origins[column]]
            for other in range(ORIGINS_AT_ONCE):
                self.table[rank * ORIGINS_AT_ONCE + other] = 0 if other == column else INFINITY
            self.is_set[rank] = True
        sweep(
            self.table,
            self.is_set,
            self.start,
            <Neighbour*>self.shortcuts,
            self.core,
            self.node_count,
        )

    cdef void tabulate(self, float* between) noexcept nogil:
        """Fill between[target * node_count + source] for every two nodes."""
        cdef int origins[ORIGINS_AT_ONCE]
        cdef int count, column, node, first = 0
        cdef float* row
        while first < self.node_count:
            count = min(<int>ORIGINS_AT_ONCE, self.node_count - first)
            for column in range(count):
                origins[column] = first + column
            self.measure_from(origins, count)
            for node in range(self.node_count):
                row = self.table + self.rank[node] * ORIGINS_AT_ONCE
                for column in range(count):
                    between[<size_t>node * self.node_count + first + column] = row[column]
            first += count
