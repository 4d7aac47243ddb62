"""About what the traffic would cost on a set of open links, over the price of opening them.

The rough estimate is traffic times distance. The close one puts each demand on its shortest route
and shortest backup, and prices the loads that result.
"""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.string cimport memset

from fibreopt.core.engine.heap cimport Heap, pop, push
from fibreopt.core.routing.distances cimport ORIGINS_AT_ONCE, Trench
from fibreopt.core.state.network cimport DemandData, LinkData

cdef double PAST_LIMIT = 2  # typical links, per fibre: rerouting may yet avoid it
cdef double SPARE_KEPT = 0.9  # of the shortest backups' spare load, once they are balanced
cdef double MOST_UNITS = 40  # transponders' worth of equipment that a lightpath is priced with
cdef double MEAN_ROUNDING = 0.35  # of a fibre


cdef int list_flows(Estimate self) except -1:
    """Measure from the busier end of each demand, so that few origins serve all."""
    cdef int demand, origin, far_end, count = 0
    cdef int* index = self.skeleton.index
    cdef int* demands_at = self.arena.ints(self.links.site_count)
    cdef DemandData* ends
    flows_from = {}
    for ends in self.network.demands[:self.network.demand_count]:
        if ends.count:
            demands_at[index[ends.source]] += 1
            demands_at[index[ends.target]] += 1
    for demand in range(self.network.demand_count):
        ends = self.network.demands + demand
        if ends.count:
            origin, far_end = index[ends.source], index[ends.target]
            if not self.network.directed and demands_at[far_end] > demands_at[origin]:
                origin = far_end
            flows_from.setdefault(origin, []).append(demand)
    for origin, demands in flows_from.items():
        for demand in demands:
            ends = self.network.demands + demand
            far_end = index[ends.source] + index[ends.target] - origin
            self.flows[count] = Flow(
                demand, self.origin_count % ORIGINS_AT_ONCE, far_end, ends.expected
            )
            count += 1
        self.origins[self.origin_count] = origin
        self.origin_count += 1
        self.first_flow[self.origin_count] = count


cdef inline int measure_batch(Estimate self, int first) noexcept nogil:
    """Fill the table for the origins from `first` on, and return where the next batch starts."""
    cdef int last = min(first + ORIGINS_AT_ONCE, self.origin_count)
    self.distances.measure_from(self.origins + first, last - first)
    return last


cdef inline void prepare_distances(Estimate self) noexcept nogil:
    self.distances.prepare(
        self.skeleton.node_count, self.skeleton.trenches, self.skeleton.trench_count
    )


cdef double rough_by_chains(Estimate self) noexcept nogil:
    cdef int origin
    cdef double total = 0
    cdef Flow* flow
    self.chains.measure()
    for origin in range(self.origin_count):
        for flow in self.flows[self.first_flow[origin]:self.first_flow[origin + 1]]:
            total += flow.traffic * self.chains.between(self.origins[origin], flow.far_end)
    return total * self.skeleton.unit


cdef void list_steps(Estimate self) noexcept nogil:
    cdef int number, node, source, target, nodes = self.skeleton.node_count
    cdef int* rank = self.distances.rank
    cdef int* start = self.step_start
    cdef Trench* trench
    memset(start, 0, (nodes + 1) * sizeof(int))
    self.overlap = 1
    for trench in self.skeleton.trenches[:self.skeleton.trench_count]:
        self.overlap += trench.length
        start[rank[trench.target]] += 1
        if not self.network.directed:
            start[rank[trench.source]] += 1
    for node in range(nodes):
        start[node + 1] += start[node]
    for number in range(self.skeleton.trench_count):
        trench = self.skeleton.trenches + number
        source, target = rank[trench.source], rank[trench.target]
        start[target] -= 1
        self.steps[start[target]] = Step(number, source, trench.length)
        if not self.network.directed:
            start[source] -= 1
            self.steps[start[source]] = Step(number, target, trench.length)


cdef int find_route(Estimate self, int node, int origin, const float* left) noexcept nogil:
    """Walk down the distances to the origin, and return how many trenches that took."""
    cdef float least, length
    cdef int hops = 0
    cdef Step* step
    cdef Step* best = NULL
    while node != origin and hops < self.skeleton.node_count - 1:
        least = INFINITY
        for step in self.steps[self.step_start[node]:self.step_start[node + 1]]:
            length = step.length + left[step.node * ORIGINS_AT_ONCE]
            if length < least:
                least, best = length, step
        self.route[hops], node = best.trench, best.node
        hops += 1
    return hops


