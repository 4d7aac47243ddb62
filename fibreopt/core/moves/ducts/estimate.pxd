# Private: about what the traffic would cost on a set of open links.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.heap cimport Waiting
from fibreopt.core.moves.ducts.connectivity cimport SpanningForest
from fibreopt.core.moves.ducts.chains cimport Chains
from fibreopt.core.routing.distances cimport Distances
from fibreopt.core.moves.ducts.loads cimport TrenchLoads
from fibreopt.core.moves.ducts.open_links cimport OpenLinks
from fibreopt.core.moves.ducts.skeleton cimport Skeleton
from fibreopt.core.state.network cimport Leg, Network


cdef struct Flow:  # a demand, seen from the end whose distances are measured
    int demand
    int column  # of its origin in the table of distances
    int far_end  # a node of the skeleton
    float traffic  # lightpaths


cdef struct Step:  # a trench, as a way from one node to the next towards an origin
    int trench
    int node  # by rank
    float length


cdef struct Reached:  # a node, in the search for a backup
    double length
    int search
    int trench, behind


@cython.final
cdef class Estimate:
    cdef Network network
    cdef OpenLinks links
    cdef Skeleton skeleton
    cdef Distances distances
    cdef Chains chains
    cdef TrenchLoads loads
    cdef Arena arena
    cdef bint matters  # false where the open links alone fix the cost

    cdef int* origins  # [origin_count] nodes of the skeleton; every demand ends at one
    cdef int origin_count
    cdef int* first_flow  # [origin_count + 1]
    cdef Flow* flows  # by origin

    cdef int* step_start  # [skeleton nodes by rank + 1]
    cdef Step* steps
    cdef int* route  # [node_count] trenches
    cdef int* backup  # [node_count]
    cdef char* on_route  # [trenches]
    cdef double overlap  # the length added to a trench of the route: more than any way round
    cdef Reached* reached  # [skeleton nodes by rank]
    cdef int searches
    cdef Waiting* heap_items
    cdef double* ports  # [skeleton nodes]
    cdef Leg* legs  # [2]
    cdef double dearest_equipment  # of one lightpath

    cdef double rough(self) noexcept nogil
    cdef double close(self, SpanningForest forest) except? -1 nogil
