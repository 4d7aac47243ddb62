# Private: a user's price on the set of links that are open, asked once for each set.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network


cdef struct KnownPrice:
    uint64_t key
    double price


@cython.final
cdef class Topology:
    cdef Network network
    cdef Arena arena
    cdef char* is_open  # [link_count]
    cdef uint64_t* link_key  # [link_count] random
    cdef uint64_t key  # Zobrist's hash of the set
    cdef KnownPrice* memory  # a hash table that overwrites

    cdef double price(self) except -1 nogil
    cdef double price_of_opening(self, int link) except? -1 nogil  # a link that is closed

    cdef inline void set_open(self, int link, bint is_open) noexcept nogil:
        if self.is_open[link] != is_open:
            self.is_open[link] = is_open
            self.key ^= self.link_key[link]


cdef Topology topology_of(Network network)  # None unless its cost has such a price
