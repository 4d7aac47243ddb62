"""Distances on a skeleton whose nodes mostly lie in rows, by way of its branch points.

A protected design is a few long rings. Only the hubs where they meet need a table of distances,
and a route between two other nodes leaves and enters their chains by one end or the other.
"""

cimport cython
from libc.string cimport memset

cdef enum:
    MOST_HUBS = 512


cdef inline void make_hub(Chains self, int node) noexcept nogil:
    cdef Place* place = self.places + node
    self.incidence[node].hub = place.hubs[0] = place.hubs[1] = self.hub_count
    place.chain, place.lengths[0], place.lengths[1] = -1, 0, 0
    self.hub_count += 1


cdef void walk(Chains self, int start, int number) noexcept nogil:
    """Add the chain that leaves a hub by a trench."""
    cdef int node = start, count = 0
    cdef float length = 0
    cdef Trench* trench
    cdef Trench* chain = self.chains + self.chain_count
    cdef Incidence* here
    cdef Place* place
    while True:
        trench, self.is_walked[number] = self.skeleton.trenches + number, True
        node, length = trench.source + trench.target - node, length + trench.length
        here = self.incidence + node
        if here.hub >= 0:
            break
        self.places[node].lengths[0], self.passed[count] = length, node
        number, count = here.trenches[0] + here.trenches[1] - number, count + 1
    chain.source, chain.target, chain.length = self.incidence[start].hub, here.hub, length
    for node in self.passed[:count]:
        place = self.places + node
        place.chain, place.hubs[0], place.hubs[1] = self.chain_count, chain.source, chain.target
        place.lengths[1] = length - place.lengths[0]
    self.chain_count += 1


@cython.final
cdef class Chains:
    def __cinit__(self, Skeleton skeleton not None):
        cdef int nodes = skeleton.links.network.node_count
        cdef int links = skeleton.links.network.link_count, hubs = min(nodes, MOST_HUBS)
        self.skeleton, self.distances = skeleton, Distances(hubs, links, False)
        self.arena = arena = Arena()
        self.incidence = <Incidence*>arena.take(nodes, sizeof(Incidence))
        self.places = <Place*>arena.take(nodes, sizeof(Place))
        self.chains = <Trench*>arena.take(links, sizeof(Trench))
        self.is_walked, self.passed = arena.flags(links), arena.ints(nodes)
        self.table = arena.floats(hubs * hubs)

    cdef bint find(self) noexcept nogil:
        """Follow a building of the skeleton, whose links run both ways. False if hubs abound."""
        cdef int node, number
        cdef Trench* trench
        cdef Incidence* here
        memset(self.incidence, 0, self.skeleton.node_count * sizeof(Incidence))
        memset(self.is_walked, False, self.skeleton.trench_count)
        for number in range(self.skeleton.trench_count):
            trench = self.skeleton.trenches + number
            here = self.incidence + trench.source
            here.trenches[here.count > 0], here.count = number, here.count + 1
            here = self.incidence + trench.target
            here.trenches[here.count > 0], here.count = number, here.count + 1
        self.hub_count = self.chain_count = 0
        for node in range(self.skeleton.node_count):
            self.incidence[node].hub = -1
            if self.incidence[node].count != 2:
                make_hub(self, node)
        if 2 * self.hub_count > self.skeleton.node_count:
            return False
        for number in range(self.skeleton.trench_count):
            trench = self.skeleton.trenches + number
            node = trench.source if self.incidence[trench.source].hub >= 0 else trench.target
            if not self.is_walked[number] and self.incidence[node].hub >= 0:
                walk(self, node, number)
        for number in range(self.skeleton.trench_count):
            if not self.is_walked[number]:  # a ring that meets no other
                make_hub(self, self.skeleton.trenches[number].source)
                walk(self, self.skeleton.trenches[number].source, number)
        return self.hub_count <= MOST_HUBS

    cdef void measure(self) noexcept nogil:
        """Get ready for `between`, once the chains have been found."""
        self.distances.prepare(self.hub_count, self.chains, self.chain_count)
        self.distances.tabulate(self.table)
