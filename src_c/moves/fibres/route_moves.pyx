"""The moves of `auto` that reroute lightpaths by price."""

from libc.math cimport INFINITY, expf, sqrt

from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.state.allocation cimport Journal
from fibreopt.core.state.network cimport DemandData, LinkData
from fibreopt.core.state.placement cimport Leg, Placement, Regenerator, sum_along

cdef double DEAREST = 1e9  # times a typical fibre; keeps sums of floats meaningful
cdef double SHUNNED = 1e3  # the stretch of a link that a rebuild means to empty
cdef double FAVOURED = 0.01  # the stretch of one that it means to open
cdef double MODE_NOISE = 0.3  # the most that the choice of modes is disturbed
cdef double FAVOURED_SITE = 0.5  # the stretch of a site that several backups are to share
cdef int MOST_SHARERS = 6  # of the lightpaths regenerated at one node, that move together
cdef int STEPS_PER_REINSERTION = 30
# A rebuild that is too dear by more than this share of what it moved is not worth settling.
cdef double RECOVERABLE = 0.15
# Tolls that follow scarcity, as stretches: their range, and the most that a move changes them by.
cdef double LEAST_TOLL = 0.05
cdef double MOST_TOLL = 10
cdef double TOLL_STEP = 0.08
cdef double ROOM_WANTED = 0.7  # on a link whose toll is steady, in widest lightpaths


cdef inline int batch_size(int lightpaths) noexcept nogil:
    """How many lightpaths move at one set of prices. Too many would all crowd the same way."""
    return 1 + <int>(sqrt(lightpaths) / 2)


cdef class RuinAndRecreate(StateMove):
    """Lift some lightpaths, and in random order lay each where it adds least, over all routes."""

    cdef int _attach(self, Solution solution) except -1:
        StateMove._attach(self, solution)
        self._inserter = Inserter(self._allocation)
        if self._allocation.step is None:
            self._allocation.step = Journal(self._network)

    cdef int _begin(self) except -1 nogil:
        self._loads.refresh()
        self._allocation.step.clear()
        self._count = 0
        return 0

    cdef int _lift(self, int lightpath) except -1 nogil:
        if self._allocation.is_laid(lightpath):
            self._allocation.lift(lightpath)
            self._lightpaths[self._count] = lightpath
            self._count += 1
        return 0

    cdef int _lift_demand_of(self, int lightpath) except -1 nogil:
        cdef DemandData* demand = self._allocation.demand(lightpath)
        for lightpath in range(demand.first, demand.first + demand.count):
            self._lift(lightpath)
        return 0

    cdef int _lift_through(self, int link) except -1 nogil:
        self._count += self._allocation.lift_through(link, self._lightpaths + self._count)
        return 0

    cdef int _recreate(self, Random random) except -1 nogil:
        """Where time is up or no route is found, what was lifted goes back where it was."""
        cdef int lightpath, other
        cdef bint has_time
        cdef DemandData* demand
        random._shuffle(self._lightpaths, self._count)
        for lightpath in self._lightpaths[:self._count]:
            if not self._allocation.is_waiting(lightpath):
                continue
            has_time, demand = not self._state._must_hurry(), self._allocation.demand(lightpath)
            if not self._network.mode_count:
                if not (has_time and self._inserter.insert(lightpath, random)):
                    self._allocation.restore(lightpath, self._allocation.step)
            elif not (
                has_time and self._inserter.top_up(self._network.demand_of[lightpath], random)
            ):
                for other in range(demand.first, demand.first + demand.count):
                    self._allocation.restore(other, self._allocation.step)
        return 0

    cdef int _recreate_within(self, double limit, Random random) except -1 nogil:
        """Take the step back if the cost ends above the limit."""
        self._recreate(random)
        if self._state._cost() > limit:
            self._allocation.roll_back(self._allocation.step)
        return 0


