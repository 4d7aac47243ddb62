# Private: moving a lightpath to where a table of prices says that it is cheapest.
from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.routing.wavelength_router cimport Request, WavelengthRouter
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport DemandData, Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement


cdef struct Discount:  # a price that is set to 0 for the length of one search
    size_t cell
    int channel
    float price


cdef class Rerouter:
    cdef Allocation allocation
    cdef Network network
    cdef Loads loads
    cdef Arena arena
    cdef WavelengthRouter wavelength_router
    cdef int channels
    # The price of one more lightpath in each cell of the loads, laid out both ways and summed.
    cdef float* price  # [channels, scenarios]
    cdef float* price_by_failure  # [scenarios, channels]
    cdef float* channel_price  # [channels]
    cdef double* toll  # [link_count] what a leg pays for the link's length, above 0
    cdef double* shared_toll  # [link_count] what a shared backup pays in place of that
    cdef float* failure_toll  # [scenarios, link_count] and in each failure that lights it; or NULL
    cdef double per_money  # what a regenerator's cost weighs against those prices
    cdef char* barred  # [link_count]
    cdef int* fibres  # [link_count] that the prices are for
    cdef float* exposure  # [scenarios] scratch

    # Of the lightpath being rerouted.
    cdef Request request
    cdef DemandData* demand
    cdef int span  # the channels that it takes of a link, of which it pays the mean price
    cdef Placement* old
    cdef Placement* new
    cdef Cuts old_cuts, new_cuts
    cdef Discount* discounts
    cdef size_t discount_count

    cdef void notice(self, const Leg* leg, const Cuts* cuts) noexcept nogil
    cdef double reroute(self, int lightpath, bint backup_only, Random random) except? -1 nogil
    cdef void discount(self, const Leg* leg, const Cuts* cuts, bint outside) noexcept nogil
    cdef void end_discounts(self) noexcept nogil
    cdef int count_old_regenerators(self, int sign) except -1 nogil
    cdef double find_better(self, bint backup_only, Random random) except? -2 nogil
    cdef int move(self, int lightpath) except -1 nogil
    cdef int find_route(self, double bound, Random random) except -1 nogil
    cdef int find_backup(self, double bound, Random random) except -1 nogil
    cdef void price_blocks(self) noexcept nogil
    cdef int find_pair(self, Random random) except -1 nogil
    cdef double lit_price(self, const Leg* leg, const Cuts* released) noexcept nogil
    cdef double route_price(self, const Leg* route, const Cuts* cuts) noexcept nogil
    cdef double backup_price(self, const Leg* backup, const Cuts* cuts) noexcept nogil
    cdef double regenerator_price(self, int node, const Cuts* cuts) noexcept nogil
    cdef int set_tolls(self, bint is_backup, const Cuts* cuts) except -1 nogil
    cdef void charge_for_exposure(self, float share) noexcept nogil

    cdef inline void set_price(self, int channel, int failure, float price) noexcept nogil:
        cdef size_t cell = <size_t>channel * self.loads.scenarios + failure
        self.channel_price[channel] += price - self.price[cell]
        self.price[cell] = self.price_by_failure[<size_t>failure * self.channels + channel] = price

    cdef inline float price_on(self, int channel, const Cuts* cuts) noexcept nogil:
        cdef int failure
        cdef float total = 0
        cdef float* price = self.price + <size_t>channel * self.loads.scenarios
        for failure in cuts.failures[:cuts.count]:
            total += price[failure]
        return total

    cdef inline const Cuts* shared_cuts(self, const Cuts* cuts) noexcept nogil:
        # The failures in which a backup is lit; NULL, for all, if it is dedicated.
        return cuts if self.demand.shares else NULL
