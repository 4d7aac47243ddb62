# Private: what each load costs on each link, exactly and with its steps softened.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network


cdef struct Charge:  # for one load on one link
    double exact
    double step  # by which the price last stepped up, or 0 if that step cannot be put off
    int past_step  # the lightpaths that need that step, or 0 below the first
    int step_end  # the most load, from this one up, before the price steps up again


cdef struct Tariff:
    Charge* charges  # [filled] by load
    int filled
    int limit  # on the load
    double per_lightpath  # the part of the price that has no steps
    double step_rate  # the least that the steps come to, for each lightpath
    double weight  # the price of a lightpath too many, as a multiple of a rate


@cython.final
cdef class Tariffs:
    cdef Network network
    cdef Arena arena
    cdef Tariff* tariffs  # [link_count]
    cdef int most_load  # on any link
    cdef double typical_rate  # of a lightpath on a link, steps included; above 0
    cdef double linear_share  # of each step, that is charged by the lightpath

    cdef int fill(self, int link, int load) except -1 nogil

    cdef inline Charge* up_to(self, int link, int load) except NULL nogil:
        # The link's charges, good up to this load. A later call may move them.
        if load >= self.tariffs[link].filled:
            self.fill(link, load)
        return self.tariffs[link].charges

    cdef inline double put_off(self, int link, int load) noexcept nogil:
        # What it saves to overfill the link rather than buy its last step.
        cdef Tariff* tariff = self.tariffs + link
        cdef Charge* charge = tariff.charges + load
        return max(charge.step - charge.past_step * tariff.weight * tariff.step_rate, 0)

    cdef inline double soft(self, int link, int load) noexcept nogil:
        # The charges must be good up to this load.
        cdef Tariff* tariff = self.tariffs + link
        cdef double price = tariff.charges[load].exact - self.put_off(link, load)
        price += self.linear_share * (load * (tariff.per_lightpath + tariff.step_rate) - price)
        if load > tariff.limit:
            price += (load - tariff.limit) * tariff.weight * self.typical_rate
        return price
