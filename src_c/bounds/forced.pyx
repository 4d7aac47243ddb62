"""The lightpaths that must cross each link, whatever their routes.

A bridge carries all the traffic between its two sides. Links of which any two cut the network
lie on one ring, where protected or one-way traffic has no choice either. Both are found from a
random circulation, after Pritchard and Thurimella: it is 0 on a bridge, and has one size on all
the links of a ring.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from fibreopt.core.bounds.digraph cimport Digraph
from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random


cdef struct Ring:
    int size  # in links
    bint is_one_way  # all its links point the same way round
    int crossed  # by the route in hand
    int latest_demand  # to have added to `everywhere`
    int64_t everywhere  # lightpaths counted on all its links
    int64_t least_protected, most_protected  # on one of its links


@cython.final
cdef class ForcedLoads:
    """Sends each demand along a spanning forest, and keeps what any other route would share."""

    cdef Arena arena
    cdef Digraph graph
    cdef int* arrival  # [node], the forest's arc that enters it, or -1
    cdef int* depth  # [node]
    cdef int* order  # the nodes, each after its parent
    cdef int* route  # the arcs of the demand in hand
    cdef uint64_t* circulation  # [link], from its source to its target, modulo 2 ** 64
    cdef int* ring_of  # [link]; -1 for a bridge, and for a link that is not usable
    cdef Ring* rings
    cdef int64_t* loads  # [link]; on a one-way ring, to be added to its `everywhere`
    cdef int64_t* protected  # [link]

    def __cinit__(self, Digraph graph not None):
        cdef Arena arena = Arena()
        cdef int size = graph.size, links = graph.link_count
        self.arena, self.graph = arena, graph
        self.arrival, self.depth, self.order = arena.ints(size), arena.ints(size), arena.ints(size)
        self.route, self.ring_of = arena.ints(size), arena.ints(links)
        self.circulation = <uint64_t*>arena.take(links, sizeof(uint64_t))
        self.rings = <Ring*>arena.take(links, sizeof(Ring))
        self.loads = <int64_t*>arena.take(links, sizeof(int64_t))
        self.protected = <int64_t*>arena.take(links, sizeof(int64_t))
        self.grow_forest()
        self.circulate()
        self.find_rings()

    def bridges(self):
        """Per link, whether it is the only one between two parts of the network."""
        cdef int link
        return np.array([self.is_bridge(link) for link in range(self.graph.link_count)], bool)

    def add(self, const int64_t[:, ::1] traffic, effort):
        """Count demands, in rows of source, target, lightpaths, protected ones, dedicated ones.

        Those that the effort does not reach are left out.
        """
        cdef int demand, hops, ring
        cdef long steps = 0
        for ring in range(self.graph.link_count):
            self.rings[ring].latest_demand = -1
        for demand in range(len(traffic)):
            hops = self.find_route(
                self.graph.check_node(traffic[demand, 0]), self.graph.check_node(traffic[demand, 1])
            )
            self.count_route(demand, hops, &traffic[demand, 2])
            steps += hops
            if demand % 256 == 255:
                if not effort.spend(steps // 16):
                    break
                steps = 0

    def lightpaths(self):
        """Per link, the fewest lightpaths that it carries in its worst state."""
        cdef int link
        cdef Ring* ring
        cdef int64_t[::1] least = np.zeros(self.graph.link_count, np.int64)
        self.find_extremes()
        for link in range(self.graph.link_count):
            if self.ring_of[link] < 0:
                least[link] = self.loads[link]
                continue
            ring = self.rings + self.ring_of[link]
            if self.graph.directed:
                least[link] = (self.loads[link] + ring.everywhere) * ring.is_one_way
            else:
                # A route that crosses just one of two links needs each when the other fails.
                least[link] = max(
                    ring.everywhere,
                    self.protected[link] - ring.least_protected,
                    ring.most_protected - self.protected[link],
                )
        return least.base

    cdef inline bint is_bridge(self, int link) noexcept:
        return self.graph.usable[link] and not self.circulation[link]

    cdef void grow_forest(self) noexcept:
        cdef Digraph graph = self.graph
        cdef int root, node, arc, done = 0, count = 0
        for node in range(graph.size):
            self.arrival[node] = self.depth[node] = -1
        for root in range(graph.size):
            if self.depth[root] < 0:
                self.depth[root], self.order[count] = 0, root
                count += 1
            while done < count:
                node = self.order[done]
                done += 1
                for arc in graph.leaving[graph.first[node]:graph.first[node + 1]]:
                    if self.depth[graph.heads[arc]] < 0:
                        self.depth[graph.heads[arc]] = self.depth[node] + 1
                        self.arrival[graph.heads[arc]], self.order[count] = arc, graph.heads[arc]
                        count += 1

    cdef int circulate(self) except -1:
        """Give each link outside the forest a random flow, which returns through the forest."""
        cdef int* heads = self.graph.heads
        cdef int link, place, node, arc
        cdef Random random = Random(0)
        cdef uint64_t* surplus = <uint64_t*>self.arena.take(self.graph.size, sizeof(uint64_t))
        for link in range(self.graph.link_count):
            arc = 2 * link
            if self.arrival[heads[arc]] == arc or self.arrival[heads[arc + 1]] == arc + 1:
                continue
            if self.graph.usable[link]:
                self.circulation[link] = random._bits()
                surplus[heads[arc]] += self.circulation[link]
                surplus[heads[arc + 1]] -= self.circulation[link]
        for place in range(self.graph.size - 1, -1, -1):
            node = self.order[place]
            arc = self.arrival[node]
            if arc >= 0:
                self.circulation[arc >> 1] = surplus[node] if arc & 1 else -surplus[node]
                surplus[heads[arc ^ 1]] += surplus[node]
        return 0

    cdef int find_rings(self) except -1:
        """A ring has the number of its first link. A link that is on none is a ring by itself."""
        cdef int link, first
        cdef uint64_t flow, back
        firsts = {}
        for link in range(self.graph.link_count):
            flow, self.ring_of[link] = self.circulation[link], -1
            if flow:
                back = -flow
                first = self.ring_of[link] = firsts.setdefault(min(flow, back), link)
                self.rings[first].size += 1
                if first == link or flow != self.circulation[first]:
                    self.rings[first].is_one_way = first == link
        return 0

    cdef int find_route(self, int source, int target) noexcept:
        """List the forest's arcs from `source` to `target`, in no order, and return their count."""
        cdef int hops = 0
        while source != target:
            if not (self.depth[source] or self.depth[target]):
                return 0  # they lie in different trees
            if self.depth[source] > self.depth[target]:
                self.route[hops] = self.arrival[source] ^ 1
                source = self.graph.heads[self.route[hops]]
            else:
                self.route[hops] = self.arrival[target]
                target = self.graph.heads[self.route[hops] ^ 1]
            hops += 1
        return hops

    cdef void count_route(self, int demand, int hops, const int64_t* volume) noexcept:
        cdef int64_t lightpaths = volume[0], protected = volume[1], dedicated = volume[2]
        cdef int arc, link
        cdef Ring* ring
        for arc in self.route[:hops]:
            if self.ring_of[arc >> 1] >= 0:
                self.rings[self.ring_of[arc >> 1]].crossed += 1
        for arc in self.route[:hops]:
            link = arc >> 1
            if self.ring_of[link] < 0:
                self.loads[link] += lightpaths
                continue
            ring = self.rings + self.ring_of[link]
            if ring.crossed == ring.size:
                continue  # it comes all the way round, so another route avoids the ring
            # Where the forest runs against a one-way ring, the traffic takes the rest of it.
            self.loads[link] += -lightpaths if arc & 1 else lightpaths
            self.protected[link] += protected
            if ring.latest_demand != demand:
                ring.latest_demand = demand
                ring.everywhere += lightpaths * (arc & 1) if self.graph.directed else dedicated
        for arc in self.route[:hops]:
            if self.ring_of[arc >> 1] >= 0:
                self.rings[self.ring_of[arc >> 1]].crossed = 0

    cdef void find_extremes(self) noexcept:
        cdef int link
        cdef Ring* ring
        for link in range(self.graph.link_count):
            if self.ring_of[link] >= 0:
                ring = self.rings + self.ring_of[link]
                if self.ring_of[link] == link:
                    ring.least_protected = ring.most_protected = self.protected[link]
                ring.least_protected = min(ring.least_protected, self.protected[link])
                ring.most_protected = max(ring.most_protected, self.protected[link])
