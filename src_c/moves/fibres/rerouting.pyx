"""Moving a lightpath to where a table of prices says that it is cheapest."""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from fibreopt.core.engine.vectors cimport add_scaled
from fibreopt.core.routing.wavelength_router cimport least_regenerator_price
from fibreopt.core.state.network cimport Lists
from fibreopt.core.state.placement cimport (
    Regenerator,
    channel_at,
    clear_leg,
    copy_leg,
    copy_placement,
    same_leg,
)

# The cheapest route may block every backup, so now and then the two are sought together.
cdef double JOINT_SEARCHES = 0.05
cdef double TIE = 1e-6
cdef double HEMMED_IN = 1e3  # the price of a block that lightpaths in service leave no fibre for
cdef double BARRED = 1e9  # the price of a barred link: any way round is better


cdef class Rerouter:
    def __cinit__(self, Allocation allocation not None):
        self.allocation, self.network, self.loads = allocation, allocation.network, allocation.loads
        self.loads.tabulate()
        self.arena = arena = Arena()
        self.wavelength_router = WavelengthRouter(self.network, self.loads.wavelengths)
        self.channels = self.network.link_count * self.loads.wavelengths
        cdef size_t cells = <size_t>self.channels * self.loads.scenarios
        self.price, self.price_by_failure = arena.floats(cells), arena.floats(cells)
        self.channel_price = arena.floats(self.channels)
        self.exposure = arena.floats(self.loads.scenarios)
        self.toll = arena.doubles(self.network.link_count)
        self.shared_toll = arena.doubles(self.network.link_count)
        self.barred = arena.flags(self.network.link_count)
        self.old = self.network.new_placements(arena, 1)
        self.new = self.network.new_placements(arena, 1)
        self.old_cuts, self.new_cuts = self.network.new_cuts(arena), self.network.new_cuts(arena)
        self.fibres = arena.ints(self.network.link_count)
        cdef int span = 1 if self.loads.grid is None else self.network.widest
        self.discounts = <Discount*>arena.take(
            <size_t>2 * self.network.most_hops * self.loads.scenarios * span, sizeof(Discount)
        )

    cdef void notice(self, const Leg* leg, const Cuts* cuts) noexcept nogil:
        """The loads along `leg` have changed: in these failures, or in all if `cuts` is NULL.

        For prices that follow the loads. Those of this class stay as they were set.
        """

    cdef void discount(self, const Leg* leg, const Cuts* cuts, bint outside) noexcept nogil:
        """Free the cells that would have room without `leg`: in these failures, or outside them.

        For prices that follow the loads, by way of `discounts`. Those of this class do not.
        """

    cdef double reroute(self, int lightpath, bint backup_only, Random random) except? -1 nogil:
        """Move the lightpath, in its mode, if it gets no dearer, and return what that saved.

        Most lightpaths stay, so the search only pretends to take it out.
        """
        cdef double saved
        cdef Placement* old = self.old
        copy_placement(old, self.allocation.placement(lightpath))
        self.demand = self.allocation.demand(lightpath)
        self.span = self.loads.occupancy.span(lightpath)
        self.request.demand = self.network.demand_of[lightpath]
        self.request.mode = self.new.mode = old.mode
        if self.network.protected:
            self.network.find_cuts(self.demand.source, &old.route, &self.old_cuts)
        if not backup_only:
            self.discount(&old.route, &self.old_cuts if self.demand.releases_stubs else NULL, True)
        self.discount(&old.backup, self.shared_cuts(&self.old_cuts), not self.demand.shares)
        self.count_old_regenerators(-1)
        try:
            saved = self.find_better(backup_only, random)
        finally:
            self.end_discounts()
            self.count_old_regenerators(1)
        if saved < -TIE:
            return 0
        self.move(lightpath)
        return saved

    cdef int count_old_regenerators(self, int sign) except -1 nogil:
        """A shared backup's own regenerators are spare while it is out."""
        if self.old.backup.regenerator_count and self.demand.shares:
            self.loads.equipment.add_regenerators(
                &self.old.backup, self.old.mode, &self.old_cuts, sign
            )
        return 0

    cdef double find_better(self, bint backup_only, Random random) except? -2 nogil:
        """Fill `new`, and return what it would save: -1 if nothing was found."""
        cdef double saved = self.backup_price(&self.old.backup, &self.old_cuts)
        clear_leg(&self.new.backup)
        if backup_only:
            copy_leg(&self.new.route, &self.old.route)
        else:
            saved += self.route_price(&self.old.route, &self.old_cuts)
            if not self.find_route(saved, random):
                return -1
        if self.network.protected:
            self.network.find_cuts(self.demand.source, &self.new.route, &self.new_cuts)
        if not backup_only:
            saved -= self.route_price(&self.new.route, &self.new_cuts)
        if self.demand.backed_up:
            if saved <= 0 or not self.find_backup(saved, random):
                return -1
            saved -= self.backup_price(&self.new.backup, &self.new_cuts)
        return saved

    cdef int move(self, int lightpath) except -1 nogil:
        if not same_leg(&self.old.route, &self.new.route):
            self.allocation.lift(lightpath)
            self.allocation.lay(lightpath, self.new)
            self.notice(&self.old.route, NULL)
            self.notice(&self.new.route, NULL)
        elif self.demand.backed_up and not same_leg(&self.old.backup, &self.new.backup):
            self.allocation.replace_backup(lightpath, &self.new.backup)
        else:
            return 0
        self.notice(&self.old.backup, self.shared_cuts(&self.old_cuts))
        self.notice(&self.new.backup, self.shared_cuts(&self.new_cuts))
        return 0

    cdef void end_discounts(self) noexcept nogil:
        cdef Discount discount
        for discount in self.discounts[:self.discount_count]:
            self.price[discount.cell] = discount.price
            self.channel_price[discount.channel] += discount.price
        self.discount_count = 0

    cdef int find_route(self, double bound, Random random) except -1 nogil:
        cdef int link, channel, failure, wavelengths = self.loads.wavelengths
        cdef float* freed
        cdef float* cost = self.wavelength_router.cost
        memcpy(cost, self.channel_price, self.channels * sizeof(float))
        self.set_tolls(False, NULL)
        if self.demand.releases_stubs:
            # Which failures free a link depends on the route. The old route is the best guess.
            for link in self.old.route.links[:self.old.route.hops]:
                if wavelengths == 1:
                    cost[link] -= self.price_on(link, &self.old_cuts)
                    continue
                for failure in self.old_cuts.failures[:self.old_cuts.count]:
                    freed = self.price_by_failure + <size_t>failure * self.channels
                    channel = link * wavelengths
                    add_scaled(cost + channel, freed + channel, -1, wavelengths)
        self.price_blocks()
        self.request.bound, self.request.known = 2 * bound, &self.old.route
        if self.demand.backed_up and random._uniform() < JOINT_SEARCHES:
            return self.find_pair(random)
        if self.demand.shares and random._below(2):
            self.charge_for_exposure(random._uniform())
        return self.wavelength_router.find(&self.request, random, &self.new.route)

    cdef void price_blocks(self) noexcept nogil:
        if self.loads.grid is not None:
            self.loads.grid.price_blocks(
                self.wavelength_router.cost, self.span, self.fibres, HEMMED_IN
            )

    cdef int find_pair(self, Random random) except -1 nogil:
        """Take either route of the cheapest disjoint pair on one wavelength."""
        cdef Leg* route = &self.new.route
        cdef int wavelength = (self.old.backup if random._below(2) else self.old.route).wavelength
        cdef double* cost = self.wavelength_router.costs_on(wavelength)
        if not self.wavelength_router.router.serve(
            self.request.demand, cost, route, &self.new.backup
        ):
            return False
        if random._below(2) and self.network.admits(self.request.demand, &self.new.backup):
            copy_leg(route, &self.new.backup)
        route.wavelength = wavelength
        if self.network.mode_count:
            return self.wavelength_router.divide(&self.request, random, route) < INFINITY
        return True

    cdef void charge_for_exposure(self, float share) noexcept nogil:
        """Toll each link by what the old backup pays in the failures that cut that link."""
        cdef int hop, link, failure, scenarios = self.loads.scenarios
        cdef Lists failures = self.network.failures_of_link
        cdef double* toll = self.wavelength_router.toll
        cdef size_t channel
        memset(self.exposure, 0, scenarios * sizeof(float))
        for hop in range(self.old.backup.hops):
            channel = channel_at(&self.old.backup, hop, self.loads.wavelengths)
            add_scaled(self.exposure, self.price + channel * scenarios, share, scenarios)
        for link in range(self.network.link_count):
            for failure in failures.items[failures.start[link]:failures.start[link + 1]]:
                toll[link] += self.exposure[failure]

    cdef int find_backup(self, double bound, Random random) except -1 nogil:
        cdef int failure
        cdef float* cost = self.wavelength_router.cost
        if self.demand.shares:
            memset(cost, 0, self.channels * sizeof(float))
            for failure in self.new_cuts.failures[:self.new_cuts.count]:
                add_scaled(
                    cost, self.price_by_failure + <size_t>failure * self.channels, 1, self.channels
                )
            if self.discount_count:  # the table by failure lacks the discounts
                reprice(self, &self.old.route)
                reprice(self, &self.old.backup)
        else:
            memcpy(cost, self.channel_price, self.channels * sizeof(float))
        self.price_blocks()
        self.set_tolls(True, self.shared_cuts(&self.new_cuts))
        self.wavelength_router.router.shun(&self.new_cuts, self.wavelength_router.toll, INFINITY)
        self.request.bound, self.request.known = bound, &self.old.backup
        return self.wavelength_router.find(&self.request, random, &self.new.backup)

    cdef int set_tolls(self, bint is_backup, const Cuts* cuts) except -1 nogil:
        """Get the router ready for a leg. Only a shared backup gives its route's cuts."""
        cdef int link, node, failure
        cdef float* more
        cdef double* tolls = self.toll if cuts == NULL else self.shared_toll
        cdef double* toll = self.wavelength_router.toll
        self.request.is_backup = is_backup
        for link in range(self.network.link_count):
            toll[link] = INFINITY if self.barred[link] else tolls[link]
        if cuts != NULL and self.failure_toll != NULL:
            for failure in cuts.failures[:cuts.count]:
                more = self.failure_toll + <size_t>failure * self.network.link_count
                for link in range(self.network.link_count):
                    toll[link] += more[link]
        if self.loads.wavelengths > 1 and (self.network.limits_km or self.network.limits_weight):
            self.wavelength_router.router.constrained.bar_detours(
                self.request.demand, is_backup, toll
            )
        if self.network.mode_count:
            for node in range(self.network.node_count):
                self.wavelength_router.regenerator_price[node] = self.regenerator_price(node, cuts)
        return 0

    cdef double regenerator_price(self, int node, const Cuts* cuts) noexcept nogil:
        cdef double price = self.per_money * self.network.modes[self.old.mode].regenerator_cost
        if self.loads.grid is None:  # pooled, the other prices are for a lightpath of mean width
            price /= self.network.width(self.request.demand, self.old.mode) * per_slot(self)
        price *= self.loads.equipment.share_needed(node, self.old.mode, cuts)
        return price + least_regenerator_price()

    cdef double lit_price(self, const Leg* leg, const Cuts* released) noexcept nogil:
        """Of a leg that holds its channels in every failure but those given, if any."""
        cdef int hop, link, channel
        cdef double price = 0
        cdef Regenerator stop
        for hop in range(leg.hops):
            link, channel = leg.links[hop], channel_at(leg, hop, self.loads.wavelengths)
            if self.loads.grid is not None:
                price += self.toll[link] + BARRED * self.barred[link]
                price += block_price(self, channel, NULL)
                price -= 0 if released == NULL else block_price(self, channel, released)
                price += HEMMED_IN * is_hemmed_in(self, channel)
                continue
            price += self.toll[link] + self.channel_price[channel] + BARRED * self.barred[link]
            if released != NULL:
                price -= self.price_on(channel, released)
        for stop in leg.regenerators[:leg.regenerator_count]:
            price += self.regenerator_price(stop.node, NULL)
        return price

    cdef double route_price(self, const Leg* route, const Cuts* cuts) noexcept nogil:
        return self.lit_price(route, cuts if self.demand.releases_stubs else NULL)

    cdef double backup_price(self, const Leg* backup, const Cuts* cuts) noexcept nogil:
        cdef int hop, link, channel, failure
        cdef double price = 0
        cdef Regenerator stop
        if not self.demand.shares:
            return self.lit_price(backup, NULL)
        for hop in range(backup.hops):
            link, channel = backup.links[hop], channel_at(backup, hop, self.loads.wavelengths)
            price += self.shared_toll[link] + BARRED * self.barred[link]
            if self.loads.grid is None:
                price += self.price_on(channel, cuts)
            else:
                price += block_price(self, channel, cuts) + HEMMED_IN * is_hemmed_in(self, channel)
            for failure in cuts.failures[:cuts.count if self.failure_toll != NULL else 0]:
                price += self.failure_toll[<size_t>failure * self.network.link_count + link]
        for stop in backup.regenerators[:backup.regenerator_count]:
            price += self.regenerator_price(stop.node, cuts)
        return price


