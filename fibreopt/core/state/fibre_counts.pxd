# Private: a count of fibres on each link, and what they cost.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.sums cimport Sum, total_of
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.topology cimport Topology


@cython.final
cdef class FibreCounts:
    cdef Network network
    cdef Arena arena
    cdef int* fibres  # [link_count]
    cdef int* ports  # [node_count] kept only where nodes have prices
    cdef long long excess  # fibres and ports past their limits
    cdef Sum prices  # of links, then nodes
    cdef Topology topology  # None unless a user's cost prices the set of links with fibres

    cdef int set(self, int link, int fibres) except -1 nogil
    cdef double change_cost(self, int link, int change) except? -1 nogil
    cdef int with_free_fibres(self, int link) except -1 nogil

    cdef inline double price(self) except? -1 nogil:
        cdef double price = total_of(&self.prices) + self.network.fixed_cost
        return price if self.topology is None else price + self.topology.price()

    cdef inline double cost(self) except? -1 nogil:
        # With a penalty for the excess.
        return self.price() + self.excess * self.network.penalty
