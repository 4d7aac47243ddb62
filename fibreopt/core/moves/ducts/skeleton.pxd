# Private: the open links as a small graph of trenches, between sites and branch points.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.moves.ducts.open_links cimport OpenLinks
from fibreopt.core.routing.distances cimport Trench


@cython.final
cdef class Skeleton:
    cdef OpenLinks links
    cdef Arena arena
    cdef float* link_length  # [link_count] what a lightpath pays on it, in units of `unit`
    cdef double unit

    cdef int node_count
    cdef int* nodes  # [node_count] of the network. The sites come first, in their own order.
    cdef int* index  # [nodes of the network] in `nodes`, or -1
    cdef int trench_count
    cdef Trench* trenches  # [trench_count] those that follow one another mostly have next numbers
    cdef int* members  # [member_count] links
    cdef int member_count
    cdef char* is_member  # [link_count]
    cdef int* waiting  # [link_count + 1] nodes that may have links not yet followed

    cdef void build(self) noexcept nogil
