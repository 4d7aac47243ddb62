"""Where to regenerate a leg, and on which wavelengths: a dynamic programme along the leg."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from fibreopt.core.engine.vectors cimport add_and_find_least
from fibreopt.core.state.placement cimport Regenerator


@cython.final
cdef class Segmenter:
    def __cinit__(self, Network network not None, int wavelengths):
        self.network, self.wavelengths, self.arena = network, wavelengths, Arena()
        self.stops = <Stop*>self.arena.take(network.most_hops + 1, sizeof(Stop))
        self.sums = self.arena.floats(wavelengths)

    cdef double divide(
        self,
        int source,
        Leg* leg,
        int mode,
        const float* cost,
        const double* regenerator_price,
        const float* jitter,
    ) noexcept nogil:
        """Give the leg its cheapest regenerators and wavelengths, and return their price.

        `cost` is by channel and `regenerator_price` by node. Each segment also pays its
        wavelength's `jitter`. The price is infinite if the mode cannot serve the leg.
        """
        cdef int start, end, link, wavelength, hops = leg.hops, wavelengths = self.wavelengths
        cdef double km, price, reach = self.network.modes[mode].reach_km
        cdef float least
        cdef Stop* stops = self.stops
        stops[0] = Stop(source, 0, 0, 0)
        for end in range(hops):
            stops[end + 1] = Stop(
                self.network.other_end(leg.links[end], stops[end].node), INFINITY, 0, 0
            )
        for start in range(hops):
            if stops[start].price >= stops[hops].price:
                continue
            memcpy(self.sums, jitter, wavelengths * sizeof(float))
            km = 0
            for end in range(start + 1, hops + 1):
                link = leg.links[end - 1]
                km += self.network.links[link].km
                if km > reach and not self.network.is_hub_link(link):
                    break
                km += self.network.passing_km(mode, stops[end].node)
                least = add_and_find_least(self.sums, cost + link * wavelengths, wavelengths)
                price = stops[start].price + least
                if end < hops:
                    if not self.network.nodes[stops[end].node].regenerates:
                        continue
                    if self.network.is_hub_link(leg.links[end]):
                        continue
                    price += regenerator_price[stops[end].node]
                if price < stops[end].price:
                    wavelength = 0
                    while wavelength < wavelengths - 1 and self.sums[wavelength] > least:
                        wavelength += 1
                    stops[end] = Stop(stops[end].node, price, start, wavelength)
        if stops[hops].price < INFINITY:
            write_segments(stops, leg)
        return stops[hops].price


cdef void write_segments(const Stop* stops, Leg* leg) noexcept nogil:
    cdef int number, start, end = leg.hops
    leg.regenerator_count = 0
    while stops[end].start:
        leg.regenerator_count, end = leg.regenerator_count + 1, stops[end].start
    leg.wavelength, end = stops[end].wavelength, leg.hops
    for number in range(leg.regenerator_count - 1, -1, -1):
        start = stops[end].start
        leg.regenerators[number] = Regenerator(stops[start].node, start, stops[end].wavelength)
        end = start
