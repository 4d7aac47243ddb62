# Private: what each load costs on each link, exactly and with its steps softened.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network


cdef struct Charge:  # for one load on one link
    double soft, exact
    int step_end  # the most load, from this one up, before the price steps up


cdef struct Tariff:
    Charge* charges  # [size] by load
    int size
    int filled  # charges below this are up to date
    int limit  # on the load
    double per_lightpath  # the part of the price that has no steps
    double step_rate  # the least that the steps come to, for each lightpath


@cython.final
cdef class Tariffs:
    cdef Network network
    cdef Arena arena
    cdef Tariff* tariffs  # [link_count]
    cdef int most_load  # on any link
    cdef double typical_rate  # of a lightpath on a link, steps included; above 0
    # How the steps are softened. See `soften`.
    cdef double overfill_price, linear_share, excess_price

    cdef void soften(
        self, double overfill_price, double linear_share, double excess_price
    ) noexcept
    cdef int fill(self, int link, int load) except -1 nogil

    cdef inline Charge* up_to(self, int link, int load) except NULL nogil:
        # The link's charges, good up to this load. A later call may move them.
        if load >= self.tariffs[link].filled:
            self.fill(link, load)
        return self.tariffs[link].charges