cdef class Rebuild(RuinAndRecreate):
    """Take out the lightpaths of a link, a demand or a few at random, and put them back.

    Each takes the route, wavelengths and modes that add least to the cost, over all routes. Prices
    are stretched at random, and one unused link may count as nearly free, so ducts open and close.
    Where lightpaths have prices of their own, each demand affected then gets a second try.
    """

    cdef int _attach(self, Solution solution) except -1:
        cdef int link
        RuinAndRecreate._attach(self, solution)
        self._km = DistanceRows(self._network)
        for link in range(self._network.link_count):
            self._km.length[link] = self._network.links[link].km
        self._affected = self._arena.ints(self._network.demand_count)
        self._is_affected = self._arena.flags(self._network.demand_count)
        self._affected_count = 0

    cdef int _apply(self, Random random) except -1 nogil:
        if not self._allocation.laid:
            return 0
        cdef double limit = 0
        if self._network.prices_lightpaths:
            limit = self._state._cost() + self._state._allowance
        self._begin()
        self._ruin(random)
        self._recreate(random)
        return self._settle(limit, random) if self._network.prices_lightpaths else 0

    cdef int _ruin(self, Random random) except -1 nogil:
        cdef int link, kind, _, links = self._network.link_count
        cdef double* stretch = self._inserter.stretch
        cdef double noise = 2 * random._uniform() ** 2
        self._inserter.mode_noise = MODE_NOISE * random._uniform() ** 4
        for link in range(links):
            stretch[link] = 1 + noise * random._uniform()
        self._opened = -1
        for _ in range(random._below(3)):
            link = random._below(links)
            stretch[link] = FAVOURED
            if self._network.prices_lightpaths and not self._loads.counts.fibres[link]:
                self._opened = link
                self._make_way_for(link, random)
        while self._allocation.laid and (self._count == 0 or random._below(3) == 0):
            kind = random._below(4)
            if kind == 0:
                self._lift(self._allocation.any_laid(random))
            elif kind == 1:
                self._lift_demand_of(self._allocation.any_laid(random))
            else:
                link = self._allocation.any_link_in_use(random)
                self._lift_through(link)
                if kind == 3:
                    stretch[link] = SHUNNED
        return 0

    cdef int _make_way_for(self, int link, Random random) except -1 nogil:
        """Lift the lightpaths of a link on the way round an unused one, which may cut it short."""
        cdef double* length = self._inserter.routes.link_cost
        cdef Leg* way_round = self._inserter.routes.trial
        cdef LinkData* ends = self._network.links + link
        cdef int other
        for other in range(self._network.link_count):
            length[other] = INFINITY
            if self._loads.counts.fibres[other]:
                length[other] = self._network.links[other].km
        if self._inserter.routes.router.shortest(ends.source, ends.target, length, way_round):
            other = way_round.links[random._below(way_round.hops)]
            self._lift_through(other)
            if random._below(2):
                self._inserter.stretch[other] = SHUNNED
        return 0

    cdef int _settle(self, double limit, Random random) except -1 nogil:
        """Give the demands that moved, or would gain by a new link, a try at the true prices."""
        cdef int link, lightpath
        cdef double cost = self._state._cost(), share = self._count / <double>self._allocation.laid
        cdef double leeway = RECOVERABLE * share * (cost - self._loads.counts.cost())
        cdef bint has_opened = self._opened >= 0 and self._loads.counts.fibres[self._opened]
        if has_opened:
            leeway += self._network.link_price(self._opened, 1)
        if cost > limit + leeway:
            return 0
        for lightpath in self._affected[:self._affected_count]:
            self._is_affected[self._network.demand_of[lightpath]] = False
        self._affected_count = 0
        for lightpath in self._lightpaths[:self._count]:
            self._note_affected(lightpath)
        if has_opened:
            self._note_gainers_by(self._opened)
        self._inserter.mode_noise = 0
        for link in range(self._network.link_count):
            self._inserter.stretch[link] = 1
        for lightpath in self._affected[:self._affected_count]:
            if self._state._must_hurry():
                break
            cost = self._state._cost()
            self._begin()
            self._lift_demand_of(lightpath)
            self._recreate_within(cost, random)
        return 0

    cdef void _note_affected(self, int lightpath) noexcept nogil:
        if not self._is_affected[self._network.demand_of[lightpath]]:
            self._is_affected[self._network.demand_of[lightpath]] = True
            self._affected[self._affected_count] = lightpath
            self._affected_count += 1

    cdef int _note_gainers_by(self, int link) except -1 nogil:
        cdef LinkData* data = self._network.links + link
        cdef const double* one = self._km.to(data.source)
        cdef const double* other = self._km.to(data.target)
        cdef int lightpath
        cdef double km
        cdef DemandData* ends
        cdef Placement* placement
        for lightpath in self._allocation.order[:self._allocation.laid]:
            ends = self._allocation.demand(lightpath)
            placement = self._allocation.placement(lightpath)
            km = min(one[ends.source] + other[ends.target], other[ends.source] + one[ends.target])
            if km + data.km < max(
                sum_along(&placement.route, self._km.length),
                sum_along(&placement.backup, self._km.length),
            ):
                self._note_affected(lightpath)
        return 0