cdef inline double per_slot(Rerouter rerouter) noexcept nogil:
    return rerouter.network.wavelengths / <double>rerouter.network.slots


cdef double block_price(Rerouter rerouter, int first, const Cuts* cuts) noexcept nogil:
    """The mean over a block's channels: in these failures, or in all if `cuts` is NULL."""
    cdef int channel
    cdef double price = 0
    for channel in range(first, first + rerouter.span):
        if cuts == NULL:
            price += rerouter.channel_price[channel]
        else:
            price += rerouter.price_on(channel, cuts)
    return price / rerouter.span


cdef inline bint is_hemmed_in(Rerouter rerouter, int channel) noexcept nogil:
    cdef int link = channel // rerouter.loads.wavelengths
    cdef int slot = channel % rerouter.loads.wavelengths
    return rerouter.loads.grid.is_hemmed_in(link, slot, rerouter.span, rerouter.fibres[link])


cdef inline void reprice(Rerouter rerouter, const Leg* leg) noexcept nogil:
    cdef int hop, channel, first
    cdef float* cost = rerouter.wavelength_router.cost
    for hop in range(leg.hops):
        first = channel_at(leg, hop, rerouter.loads.wavelengths)
        for channel in range(first, first + rerouter.span):
            cost[channel] = rerouter.price_on(channel, &rerouter.new_cuts)
