"""Laying some of a demand's lightpaths as flows, where they add least for each lightpath.

A link is priced at the best rate that it offers: for all of the lightpaths, or for as many as fill
it to a step. The cheapest route at those rates takes the number that suits it best, and the rest
are laid in the same way.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from fibreopt.core.engine.heap cimport Waiting, pop, push
from fibreopt.core.moves.flows.tariffs cimport Charge, Tariff
from fibreopt.core.state.network cimport Arc, DemandData
from fibreopt.core.state.placement cimport Leg

cdef double SHUNNED = 1e3  # typical rates
cdef double HOP = 1e-4  # typical rates: ties go to fewer hops


cdef inline double scatter(int link, unsigned int salt) noexcept nogil:
    """A number from 0 to 1 that the link and the salt fix."""
    cdef unsigned int bits = (<unsigned int>link * 0x9E3779B1U) ^ salt
    return (((bits ^ bits >> 15) * 0x85EBCA6BU) >> 16) * (1.0 / 65536)


cdef inline double rate_on(Splitter self, int link, int count, int least) except -1 nogil:
    """The least that each lightpath adds, where from `least` to `count` of them take the link."""
    cdef int load = self.flows.load[link], end
    cdef Charge* charges = self.tariffs.up_to(link, load + count)
    cdef double now = self.tariffs.soft(link, load)
    cdef double rate = (self.tariffs.soft(link, load + count) - now) / count
    end = charges[load].step_end
    if end < load + count:
        if end >= load + least:
            rate = min(rate, (self.tariffs.soft(link, end) - now) / (end - load))
        end = charges[end + 1].step_end
        if load + least <= end < load + count:
            rate = min(rate, (self.tariffs.soft(link, end) - now) / (end - load))
    if link == self.favoured:
        rate = min(rate, least_rate(self, link))
    elif link == self.shunned:
        rate += SHUNNED * self.tariffs.typical_rate
    rate = max(rate, 0) + HOP * self.tariffs.typical_rate
    return rate * (1 + self.noise * scatter(link, self.salt))


cdef inline double least_rate(Splitter self, int link) noexcept nogil:
    cdef Tariff* tariff = self.tariffs.tariffs + link
    return tariff.per_lightpath + self.tariffs.linear_share * tariff.step_rate


cdef int find_route(Splitter self, DemandData* demand, int count, int least) except -1 nogil:
    """A* search from the target, which prices only the links that it meets."""
    cdef Reached* reached = self.reached
    cdef Leg* route = &self.placement.route
    cdef const double* ahead = self.rates.to(demand.target)
    cdef double price, guide = self.tariffs.linear_share
    cdef int node = demand.source, hop
    cdef Waiting here
    cdef Arc arc
    self.searches += 1
    if not self.searches:
        memset(reached, 0, self.network.node_count * sizeof(Reached))
        self.searches = 1
    self.heap.count = 0
    reached[node] = Reached(0, -1, self.searches)
    while node != demand.target:
        price, reached[node].price = reached[node].price, -1  # it is settled
        for arc in self.network.arcs[self.network.arc_start[node]:self.network.arc_start[node + 1]]:
            if reached[arc.node].search != self.searches:
                reached[arc.node] = Reached(INFINITY, -1, self.searches)
            elif reached[arc.node].price <= price:
                continue
            here.key = price + rate_on(self, arc.link, count, least)
            if here.key < reached[arc.node].price:
                reached[arc.node].price, reached[arc.node].link = here.key, arc.link
                push(&self.heap, here.key + guide * ahead[arc.node], arc.node)
        while reached[node].price < 0:
            if not self.heap.count:
                return False
            node = pop(&self.heap).node
    route.hops = self.placement.backup.hops = 0
    while node != demand.source:
        node = self.network.other_end(reached[node].link, node)
        route.hops += 1
    node = demand.target
    for hop in range(route.hops - 1, -1, -1):
        route.links[hop] = reached[node].link
        node = self.network.other_end(reached[node].link, node)
    return True


cdef int find_legs(Splitter self, int demand, int count, int least) except -1 nogil:
    cdef int link
    if not (self.network.restricts_routes or self.network.demands[demand].backed_up):
        return find_route(self, self.network.demands + demand, count, least)
    for link in range(self.network.link_count):
        self.prices[link] = rate_on(self, link, count, least)
    return self.router.serve(demand, self.prices, &self.placement.route, &self.placement.backup)


cdef double price_along(Splitter self, const Leg* leg, int count) noexcept nogil:
    cdef int link, load
    cdef double price = 0
    for link in leg.links[:leg.hops]:
        load = self.flows.load[link]
        if link == self.favoured and load + count <= self.tariffs.tariffs[link].limit:
            price += count * least_rate(self, link)
        else:
            price += self.tariffs.soft(link, load + count) - self.tariffs.soft(link, load)
    return price


cdef inline double rate_of(Splitter self, int count) noexcept nogil:
    cdef double price = price_along(self, &self.placement.route, count)
    return (price + price_along(self, &self.placement.backup, count)) / count


cdef int best_size(Splitter self, int count, int least) noexcept nogil:
    """All of them, or as many as fill one of the links to a step."""
    cdef int link, load, end, _, is_backup, best = count
    cdef double rate, least_found = rate_of(self, count) * (1 - 1e-9)
    cdef Charge* charges
    cdef Leg* leg
    for is_backup in range(2):
        leg = &self.placement.backup if is_backup else &self.placement.route
        for link in leg.links[:leg.hops]:
            charges, load = self.tariffs.tariffs[link].charges, self.flows.load[link]
            end = charges[load].step_end
            for _ in range(2):
                if end >= load + count:
                    break
                if end >= load + least:
                    rate = rate_of(self, end - load)
                    if rate < least_found:
                        best, least_found = end - load, rate * (1 - 1e-9)
                end = charges[end + 1].step_end
    return best


@cython.final
cdef class Splitter:
    def __cinit__(self, Flows flows not None):
        cdef int link
        cdef Network network = flows.network
        cdef Tariff* tariff
        self.flows, self.tariffs, self.network = flows, flows.tariffs, network
        self.router, self.rates = Router(network), DistanceRows(network)
        self.arena = arena = Arena()
        self.placement = network.new_placements(arena, 1)
        self.prices = arena.doubles(network.link_count)
        self.reached = <Reached*>arena.take(network.node_count, sizeof(Reached))
        self.heap.items = <Waiting*>arena.take(2 * network.link_count + 3, sizeof(Waiting))
        self.shunned = self.favoured = -1
        for link in range(network.link_count):
            tariff = self.tariffs.tariffs + link
            self.rates.length[link] = tariff.per_lightpath + tariff.step_rate

    cdef int lay(self, int demand, int count, double most_cost) except -1 nogil:
        """False, with only some of them laid, if no route is found or the cost passes the most."""
        cdef int size, least
        while count:
            least = count
            if self.flows.spare_flows(demand) > 1:
                least = max(<int>(self.least_share * count), 1)
            if not find_legs(self, demand, count, least):
                return False
            size = best_size(self, count, least) if least < count else count
            self.flows.add(demand, self.placement, size)
            if self.flows.totals.soft > most_cost:
                return False
            count -= size
        return True

    cdef double least_price(self, int demand) except -1 nogil:
        cdef DemandData* data = self.network.demands + demand
        return self.tariffs.linear_share * self.rates.to(data.target)[data.source]
