"""The cheapest route within a demand's limits, and within a mode's reach.

This is the resource-constrained shortest path problem, solved by label setting. Reach, latency and
a user's additive rule are resources that a route uses up. So is a mode's reach, which a regenerator
restores at a price.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from fibreopt.core.engine.heap cimport Waiting, pop, push
from fibreopt.core.state.network cimport Arc, DemandData, LinkData

cdef enum:
    MOST_SETTLED = 12  # labels at one node; the problem is NP-hard, so dearer ones are dropped
    KEPT_FREE = 3  # of those, for labels that have just been regenerated

cdef double ROUNDING = 1 - 1e-12  # keeps a distance summed in another order a lower bound


@cython.final
cdef class ConstrainedSearch:
    def __cinit__(self, Network network not None):
        cdef int link
        self.network = network
        self.arena = arena = Arena()
        self.km_rows, self.weight_rows = DistanceRows(network), DistanceRows(network)
        for link in range(network.link_count):
            self.km_rows.length[link] = ROUNDING * network.links[link].km
            self.weight_rows.length[link] = ROUNDING * network.links[link].weight
        self.most_labels = 1 + MOST_SETTLED * (2 * network.link_count + network.node_count)
        self.labels = <Label*>arena.take(self.most_labels + 1, sizeof(Label))
        self.heap.items = <Waiting*>arena.take(self.most_labels + 3, sizeof(Waiting))
        self.first_settled = arena.ints(network.node_count)
        self.settled_count = arena.ints(network.node_count)

    cdef int find(
        self,
        int demand,
        bint is_backup,
        int mode,
        const double* cost,
        const double* regenerator_price,
        Leg* leg,
    ) except -1 nogil:
        cdef DemandData* ends = self.network.demands + demand
        cdef double most_km = ends.most_km[is_backup], price
        cdef const double* km_left = NULL
        cdef const double* weight_left = NULL
        cdef int* arc_start = self.network.arc_start
        cdef Waiting here
        cdef Label label, onward
        cdef LinkData* link
        cdef Arc arc
        if most_km < INFINITY:
            km_left = self.km_rows.to(ends.target)
        if ends.most_weight < INFINITY:
            weight_left = self.weight_rows.to(ends.target)
        memset(self.first_settled, 0xff, self.network.node_count * sizeof(int))
        memset(self.settled_count, 0, self.network.node_count * sizeof(int))
        self.heap.count, self.label_count, self.was_exhaustive = 0, 0, True
        offer(self, Label(0, 0, 0, ends.source, -1, -1, -1, False), 0)
        while self.heap.count:
            here = pop(&self.heap)
            label = self.labels[here.node]
            if label.node == ends.target:
                trace(self, here.node, leg)
                return True
            if not settle(self, here.node):
                continue
            if label.segment_km > 0 and self.network.nodes[label.node].regenerates:
                onward = label
                onward.segment_km, onward.is_regenerated = 0, True
                price = 0 if regenerator_price == NULL else regenerator_price[label.node]
                if price < INFINITY and not is_dominated(self, &onward):
                    offer(self, onward, here.key + price)
            for arc in self.network.arcs[arc_start[label.node]:arc_start[label.node + 1]]:
                if cost[arc.link] == INFINITY or arc.link == label.link:
                    continue
                if label.node != ends.source and not self.network.may_pass(label.node, arc.node):
                    continue
                link, onward = self.network.links + arc.link, label
                onward.node, onward.link, onward.parent = arc.node, arc.link, here.node
                if km_left != NULL:
                    onward.km += link.km
                    if onward.km + km_left[arc.node] > most_km:
                        continue
                if weight_left != NULL:
                    onward.weight += link.weight
                    if onward.weight + weight_left[arc.node] > ends.most_weight:
                        continue
                if mode != NO_MODE and not self.network.is_hub_link(arc.link):
                    onward.segment_km += link.km
                    if onward.segment_km > self.network.modes[mode].reach_km:
                        continue
                    onward.segment_km += self.network.passing_km(mode, arc.node)
                if is_dominated(self, &onward):
                    continue
                # Only a detour to a regenerator can make a loop worth while.
                if label.is_regenerated and has_visited(self, here.node, arc.node):
                    self.was_exhaustive = False
                    continue
                offer(self, onward, here.key + cost[arc.link])
        return False

    cdef int bar_detours(self, int demand, bint is_backup, double* cost) except -1 nogil:
        """Make the cost infinite on links that no route within the demand's limits can use."""
        cdef DemandData* ends = self.network.demands + demand
        if ends.most_km[is_backup] < INFINITY:
            bar_beyond(self.km_rows, ends, ends.most_km[is_backup], cost)
        if ends.most_weight < INFINITY:
            bar_beyond(self.weight_rows, ends, ends.most_weight, cost)
        return 0


cdef int bar_beyond(
    DistanceRows rows, const DemandData* ends, double limit, double* cost
) except -1 nogil:
    cdef const double* before = rows.to(ends.source)
    cdef const double* after = rows.to(ends.target)
    cdef int link, one, other
    for link in range(rows.network.link_count):
        one, other = rows.network.links[link].source, rows.network.links[link].target
        if min(before[one] + after[other], before[other] + after[one]) + rows.length[link] > limit:
            cost[link] = INFINITY
    return 0


cdef inline void offer(ConstrainedSearch search, Label label, double cost) noexcept nogil:
    search.labels[search.label_count] = label
    push(&search.heap, cost, search.label_count)
    search.label_count += 1


cdef inline bint is_dominated(ConstrainedSearch search, const Label* label) noexcept nogil:
    """Labels are settled cheapest first, so only what they have used up needs comparing."""
    cdef int settled = search.first_settled[label.node]
    cdef Label* rival
    while settled >= 0:
        rival = search.labels + settled
        if rival.km <= label.km and rival.weight <= label.weight:
            if rival.segment_km <= label.segment_km:
                return True
        settled = rival.next_settled
    return False


cdef inline bint settle(ConstrainedSearch search, int number) noexcept nogil:
    cdef Label* label = search.labels + number
    if is_dominated(search, label):
        return False
    if search.settled_count[label.node] >= MOST_SETTLED - (KEPT_FREE if label.segment_km else 0):
        search.was_exhaustive = False
        return False
    search.settled_count[label.node] += 1
    label.next_settled, search.first_settled[label.node] = search.first_settled[label.node], number
    return True


cdef inline bint has_visited(ConstrainedSearch search, int label, int node) noexcept nogil:
    if not search.settled_count[node]:
        return False
    while label >= 0 and search.labels[label].node != node:
        label = search.labels[label].parent
    return label >= 0


cdef void trace(ConstrainedSearch search, int last, Leg* leg) noexcept nogil:
    cdef int hop, label = last
    leg.hops = leg.regenerator_count = 0
    while search.labels[label].parent >= 0:
        leg.hops, label = leg.hops + 1, search.labels[label].parent
    label = last
    for hop in range(leg.hops - 1, -1, -1):
        leg.links[hop], label = search.labels[label].link, search.labels[label].parent
