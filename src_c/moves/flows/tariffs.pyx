"""What each load costs on each link, exactly and with its steps softened.

Between two steps of a cable or a duct the exact price is flat, so nothing draws a search towards
emptying the last cable. The soft price lets a link be overfilled a little instead of buying the
next step, and charges a share of each step by the lightpath.
"""

cimport cython
from libc.math cimport INFINITY

from fibreopt.core.state.network cimport UNLIMITED, LinkData

cdef enum:
    SPARE_CHARGES = 64  # filled beyond those asked for
    RATES_TRIED = 4096  # counts of fibres, in the search for a link's least rate

cdef double ROUNDING = 1e-9


cdef inline double exact_price(Tariffs self, int link, int load) except -1 nogil:
    cdef LinkData* data = self.network.links + link
    cdef int fibres = (load + self.network.wavelengths - 1) // self.network.wavelengths
    cdef double ports = self.network.fibre_price(link) - data.fibre_cost
    return self.network.link_price(link, fibres) + fibres * ports + load * data.lightpath_cost


cdef int find_rates(Tariffs self, int link) except -1:
    cdef Tariff* tariff = self.tariffs + link
    cdef LinkData* data = self.network.links + link
    cdef int fibres, load, wavelengths = self.network.wavelengths
    cdef int most = max(min(data.most, (self.most_load - 1) // wavelengths + 1), 1)
    cdef double least = INFINITY
    tariff.limit = min(<long long>data.most * wavelengths, UNLIMITED)
    tariff.per_lightpath = data.lightpath_cost
    if wavelengths == 1:  # otherwise each fibre is a step
        tariff.per_lightpath += self.network.fibre_price(link)
        if not self.network.asks_link_cost:
            tariff.per_lightpath += data.new_fibre - data.fibre_cost
    fibres = most
    while fibres > max(most - RATES_TRIED, data.laid):
        load = (fibres - data.laid) * wavelengths
        least = min(least, exact_price(self, link, fibres * wavelengths) / load)
        if data.cables == NULL:
            break
        fibres -= 1
    tariff.step_rate = max(least - tariff.per_lightpath, 0) if least < INFINITY else 0


@cython.final
cdef class Tariffs:
    def __cinit__(self, Network network not None, int most_load):
        cdef int link
        self.network, self.arena, self.most_load = network, Arena(), most_load
        self.tariffs = <Tariff*>self.arena.take(network.link_count, sizeof(Tariff))
        rates = []
        for link in range(network.link_count):
            find_rates(self, link)
            rates.append(self.tariffs[link].per_lightpath + self.tariffs[link].step_rate)
        rates = sorted(filter(None, rates)) or [network.typical_hop_cost]
        self.typical_rate = rates[len(rates) // 2]
        self.soften(INFINITY, 0, 1)

    cdef void soften(
        self, double overfill_price, double linear_share, double excess_price
    ) noexcept:
        """A lightpath past a step pays `overfill_price` times the link's rate, if that is less than
        the step. One past the link's limit pays `excess_price` times the typical rate."""
        cdef int link
        self.overfill_price, self.linear_share = overfill_price, linear_share
        self.excess_price = excess_price
        for link in range(self.network.link_count):
            self.tariffs[link].filled = 0

    cdef int fill(self, int link, int load) except -1 nogil:
        cdef Tariff* tariff = self.tariffs + link
        cdef int end, count = load + load // 2 + SPARE_CHARGES
        cdef double rate = tariff.per_lightpath + tariff.step_rate, exact, overfilled = INFINITY
        cdef double slope = INFINITY
        cdef Charge* charges
        if tariff.step_rate:
            slope = tariff.per_lightpath + self.overfill_price * tariff.step_rate
        if count > tariff.size:
            with gil:
                tariff.charges = <Charge*>self.arena.take(2 * count, sizeof(Charge))
            tariff.size = 2 * count
        charges, tariff.filled = tariff.charges, 0
        for load in range(count):
            exact = charges[load].exact = exact_price(self, link, load)
            # A link that is not open cannot be overfilled.
            overfilled = min(exact, overfilled + slope) if load > 1 else exact
            charges[load].soft = overfilled + self.linear_share * (rate * load - overfilled)
            if load > tariff.limit:
                charges[load].soft += self.excess_price * self.typical_rate * (load - tariff.limit)
        charges[count - 1].step_end = end = count - 1
        for load in range(count - 2, -1, -1):
            exact = charges[load].exact + tariff.per_lightpath
            if load == tariff.limit or charges[load + 1].exact > exact * (1 + ROUNDING):
                end = load
            charges[load].step_end = end
        tariff.filled = count - 1
        return 0
