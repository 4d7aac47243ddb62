# Private: laying lightpaths where they add least to the cost, over all routes.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.routing.wavelength_router cimport WavelengthRouter
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement


@cython.final
cdef class Inserter:
    cdef Allocation allocation
    cdef Network network
    cdef Loads loads
    cdef Arena arena
    # A caller may distort the prices, to reach other designs than the greedy one.
    cdef double* stretch  # [link_count] a factor on each link's fibres and duct; at first 1
    cdef double* regenerator_stretch  # [node_count] likewise
    cdef double mode_noise  # each mode's price is stretched at random by up to this share

    cdef double scale  # from money to the routers' units
    cdef WavelengthRouter routes, backups  # each holds the prices for its kind of leg
    cdef double* fibre_price  # [link_count] of one more, in those units
    cdef int width  # of the lightpaths that `routes` is priced for
    cdef Cuts cuts
    cdef Placement* trials  # [mode_count + 1] the best found in each mode, and one to spare
    cdef double* mode_prices  # [mode_count]
    cdef int* numbers  # [mode_count]
    cdef int* laid  # [mode_count] of the demand being topped up

    # Both are False if no valid route was found. `insert` then has changed nothing, and `top_up`
    # leaves the demand short, so that its caller must restore all of the demand's lightpaths.
    cdef int insert(self, int lightpath, Random random) except -1 nogil  # it is waiting
    cdef int top_up(self, int demand, Random random) except -1 nogil

    cdef int price_routes(self, int width) except -1 nogil
    cdef double find(self, int demand, int mode, Random random) except -1 nogil
    cdef double find_backup(self, int demand, int mode, Random random) except -1 nogil
    cdef void price_channels(self, WavelengthRouter router, const Cuts* cuts) noexcept nogil
    cdef void price_blocks(self, WavelengthRouter router, int link, const Cuts* cuts) noexcept nogil
    cdef void price_regenerators(
        self, WavelengthRouter router, int mode, const Cuts* cuts
    ) noexcept nogil
    cdef int price_modes(self, int demand, double traffic, Random random) except -1 nogil
    cdef bint is_outclassed(self, int demand, int mode, double traffic) noexcept nogil
    cdef double price_of_new_fibres(self, WavelengthRouter router, const Leg* leg) noexcept nogil
