"""Each demand as a few flows, so that time follows the demands and not their lightpaths.

Wavelengths are pooled, every backup counts as lit, and of the nodes' and the equipment's prices
only those of ports count. Without shared backups, switches, sites and modes, that is the true cost.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from fibreopt.core.engine.vectors cimport lowest_bit
from fibreopt.core.moves.flows.tariffs cimport Charge, Tariff
from fibreopt.core.state.network cimport DemandData
from fibreopt.core.state.placement cimport Leg, same_links

cdef enum:
    MOST_FLOWS = 16  # of one demand

cdef double ROUNDING = 1e-10
cdef double HEAVIEST = 1e5  # weight; it would grow for ever on a limit that cannot be met


cdef int add_load(Flows self, const Leg* leg, int change) except -1 nogil:
    cdef int link, before, after, limit
    cdef Charge* charges
    for link in leg.links[:leg.hops]:
        before, limit = self.load[link], self.tariffs.tariffs[link].limit
        after = before + change
        charges = self.tariffs.up_to(link, max(before, after))
        self.totals.soft += self.tariffs.soft(link, after) - self.tariffs.soft(link, before)
        self.totals.exact += charges[after].exact - charges[before].exact
        self.totals.excess += max(after - limit, 0) - max(before - limit, 0)
        self.load[link] = after
    return 0


cdef inline void flip_links(Flows self, int flow, const Leg* leg) noexcept nogil:
    cdef int link
    for link in leg.links[:leg.hops]:
        self.on_link[<size_t>link * self.words + (flow >> 6)] ^= (<uint64_t>1) << (flow & 63)


cdef int set_size(Flows self, int flow, int size) except -1 nogil:
    cdef Placement* placement = self.legs.placements + flow
    if (size == 0) != (self.size[flow] == 0):
        flip_links(self, flow, &placement.route)
        flip_links(self, flow, &placement.backup)
    add_load(self, &placement.route, size - self.size[flow])
    add_load(self, &placement.backup, size - self.size[flow])
    self.size[flow] = size
    return 0


cdef inline int before_change(Flows self, int flow) except -1 nogil:
    self.unkept.note(flow)
    if self.this_move.note(flow):
        self.size_before[flow] = self.size[flow]
        self.this_move.saved.store(flow, self.legs.placements + flow)
    return 0


cdef int adopt(Flows self, Plan plan) except -1:
    cdef int demand, lightpath, left, size
    cdef DemandData* data
    cdef Placement* placement
    for demand in range(self.network.demand_count):
        data = self.network.demands + demand
        left = data.expected
        for lightpath in range(data.first, data.first + data.count):
            placement = plan.placements + lightpath
            if left and placement.route.hops:
                # The last spare flow has to take all that is left.
                size = left if self.spare_flows(demand) == 1 else 1
                self.add(demand, placement, size)
                left -= size


@cython.final
cdef class Flows(Solution):
    """Its cost is the soft one. The best that it keeps is the best by the exact prices."""

    _changes_between_chains = True  # by reweighing

    def __cinit__(self, Plan start not None):
        cdef Network network = start.network
        cdef int demand, flow, count, lightpaths = network.existing_count
        cdef Placement existing
        self.network, self.legs = network, Plan(network)
        self.arena = arena = Arena()
        self.first_flow = arena.ints(network.demand_count + 1)
        for demand in range(network.demand_count):
            count = network.demands[demand].expected
            lightpaths += count
            # The mix of modes follows from the route, so with modes a demand stays whole.
            self.flow_count += min(count, 1 if network.mode_count else MOST_FLOWS)
            self.first_flow[demand + 1] = self.flow_count
        self.tariffs = Tariffs(network, lightpaths)
        self.demand_of, self.size = arena.ints(self.flow_count), arena.ints(self.flow_count)
        self.size_before, self.best_size = arena.ints(self.flow_count), arena.ints(self.flow_count)
        self.load, self.words = arena.ints(network.link_count), (self.flow_count + 63) // 64
        self.on_link = <uint64_t*>arena.take(
            <size_t>network.link_count * self.words, sizeof(uint64_t)
        )
        self.this_move, self.unkept = Journal(network), Journal(network)
        for demand in range(network.demand_count):
            for flow in range(self.first_flow[demand], self.first_flow[demand + 1]):
                self.demand_of[flow] = demand
        for existing in network.existing[:network.existing_count]:
            add_load(self, &existing.route, 1)
            add_load(self, &existing.backup, 1)
        adopt(self, start)
        self.best = Totals(INFINITY, INFINITY, LLONG_MAX)
        self._keep_best()
        self._checkpoint()

    def reweigh(self, double rise, double fall, double least_weight, double linear_share):
        """Scale the weights of overfilled links by `rise`, and those of the others by `fall`.

        A lightpath past a step pays the link's weight times its rate, if that is less than the
        step. One past the link's limit pays the weight times the typical rate.
        """
        cdef int link, load
        cdef Tariff* tariff
        self.tariffs.linear_share = linear_share
        self.totals.soft = self.totals.exact = 0
        for link in range(self.network.link_count):
            tariff, load = self.tariffs.tariffs + link, self.load[link]
            self.totals.exact += self.tariffs.up_to(link, load)[load].exact
            if load > tariff.limit or self.tariffs.put_off(link, load):
                tariff.weight *= rise
            else:
                tariff.weight *= fall
            tariff.weight = min(max(tariff.weight, least_weight), HEAVIEST)
            self.totals.soft += self.tariffs.soft(link, load)

    def typical_change(self):
        """What a move may change the cost by: a step, or less where flows are small beside it."""
        sizes = [self.size[flow] for flow in range(self.flow_count) if self.size[flow]]
        hop = self.tariffs.typical_rate * sum(sizes) / max(len(sizes), 1)
        return min(self._typical_step(), hop)

    def _typical_step(self):
        """The median over the links in use of the last step that each has bought."""
        cdef int link, load
        cdef Charge* charges
        steps = []
        for link in range(self.network.link_count):
            load = min(self.load[link], self.tariffs.tariffs[link].limit)
            charges = self.tariffs.up_to(link, load)
            while load and charges[load - 1].step_end >= load:
                load -= 1
            if load:
                steps.append(charges[load].exact - charges[load - 1].exact)
        return sorted(steps)[len(steps) // 2] if steps else self.tariffs.typical_rate

    @property
    def excess(self):
        return self.totals.excess

    @property
    def exact_cost(self):
        return self.totals.exact

    @property
    def best_rank(self):
        """The excess and the exact cost of the best flows."""
        return self.best.excess, self.best.exact

    def best_plan(self):
        """The best flows, as a plan that is not priced yet."""
        cdef int demand, flow, lightpath, _
        cdef Plan plan = Plan(self.network)
        cdef Placement* placement
        self._keep_best()
        for demand in range(self.network.demand_count):
            lightpath = self.network.demands[demand].first
            for flow in range(self.first_flow[demand], self.first_flow[demand + 1]):
                placement = self.unkept.saved.placements + flow
                if self.network.mode_count:
                    route, backup = (
                        self.network.named(&placement.route), self.network.named(&placement.backup)
                    )
                    plan.set_demand(demand, route, backup)
                    continue
                for _ in range(self.best_size[flow]):
                    plan.store(lightpath, placement)
                    lightpath += 1
        return plan

    cpdef double cost(self) except? -1:
        return self.totals.soft

    cdef int resize(self, int flow, int change) except -1 nogil:
        before_change(self, flow)
        return set_size(self, flow, self.size[flow] + change)

    cdef int add(self, int demand, const Placement* placement, int size) except -1 nogil:
        """The demand must have a spare flow, or one with these legs."""
        cdef int flow, spare = -1
        cdef Placement* known
        for flow in range(self.first_flow[demand], self.first_flow[demand + 1]):
            known = self.legs.placements + flow
            if not self.size[flow]:
                spare = flow if spare < 0 else spare
            elif same_links(&known.route, &placement.route):
                if same_links(&known.backup, &placement.backup):
                    return self.resize(flow, size)
        before_change(self, spare)
        self.legs.store(spare, placement)
        return set_size(self, spare, size)

    cdef int spare_flows(self, int demand) noexcept nogil:
        cdef int flow, count = 0
        for flow in range(self.first_flow[demand], self.first_flow[demand + 1]):
            count += self.size[flow] == 0
        return count

    cdef int through(self, int link, int* flows) noexcept nogil:
        """List the flows that use the link, and return how many."""
        cdef int word, count = 0
        cdef uint64_t bits
        for word in range(self.words):
            bits = self.on_link[<size_t>link * self.words + word]
            while bits:
                flows[count] = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                count += 1
        return count

    cdef double _cost(self) except? -1 nogil:
        return self.totals.soft

    cdef double _share_allocated(self) except? -1 nogil:
        return 1

    cdef int _keep_best(self) except -1 nogil:
        cdef int flow
        if self.totals.excess > self.best.excess:
            return 0
        if self.totals.excess == self.best.excess:
            if self.totals.exact >= self.best.exact * (1 - ROUNDING):
                return 0
        for flow in self.unkept.changed[:self.unkept.count]:
            self.unkept.saved.store(flow, self.legs.placements + flow)
            self.best_size[flow] = self.size[flow]
        self.unkept.clear()
        self.best = self.totals
        return 0

    cdef void _checkpoint(self) noexcept nogil:
        self.this_move.clear()
        self.totals_before = self.totals

    cdef int _rollback(self) except -1 nogil:
        cdef int flow
        for flow in self.this_move.changed[:self.this_move.count]:
            set_size(self, flow, 0)
        for flow in self.this_move.changed[:self.this_move.count]:
            if self.size_before[flow]:
                self.legs.store(flow, self.this_move.saved.placements + flow)
                set_size(self, flow, self.size_before[flow])
        self.this_move.clear()
        self.totals = self.totals_before
        return 1