cdef int find_backup(Estimate self, int start, int origin, const float* left) noexcept nogil:
    """A* search, guided by the distances with nothing cut. Nodes in a row skip the heap.

    Where the route blocks every backup, the two share a trench. The result runs from the origin.
    """
    cdef Reached* reached = self.reached
    cdef int* step_start = self.step_start
    cdef double length
    cdef int node, behind, hops = 0
    cdef Heap heap = Heap(0, self.heap_items)
    cdef Waiting here = Waiting(0, start)
    cdef Step* first
    cdef Step* step
    self.searches += 1
    reached[start] = Reached(0, self.searches, -1, -1)
    while here.node != origin:
        for first in self.steps[step_start[here.node]:step_start[here.node + 1]]:
            behind, step, length = here.node, first, reached[here.node].length
            while True:
                node = step.node
                length += step.length + self.on_route[step.trench] * self.overlap
                if reached[node].search == self.searches and length >= reached[node].length:
                    break
                reached[node] = Reached(length, self.searches, step.trench, behind)
                if node == origin or step_start[node + 1] - step_start[node] != 2:
                    if heap.count < 2 * self.network.link_count:
                        push(&heap, length + left[node * ORIGINS_AT_ONCE], node)
                    break
                behind = node
                step = self.steps + step_start[node] + (
                    self.steps[step_start[node]].trench == step.trench
                )
        if not heap.count:
            return 0
        here = pop(&heap)
    node = origin
    while node != start:
        self.backup[hops], node = reached[node].trench, reached[node].behind
        hops += 1
    return hops


cdef double carry(Estimate self, const Flow* flow, int origin) except -1 nogil:
    """Add a demand to the loads, and return the price of its equipment."""
    cdef DemandData* demand = self.network.demands + flow.demand
    cdef float* left = self.distances.table + flow.column
    cdef int trench, node, start = self.distances.rank[flow.far_end], backup_hops = 0
    cdef int hops = find_route(self, start, origin, left)
    self.loads.add(self.route, hops, flow.traffic)
    if demand.backed_up:
        for trench in self.route[:hops]:
            self.on_route[trench] = True
        backup_hops = find_backup(self, start, origin, left)
        for trench in self.route[:hops]:
            self.on_route[trench] = False
    if demand.backed_up and not demand.shares:
        self.loads.add(self.backup, backup_hops, flow.traffic)
    elif demand.shares or (self.network.shared and demand.releases_stubs):
        self.loads.add_switchover(
            self.route, hops, self.backup, backup_hops, flow.traffic, demand.releases_stubs
        )
    if not self.network.mode_count:
        return 0
    node = self.skeleton.nodes[flow.far_end]
    write_leg(self, self.route, hops, node, node != demand.source, self.legs)
    node = demand.source + demand.target - node
    write_leg(self, self.backup, backup_hops, node, node != demand.source, self.legs + 1)
    # Where no mode lasts the shortest routes, longer ones do, or the set will be refused.
    return min(
        self.network.equipment_price(flow.demand, self.legs, self.legs + 1),
        self.network.typical_link_cost * (hops + backup_hops)
        + self.dearest_equipment * demand.count,
    )


