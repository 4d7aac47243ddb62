"""The cheapest route, wavelengths and regenerators together.

Bellman-Ford on all wavelengths at once finds the best wavelength for an unbroken route. In a
problem with modes, that route competes with the best one were every node to convert wavelengths,
each of them divided into segments as cheaply as it can be.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from fibreopt.core.engine.vectors cimport find_least, relax
from fibreopt.core.state.network cimport Arc, DemandData
from fibreopt.core.state.placement cimport Regenerator, channel_at, copy_leg, same_links, sum_along

cdef enum:
    JITTER_SHIFTS = 1024

cdef enum:  # a node's status
    UNSEEN = 0
    SEEN = 1
    QUEUED = 2

cdef float JITTER = 1e-3


@cython.final
cdef class WavelengthRouter:
    def __cinit__(self, Network network not None, int wavelengths):
        cdef int place
        cdef Random random = Random()
        self.network, self.router, self.wavelengths = network, Router(network), wavelengths
        self.segmenter = Segmenter(network, wavelengths)
        self.arena = arena = Arena()
        self.cost = arena.floats(<size_t>network.link_count * wavelengths)
        self.distance = arena.floats(<size_t>network.node_count * wavelengths)
        self.toll = arena.doubles(network.link_count)
        self.regenerator_price = arena.doubles(network.node_count)
        self.link_cost = arena.doubles(network.link_count)
        self.queue = arena.ints(network.node_count + 1)
        self.status = arena.flags(network.node_count)
        self.trial = network.new_legs(arena, 1)
        self.jitter = arena.floats(wavelengths + JITTER_SHIFTS)
        for place in range(wavelengths + JITTER_SHIFTS):
            self.jitter[place] = JITTER * random._uniform()

    cdef int find(self, const Request* request, Random random, Leg* leg) except -1 nogil:
        """A cheap admitted leg. False if none was found."""
        if self.network.mode_count:
            return self.find_regenerated(request, random, leg)
        leg.wavelength = self.cheapest_wavelength(request, random)
        return leg.wavelength >= 0 and self.router.admitted(
            request.demand, self.costs_on(leg.wavelength), request.is_backup, NULL, leg
        )

    cdef double price_of(self, const Leg* leg) noexcept nogil:
        cdef int hop
        cdef double price = sum_along(leg, self.toll)
        cdef Regenerator stop
        for hop in range(leg.hops):
            price += self.cost[channel_at(leg, hop, self.wavelengths)]
        for stop in leg.regenerators[:leg.regenerator_count]:
            price += self.regenerator_price[stop.node]
        return price

    cdef double divide(self, const Request* request, Random random, Leg* leg) noexcept nogil:
        """Give a leg of a problem with modes its cheapest segments, and return its whole price."""
        return sum_along(leg, self.toll) + self.segmenter.divide(
            self.network.demands[request.demand].source,
            leg,
            request.mode,
            self.cost,
            self.regenerator_price,
            self.jitter + random._below(JITTER_SHIFTS),
        )

    cdef double* costs_on(self, int wavelength) noexcept nogil:
        """Each link's cost with its toll: on one wavelength, or given -1, on its cheapest."""
        cdef int link, wavelengths = self.wavelengths
        cdef float* cost = self.cost
        for link in range(self.network.link_count):
            if wavelength >= 0:
                self.link_cost[link] = max(cost[link * wavelengths + wavelength], 0)
            else:
                self.link_cost[link] = find_least(cost + link * wavelengths, wavelengths)
            self.link_cost[link] += self.toll[link]
        return self.link_cost

    cdef int find_regenerated(
        self, const Request* request, Random random, Leg* leg
    ) except -1 nogil:
        cdef double price, least = INFINITY
        cdef int attempt, wavelength
        for attempt in range(3):
            if attempt == 0:
                wavelength = self.cheapest_wavelength(request, random)
                if wavelength < 0 or not self.route_in_mode(request, self.costs_on(wavelength)):
                    continue
            elif attempt == 1:
                if self.wavelengths == 1 or not self.route_in_mode(request, self.costs_on(-1)):
                    continue
            elif request.known == NULL or (self.wavelengths == 1 and least < INFINITY):
                continue
            else:
                copy_leg(self.trial, request.known)
            if least < INFINITY and same_links(self.trial, leg):
                continue
            price = self.divide(request, random, self.trial)
            if price < least:
                least = price
                copy_leg(leg, self.trial)
        return least < INFINITY

    cdef int route_in_mode(self, const Request* request, const double* cost) except -1 nogil:
        """Make the trial leg the cheapest admitted route, with its regenerators paid for."""
        cdef int demand = request.demand
        cdef bint is_backup = request.is_backup
        if not self.router.constrained.find(
            demand, is_backup, request.mode, cost, self.regenerator_price, self.trial
        ):
            if self.router.constrained.was_exhaustive:
                return False
        elif not self.network.asks_rule or self.network.admits_as(demand, self.trial, is_backup):
            return True
        return self.router.admitted(demand, cost, is_backup, NULL, self.trial)

    cdef int cheapest_wavelength(self, const Request* request, Random random) noexcept nogil:
        """That of the cheapest unbroken route, whatever its length; -1 if none is within bound."""
        cdef DemandData* ends = self.network.demands + request.demand
        cdef int wavelengths = self.wavelengths, source = ends.source, target = ends.target
        cdef int node, wavelength, best = -1, ring = self.network.node_count + 1, head = 0, tail = 1
        cdef float bound = request.bound + 2 * JITTER
        cdef int* arc_start = self.network.arc_start
        cdef float* here
        cdef float* there
        cdef float* cost
        cdef Arc arc
        if wavelengths == 1:
            return 0
        memset(self.status, UNSEEN, self.network.node_count)
        here = self.distance + <size_t>source * wavelengths
        memcpy(here, self.jitter + random._below(JITTER_SHIFTS), wavelengths * sizeof(float))
        self.queue[0] = source
        while head != tail:
            node, head = self.queue[head], (head + 1) % ring
            self.status[node], here = SEEN, self.distance + <size_t>node * wavelengths
            for arc in self.network.arcs[arc_start[node]:arc_start[node + 1]]:
                if self.toll[arc.link] == INFINITY or arc.node == source:
                    continue
                if self.network.bars_transit and node != source:
                    if not self.network.may_pass(node, arc.node):
                        continue
                there = self.distance + <size_t>arc.node * wavelengths
                if self.status[arc.node] == UNSEEN:
                    self.status[arc.node] = SEEN
                    for wavelength in range(wavelengths):
                        there[wavelength] = INFINITY
                # The toll is above 0, so the rounding of a cost of 0 makes no negative cycle.
                cost = self.cost + arc.link * wavelengths
                if not relax(there, here, cost, self.toll[arc.link], bound, wavelengths):
                    continue
                if arc.node == target:
                    for wavelength in range(wavelengths):
                        if there[wavelength] < bound:
                            bound, best = there[wavelength], wavelength
                elif self.status[arc.node] != QUEUED:
                    self.status[arc.node], self.queue[tail] = QUEUED, arc.node
                    tail = (tail + 1) % ring
        return best
