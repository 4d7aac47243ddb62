"""Laying lightpaths where they add least to the cost, over all routes."""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.string cimport memset

from fibreopt.core.routing.wavelength_router cimport Request, least_regenerator_price
from fibreopt.core.state.clients cimport pack
from fibreopt.core.state.network cimport DemandData, LinkData, ModeData
from fibreopt.core.state.placement cimport UNUSED, channel_at, clear_leg, copy_leg, copy_placement

cdef double DEAREST = 1e9  # times a typical fibre; keeps sums of floats meaningful
cdef double LEAST_SHARE = 0.05  # of a typical fibre: what room on a free one is worth
cdef double LOOSE = 0.3  # of its toll: what a block pays more where it touches no other
cdef double ALL_MODES = 0.1  # the chance of trying modes that only spare regenerators can favour


@cython.final
cdef class Inserter:
    def __cinit__(self, Allocation allocation not None):
        cdef Network network = allocation.network
        cdef int link, node
        self.allocation, self.network, self.loads = allocation, network, allocation.loads
        self.arena = arena = Arena()
        self.scale = 1 / network.typical_fibre_cost
        self.routes = WavelengthRouter(network, self.loads.wavelengths)
        if network.protected:
            self.backups = WavelengthRouter(network, self.loads.wavelengths)
        self.stretch = arena.doubles(network.link_count)
        self.regenerator_stretch = arena.doubles(network.node_count)
        for link in range(network.link_count):
            self.stretch[link] = 1
        for node in range(network.node_count):
            self.regenerator_stretch[node] = 1
        self.fibre_price, self.cuts = arena.doubles(network.link_count), network.new_cuts(arena)
        self.trials = network.new_placements(arena, network.mode_count + 1)
        self.mode_prices = arena.doubles(network.mode_count)
        self.numbers, self.laid = arena.ints(network.mode_count), arena.ints(network.mode_count)

    cdef int insert(self, int lightpath, Random random) except -1 nogil:
        """Lay one lightpath, in the mode that it has."""
        cdef int mode = self.allocation.placement(lightpath).mode
        self.price_routes(self.allocation.width(lightpath))
        if self.find(self.network.demand_of[lightpath], mode, random) == INFINITY:
            return False
        self.allocation.lay(lightpath, self.trials + mode)
        return True

    cdef int top_up(self, int demand, Random random) except -1 nogil:
        """Lay the cheapest mix of modes that carries what the demand's laid lightpaths do not."""
        cdef DemandData* data = self.network.demands + demand
        cdef int lightpath, mode, _, sibling = -1, end = data.first + data.count
        cdef double traffic = data.traffic
        cdef bint is_first = True
        cdef Placement* known = self.trials + self.network.mode_count
        memset(self.laid, 0, self.network.mode_count * sizeof(int))
        for lightpath in range(data.first, end):
            if self.allocation.is_laid(lightpath):
                mode = self.allocation.placement(lightpath).mode
                traffic -= self.network.rate(demand, mode)
                self.laid[mode] += 1
                sibling = lightpath
            else:
                self.allocation.set_mode(lightpath, UNUSED)
        if data.clients != NULL:  # what is left of them may be any, so a mode must suit them all
            traffic = 0 if pack(data.clients, self.laid, NULL) else data.traffic
        if traffic <= 0:
            return True
        self.price_modes(demand, traffic, random)
        if INFINITY == self.network.cheapest_mix(
            demand, self.laid, traffic, self.mode_prices, self.numbers
        ):
            if sibling < 0 or data.clients != NULL:
                return False
            mode = self.allocation.placement(sibling).mode  # the routers missed what it shows
            copy_placement(self.trials + mode, self.allocation.placement(sibling))
            if ceil(traffic / self.network.rate(demand, mode)) > data.count:
                return False
            self.numbers[mode] = <int>ceil(traffic / self.network.rate(demand, mode))
        lightpath = data.first
        for mode in range(self.network.mode_count):
            if self.numbers[mode]:
                copy_placement(known, self.trials + mode)
            for _ in range(self.numbers[mode]):
                while lightpath < end and self.allocation.is_laid(lightpath):
                    lightpath += 1
                if lightpath == end:
                    return False
                self.allocation.set_mode(lightpath, mode)
                if is_first or not self.insert(lightpath, random):
                    self.allocation.lay(lightpath, known)
                is_first = False
        return True

    cdef int price_modes(self, int demand, double traffic, Random random) except -1 nogil:
        """Find the best placement in each mode, and what each lightpath on it would cost."""
        cdef int mode
        cdef double price, shared_by
        cdef DemandData* data = self.network.demands + demand
        cdef bint tries_all = data.shares and random._uniform() < ALL_MODES
        self.price_routes(self.network.width(demand, 0))
        for mode in range(self.network.mode_count):
            self.mode_prices[mode] = INFINITY
            if not tries_all and self.is_outclassed(demand, mode, traffic):
                continue
            price = self.find(demand, mode, random)
            if price == INFINITY:
                continue
            # The lightpaths that follow would use the same new fibres.
            shared_by = ceil(traffic / self.network.rate(demand, mode))
            price -= (1 - 1 / min(shared_by, self.network.wavelengths)) * (
                self.price_of_new_fibres(self.routes, &self.trials[mode].route)
                + self.price_of_new_fibres(self.backups, &self.trials[mode].backup)
            )
            price += self.scale * data.transponders * self.network.modes[mode].cost
            self.mode_prices[mode] = max(price, 0) * (1 + self.mode_noise * random._uniform())
        return 0

    cdef bint is_outclassed(self, int demand, int mode, double traffic) noexcept nogil:
        """Whether another mode is at least as good in every way, for this much traffic."""
        cdef int other
        cdef ModeData* own = self.network.modes + mode
        cdef ModeData* rival
        cdef double rate = min(self.network.rate(demand, mode), traffic)
        for other in range(self.network.mode_count):
            rival = self.network.modes + other
            if (
                self.network.rate(demand, other) >= rate
                and rival.reach_km >= own.reach_km
                and (rival.reach_km > own.reach_km or other < mode)
                and rival.node_penalty_km <= own.node_penalty_km
                and rival.slots <= own.slots
                and rival.cost <= own.cost
                and rival.regenerator_cost <= own.regenerator_cost
            ):
                return True
        return False

    cdef double price_of_new_fibres(self, WavelengthRouter router, const Leg* leg) noexcept nogil:
        cdef int hop
        cdef double price = 0
        for hop in range(leg.hops):
            price += router.cost[channel_at(leg, hop, self.loads.wavelengths)]
        return price

    cdef int price_routes(self, int width) except -1 nogil:
        """Bring the prices up to date with the loads. `find` needs this after any change."""
        cdef int link
        cdef double price
        self.loads.refresh()
        for link in range(self.network.link_count):
            price = max(self.loads.counts.change_cost(link, 1), 0) * self.scale
            self.fibre_price[link] = min(price, DEAREST) * self.stretch[link]
        self.width = width
        self.price_channels(self.routes, NULL)
        return 0

    cdef void price_channels(self, WavelengthRouter router, const Cuts* cuts) noexcept nogil:
        """A full channel costs a fibre. Room is worth its share of one, to keep routes short."""
        cdef int link, channel, capacity, wavelengths = self.loads.wavelengths
        cdef double share, price
        cdef LinkData* data
        for link in range(self.network.link_count):
            data, price = self.network.links + link, self.fibre_price[link]
            share = min(data.fibre_cost * self.scale, DEAREST) + LEAST_SHARE
            router.toll[link] = share * self.stretch[link] * self.width / self.network.slots
            if cuts == NULL:
                router.toll[link] += min(data.lightpath_cost * self.scale, DEAREST)
            if self.loads.grid is not None:
                self.price_blocks(router, link, cuts)
                continue
            capacity = self.loads.capacity(link) - self.width + 1
            for channel in range(link * wavelengths, (link + 1) * wavelengths):
                router.cost[channel] = price * self.loads.is_full(channel, capacity, cuts)

    cdef void price_blocks(
        self, WavelengthRouter router, int link, const Cuts* cuts
    ) noexcept nogil:
        """The same on a flexible grid, by the first slot of a block."""
        cdef int slot, free = 0, width = self.width, slots = self.loads.wavelengths
        cdef int fibres = self.loads.capacity(link)
        cdef float* cost = router.cost + link * slots
        cdef float price = self.fibre_price[link], loose = LOOSE * router.toll[link]
        cdef bint is_full = self.loads.is_full((link + 1) * slots - 1, fibres, cuts)
        for slot in range(slots - 1, -1, -1):
            free = 0 if is_full else free + 1
            is_full = slot == 0 or self.loads.is_full(link * slots + slot - 1, fibres, cuts)
            if not self.loads.grid.may_start(slot, width):
                cost[slot] = INFINITY
            elif free < width or self.loads.grid.is_hemmed_in(link, slot, width, fibres):
                cost[slot] = price + (loose if slot else 0)
            else:
                cost[slot] = 0 if is_full or free == width else loose

    cdef void price_regenerators(
        self, WavelengthRouter router, int mode, const Cuts* cuts
    ) noexcept nogil:
        cdef int node
        cdef double price
        for node in range(self.network.node_count if self.network.mode_count else 0):
            price = min(self.network.modes[mode].regenerator_cost * self.scale, DEAREST)
            price *= self.loads.equipment.share_needed(node, mode, cuts)
            price *= self.regenerator_stretch[node]
            router.regenerator_price[node] = price + least_regenerator_price()

    cdef double find(self, int demand, int mode, Random random) except -1 nogil:
        """Make trials[mode] a cheap valid placement, and return its price: infinite if none."""
        cdef Placement* trial = self.trials + mode
        cdef Request request = Request(demand, mode, False, INFINITY, NULL)
        cdef bint backed_up = self.network.demands[demand].backed_up
        cdef double price = INFINITY
        cdef int wavelength
        if self.width != self.network.width(demand, mode):
            self.width = self.network.width(demand, mode)
            self.price_channels(self.routes, NULL)
        trial.mode = mode
        clear_leg(&trial.backup)
        self.price_regenerators(self.routes, mode, NULL)
        if not self.routes.find(&request, random, &trial.route):
            return INFINITY
        if not backed_up:
            return self.routes.price_of(&trial.route)
        # The cheapest route may leave only a dear backup, or none: half the time, and whenever it
        # leaves none, take a route from the cheapest disjoint pair.
        if random._below(2):
            price = self.find_backup(demand, mode, random)
        if price == INFINITY:
            wavelength = trial.route.wavelength
            if not self.routes.router.serve(
                demand, self.routes.costs_on(wavelength), &trial.route, &trial.backup
            ):
                return INFINITY
            if random._below(2) and self.network.admits(demand, &trial.backup):
                copy_leg(&trial.route, &trial.backup)
            trial.route.wavelength = wavelength
            if self.network.mode_count:
                if self.routes.divide(&request, random, &trial.route) == INFINITY:
                    return INFINITY
            price = self.find_backup(demand, mode, random)
        return price + self.routes.price_of(&trial.route)

    cdef double find_backup(self, int demand, int mode, Random random) except -1 nogil:
        cdef Placement* trial = self.trials + mode
        cdef DemandData* data = self.network.demands + demand
        cdef Request request = Request(demand, mode, True, INFINITY, NULL)
        cdef Cuts* cuts = &self.cuts if data.shares else NULL
        self.network.find_cuts(data.source, &trial.route, &self.cuts)
        self.price_channels(self.backups, cuts)
        self.price_regenerators(self.backups, mode, cuts)
        self.backups.router.shun(&self.cuts, self.backups.toll, INFINITY)
        if not self.backups.find(&request, random, &trial.backup):
            return INFINITY
        return self.backups.price_of(&trial.backup)
