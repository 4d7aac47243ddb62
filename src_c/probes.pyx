"""Ways into the kernels that Python cannot call, so that each can be held against a reference."""

from libc.math cimport INFINITY

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.ducts.chains cimport Chains
from fibreopt.core.moves.ducts.connectivity cimport Connectivity
from fibreopt.core.moves.ducts.estimate cimport Estimate
from fibreopt.core.moves.ducts.loads cimport TrenchLoads
from fibreopt.core.moves.ducts.open_links cimport OpenLinks
from fibreopt.core.moves.ducts.skeleton cimport Skeleton
from fibreopt.core.moves.fibres.inequalities cimport MetricInequalities
from fibreopt.core.moves.fibres.repair cimport Repair
from fibreopt.core.routing.distances cimport ORIGINS_AT_ONCE, Distances, Trench
from fibreopt.core.routing.wavelength_router cimport Request, WavelengthRouter
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Leg
from fibreopt.core.state.state cimport State


def cheapest_leg(Network network not None, int demand, int mode, cost, toll, regenerator_price):
    """The wavelength router's price, links and segments' wavelengths, or None."""
    cdef int link, node, number, wavelength, wavelengths = len(cost[0])
    cdef WavelengthRouter router = WavelengthRouter(network, wavelengths)
    cdef Request request = Request(demand, mode, False, INFINITY, NULL)
    cdef Leg* leg = network.new_legs(router.arena, 1)
    for link in range(network.link_count):
        router.toll[link] = toll[link]
        for wavelength in range(wavelengths):
            router.cost[link * wavelengths + wavelength] = cost[link][wavelength]
    for node in range(network.node_count):
        router.regenerator_price[node] = regenerator_price[node]
    if not router.find(&request, Random(), leg):
        return None
    stops = [
        (leg.regenerators[number].hop, leg.regenerators[number].wavelength)
        for number in range(leg.regenerator_count)
    ]
    return router.price_of(leg), network.named(leg), [(0, leg.wavelength), *stops]


def all_distances(Network network not None, lengths):
    """From each node to each."""
    cdef int link, one, other, nodes = network.node_count, count = 0
    cdef Distances distances = Distances(nodes, network.link_count, network.directed)
    cdef Trench* trenches = <Trench*>distances.arena.take(network.link_count, sizeof(Trench))
    cdef float* table = distances.arena.floats(nodes * nodes)
    for link in range(network.link_count):
        if lengths[link] < INFINITY:
            one, other = network.links[link].source, network.links[link].target
            trenches[count] = Trench(one, other, link, link + 1, lengths[link])
            count += 1
    distances.prepare(nodes, trenches, count)
    distances.tabulate(table)
    return [[table[other * nodes + one] for other in range(nodes)] for one in range(nodes)]


cdef Repair run_repair(State state, fibres, int patience):
    cdef Arena arena = Arena()
    cdef int link
    cdef int* target = arena.ints(state.link_count)
    cdef Repair repair = Repair(state._allocation)
    for link in range(state.link_count):
        target[link] = fibres[link]
    repair.aim(target)
    repair.run(patience, state, Random())
    return repair


def overloads_after_repair(State state not None, fibres, int patience):
    """Repair the state towards counts of fibres. Return how many cells it thinks overloaded."""
    return run_repair(state, fibres, patience).overloaded


def proven_inequality(State state not None, fibres, int patience):
    """The weight of each link's fibres and what they must add up to, if a repair proves that."""
    cdef MetricInequalities inequalities = MetricInequalities(run_repair(state, fibres, patience))
    cdef int link, row = inequalities.proofs.first
    for link in range(state.link_count):
        inequalities.set_fibres(link, fibres[link])
    if not inequalities.prove():
        return None
    weights = [
        inequalities.weight[link * inequalities.rows + row] for link in range(state.link_count)
    ]
    reached = sum([weight * count for weight, count in zip(weights, fibres)])
    return weights, reached - inequalities.slack[row]


cdef class DuctKernels:
    """The kernels of the first stage, on one set of open links that changes as in a search."""

    cdef OpenLinks links
    cdef Connectivity connectivity
    cdef Skeleton skeleton
    cdef Distances table

    def __cinit__(self, Network network not None):
        self.links = OpenLinks(network)
        self.connectivity, self.skeleton = Connectivity(self.links), Skeleton(self.links)
        self.table = Distances(network.node_count, network.link_count, network.directed)

    def toggle(self, int link):
        self.links.toggle(link)

    def unserved(self):
        return self.connectivity.unserved()

    def bridges(self):
        cdef int link
        self.connectivity.keep()
        return {
            link
            for link in range(self.links.network.link_count)
            if self.connectivity.kept.is_bridge(link)
        }

    def estimates(self):
        """The rough and the close one, each with the price of the open links."""
        cdef Estimate estimate = Estimate(self.links)
        cdef double rough = estimate.rough(), links = self.links.exact_price()
        self.connectivity.refresh()
        return links + rough, links + estimate.close(self.connectivity.tried)

    def trenches(self):
        """The first node, links and last node of each."""
        cdef Trench trench
        cdef int link
        self.skeleton.build()
        return [
            (
                self.skeleton.nodes[trench.source],
                [link for link in self.skeleton.members[trench.first:trench.last]],
                self.skeleton.nodes[trench.target],
            )
            for trench in self.skeleton.trenches[:self.skeleton.trench_count]
        ]

    def distances_by_chains(self):
        """The same by way of the hubs; None where there are too many."""
        cdef Chains chains = Chains(self.skeleton)
        cdef int one, other
        self.skeleton.build()
        if not chains.find():
            return None
        chains.measure()
        return {
            (self.skeleton.nodes[one], self.skeleton.nodes[other]): (
                chains.between(one, other) * self.skeleton.unit
            )
            for one in range(self.skeleton.node_count)
            for other in range(self.skeleton.node_count)
        }

    def distances(self):
        """From each node of the skeleton to each, and how many nodes were not eliminated."""
        cdef int origins[ORIGINS_AT_ONCE]
        cdef int first, column, node, count, place
        self.skeleton.build()
        self.table.prepare(
            self.skeleton.node_count, self.skeleton.trenches, self.skeleton.trench_count
        )
        found = {}
        for first in range(0, self.skeleton.node_count, ORIGINS_AT_ONCE):
            count = min(<int>ORIGINS_AT_ONCE, self.skeleton.node_count - first)
            for column in range(count):
                origins[column] = first + column
            self.table.measure_from(origins, count)
            for column in range(count):
                for node in range(self.skeleton.node_count):
                    place = self.table.rank[node] * ORIGINS_AT_ONCE + column
                    ends = self.skeleton.nodes[first + column], self.skeleton.nodes[node]
                    found[ends] = self.table.table[place] * self.skeleton.unit
        return found, self.table.core


def trench_loads(int count, rounds):
    """Each trench's normal and spare load, after each list of (route, backup, traffic, stubs)."""
    cdef TrenchLoads loads = TrenchLoads(count)
    cdef int* route = loads.arena.ints(count)
    cdef int* backup = loads.arena.ints(count)
    cdef int place
    for flows in rounds:
        loads.clear(count)
        for working, spare, traffic, releases_stubs in flows:
            for place in range(len(working)):
                route[place] = working[place]
            for place in range(len(spare)):
                backup[place] = spare[place]
            loads.add(route, len(working), traffic)
            loads.add_switchover(route, len(working), backup, len(spare), traffic, releases_stubs)
        loads.finish()
        yield [(loads.normal[place], loads.spare[place]) for place in range(count)]
