# Private: laying lightpaths on the paper's candidate routes.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport Lists, Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement


cdef struct NextFibre:  # of a link
    int priced_at  # 1 + the fibres that the link had then; 0 if the price cannot be kept
    double price


cdef struct Hop:  # a link with fibres, on the segment being priced
    int first_channel, capacity
    const int* peak  # [wavelengths]
    double price  # of one more fibre


@cython.final
cdef class Choices:
    cdef Allocation allocation
    cdef Network network
    cdef Loads loads
    cdef Arena arena
    cdef Leg* routes  # [candidates] of all demands, in order
    cdef int* first  # [demand_count + 1] each demand's share of them
    cdef Lists partners  # of each candidate: those that can back it up
    cdef Cuts cuts
    cdef NextFibre* next_fibre  # [link_count]
    cdef double* wavelength_prices  # [wavelengths] scratch
    cdef Hop* hops  # [most_hops] scratch
    cdef int hop_count
    cdef int width  # of the leg being priced
    cdef Placement* scratch  # [2] room for the regenerators of a choice, and for the best choice

    # Each lays a lightpath that is waiting, and leaves any other as it is.
    cdef int lay_cheapest(self, int lightpath, int avoid, Random random) except -1 nogil
    cdef int lay_any(self, int lightpath, bint well_coloured, Random random) except -1 nogil

    cdef int choose_mix(self, int demand) except -1 nogil
    cdef bint draw(self, int demand, Placement* choice, Random random) noexcept nogil
    cdef int cheapest(self, int demand, int avoid, Random random, Placement* best) except -1 nogil
    cdef bint take(
        self, int demand, int candidate, bint is_backup, Placement* choice
    ) noexcept nogil
    cdef double price(
        self, int demand, Leg* leg, int mode, const Cuts* cuts, int start, double limit
    ) except? -1 nogil
