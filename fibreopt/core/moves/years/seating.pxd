# Private: which lightpath each client takes. It is seated in its year, and never moves.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.plan cimport Plan


@cython.final
cdef class Seating:
    cdef Network network
    cdef Arena arena
    cdef int years
    cdef int** arrivals  # [demand_count] each [years, rate_count]; NULL for one without clients
    # Of the demand last seated. Its existing lightpaths come first, and then its new ones.
    cdef double* room  # the Gbit/s left on each; negative until it is in service
    cdef int* unseated  # [MOST_RATES] in the last year
    cdef double fastest_unseated  # in the first year that has any
    cdef list seats  # only while `list_seats` runs

    # Seat the demand's clients, and write the Gbit/s of those that each year has no room for.
    # `year` has the year of each lightpath that the plan has laid.
    cdef int seat(self, int demand, Plan plan, const int* year, double* short_by) except -1 nogil
    # The Gbit/s of unseated clients that one more lightpath in this mode would take.
    cdef double would_take(self, int demand, int mode) noexcept nogil
