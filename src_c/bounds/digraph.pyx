"""Shortest paths, shortest disjoint pairs and fewest segments, for the lower bounds."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.heap cimport Waiting, pop, push


@cython.final
cdef class Digraph:
    def __cinit__(
        self, int size, const int[:, ::1] ends, const unsigned char[::1] usable, bint directed
    ):
        cdef int arc, node, arcs = 2 * ends.shape[0]
        cdef Arena arena = Arena()
        self.arena, self.size, self.link_count, self.directed = arena, size, arcs // 2, directed
        self.heads, self.leaving = arena.ints(arcs), arena.ints(arcs)
        self.usable, self.first = arena.flags(arcs // 2), arena.ints(size + 2)
        self.heap.items = <Waiting*>arena.take(2 * arcs + size + 2, sizeof(Waiting))
        self.distance, self.detour = arena.doubles(size), arena.doubles(size)
        self.arrival, self.subtree = arena.ints(size), arena.ints(size)
        self.members = arena.ints(size)
        for arc in range(arcs):
            self.heads[arc] = self.check_node(ends[arc >> 1, 1 - (arc & 1)])
            self.usable[arc >> 1] = usable[arc >> 1]
        # A counting sort by tail. The counts begin two places late, and filling moves them one.
        for arc in range(arcs):
            if self.usable[arc >> 1]:
                self.first[self.heads[arc ^ 1] + 2] += 1
        for node in range(size):
            self.first[node + 2] += self.first[node + 1]
        for arc in range(arcs):
            if self.usable[arc >> 1]:
                node = self.heads[arc ^ 1]
                self.leaving[self.first[node + 1]] = arc
                self.first[node + 1] += 1

    def distances(self, int source, const double[::1] lengths):
        """Per node, the length of its shortest route from `source`; inf if it has none."""
        self.grow_tree(self.check_node(source), self.per_link(lengths))
        return np.array(<double[:self.size]>self.distance)

    def route_lengths(
        self,
        const int[::1] sources,
        const int[::1] targets,
        const unsigned char[::1] paired,
        const double[::1] lengths,
        effort,
    ):
        """Per demand, its shortest route or, if `paired`, its shortest two with no common link.

        Demands with one source should be together. Those that the effort does not reach get 0.
        """
        cdef const double* per_link = self.per_link(lengths)
        cdef int demand, target, source = -1
        cdef bint has_pairs = False
        cdef double[::1] found = np.zeros(len(sources))
        for demand in range(len(sources)):
            if sources[demand] != source:
                if effort is not None and not effort.spend(self.link_count * (1 + 3 * has_pairs)):
                    break
                source, has_pairs = self.check_node(sources[demand]), False
                self.grow_tree(source, per_link)
            target = self.check_node(targets[demand])
            found[demand] = self.distance[target]
            if paired[demand]:
                if not has_pairs:
                    self.find_pairs(source, per_link)
                    has_pairs = True
                found[demand] += self.distance[target] + self.detour[target]
        return found.base

    def shortest_routes(
        self, const int[::1] sources, const int[::1] targets, const double[:, ::1] lengths
    ):
        """Per demand, by its own row of `lengths`: its least length, and the links that give it."""
        cdef int demand, node
        cdef double[::1] found = np.zeros(len(sources))
        cdef unsigned char[:, ::1] crosses = np.zeros((len(sources), self.link_count), "B")
        for demand in range(len(sources)):
            self.grow_tree(self.check_node(sources[demand]), self.per_link(lengths[demand]))
            node = self.check_node(targets[demand])
            found[demand] = self.distance[node]
            while self.arrival[node] >= 0:
                crosses[demand, self.arrival[node] >> 1] = True
                node = self.heads[self.arrival[node] ^ 1]
        return found.base, crosses.base.view(bool)

    def fewest_segments(
        self, int source, const double[::1] lengths, double reach, const unsigned char[::1] able
    ):
        """Per node, the fewest segments within `reach` that lead to it; inf if none do.

        A new segment may start only at a node that is `able`.
        """
        cdef const double* per_link = self.per_link(lengths)
        cdef double[::1] segments = np.full(self.size, INFINITY)
        cdef int node, count = 0
        self.grow_tree(self.check_node(source), per_link)
        while True:
            count += 1
            for node in range(self.size):
                if segments[node] == INFINITY and self.distance[node] <= reach:
                    segments[node] = count
                    if able[node]:
                        self.distance[node] = 0
                        push(&self.heap, 0, node)
            if not self.heap.count:
                return segments.base
            self.settle(per_link)

    def components(self, list roots):
        """The connected sets of nodes that hold the roots, each from its first root outwards."""
        cdef int node, arc, root
        cdef list found = [], component
        for node in range(self.size):
            self.subtree[node] = -1
        for root in roots:
            if self.subtree[self.check_node(root)] < 0:
                component, self.subtree[root] = [root], len(found)
                for node in component:
                    for arc in self.leaving[self.first[node]:self.first[node + 1]]:
                        if self.subtree[self.heads[arc]] < 0:
                            self.subtree[self.heads[arc]] = len(found)
                            component.append(self.heads[arc])
                found.append(component)
        return found

    cdef void grow_tree(self, int source, const double* lengths) noexcept nogil:
        cdef int node
        for node in range(self.size):
            self.distance[node], self.arrival[node] = INFINITY, -1
        self.distance[source], self.heap.count = 0, 0
        push(&self.heap, 0, source)
        self.settle(lengths)

    cdef void settle(self, const double* lengths) noexcept nogil:
        """Dijkstra's algorithm, from the nodes in the heap."""
        cdef Waiting nearest
        cdef int arc, head
        cdef double further
        while self.heap.count:
            nearest = pop(&self.heap)
            if nearest.key > self.distance[nearest.node]:
                continue
            for arc in self.leaving[self.first[nearest.node]:self.first[nearest.node + 1]]:
                head, further = self.heads[arc], nearest.key + lengths[arc >> 1]
                if further < self.distance[head] and not (self.directed and arc & 1):
                    self.distance[head], self.arrival[head] = further, arc
                    push(&self.heap, further, head)

    cdef void find_pairs(self, int source, const double* lengths) noexcept nogil:
        """Suurballe and Tarjan's disjoint pairs to every node, from the latest tree.

        Settling a node splits its piece of the tree. Each arc that then joins two of the new
        pieces offers its head a detour.
        """
        cdef Waiting nearest
        cdef int node, arc, other, piece, split, pieces = 1
        for node in range(self.size):
            self.detour[node] = INFINITY
            self.subtree[node] = 0 if self.distance[node] < INFINITY else -1
        self.detour[source] = 0
        push(&self.heap, 0, source)
        while self.heap.count:
            nearest = pop(&self.heap)
            piece = self.subtree[nearest.node]
            if piece < 0:
                continue
            self.subtree[nearest.node] = -1
            for arc in self.leaving[self.first[nearest.node]:self.first[nearest.node + 1]]:
                if self.subtree[self.heads[arc]] == piece:
                    self.offer_detour(arc, nearest.key, lengths)
            for arc in self.leaving[self.first[nearest.node]:self.first[nearest.node + 1]]:
                node = self.heads[arc]
                if self.arrival[node] != arc or self.subtree[node] != piece:
                    continue
                split = self.split_below(node, pieces)
                pieces += 1
                for node in self.members[:split]:
                    for other in self.leaving[self.first[node]:self.first[node + 1]]:
                        if self.subtree[self.heads[other]] == piece:
                            self.offer_detour(other, nearest.key, lengths)
                            self.offer_detour(other ^ 1, nearest.key, lengths)

    cdef int split_below(self, int node, int piece) noexcept nogil:
        """Make a new piece of `node` and its unsettled descendants, and list them in `members`."""
        cdef int arc, child, done = 0, count = 1
        self.members[0], self.subtree[node] = node, piece
        while done < count:
            node = self.members[done]
            done += 1
            for arc in self.leaving[self.first[node]:self.first[node + 1]]:
                child = self.heads[arc]
                if self.arrival[child] == arc and self.subtree[child] >= 0:
                    self.members[count], self.subtree[child] = child, piece
                    count += 1
        return count

    cdef void offer_detour(self, int arc, double detour, const double* lengths) noexcept nogil:
        cdef int head = self.heads[arc]
        if self.arrival[head] != arc:
            detour += max(
                0.0, self.distance[self.heads[arc ^ 1]] + lengths[arc >> 1] - self.distance[head]
            )
            if detour < self.detour[head]:
                self.detour[head] = detour
                push(&self.heap, detour, head)

    cdef int check_node(self, int node) except -1:
        if not 0 <= node < self.size:
            raise IndexError(f"there is no node {node}")
        return node

    cdef const double* per_link(self, const double[::1] values) except? NULL:
        if len(values) != self.link_count:
            raise ValueError(f"expected a value for each of {self.link_count} links")
        return &values[0] if self.link_count else NULL