cdef void write_leg(
    Estimate self, const int* trenches, int count, int node, bint reverses, Leg* leg
) noexcept nogil:
    """The links of trenches that run from the node, or with `reverses` towards it."""
    cdef int number, step, link
    cdef bint is_forward
    cdef Trench* trench
    leg.hops = 0
    for number in trenches[:count]:
        trench = self.skeleton.trenches + number
        is_forward = self.skeleton.nodes[trench.source] == node
        node = self.skeleton.nodes[trench.target if is_forward else trench.source]
        for step in range(min(trench.last - trench.first, self.network.most_hops - leg.hops)):
            leg.links[leg.hops] = self.skeleton.members[
                trench.first + step if is_forward else trench.last - 1 - step
            ]
            leg.hops += 1
    if reverses:
        for step in range(leg.hops // 2):
            link = leg.links[step]
            leg.links[step], leg.links[leg.hops - 1 - step] = leg.links[leg.hops - 1 - step], link


cdef double price_trench(Estimate self, int number, SpanningForest forest) except? -1 nogil:
    """What its fibres add to the price of opening its links and inner nodes."""
    cdef Trench* trench = self.skeleton.trenches + number
    cdef int place, link, whole, node = self.skeleton.nodes[trench.source]
    cdef double load = self.loads.normal[number] + SPARE_KEPT * self.loads.spare[number]
    cdef LinkData* data = self.network.links + self.skeleton.members[trench.first]
    # The existing lightpaths are taken to fill half of the last fibre that they need.
    cdef double filled = load / self.network.wavelengths + max(data.least - 0.5, 0)
    cdef double fibres, total = 0
    # Off a bridge, rerouting can round a load either way.
    if forest.is_bridge(self.skeleton.members[trench.first]):
        fibres = max(1, ceil(filled))
    else:
        fibres = max(1, filled + MEAN_ROUNDING * (self.network.wavelengths > 1))
    whole = <int>fibres
    for place in range(trench.first, trench.last):
        link = self.skeleton.members[place]
        data = self.network.links + link
        total += self.network.link_price(link, whole) * (whole + 1 - fibres)
        total += self.network.link_price(link, whole + 1) * (fibres - whole)
        total += price_past(self, filled, data.most) - self.links.link_price[link]
        total += data.lightpath_cost * self.loads.normal[number]
        if self.network.prices_nodes and place > trench.first:
            total += price_node(self, node, 2 * fibres)
        node = self.network.other_end(link, node)
    self.ports[trench.source] += fibres
    self.ports[trench.target] += fibres
    return total


cdef inline double price_node(Estimate self, int node, double ports) except? -1 nogil:
    cdef double price = self.network.node_price(node, <int>(ports + 0.5))
    price -= self.links.node_price[node]
    return price + price_past(self, ports, self.network.nodes[node].most_ports)


cdef inline double price_past(Estimate self, double count, int limit) noexcept nogil:
    return PAST_LIMIT * self.network.typical_link_cost * max(0, count - limit)


@cython.final
cdef class Estimate:
    def __cinit__(self, OpenLinks links not None):
        cdef Network network = links.network
        cdef int count = network.link_count, nodes = network.node_count
        self.network, self.links, self.skeleton = network, links, Skeleton(links)
        self.distances, self.loads = Distances(nodes, count, network.directed), TrenchLoads(count)
        self.chains = Chains(self.skeleton)
        self.arena = arena = Arena()
        self.matters = (
            self.skeleton.unit > 0
            or network.limits_fibres
            or network.mode_count > 0
            or network.cost is not None
        )
        for mode in network.problem.modes:
            self.dearest_equipment = max(self.dearest_equipment, MOST_UNITS * mode.cost)
        self.origins, self.first_flow = arena.ints(nodes), arena.ints(nodes + 1)
        self.flows = <Flow*>arena.take(network.demand_count, sizeof(Flow))
        self.step_start = arena.ints(nodes + 1)
        self.steps = <Step*>arena.take(2 * count, sizeof(Step))
        self.route, self.backup = arena.ints(nodes), arena.ints(nodes)
        self.on_route, self.ports = arena.flags(count), arena.doubles(nodes)
        self.reached = <Reached*>arena.take(nodes, sizeof(Reached))
        self.heap_items = <Waiting*>arena.take(2 * count + 3, sizeof(Waiting))
        self.legs = network.new_legs(arena, 2)
        list_flows(self)

    cdef double rough(self) noexcept nogil:
        """The links must join the ends of every demand."""
        cdef int first = 0, last
        cdef int* rank = self.distances.rank
        cdef float* table = self.distances.table
        cdef double total = 0
        cdef Flow* flow
        self.skeleton.build()
        if self.origin_count > 2 * ORIGINS_AT_ONCE and not self.network.directed:
            if self.chains.find():
                return rough_by_chains(self)
        prepare_distances(self)
        while first < self.origin_count:
            last = measure_batch(self, first)
            for flow in self.flows[self.first_flow[first]:self.first_flow[last]]:
                total += flow.traffic * table[rank[flow.far_end] * ORIGINS_AT_ONCE + flow.column]
            first = last
        return total * self.skeleton.unit

    cdef double close(self, SpanningForest forest) except? -1 nogil:
        """It follows `rough` on the same links, whose forest it is given."""
        cdef int origin, node, number, last = 0
        cdef double total = 0
        cdef Flow* flow
        prepare_distances(self)
        list_steps(self)
        self.loads.clear(self.skeleton.trench_count)
        self.searches = 0
        memset(self.reached, 0, self.skeleton.node_count * sizeof(Reached))
        for origin in range(self.origin_count):
            if origin == last:
                last = measure_batch(self, origin)
            for flow in self.flows[self.first_flow[origin]:self.first_flow[origin + 1]]:
                total += carry(self, flow, self.distances.rank[self.origins[origin]])
        self.loads.finish()
        memset(self.ports, 0, self.skeleton.node_count * sizeof(double))
        for number in range(self.skeleton.trench_count):
            total += price_trench(self, number, forest)
        if self.network.prices_nodes:
            for node in range(self.skeleton.node_count):
                total += price_node(self, self.skeleton.nodes[node], self.ports[node])
        return total