cdef class Reinsert(RuinAndRecreate):
    """A batch of small steps that lower what lightpaths cost: equipment, and a user's prices.

    Each puts back a lightpath, a demand, or a few backups that share a regenerator site, at the
    true prices. It is kept if it fits within what the driver would accept.
    """

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int _
        cdef double slack, cost = self._state._cost(), limit = cost + self._state._allowance
        for _ in range(min(STEPS_PER_REINSERTION, self._allocation.laid)):
            if self._state._must_hurry():
                break
            cost, slack = self._state._cost(), self._state._allowance * random._uniform()
            self._begin()
            self._ruin(random)
            self._recreate_within(min(cost + slack, limit), random)
        return 0

    cdef int _ruin(self, Random random) except -1 nogil:
        cdef int node, lightpath = self._allocation.any_laid(random), kind = random._below(4)
        self._inserter.mode_noise = MODE_NOISE * random._uniform() ** 4
        if not self._network.mode_count:
            return self._lift(lightpath)
        for node in range(self._network.node_count):
            self._inserter.regenerator_stretch[node] = 1 + random._uniform() / 100
        if kind == 0 and self._allocation.demand(lightpath).shares:
            self._lift_regenerated_with(lightpath, random)
        if kind == 1:
            return self._lift(lightpath)
        return self._lift_demand_of(lightpath)

    cdef int _lift_regenerated_with(self, int lightpath, Random random) except -1 nogil:
        """Lift some lightpaths whose backups are regenerated where this one's is."""
        cdef Placement* placement = self._allocation.placement(lightpath)
        cdef Leg* backup = &placement.backup
        cdef Regenerator stop
        cdef int _, other, mode = placement.mode, count = self._network.lightpath_count
        if not backup.regenerator_count:
            return 0
        cdef int node = backup.regenerators[random._below(backup.regenerator_count)].node
        cdef int most = 1 + random._below(MOST_SHARERS)
        other = random._below(count)
        for _ in range(count):
            other = other + 1 if other + 1 < count else 0
            placement = self._allocation.placement(other)
            for stop in placement.backup.regenerators[:placement.backup.regenerator_count]:
                if stop.node == node and placement.mode == mode:
                    self._lift(other)
                    break
            if self._count >= most:
                break
        node = random._below(self._network.node_count)
        self._inserter.regenerator_stretch[node] = FAVOURED_SITE
        return 0


cdef class UseSpareRoom(Reinsert):
    """The same on pooled loads, with each link's toll following its scarcity.

    A toll of a lightpath's share of a fibre suits a search for fewer fibres. Once they are chosen,
    room that is left over is free, and may buy cheaper equipment: a wider or slower mode, or a
    detour that saves a regenerator. So a toll falls while its link has room, and rises while not.
    """

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int link
        cdef double room, wanted = ROOM_WANTED * self._network.widest
        cdef double* stretch = self._inserter.stretch
        self._loads.refresh()
        for link in range(self._network.link_count):
            if self._loads.counts.fibres[link]:
                room = self._loads.capacity(link) - self._loads.peak[link]
                stretch[link] *= 1 + TOLL_STEP * max(1 - room / wanted, -1)
                stretch[link] = min(max(stretch[link], LEAST_TOLL), MOST_TOLL)
        return Reinsert._apply(self, random)


cdef class Balance(StateMove):
    """Reroute a batch of lightpaths as if fibres came in fractions.

    A link's price is shared among its failures by a softmax of their loads, so backups move to
    where the spare capacity is already paid for. The cost falls only on average, so the move is
    run with every step accepted, and with `softness` falling.
    """

    def __cinit__(self):
        self.softness = 1

    def batch_size(self, state):
        return batch_size(state.lightpath_count)

    cdef int _attach(self, Solution solution) except -1:
        cdef int link, lightpath
        StateMove._attach(self, solution)
        self._rerouter = Rerouter(self._allocation)
        # The unit of price is what a lightpath takes of a typical fibre.
        cdef double per_money = self._network.wavelengths / self._network.typical_fibre_cost
        self._rerouter.per_money = per_money
        for link in range(self._network.link_count):
            self._rerouter.shared_toll[link] = 1e-4
            self._rerouter.toll[link] = 1e-4 + per_money * self._network.links[link].lightpath_cost
        for lightpath in range(self._network.lightpath_count):
            self._lightpaths[lightpath] = lightpath
        self._next = 0

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int link, lightpath, _, count = self._network.lightpath_count
        cdef bint backup_only
        self._loads.refresh()
        for link in range(self._network.link_count):
            self._price_link(link)
        for _ in range(min(count, batch_size(count))):
            if self._next == 0:
                random._shuffle(self._lightpaths, count)
            lightpath, self._next = self._lightpaths[self._next], (self._next + 1) % count
            if self._allocation.is_laid(lightpath):
                backup_only = self._allocation.demand(lightpath).backed_up and random._below(2)
                self._rerouter.reroute(lightpath, backup_only, random)
        return 0

    cdef int _price_link(self, int link) except -1 nogil:
        cdef int failure, scenarios = self._loads.scenarios
        cdef int peak = self._loads.peak[link]
        cdef int lead = peak - self._loads.normal[link]
        cdef int* change = self._loads.change + <size_t>link * scenarios
        cdef LinkData* data = self._network.links + link
        cdef float* share = self._rerouter.exposure
        cdef float total = 0, sharpness = 1 / (self.softness * (0.5 + sqrt(peak)))
        cdef double price = self._network.fibre_price(link) / self._network.typical_fibre_cost
        cdef double filled = peak / <double>self._loads.per_fibre
        self._rerouter.barred[link] = peak == 0
        # Installed fibres are free and a limit is a wall: both become steep but smooth slopes.
        if filled < data.installed:
            price *= (filled / data.installed) ** 8
        if filled > data.most - 1:
            price += 4 * min(filled / data.most, 4) ** 16
        for failure in range(scenarios):
            share[failure] = expf(max(sharpness * (change[failure] - lead), -20))
            total += share[failure]
        for failure in range(scenarios):
            self._rerouter.set_price(link, failure, min(price, DEAREST) * share[failure] / total)
        self._rerouter.channel_price[link] = min(price, DEAREST)
        return 0
