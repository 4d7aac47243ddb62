"""The move of `auto` on flows."""

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport BuiltInMove, Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.flows.flows cimport Flows
from fibreopt.core.moves.flows.splitting cimport Splitter
from fibreopt.core.moves.flows.tariffs cimport Charge
from fibreopt.core.state.network cimport DemandData, LinkData, Lists, Network
from fibreopt.core.state.placement cimport Leg, sum_along

from dataclasses import asdict

cdef enum:
    TRIES = 8  # to draw a link that suits
    LINKS_RELIEVED = 3  # by a new step
    STEP_SEEN = 256  # lightpaths: how far ahead the end of a new step is looked for


cdef struct Chances:  # explained in chances.py
    double drop_step, add_step, take_whole_flow, shun_link, make_room
    double largest_first, most_noise, largest_least_share


cdef class ShiftFlows(BuiltInMove):
    """Lift some flows that lie near one another, and lay them again, split where that pays.

    It lifts what fills the last cable or the duct of a link, or what would gain by a new one, or
    a few at random. Often it also lifts flows that are in the way of those.
    """

    cdef Flows _flows
    cdef Network _network
    cdef Splitter _splitter
    cdef Arena _arena
    cdef Chances _chances
    cdef int* _listed  # [flow_count] scratch
    cdef int* _lifted  # [demand_count] how many of each demand's lightpaths are out
    cdef int* _demands  # [_count] those that have some out
    cdef int _count

    def __init__(self, chances):
        self._chances = asdict(chances)

    cdef int _attach(self, Solution solution) except -1:
        self._flows = <Flows?>solution
        self._network, self._splitter = self._flows.network, Splitter(self._flows)
        self._arena = arena = Arena()
        self._listed = arena.ints(self._flows.flow_count)
        self._lifted = arena.ints(self._network.demand_count)
        self._demands, self._count = arena.ints(self._network.demand_count), 0

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int demand
        cdef double most_cost = self._flows.totals.soft + self._flows._allowance
        cdef double draw = random._uniform()
        if not self._flows.flow_count:
            return 0
        # The driver knows only the soft cost, so it may not have seen that this is the best.
        self._flows._keep_best()
        for demand in self._demands[:self._count]:
            self._lifted[demand] = 0
        self._count = 0
        self._steer(random)
        if draw < self._chances.drop_step:
            self._drop_step(random)
        elif draw < self._chances.drop_step + self._chances.add_step:
            self._add_step(random)
        else:
            self._lift_whole(self._any_flow(random))
            self._make_room(random)
        while random._uniform() < self._chances.make_room:
            self._make_room(random)
        if not self._lay_again(most_cost, random):
            self._flows._rollback()
        return 0

    cdef void _steer(self, Random random) noexcept nogil:
        cdef double draw = random._uniform()
        self._splitter.shunned = self._splitter.favoured = -1
        self._splitter.noise = self._chances.most_noise * draw * draw
        self._splitter.salt = <unsigned int>random._bits()
        draw = random._uniform()
        self._splitter.least_share = self._chances.largest_least_share * draw * draw

    cdef int _any_flow(self, Random random) noexcept nogil:
        """One that is in use. There must be one."""
        cdef int flow = random._below(self._flows.flow_count)
        while not self._flows.size[flow]:
            flow = random._below(self._flows.flow_count)
        return flow

    cdef int _lift(self, int flow, int count) except -1 nogil:
        cdef int demand = self._flows.demand_of[flow]
        if not self._lifted[demand]:
            self._demands[self._count] = demand
            self._count += 1
        if count < self._flows.size[flow] and not self._flows.spare_flows(demand):
            count = self._flows.size[flow]  # what is lifted must have a flow to go to
        self._lifted[demand] += count
        self._flows.resize(flow, -count)
        return count

    cdef int _lift_whole(self, int flow) except -1 nogil:
        return self._lift(flow, self._flows.size[flow])

    cdef int _drop_step(self, Random random) except -1 nogil:
        """Lift what a link carries past its limit, or else since its last step."""
        cdef int flow, count, _, link = -1, wanted = 0, other, more
        cdef bint takes_whole = random._uniform() < self._chances.take_whole_flow
        # Of two links, the one with less to move is the more likely to do without its step.
        for _ in range(2):
            other = self._any_link_in_use(random)
            more = self._since_last_step(other)
            if link < 0 or more < wanted:
                link, wanted = other, more
        count = self._flows.through(link, self._listed)
        random._shuffle(self._listed, count)
        for flow in self._listed[:count]:
            if wanted <= 0:
                break
            more = self._flows.size[flow]
            wanted -= self._lift(flow, more if takes_whole else min(more, wanted))
        if random._uniform() < self._chances.shun_link:
            self._splitter.shunned = link
        return 0

    cdef int _any_link_in_use(self, Random random) noexcept nogil:
        cdef int link = random._below(self._network.link_count)
        while not self._flows.load[link]:
            link = random._below(self._network.link_count)
        return link

    cdef int _since_last_step(self, int link) except -1 nogil:
        cdef int load = self._flows.load[link], low = 0, high = load, middle
        cdef Charge* charges = self._flows.tariffs.up_to(link, load)
        while low < high:  # the least load that shares this one's step
            middle = (low + high) // 2
            if charges[middle].step_end >= load:
                high = middle
            else:
                low = middle + 1
        return load - max(low - 1, 0)

    cdef int _add_step(self, Random random) except -1 nogil:
        """Count a link's next step as bought, and lift flows nearby that it would shorten."""
        cdef int flow, count, _, link = self._link_beside(self._any_link_in_use(random), random)
        cdef int load = self._flows.load[link], wanted
        cdef Charge* charges = self._flows.tariffs.up_to(link, 2 * load + STEP_SEEN)
        cdef int room = charges[min(charges[load].step_end, 2 * load) + 1].step_end - load
        self._splitter.favoured = link
        wanted = 1 + <int>(max(room, 0) * random._uniform())
        for _ in range(LINKS_RELIEVED):
            count = self._flows.through(self._link_beside(link, random), self._listed)
            random._shuffle(self._listed, count)
            for flow in self._listed[:count]:
                if wanted > 0 and self._would_gain(flow, link):
                    wanted -= self._lift_whole(flow)
        return 0

    cdef int _link_beside(self, int link, Random random) noexcept nogil:
        """One that shares an end with it, or itself."""
        cdef Lists at_node = self._network.links_of_node
        cdef LinkData* data = self._network.links + link
        cdef int node = data.source if random._below(2) else data.target
        cdef int first = at_node.start[node]
        return at_node.items[first + random._below(at_node.start[node + 1] - first)]

    cdef int _would_gain(self, int flow, int link) except -1 nogil:
        cdef LinkData* data = self._network.links + link
        cdef DemandData* ends = self._network.demands + self._flows.demand_of[flow]
        cdef double* length = self._splitter.rates.length
        cdef const double* one = self._splitter.rates.to(data.source)
        cdef const double* other = self._splitter.rates.to(data.target)
        cdef double via = one[ends.source] + other[ends.target]
        if not self._network.directed:
            via = min(via, other[ends.source] + one[ends.target])
        return via + 0.5 * length[link] <= max(
            sum_along(&self._flows.legs.placements[flow].route, length),
            sum_along(&self._flows.legs.placements[flow].backup, length),
        )

    cdef int _make_room(self, Random random) except -1 nogil:
        """Lift a flow from a link beside the old route of one that has been lifted."""
        cdef int _, flow, link, count
        cdef Leg* route
        if not self._flows.this_move.count:
            return 0
        for _ in range(TRIES):
            flow = self._flows.this_move.changed[random._below(self._flows.this_move.count)]
            route = &self._flows.legs.placements[flow].route
            link = self._link_beside(route.links[random._below(route.hops)], random)
            count = self._flows.through(link, self._listed) if self._flows.load[link] else 0
            if count:
                return self._lift_whole(self._listed[random._below(count)])
        return 0

    cdef int _lay_again(self, double most_cost, Random random) except -1 nogil:
        """False as soon as it is clear that the move would be refused."""
        cdef int place, other, demand
        cdef double still_to_pay = 0
        random._shuffle(self._demands, self._count)
        if random._uniform() < self._chances.largest_first:
            for place in range(1, self._count):
                demand, other = self._demands[place], place
                while other and self._lifted[self._demands[other - 1]] < self._lifted[demand]:
                    self._demands[other] = self._demands[other - 1]
                    other -= 1
                self._demands[other] = demand
        for demand in self._demands[:self._count]:
            still_to_pay += self._lifted[demand] * self._splitter.least_price(demand)
        for demand in self._demands[:self._count]:
            still_to_pay -= self._lifted[demand] * self._splitter.least_price(demand)
            if not self._splitter.lay(demand, self._lifted[demand], most_cost - still_to_pay):
                return False
        return True
