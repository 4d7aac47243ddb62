"""A set of open links, priced by an estimate of the design that it would carry."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.string cimport memcpy

from fibreopt.core.moves.ducts.construction cimport complete
from fibreopt.core.state.topology cimport topology_of

from operator import itemgetter

from fibreopt.core.moves.ducts.chances import RewireChances
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.bridge import whole_network
from fibreopt.core.state.state import pooled_state
from fibreopt.model.errors import ExtensionError
from fibreopt.model.reduction import choice_counts

cdef enum:
    ELITE_SIZE = 48
    MEMORY_SIZE = 1 << 16

cdef double ERROR_MEMORY = 0.02  # the weight of the latest move in a running mean
cdef double SCREEN_MARGIN = 2  # mean errors by which a move must fail, to be refused on that alone
cdef double TRAFFIC_MARGIN = 1  # mean changes that the traffic is hoped to save, in half the moves
cdef double UNSERVED = INFINITY  # in place of an estimate


cdef inline double rough_factor(const Pricing* pricing) noexcept nogil:
    """How many times the traffic's shortest routes its fibres cost, backups and all."""
    if not pricing.rough > 0 or isnan(pricing.close):
        return 1
    return min(max(pricing.close / pricing.rough, 1), 4)


cdef double topology_price(Ducts self) except -1 nogil:
    """The links of lightpaths in service have fibres, whether or not they are open."""
    cdef int link
    if self._topology is None:
        return 0
    for link in range(self._network.link_count):
        self._topology.set_open(
            link, self._links.is_open[link] != 0 or self._network.links[link].least > 0
        )
    return self._topology.price()


cdef int price(Ducts self, double limit) except -1 nogil:
    """Price the set, with no more care than it takes to show that it costs more than `limit`."""
    cdef Pricing* known = self._memory + self._links.key % MEMORY_SIZE
    cdef bint is_measured = False
    cdef double expected = NAN, error, topology
    if known.key != self._links.key:
        topology = topology_price(self)  # it may raise, so it is asked before anything is noted
        known[0] = Pricing(self._links.key, 0, topology, 0, 0, 0, False, False)
        known.links = self._links.exact_price() + self._network.fixed_cost + topology
        if not self._is_connected():
            known.rough = known.close = UNSERVED
        elif self._estimate.matters:
            known.rough, known.close, is_measured = self._estimate.rough(), NAN, True
    self._now = known[0]
    if known.close == UNSERVED:
        self._now.cost, self._now.is_final = self._network.penalty, True
        return 0
    if self._rough_factor:
        self._now.cost = known.links + self._rough_factor * known.rough
    else:
        if isnan(known.close):
            if limit < INFINITY:
                expected = self._before.close
                expected += rough_factor(&self._before) * (known.rough - self._before.rough)
                self._now.cost = known.links + expected
                if self._now.cost > limit + SCREEN_MARGIN * self._rough_error:
                    return 0
            if not is_measured:
                self._estimate.rough()
            self._connectivity.refresh()
            self._now.close = known.close = self._estimate.close(self._connectivity.tried)
            if not isnan(expected):
                error = fabs(known.close - expected)
                self._rough_error += ERROR_MEMORY * (error - self._rough_error)
        self._now.cost = known.links + known.close
    if self._now.cost > limit:
        return 0
    if not known.is_checked and self._witnesses.unserved() >= 0:
        known.rough = known.close = UNSERVED
        return price(self, limit)
    known.is_checked = self._now.is_final = True
    if not self._rough_factor:
        offer_to_elite(self)
    return 0


cdef void offer_to_elite(Ducts self) noexcept nogil:
    cdef int place, worst = 0, words = self._links.words
    for place in range(self._elite_count):
        if self._elite[place].key == self._now.key:
            return
        if self._elite[place].cost > self._elite[worst].cost:
            worst = place
    if self._elite_count < ELITE_SIZE:
        worst = self._elite_count
        self._elite_count += 1
    elif self._now.cost >= self._elite[worst].cost:
        return
    self._elite[worst] = self._now
    memcpy(self._elite_links + worst * words, self._links.bits, words * sizeof(uint64_t))


cdef inline bint is_priced(Ducts self) noexcept nogil:
    return self._now.key == self._links.key and self._now.is_final


cdef inline bint is_sound(Ducts self, const Pricing* pricing) noexcept nogil:
    return pricing.is_final and pricing.close != UNSERVED


