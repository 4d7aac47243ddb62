# Private: lightpaths that each enter service in some year, and the present cost of all years.
# Each year has an allocation of its own, which holds the lightpaths in service by then.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.moves.years.seating cimport Seating
from fibreopt.core.state.allocation cimport Allocation, Journal
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Placement


@cython.final
cdef class Changes:
    # A journal that also keeps the year that each lightpath had.
    cdef Journal journal
    cdef int* year  # [lightpath_count]


@cython.final
cdef class Timeline(Solution):
    cdef readonly Network network  # of the last year's traffic
    cdef readonly object prices
    cdef readonly int years
    cdef readonly double best_cost
    cdef Arena arena
    cdef list allocations
    cdef void** in_year  # [years] those allocations, for code without the interpreter's lock
    cdef Allocation last  # it holds every lightpath
    cdef int* year  # [lightpath_count] when each that is laid enters service
    cdef double* traffic  # [years, demand_count] what the new lightpaths must carry by then
    cdef Seating seating  # which says so instead for a demand with clients
    cdef Changes this_move, attempt, step, unkept  # a move may make attempts, and those steps

    # The discounted price of buying each thing in each year, with its rent to the end.
    cdef double* opening  # [years, link_count]
    cdef double* fibre  # [years, link_count]
    cdef double* site  # [years, node_count]
    cdef double* port  # [years]
    cdef double* transponder  # [years, mode_count]
    cdef double* regenerator  # [years, mode_count]
    cdef double fixed_cost  # what every plan pays

    # As of the last refresh.
    cdef int* fibres  # [years, link_count]
    cdef int* ports  # [years, node_count]
    cdef double* plant_price  # [link_count + node_count]
    cdef char* is_stale  # [link_count + node_count]
    cdef double plant_cost  # with the fixed cost

    cdef int lay(self, int lightpath, const Placement* placement, int year) except -1 nogil
    cdef int lift(self, int lightpath) except -1 nogil
    cdef int roll_back(self, Changes changes) except -1 nogil
    cdef int refresh(self) except -1 nogil
    cdef double equipment_cost(self) noexcept nogil
    # Writes by how much the demand's lightpaths fall short in each year, and returns the first
    # year in which they do, or `years`.
    cdef int shortfall(self, int demand, double* short_by) except -1 nogil


cdef double* copy_of(Arena arena, table, size_t count) except NULL  # of a numpy array
