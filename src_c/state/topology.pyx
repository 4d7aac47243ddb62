"""A user's price on the set of links that are open, asked once for each set."""

cimport cython

from fibreopt.core.engine.rng cimport Random

from fibreopt.core.state.custom import overrides
from fibreopt.model.custom import ask_topology_price

cdef enum:
    MEMORY_SIZE = 1 << 12


cdef Topology topology_of(Network network):
    is_priced = network.cost is not None and overrides(network.cost, "topology_cost")
    return Topology(network) if is_priced else None


cdef double ask(Topology topology) except -1:
    cdef int link
    cdef Network network = topology.network
    links = [position for link, position in enumerate(network.positions) if topology.is_open[link]]
    return network.ask(network.cost, ask_topology_price, (network.cost, links))


@cython.final
cdef class Topology:
    def __cinit__(self, Network network not None):
        cdef int link
        cdef Random random = Random()
        self.network, self.arena = network, Arena()
        self.is_open = self.arena.flags(network.link_count)
        self.link_key = <uint64_t*>self.arena.take(network.link_count, sizeof(uint64_t))
        self.memory = <KnownPrice*>self.arena.take(MEMORY_SIZE, sizeof(KnownPrice))
        self.key = random._bits()
        for link in range(network.link_count):
            self.link_key[link] = random._bits()

    cdef double price(self) except -1 nogil:
        cdef KnownPrice* known = self.memory + self.key % MEMORY_SIZE
        if known.key != self.key:
            with gil:
                known.price = ask(self)
            known.key = self.key
        return known.price

    cdef double price_of_opening(self, int link) except? -1 nogil:
        cdef double before = self.price()
        self.set_open(link, True)
        try:
            return self.price() - before
        finally:
            self.set_open(link, False)
