"""A set of open links, with each node's open links at hand."""

cimport cython
from libc.stdlib cimport qsort

from fibreopt.core.engine.rng cimport Random
from fibreopt.core.engine.vectors cimport lowest_bit
from fibreopt.core.state.network cimport DemandData, LinkData


cdef int by_price(const void* one, const void* other) noexcept nogil:
    cdef const Way* first = <const Way*>one
    cdef const Way* second = <const Way*>other
    if first.price != second.price:
        return -1 if first.price < second.price else 1
    return first.link - second.link


cdef int find_sites(OpenLinks self) except -1:
    cdef int node
    cdef DemandData* demand
    for demand in self.network.demands[:self.network.demand_count]:
        if demand.count:
            self.is_source[demand.source] = True
            for node in demand.source, demand.target:
                self.least_degree[node] = max(self.least_degree[node], 1 + demand.backed_up)
    for node in range(self.network.node_count):
        if self.least_degree[node]:
            self.sites[self.site_count] = node
            self.site_count += 1
        if self.network.prices_nodes:
            self.node_price[node] = self.network.node_price(node, 2)


cdef int list_ways(OpenLinks self) except -1:
    cdef int link, node
    cdef LinkData* data
    cdef int* filled = self.arena.ints(self.network.node_count)
    for data in self.network.links[:self.network.link_count]:
        if data.most:
            self.start[data.source + 1] += 1
            self.start[data.target + 1] += 1
    for node in range(self.network.node_count):
        self.start[node + 1] += self.start[node]
    for link in range(self.network.link_count):
        data = self.network.links + link
        if not data.most:
            continue
        for node in data.source, data.target:
            self.ways[self.start[node] + filled[node]] = Way(
                link, self.network.other_end(link, node), self.link_price[link]
            )
            filled[node] += 1
    for node in range(self.network.node_count):
        qsort(self.ways + self.start[node], filled[node], sizeof(Way), by_price)


cdef inline void attach(OpenLinks self, int node, Arc arc) noexcept nogil:
    cdef Arc* arcs = self.arcs_at(node)
    cdef int place = self.degree[node]
    if not place:
        self.price += self.node_price[node]
    self.degree[node] += 1
    while place and arcs[place - 1].link > arc.link:
        arcs[place] = arcs[place - 1]
        place -= 1
    arcs[place] = arc


cdef inline void detach(OpenLinks self, int node, int link) noexcept nogil:
    cdef Arc* arcs = self.arcs_at(node)
    cdef int place
    self.degree[node] -= 1
    for place in range(self.degree[node]):
        if arcs[place].link >= link:
            arcs[place] = arcs[place + 1]
    if not self.degree[node]:
        self.price -= self.node_price[node]


cdef inline double share_of_node(OpenLinks self, int node, int link) noexcept nogil:
    """A node's price is counted with the first of its open links."""
    return self.node_price[node] if self.arcs_at(node).link == link else 0


@cython.final
cdef class OpenLinks:
    def __cinit__(self, Network network not None):
        cdef int link, links = network.link_count, nodes = network.node_count
        cdef Random random = Random()
        # On average a link's last fibre is this full, and the traffic pays for that share.
        cdef double filled = (network.wavelengths + 1) / (2.0 * network.wavelengths)
        self.network = network
        self.arena = arena = Arena()
        self.start, self.ways = arena.ints(nodes + 1), <Way*>arena.take(2 * links, sizeof(Way))
        self.link_price, self.node_price = arena.doubles(links), arena.doubles(nodes)
        self.least_degree, self.is_source = arena.ints(nodes), arena.flags(nodes)
        self.sites = arena.ints(nodes)
        self.link_key = <uint64_t*>arena.take(links, sizeof(uint64_t))
        self.words = (links + 63) // 64
        self.is_open = arena.flags(links)
        self.bits = <uint64_t*>arena.take(self.words, sizeof(uint64_t))
        self.degree, self.arcs = arena.ints(nodes), <Arc*>arena.take(2 * links, sizeof(Arc))
        self.key = random._bits()
        for link in range(links):
            self.link_key[link] = random._bits()
            self.link_price[link] = max(
                network.link_price(link, 1) - filled * network.links[link].fibre_cost, 0
            )
        find_sites(self)
        list_ways(self)

    cdef void toggle(self, int link) noexcept nogil:
        cdef int source = self.network.links[link].source, target = self.network.links[link].target
        self.key ^= self.link_key[link]
        self.bits[link >> 6] ^= (<uint64_t>1) << (link & 63)
        self.is_open[link] = not self.is_open[link]
        if self.is_open[link]:
            self.count += 1
            self.price += self.link_price[link]
            attach(self, source, Arc(link, target))
            attach(self, target, Arc(link, source))
        else:
            self.count -= 1
            self.price -= self.link_price[link]
            detach(self, source, link)
            detach(self, target, link)

    cdef double exact_price(self) noexcept nogil:
        """The price, summed in an order that depends on the set alone."""
        cdef int word, link
        cdef uint64_t bits
        cdef double total = 0
        for word in range(self.words):
            bits = self.bits[word]
            while bits:
                link = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                total += self.link_price[link]
                if self.network.prices_nodes:
                    total += share_of_node(self, self.network.links[link].source, link)
                    total += share_of_node(self, self.network.links[link].target, link)
        self.price = total
        return total

    cdef void open_exactly(self, const uint64_t* bits) noexcept nogil:
        cdef int word
        for word in range(self.words):
            while self.bits[word] != bits[word]:
                self.toggle(64 * word + lowest_bit(self.bits[word] ^ bits[word]))

    cdef list members(self, const uint64_t* bits):
        cdef int word
        cdef uint64_t left
        links = []
        for word in range(self.words):
            left = bits[word]
            while left:
                links.append(64 * word + lowest_bit(left))
                left &= left - 1
        return links
