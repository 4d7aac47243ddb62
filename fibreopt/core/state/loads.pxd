# Private: what the lightpaths of a plan take of each channel in each failure, and what that costs.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.sums cimport Sum, total_of
from fibreopt.core.state.equipment cimport Equipment
from fibreopt.core.state.fibre_counts cimport FibreCounts
from fibreopt.core.state.grid cimport Grid
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.numbering cimport Numbering
from fibreopt.core.state.occupancy cimport Occupancy
from fibreopt.core.state.placement cimport Cuts, Leg
from fibreopt.core.state.plan cimport Plan


@cython.final
cdef class Loads:
    cdef Network network
    cdef Plan plan
    cdef Arena arena
    cdef Occupancy occupancy
    cdef Equipment equipment
    cdef FibreCounts counts  # the fibres that the loads need, as of the last refresh
    # A fibre carries each wavelength once. Pooled loads ignore continuity: they have one
    # wavelength, which a fibre carries as many times as the problem has wavelengths.
    # On a flexible grid a lightpath takes a wavelength for each of its slots, or pooled, the one
    # wavelength so many times.
    cdef int wavelengths, per_fibre
    cdef Grid grid  # None unless the grid is flexible and the loads are not pooled
    cdef Numbering numbering  # None where the peak load tells a link's fibres
    cdef int scenarios  # failure_count under shared protection; otherwise 1, the normal state
    # A channel is link * wavelengths + wavelength, and a cell is channel * scenarios + failure.
    cdef int* normal  # [channels] the load with nothing cut
    # [cells] what each failure adds to that. It is NULL on a large network with little traffic,
    # where the occupancy gives the same answers in far less memory.
    cdef int* change
    cdef int* peak  # [channels] the load in the worst scenario, as of the last refresh
    cdef unsigned int* revision  # [channels] counts the changes, for those who keep derived tables
    cdef int* lit  # [link_count] routes and dedicated backups, kept only where they have a price
    cdef Sum hop_prices  # what those pay on each link, as of the last refresh
    cdef Cuts cuts  # of the route last followed

    cdef int* stale_channels  # [channels + 1] to refresh
    cdef int stale_channel_count
    cdef char* channel_is_stale  # [channels]
    cdef int* stale_links  # [link_count + 1]
    cdef int stale_link_count
    cdef char* link_is_stale  # [link_count]

    # To count a lightpath of the plan in or out: follow its route, then add either leg or both.
    cdef void follow(self, int lightpath) noexcept nogil
    cdef int add_route(self, int lightpath, int sign) except -1 nogil
    cdef int add_backup(self, int lightpath, int sign) except -1 nogil
    cdef int refresh(self) except -1 nogil
    cdef void refresh_peaks(self) noexcept nogil  # a part of that

    cdef int tabulate(self) except -1  # make `change`, whatever its size
    cdef int load(self, int channel, int failure) noexcept nogil
    cdef int peak_outside(self, int channel, const Cuts* cuts) noexcept nogil
    cdef bint reaches(self, int channel, const Cuts* cuts, int load) noexcept nogil

    cdef inline bint is_full(self, int channel, int capacity, const Cuts* cuts) noexcept nogil:
        # Whether one more leg would pass the capacity. Only a shared backup gives its route's cuts.
        cdef int failure
        if self.peak[channel] < capacity or cuts == NULL:
            return self.peak[channel] >= capacity
        if self.change == NULL:
            return self.reaches(channel, cuts, capacity)
        cdef int* change = self.change + <size_t>channel * self.scenarios
        for failure in cuts.failures[:cuts.count]:
            if self.normal[channel] + change[failure] >= capacity:
                return True
        return False

    cdef inline bint is_block_full(
        self, int channel, int width, int capacity, const Cuts* cuts
    ) noexcept nogil:
        # The same for a leg of some width, from this channel up. It must lie within the band.
        cdef int slot
        if self.grid is None:
            return self.is_full(channel, capacity - width + 1, cuts)
        for slot in range(width):
            if self.is_full(channel + slot, capacity, cuts):
                return True
        return False

    cdef inline int capacity(self, int link) noexcept nogil:
        # Of each of the link's channels, as of the last refresh.
        return self.counts.fibres[link] * self.per_fibre

    cdef inline double price(self) except? -1 nogil:
        self.refresh()
        if not self.network.mode_count and not self.network.prices_hops:
            return self.counts.price()
        return self.counts.price() + self.equipment.cost() + total_of(&self.hop_prices)

    cdef inline double cost(self) except? -1 nogil:
        # With a penalty for each fibre or port past a limit.
        cdef double price = self.price()
        return price + self.counts.excess * self.network.penalty
