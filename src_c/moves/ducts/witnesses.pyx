"""A valid route and backup for each demand, as proof that the open links can serve it."""

cimport cython
from libc.math cimport INFINITY

from fibreopt.core.state.network cimport copy_leg

from fibreopt.core.routing.feasibility import serve_every_demand


@cython.final
cdef class Witnesses:
    def __cinit__(self, OpenLinks links not None):
        cdef int demand
        cdef Network network = links.network
        self.network, self.links, self.router = network, links, Router(network)
        self.arena = arena = Arena()
        self.legs, self.cost = network.new_legs(arena, 2), arena.doubles(network.link_count)
        self.are_needed = network.restricts_routes or network.has_risk_groups or network.keeps_apart
        if not self.are_needed:
            return
        self.known = network.new_legs(arena, 2 * network.demand_count)
        self.order = arena.ints(network.demand_count)
        for demand, (route, backup) in enumerate(serve_every_demand(network)):
            self.order[demand] = demand
            network.read_leg(route, self.known + 2 * demand)
            network.read_leg(backup, self.known + 2 * demand + 1)

    cdef int unserved(self) except -2 nogil:
        """A demand for which no routes were found on the open links, or -1."""
        cdef int place, demand
        cdef bint is_priced = False
        if not self.are_needed:
            return -1
        for place in range(self.network.demand_count):
            demand = self.order[place]
            if self.holds(demand):
                continue
            if not is_priced:
                self.price_open_links(INFINITY)
                is_priced = True
            if not self.seek(demand):
                self.order[place], self.order[place // 4] = self.order[place // 4], demand
                return demand
        return -1

    cdef bint holds(self, int demand) noexcept nogil:
        cdef int link
        cdef Leg* leg
        for leg in self.known[2 * demand:2 * demand + 2]:
            for link in leg.links[:leg.hops]:
                if not self.links.is_open[link]:
                    return False
        return True

    cdef int seek(self, int demand) except -1 nogil:
        """Put routes that are cheap by `cost` in `legs`. False if none were found."""
        if not self.router.serve(demand, self.cost, self.legs, self.legs + 1):
            return False
        if self.are_needed:
            copy_leg(self.known + 2 * demand, self.legs)
            copy_leg(self.known + 2 * demand + 1, self.legs + 1)
        return True

    cdef void price_open_links(self, double closed) noexcept nogil:
        cdef int link
        for link in range(self.network.link_count):
            self.cost[link] = self.network.links[link].km if self.links.is_open[link] else closed
