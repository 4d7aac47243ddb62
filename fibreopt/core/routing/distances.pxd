# Private: distances over trenches, from sixteen origins at a time.
cimport cython

from fibreopt.core.engine.arena cimport Arena

cdef enum:
    ORIGINS_AT_ONCE = 16  # as in sweep.h


cdef struct Trench:  # one link, or several in a row
    int source, target  # a one-way trench runs from source to target
    int first, last  # its links, in a list of the caller's
    float length


cdef struct Shortcut:  # laid out as Neighbour in sweep.h, which is not installed
    int node
    float outward, inward


cdef struct Adjacency:  # a node's neighbours are pool[start:start + degree]
    int start, degree, room


@cython.final
cdef class Distances:
    cdef int node_count
    cdef bint directed
    cdef Arena arena
    cdef int* rank  # [nodes] 0 for the node eliminated last
    cdef int* ranked  # [nodes] by rank
    cdef int core  # how many nodes had too many neighbours to eliminate; they rank first
    cdef float* table  # [nodes by rank, ORIGINS_AT_ONCE] as of the last `measure_from`

    cdef Adjacency* adjacency  # [nodes]
    cdef Shortcut* pool  # [pool_size]
    cdef int pool_used, pool_size
    cdef int* start  # [nodes by rank + 1] into `shortcuts`
    cdef Shortcut* shortcuts  # [pool_size] to nodes named by rank
    cdef char* is_set  # [nodes by rank]

    cdef void prepare(self, int nodes, const Trench* trenches, int count) noexcept nogil
    cdef void measure_from(self, const int* origins, int count) noexcept nogil
    cdef void tabulate(self, float* between) noexcept nogil
