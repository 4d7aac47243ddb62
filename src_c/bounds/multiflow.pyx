"""Multicommodity flows within given ducts and fibres, by Chambolle and Pock's gradient method.

It seeks the least overload with which the traffic can be routed. Only the duals are wanted: a
length per link, and a potential per commodity and node. A commodity's flow on a link is a signed
share of its volume, and at most the link's duct.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

import numpy as np

from fibreopt.core.bounds.digraph cimport Digraph
from fibreopt.core.engine.arena cimport Arena


cdef extern from "kernels.h" nogil:
    const int BLOCK
    void move_flows(
        int count, const int* links, const int* heads, int directed, const float* lengths,
        const float* ceilings, const float* weights, const float* potentials, float* flows,
        float* shortfall, float* loads,
    )
    void move_potentials(
        int size, const int* order, const int* starts, const int* later, const float* factors,
        const float* pivots, float step, float* shortfall, float* potentials,
    )
    double excess_climb(
        const float* low, const float* high, const double* volumes, double length, int directed
    )

cdef double GROUNDING = 0.01  # added to the Laplacian's diagonal, so that it has an inverse
cdef float POTENTIAL_STEP = 0.8, LENGTH_STEP = 0.4  # of the two kinds of dual
cdef double TINY = 1e-12


@cython.final
cdef class Routing:
    """The search in one state, kept so that the next search can resume it."""

    cdef Arena arena
    cdef FlowSearch search
    cdef float* flows  # [block, link, commodity]
    cdef float* potentials  # [block, node, commodity]
    cdef float* lengths  # [link]
    cdef bint has_fixed_lengths

    def __cinit__(self, FlowSearch search not None, Routing like=None):
        cdef int link, links = search.graph.link_count
        cdef size_t padded = <size_t>search.blocks * BLOCK
        self.arena, self.search = Arena(), search
        self.flows, self.lengths = self.arena.floats(padded * links), self.arena.floats(links)
        self.potentials = self.arena.floats(padded * search.graph.size)
        if like is None or like.search is not search:
            for link in range(links):
                self.lengths[link] = 1
        else:
            memcpy(self.flows, like.flows, padded * links * sizeof(float))
            memcpy(self.potentials, like.potentials, padded * search.graph.size * sizeof(float))
            memcpy(self.lengths, like.lengths, links * sizeof(float))

    def fix_lengths(self, const double[::1] lengths):
        """From now on seek the shortest routes by these lengths, whose mean should be about 1."""
        cdef int link
        for link in range(self.search.graph.link_count):
            self.lengths[link] = lengths[link]
        self.has_fixed_lengths = True


@cython.final
cdef class FlowSearch:
    """`traffic` has a row per demand: commodity, source, target and lightpaths."""

    cdef Arena arena
    cdef Digraph graph
    cdef const int64_t[:, ::1] traffic
    cdef int blocks
    cdef double total  # lightpaths
    cdef double* volumes  # [commodity], in lightpaths
    cdef float* weights  # [commodity], its share of the total

    # The Laplacian's factors. Its inverse spreads a correction over the network in one step.
    cdef int* order  # the nodes, as they were eliminated
    cdef int* starts  # [place in the order + 1]
    cdef int[::1] later  # the neighbours that each had then
    cdef float[::1] factors
    cdef float* pivots  # [place in the order], inverted

    # The state in hand.
    cdef int* links  # those that can carry flow
    cdef int link_count
    cdef float* ceilings  # [link]
    cdef float* supplies  # [block, node, commodity], the share of the commodity that arrives
    cdef float* shortfall  # [node, commodity], of the block in hand
    cdef float* loads  # [link, commodity], summed over the blocks
    cdef double* room  # [link], as a share of the total
    cdef double* shares  # [link], of any overload

    def __cinit__(self, Digraph graph not None, const int64_t[:, ::1] traffic):
        cdef int demand, commodity, links = graph.link_count
        cdef Arena arena = Arena()
        self.arena, self.graph, self.traffic = arena, graph, traffic
        if np.min(traffic) < 0 or np.max(traffic[:, 1:3]) >= graph.size:
            raise IndexError("the traffic names a node or a commodity that does not exist")
        self.blocks = np.max(traffic[:, 0]) // BLOCK + 1
        self.volumes = arena.doubles(self.blocks * BLOCK)
        self.weights = arena.floats(self.blocks * BLOCK)
        for demand in range(len(traffic)):
            self.volumes[traffic[demand, 0]] += traffic[demand, 3]
            self.total += traffic[demand, 3]
        for commodity in range(self.blocks * BLOCK):
            self.weights[commodity] = self.volumes[commodity] / self.total
        self.links, self.ceilings = arena.ints(links), arena.floats(links)
        self.supplies = arena.floats(<size_t>self.blocks * graph.size * BLOCK)
        self.shortfall, self.loads = arena.floats(graph.size * BLOCK), arena.floats(links * BLOCK)
        self.room, self.shares = arena.doubles(links), arena.doubles(links)
        self.factorise()

    cdef int factorise(self) except -1:
        """Eliminate the node with fewest neighbours, again and again, which keeps it sparse."""
        cdef Digraph graph = self.graph
        cdef int place, node, other, arc, size = graph.size
        cdef double pivot, weight
        cdef dict around, theirs
        cdef list neighbours = [{} for _ in range(size)], later = [], factors = []
        cdef Arena arena = Arena()
        cdef double* grounding = arena.doubles(size)
        cdef int* degrees = arena.ints(size)
        self.order, self.starts = self.arena.ints(size), self.arena.ints(size + 1)
        self.pivots = self.arena.floats(size)
        for node in range(size):
            around = neighbours[node]
            for arc in graph.leaving[graph.first[node]:graph.first[node + 1]]:
                around[graph.heads[arc]] = around.get(graph.heads[arc], 0.0) + 1
            grounding[node], degrees[node] = GROUNDING, len(around)
        for place in range(size):
            node = 0
            for other in range(size):
                if degrees[other] < degrees[node]:
                    node = other
            around, degrees[node] = neighbours[node], size
            pivot = grounding[node] + sum(around.values())
            for other, weight in around.items():
                later.append(other)
                factors.append(weight / pivot)
                grounding[other] += grounding[node] * weight / pivot
                theirs = neighbours[other]
                del theirs[node]
                for third, onward in around.items():
                    if third != other:
                        theirs[third] = theirs.get(third, 0.0) + <double>onward * weight / pivot
                degrees[other] = len(theirs)
            self.order[place], self.pivots[place] = node, 1 / pivot
            self.starts[place + 1] = len(later)
        self.later, self.factors = np.array([*later, 0], np.intc), np.array([*factors, 0], "f")
        return 0

    def improve(
        self,
        Routing routing not None,
        const unsigned char[::1] alive,
        const int64_t[::1] carried,
        const double[::1] ducts,
        const double[::1] channels,
        int steps,
    ):
        """Take some steps in one state, where each demand lights `carried` routes.

        Returns the lengths, the excess climb on each link and the total climb, in lightpaths.
        """
        if routing.search is not self:
            raise ValueError("the routing belongs to another search")
        self.prepare(routing, alive, carried, ducts, channels)
        for _ in range(steps):
            self.step(routing)
        return self.measure(routing, alive, carried)

    cdef int prepare(
        self,
        Routing routing,
        const unsigned char[::1] alive,
        const int64_t[::1] carried,
        const double[::1] ducts,
        const double[::1] channels,
    ) except -1:
        cdef int link, demand, block, links = self.graph.link_count
        cdef double share, mean = 0, total = TINY
        memset(self.supplies, 0, <size_t>self.blocks * self.graph.size * BLOCK * sizeof(float))
        for demand in range(len(self.traffic)):
            share = carried[demand] / self.volumes[self.traffic[demand, 0]]
            self.supplies[self.cell(demand, 1)] -= share
            self.supplies[self.cell(demand, 2)] += share
        self.link_count = 0
        for link in range(links):
            self.room[link] = channels[link] / self.total
            mean += max(self.room[link], 0.0) / links
            if alive[link] and ducts[link] > 1e-6:
                self.links[self.link_count], self.ceilings[link] = link, ducts[link]
                self.link_count += 1
            else:
                if not routing.has_fixed_lengths:
                    routing.lengths[link] = 0
                for block in range(self.blocks):
                    memset(
                        routing.flows + (<size_t>block * links + link) * BLOCK,
                        0,
                        BLOCK * sizeof(float),
                    )
        for link in self.links[:self.link_count]:
            self.shares[link] = max(self.room[link], 0.0) + mean + TINY
            total += self.shares[link]
        for link in self.links[:self.link_count]:
            self.shares[link] /= total
        return 0

    cdef inline size_t cell(self, int demand, int end) except? 0:
        """Where the supply and the potential of a demand's source (1) or target (2) are."""
        cdef size_t commodity = self.traffic[demand, 0]
        cdef size_t node = commodity // BLOCK * self.graph.size + self.traffic[demand, end]
        return node * BLOCK + commodity % BLOCK

    cdef void step(self, Routing routing) noexcept:
        cdef int block, link, at
        cdef size_t node_cells = self.graph.size * BLOCK, link_cells = self.graph.link_count * BLOCK
        cdef float load
        memset(self.loads, 0, link_cells * sizeof(float))
        for block in range(self.blocks):
            memcpy(self.shortfall, self.supplies + block * node_cells, node_cells * sizeof(float))
            move_flows(
                self.link_count, self.links, self.graph.heads, self.graph.directed,
                routing.lengths, self.ceilings, self.weights + block * BLOCK,
                routing.potentials + block * node_cells, routing.flows + block * link_cells,
                self.shortfall, self.loads,
            )
            move_potentials(
                self.graph.size, self.order, self.starts, &self.later[0], &self.factors[0],
                self.pivots, POTENTIAL_STEP, self.shortfall,
                routing.potentials + block * node_cells,
            )
        if routing.has_fixed_lengths:
            return
        for link in self.links[:self.link_count]:
            load = 0
            for at in range(BLOCK):
                load += self.loads[link * BLOCK + at]
            routing.lengths[link] += LENGTH_STEP * (load - self.room[link])
        self.normalise(routing.lengths)

    cdef void normalise(self, float* lengths) noexcept:
        """Move to nearly the nearest lengths, none negative, whose weighted mean is 1."""
        cdef int link, sweep
        cdef double mean, squares, shift = 0
        for sweep in range(3):
            mean, squares = 0, TINY
            for link in self.links[:self.link_count]:
                if sweep == 0 or lengths[link] > shift * self.shares[link]:
                    mean += self.shares[link] * lengths[link]
                    squares += self.shares[link] * self.shares[link]
            shift = (mean - 1) / squares
        for link in self.links[:self.link_count]:
            lengths[link] = max(0.0, lengths[link] - shift * self.shares[link])

    cdef tuple measure(
        self, Routing routing, const unsigned char[::1] alive, const int64_t[::1] carried
    ):
        cdef Digraph graph = self.graph
        cdef int link, block, demand
        cdef const float* potentials
        cdef double climb = 0
        cdef double[::1] lengths = np.zeros(graph.link_count), excess = np.zeros(graph.link_count)
        for link in range(graph.link_count):
            lengths[link] = routing.lengths[link]
        for block in range(self.blocks):
            potentials = routing.potentials + <size_t>block * graph.size * BLOCK
            for link in range(graph.link_count):
                if alive[link]:
                    excess[link] += excess_climb(
                        potentials + graph.heads[2 * link + 1] * BLOCK,
                        potentials + graph.heads[2 * link] * BLOCK,
                        self.volumes + block * BLOCK,
                        routing.lengths[link],
                        graph.directed,
                    )
        for demand in range(len(self.traffic)):
            climb += carried[demand] * (
                <double>routing.potentials[self.cell(demand, 2)]
                - <double>routing.potentials[self.cell(demand, 1)]
            )
        return lengths.base, excess.base, climb
