# Private: a set of open links, with each node's open links at hand.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Arc, Network


cdef struct Way:  # a candidate link at a node, whichever way it runs
    int link
    int node  # its other end
    double price  # of opening it


@cython.final
cdef class OpenLinks:
    cdef Network network
    cdef Arena arena

    # What does not change. A site is a node where a demand ends.
    cdef int* start  # [node_count + 1] where each node's entries begin in `ways` and `arcs`
    cdef Way* ways  # each node's candidate links, cheapest first
    cdef double* link_price  # [link_count] of opening it: its duct, and a fibre's mean idle share
    cdef double* node_price  # [node_count] of bringing a first link to it
    cdef int* least_degree  # [node_count] 0, or what a site's demands need: 1 or 2
    cdef char* is_source  # [node_count]
    cdef int* sites  # [site_count]
    cdef int site_count
    cdef uint64_t* link_key  # [link_count] random

    cdef char* is_open  # [link_count]
    cdef uint64_t* bits  # [words] the same, packed
    cdef int words
    cdef int count
    cdef int* degree  # [node_count]
    cdef Arc* arcs  # each node's open links, in order of index, so that history plays no part
    cdef uint64_t key  # Zobrist's hash of the set
    cdef double price  # a running total, so its last digits depend on history

    cdef void toggle(self, int link) noexcept nogil
    cdef double exact_price(self) noexcept nogil
    cdef void open_exactly(self, const uint64_t* bits) noexcept nogil
    cdef list members(self, const uint64_t* bits)

    cdef inline Arc* arcs_at(self, int node) noexcept nogil:
        return self.arcs + self.start[node]

    cdef inline bint touches(self, int node) noexcept nogil:
        # Whether the node belongs to the design.
        return self.degree[node] > 0 or self.least_degree[node] > 0

    cdef inline bint is_passed(self, int node) noexcept nogil:
        # Whether the node lies inside a trench: a key path, in the Steiner literature's words.
        return self.degree[node] == 2 and not self.least_degree[node]

    cdef inline Arc onward(self, int node, int link) noexcept nogil:
        # The way on from a node inside a trench, which was reached by `link`.
        cdef Arc* arcs = self.arcs + self.start[node]
        return arcs[arcs[0].link == link]

    cdef inline bint leaves(self, int link, int node) noexcept nogil:
        return self.network.links[link].source == node
