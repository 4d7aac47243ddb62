"""What each load costs on each link, exactly and with its steps softened.

Between two steps of a cable or a duct the exact price is flat, so nothing draws a search towards
emptying the last cable. The soft price lets a link be overfilled a little instead of buying the
next step, or pass its limit, at a price for each lightpath that the link's own weight sets. It also
charges a share of each step by the lightpath.
"""

cimport cython
from libc.math cimport INFINITY

from fibreopt.core.state.network cimport UNLIMITED, LinkData

cdef enum:
    SPARE_CHARGES = 64  # filled beyond those asked for
    RATES_TRIED = 4096  # counts of fibres, in the search for a link's least rate

cdef double ROUNDING = 1e-9
cdef double FIRST_WEIGHT = 2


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
    tariff.per_lightpath, tariff.weight = data.lightpath_cost, FIRST_WEIGHT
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

    cdef int fill(self, int link, int load) except -1 nogil:
        cdef Tariff* tariff = self.tariffs + link
        cdef int end, count = 2 * load + SPARE_CHARGES
        cdef double rise
        cdef Charge* charges
        with gil:
            charges = <Charge*>self.arena.take(count, sizeof(Charge))
        charges[0] = Charge(exact_price(self, link, 0), 0, 0, 0)
        for load in range(1, count):
            charges[load] = charges[load - 1]
            charges[load].exact = exact_price(self, link, load)
            charges[load].past_step += charges[load].past_step > 0
            rise = charges[load].exact - charges[load - 1].exact - tariff.per_lightpath
            if rise > ROUNDING * charges[load].exact or load - 1 == tariff.limit:
                # A link that is not open cannot be overfilled.
                charges[load].step = max(rise, 0) if load > 1 and tariff.step_rate else 0
                charges[load].past_step = 1
        end = count - 1
        for load in range(count - 1, -1, -1):
            charges[load].step_end = end
            if charges[load].past_step == 1:
                end = load - 1
        tariff.charges, tariff.filled = charges, count - 1
        return 0