@cython.final
cdef class Ducts(Solution):
    """Which links are open: the solution that the first stage of `auto` anneals.

    Its cost is an estimate, by a quick routing. A set that cannot serve every demand costs more
    than any that can. It starts with nothing open; annealing first opens what is needed.

    Parameters
    ----------
    problem : Problem
    cost : Cost, optional
    rule : Rule, optional

    Attributes
    ----------
    link_count : int
    """

    _changes_between_chains = True  # by `_audit`

    def __init__(self, problem, *, cost=None, rule=None):
        if self._network is not None:
            raise TypeError("Ducts cannot be set up a second time")
        self._open_on(whole_network(problem, cost, rule), RewireChances())
        # This also refuses a problem that has no design, with the cause.
        self.randomise(Random())
        self._open_only(())

    @staticmethod
    def _on(Network network not None, chances):
        cdef Ducts ducts = Ducts.__new__(Ducts)
        ducts._open_on(network, chances)
        return ducts

    def _open_on(self, Network network not None, chances):
        self._links = links = OpenLinks(network)
        self._connectivity, self._witnesses = Connectivity(links), Witnesses(links)
        self._estimate, self._topology = Estimate(links), topology_of(network)
        self._proposals = Proposals(links, self._connectivity.kept, self._estimate.matters, chances)
        self._arena = arena = Arena()
        self._was_open = <uint64_t*>arena.take(links.words, sizeof(uint64_t))
        self._best = <uint64_t*>arena.take(links.words, sizeof(uint64_t))
        self._audited = <uint64_t*>arena.take(links.words, sizeof(uint64_t))
        self._memory = <Pricing*>arena.take(MEMORY_SIZE, sizeof(Pricing))
        self._elite = <Pricing*>arena.take(ELITE_SIZE, sizeof(Pricing))
        self._elite_links = <uint64_t*>arena.take(ELITE_SIZE * links.words, sizeof(uint64_t))
        self._rough_error = network.typical_link_cost / 4
        self._traffic_change = network.typical_link_cost * self._estimate.matters
        self._network = network
        self.link_count = network.link_count - choice_counts(network.problem)[1]

    cpdef bint is_open(self, int link) except -1:
        """Whether the link is in the set."""
        if not 0 <= link < self.link_count:
            raise ExtensionError(f"link {link} is out of range: there are {self.link_count}")
        return self._links.is_open[link] != 0

    cpdef toggle(self, int link):
        """Open the link if it is closed, and close it if it is open."""
        self._check_changeable()
        if self.is_open(link) or self._network.links[link].most:
            self._links.toggle(link)
        # The free links into a choice of hubs are hidden, so no user's move could open them.
        for link in range(self.link_count, self._network.link_count):
            if not self._links.is_open[link]:
                self._links.toggle(link)

    cpdef double cost(self) except? -1:
        self._check_changeable()
        if not is_priced(self):
            price(self, INFINITY)
        return self._now.cost

    cpdef keep_best(self):
        self._check_changeable()
        self._keep_best()

    cpdef double share_allocated(self) except? -1:
        """0 until some link is open."""
        self._check_changeable()
        return self._share_allocated()

    cpdef randomise(self, Random random):
        """Open cheap links, chosen with some noise, until every demand can be served."""
        if random is None:
            raise TypeError("random must be a Random, not None")
        self._check_changeable()
        self._complete(random)

    def __reduce__(self):
        raise TypeError("Ducts cannot be copied or pickled")

    def best_state(self):
        """A complete `State` that uses the best set of links met, for further moves to improve."""
        self._check_changeable()
        served = self._routes_over(self._best_links())
        return coloured_state(pooled_state(self._network, served)._best)

    def _open_links(self):
        return frozenset(self._links.members(self._links.bits))

    def _best_links(self):
        return frozenset(self._links.members(self._best))

    def _elite_sets(self, int count):
        """(estimate, links) of the `count` cheapest sets met, cheapest first."""
        cdef int place, words = self._links.words
        ranked = sorted(
            [(self._elite[place].cost, place) for place in range(self._elite_count)],
            key=itemgetter(0),
        )
        return [
            (cost, frozenset(self._links.members(self._elite_links + place * words)))
            for cost, place in ranked[:count]
        ]

    def _open_only(self, links):
        cdef int link
        for link in self._open_links().symmetric_difference(links):
            if self._network.links[link].most:
                self._links.toggle(link)
        self._checkpoint()

    def _count_trenches(self):
        self._estimate.skeleton.build()
        return self._estimate.skeleton.trench_count

    def _weighs_traffic(self):
        return self._estimate.matters

    def _topology_price(self):
        return topology_price(self)

    def _forget_elite(self):
        self._elite_count = 0
        self._now.is_final = False  # so that the set in hand is priced, and offered, again

    def _price_roughly(self, bint roughly):
        """Switch the cost to the rough estimate, scaled to match the close one here, or back."""
        self._rough_factor = 0
        price(self, INFINITY)
        if roughly:
            self._rough_factor = rough_factor(&self._now)
            self._audit(INFINITY)

    def _audit(self, double allowance):
        """Price closely. If the rough estimate has misled by more than this, go back: False."""
        cdef double error, factor = self._rough_factor
        self._rough_factor = 0
        price(self, INFINITY)
        error = self._now.close - factor * self._now.rough
        holds = allowance == INFINITY or error - self._audited_error <= allowance
        if holds:
            memcpy(self._audited, self._links.bits, self._links.words * sizeof(uint64_t))
            self._audited_error = error
        else:
            self._links.open_exactly(self._audited)
        self._rough_factor = factor
        price(self, INFINITY)
        self._checkpoint()
        return holds

    def _rough_cost(self):
        """The price of the open links and of the traffic's shortest routes over them."""
        links = self._links.exact_price() + topology_price(self)
        return links + self._estimate.rough() * (1 + self._network.protected)

    def _routes_over(self, links):
        """A route and backup for each demand, over `links` where they can be."""
        cdef int demand
        cdef Witnesses witnesses = self._witnesses
        before, served = self._open_links(), []
        self._open_only(links)
        self._complete(Random())
        witnesses.price_open_links(INFINITY)
        for demand in range(self._network.demand_count):
            legs = witnesses.legs
            if not self._network.demands[demand].count:
                legs[0].hops = legs[1].hops = 0
            elif not witnesses.seek(demand):
                legs = witnesses.known + 2 * demand
            served.append((self._network.named(legs), self._network.named(legs + 1)))
        self._open_only(before)
        return served

    cdef int _check_changeable(self) except -1:
        if self._network is None:
            raise TypeError("these Ducts were made without a problem")
        return self._network.check_not_asking()

    cdef bint _is_connected(self) noexcept nogil:
        if self._connected_key != self._links.key and self._connectivity.unserved() < 0:
            self._connected_key = self._links.key
        return self._connected_key == self._links.key

    cdef int _complete(self, Random random) except -1 nogil:
        with gil:
            complete(self._connectivity, self._witnesses, self._proposals.search, random)
            # Routes have now been found, whatever an earlier try on this set said.
            self._memory[self._links.key % MEMORY_SIZE].key = self._now.key = 0

    cdef double _allowance_for_links(self, Random random) noexcept nogil:
        """How much more the links may cost, in the hope that the traffic then costs less."""
        cdef double hope = 1 / (1 - random._uniform()) - 1
        cdef double saving = TRAFFIC_MARGIN * self._traffic_change * hope
        if not (self._busy and is_sound(self, &self._before)):
            return self._network.typical_link_cost + saving
        saving += self._before.topology  # which the move may do away with
        return self._allowance + saving + 1e-12 * self._before.links

    cdef double _cost(self) except? -1 nogil:
        cdef double change
        if is_priced(self):
            return self._now.cost
        if not (self._busy and is_sound(self, &self._before)):
            price(self, INFINITY)
            return self._now.cost
        price(self, self._before.cost + self._allowance + 1e-12 * self._before.cost)
        if self._estimate.matters and self._now.close != UNSERVED:
            change = self._now.cost - self._now.links - self._before.cost + self._before.links
            self._traffic_change += ERROR_MEMORY * (fabs(change) - self._traffic_change)
        return self._now.cost

    cdef double _share_allocated(self) except? -1 nogil:
        return self._links.count > 0 or self._busy or not self._links.site_count

    cdef int _keep_best(self) except -1 nogil:
        memcpy(self._best, self._links.bits, self._links.words * sizeof(uint64_t))
        return 0

    cdef void _checkpoint(self) noexcept nogil:
        memcpy(self._was_open, self._links.bits, self._links.words * sizeof(uint64_t))
        self._before = self._now
        self._before.is_final = is_priced(self)

    cdef int _rollback(self) except -1 nogil:
        self._links.open_exactly(self._was_open)
        self._now = self._before
        if is_sound(self, &self._before) and self._before.key == self._links.key:
            self._links.price = self._before.links - self._network.fixed_cost
            self._links.price -= self._before.topology
            self._connected_key = self._links.key
        return 1
