# Private: where a block of slots should start on a flexible grid. It steers the routers, and has no
# say in what a placement costs.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network


@cython.final
cdef class Grid:
    cdef Network network
    cdef Arena arena
    cdef int slots
    cdef bint has_channels
    cdef int* widest_from  # [slots] the widest block that may start at each
    # [link_count, slots] the longest run from each slot that the existing lightpaths leave free on
    # any one of the fibres that they need. NULL if there are none.
    cdef int* free_run
    cdef float* sums  # [2, link_count * slots] scratch

    cdef int follow(self, channels) except -1  # the (first slot, width) of each, in a channel plan
    # Turn prices by slot into prices by first slot: the mean over the block, and infinite where it
    # should not start. `fibres` is [link_count], and a block that `is_hemmed_in` pays `clash` more.
    cdef void price_blocks(
        self, float* cost, int width, const int* fibres, float clash
    ) noexcept nogil

    cdef inline bint may_start(self, int slot, int width) noexcept nogil:
        return self.widest_from[slot] >= width

    cdef inline bint is_hemmed_in(self, int link, int slot, int width, int fibres) noexcept nogil:
        # Whether lightpaths in service touch the block on every one of so many fibres.
        return (
            0 < fibres <= self.network.links[link].least
            and self.free_run[<size_t>link * self.slots + slot] < width
        )
