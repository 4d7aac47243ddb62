# Private: distances on a skeleton whose nodes mostly lie in rows, by way of its branch points.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.moves.ducts.skeleton cimport Skeleton
from fibreopt.core.routing.distances cimport Distances, Trench


cdef struct Place:  # of a node: on a chain between two hubs, or at a hub
    int chain  # -1 at a hub
    int hubs[2]
    float lengths[2]  # along the chain to each


cdef struct Incidence:
    int count
    int trenches[2]  # the first two
    int hub  # its number, or -1


@cython.final
cdef class Chains:
    cdef Skeleton skeleton
    cdef Distances distances
    cdef Arena arena
    cdef Incidence* incidence  # [skeleton nodes]
    cdef Place* places  # [skeleton nodes]
    cdef int hub_count, chain_count
    cdef Trench* chains  # [chain_count] between hubs
    cdef char* is_walked  # [trenches]
    cdef int* passed  # [skeleton nodes] scratch
    cdef float* table  # [hub_count, hub_count]

    cdef bint find(self) noexcept nogil
    cdef void measure(self) noexcept nogil

    cdef inline float between(self, int source, int target) noexcept nogil:
        cdef Place* one = self.places + source
        cdef Place* other = self.places + target
        cdef float* first = self.table + one.hubs[0] * self.hub_count
        cdef float* second = self.table + one.hubs[1] * self.hub_count
        cdef int near = other.hubs[0], far = other.hubs[1]
        cdef float least = min(
            one.lengths[0] + min(first[near] + other.lengths[0], first[far] + other.lengths[1]),
            one.lengths[1] + min(second[near] + other.lengths[0], second[far] + other.lengths[1]),
        )
        if one.chain == other.chain and one.chain >= 0:
            return min(least, abs(one.lengths[0] - other.lengths[0]))
        return least
