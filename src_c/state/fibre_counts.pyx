"""A count of fibres on each link, and what they cost."""

cimport cython

from fibreopt.core.engine.sums cimport set_term, term_of
from fibreopt.core.state.topology cimport topology_of


cdef inline int added_excess(int before, int after, int limit) noexcept nogil:
    return max(after - limit, 0) - max(before - limit, 0)


@cython.final
cdef class FibreCounts:
    def __cinit__(self, Network network not None):
        self.network, self.arena = network, Arena()
        self.fibres = self.arena.ints(network.link_count)
        self.ports = self.arena.ints(network.node_count)
        cdef int terms = max(2, network.link_count + network.node_count * network.prices_nodes)
        self.prices = Sum(terms, self.arena.doubles(2 * terms))
        self.topology = topology_of(network)

    cdef int set(self, int link, int fibres) except -1 nogil:
        cdef int end, node, ports, before = self.fibres[link]
        if fibres == before:
            return 0
        # A user's cost may raise, so every price is asked before anything changes.
        cdef double link_price = self.network.link_price(link, fibres)
        cdef double node_prices[2]
        for end in range(self.network.priced_ends(link)):
            node = self.network.links[link].target if end else self.network.links[link].source
            node_prices[end] = self.network.node_price(node, self.ports[node] + fibres - before)
        set_term(&self.prices, link, link_price)
        self.fibres[link] = fibres
        if self.topology is not None:
            self.topology.set_open(link, fibres > 0)
        self.excess += added_excess(before, fibres, self.network.links[link].most)
        for end in range(self.network.priced_ends(link)):
            node = self.network.links[link].target if end else self.network.links[link].source
            ports = self.ports[node] + fibres - before
            self.excess += added_excess(
                self.ports[node], ports, self.network.nodes[node].most_ports
            )
            self.ports[node] = ports
            set_term(&self.prices, self.network.link_count + node, node_prices[end])

    cdef double change_cost(self, int link, int change) except? -1 nogil:
        """What `change` more fibres on the link would add to the cost, but for a topology's."""
        cdef int end, node, ports, fibres = self.fibres[link] + change
        cdef int excess = added_excess(self.fibres[link], fibres, self.network.links[link].most)
        cdef double added = self.network.link_price(link, fibres) - term_of(&self.prices, link)
        for end in range(self.network.priced_ends(link)):
            node = self.network.links[link].target if end else self.network.links[link].source
            ports = self.ports[node] + change
            excess += added_excess(self.ports[node], ports, self.network.nodes[node].most_ports)
            added += self.network.node_price(node, ports)
            added -= term_of(&self.prices, self.network.link_count + node)
        return added + excess * self.network.penalty

    cdef int with_free_fibres(self, int link) except -1 nogil:
        """The link's fibres, plus those that would cost nothing more, up to about as many again."""
        cdef int free = 0
        while free < self.fibres[link] + 2 and self.change_cost(link, free + 1) <= 0:
            free += 1
        return self.fibres[link] + free
