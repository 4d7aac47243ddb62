# Private: laying some of a demand's lightpaths as flows, where they add least for each lightpath.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.heap cimport Heap
from fibreopt.core.moves.flows.flows cimport Flows
from fibreopt.core.moves.flows.tariffs cimport Tariffs
from fibreopt.core.routing.distance_rows cimport DistanceRows
from fibreopt.core.routing.router cimport Router
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Placement


cdef struct Reached:  # a node, in the search for a route
    double price
    int link
    unsigned int search


@cython.final
cdef class Splitter:
    cdef Flows flows
    cdef Tariffs tariffs
    cdef Network network
    cdef Arena arena
    cdef Router router
    cdef DistanceRows rates  # over each link's least price of a lightpath
    cdef Placement* placement
    cdef double* prices  # [link_count] for the router
    cdef Reached* reached  # [node_count]
    cdef unsigned int searches
    cdef Heap heap

    # A move steers the routes by these.
    cdef int shunned, favoured  # links, or -1. The next step of the second counts as bought.
    cdef double least_share  # of what is to be laid, that is worth a flow of its own
    cdef double noise  # the most by which a link's price is stretched, as a share of it
    cdef unsigned int salt  # draws those stretches

    cdef int lay(self, int demand, int count, double most_cost) except -1 nogil
    cdef double least_price(self, int demand) except -1 nogil
