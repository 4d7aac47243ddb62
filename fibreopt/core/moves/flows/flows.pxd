# Private: each demand as a few flows, and the loads that they put on the links.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.moves.flows.tariffs cimport Tariffs
from fibreopt.core.state.allocation cimport Journal
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Placement
from fibreopt.core.state.plan cimport Plan


cdef struct Totals:
    double soft, exact  # prices
    long long excess  # lightpaths past the links' limits


@cython.final
cdef class Flows(Solution):
    cdef readonly Network network
    cdef Tariffs tariffs
    cdef Arena arena

    # A flow is some lightpaths of one demand on one route and backup. One of size 0 is spare.
    cdef int flow_count
    cdef int* first_flow  # [demand_count + 1]
    cdef int* demand_of  # [flow_count]
    cdef int* size  # [flow_count]
    cdef Plan legs  # its first `flow_count` placements are those of the flows

    cdef int* load  # [link_count] routes and backups, existing ones included
    cdef int words
    cdef uint64_t* on_link  # [link_count, words] the flows that use each link
    cdef Totals totals

    cdef Journal this_move
    cdef int* size_before  # [flow_count] of those in that journal
    cdef Totals totals_before
    cdef Journal unkept  # its saved plan has the legs of the best flows
    cdef int* best_size  # [flow_count]
    cdef Totals best

    cdef int resize(self, int flow, int change) except -1 nogil
    cdef int add(self, int demand, const Placement* placement, int size) except -1 nogil
    cdef int spare_flows(self, int demand) noexcept nogil
    cdef int through(self, int link, int* flows) noexcept nogil
