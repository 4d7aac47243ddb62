"""Laying a timeline's lightpaths within the fibres that are planned for each year."""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.string cimport memcpy, memset

from fibreopt.core.moves.years.timeline cimport copy_of
from fibreopt.core.routing.wavelength_router cimport Request, least_regenerator_price
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.clients cimport Clients
from fibreopt.core.state.fibre_counts cimport FibreCounts
from fibreopt.core.state.grid cimport Grid
from fibreopt.core.state.network cimport DemandData
from fibreopt.core.state.placement cimport (
    channel_at,
    clear_leg,
    copy_leg,
    copy_placement,
    segment_of,
    sum_along,
    tune_segment,
)
from fibreopt.core.state.plan cimport Plan

cdef enum:
    MOST_UNITS = 512  # of traffic that the choice of a mode looks ahead
    MOST_SIBLINGS = 6  # lightpaths of a demand that are planned again together

cdef enum:  # what is known of a mode's trial
    UNTRIED = 0
    STALE = 1
    FRESH = 2

cdef double DEAREST = 1e6  # times a typical fibre; keeps sums of floats meaningful
cdef double LEAST_SHARE = 0.05  # of a typical fibre: what room on a free one is worth
cdef double PAST_A_LIMIT = 1e3  # the pressure where the true price is a penalty
cdef double WORTH_BUYING = 2  # an overload that strains by so many fibres' price gets one
cdef double RETUNING_CHANCE = 0.85  # that a step changes only wavelengths, which is far quicker
cdef double COLOURING_TOLL_SHARE = 0.8  # so high that it frees room, and makes few detours
cdef double HISTORY_STEP = 0.02
cdef double LASTING_SHARE = 0.8  # of what a repair adds to the equipment; settling undoes the rest


@cython.final
cdef class Provisioner:
    def __cinit__(self, Timeline timeline not None):
        cdef Network network = timeline.network
        cdef int year, link, years = timeline.years, links = network.link_count
        cdef int modes = max(network.mode_count, 1)
        cdef double price, held
        self.timeline, self.network, self.years = timeline, network, years
        self.wavelengths = timeline.last.loads.wavelengths
        self.per_fibre = timeline.last.loads.per_fibre
        self.mean_width = <double>network.slots / network.wavelengths
        self.arena = arena = Arena()
        self.plans = [FibreCounts(network) for _ in range(years)]
        self.planned = <void**>arena.take(years, sizeof(void*))
        for year in range(years):
            self.planned[year] = <void*>self.plans[year]
        shares = timeline.prices.holding_shares[:, :, list(network.positions)]
        self.share = copy_of(arena, shares, 2 * years * links)
        self.discount = copy_of(arena, timeline.prices.discount, years)
        self.fibre_price, self.pressure = arena.doubles(years * links), arena.doubles(years * links)
        self.is_at_limit, self.has_new_plan = arena.flags(years * links), True
        self.history = arena.floats(<size_t>links * self.wavelengths)
        self.toll, self.toll_share = arena.doubles(years * links), 1
        for link in range(links):
            price, held = network.fibre_price(link) + LEAST_SHARE * network.typical_fibre_cost, 0
            for year in range(years - 1, -1, -1):
                held += self.share[(years + year) * links + link]
                self.toll[year * links + link] = held * price / network.wavelengths
        self.routes = WavelengthRouter(network, self.wavelengths)
        if network.protected:
            self.backups = WavelengthRouter(network, self.wavelengths)
        self.cuts, self.trials = network.new_cuts(arena), network.new_placements(arena, modes + 1)
        self.estimate, self.knowledge = arena.doubles(modes * years), arena.flags(modes)
        self.rates = arena.doubles(modes)
        self.short_by, self.cheapest_rest = arena.doubles(years), arena.doubles(MOST_UNITS)
        self.unit_gbps, self.sums = timeline.prices.unit_gbps, arena.floats(self.wavelengths)
        self.lightpaths = arena.ints(network.lightpath_count + 1)

    def complete(self, Random random not None):
        """Lay what each demand still lacks, at the true prices. False if one found no route."""
        cdef int demand
        for demand in range(self.network.demand_count):
            self.plan_as_is()
            self.set_pressure(1)
            if not self.top_up(demand, random):
                return False
        return True

    def colour(self, Plan plan not None, years, fibres, Random random not None):
        """Fill an empty timeline from a pooled one's best, with as few clashes as come easily.

        `fibres` are that one's, by year and link. They become the planned ones.
        """
        cdef int lightpath, year, link
        cdef Placement* placement
        cdef Placement* spare = self.trials + max(self.network.mode_count, 1)
        for year in range(self.years):
            for link in range(self.network.link_count):
                self.plan_more(year, link, fibres[year][link] - self.planned_fibres(year, link))
        self.set_pressure(0.5 / self.network.wavelengths)
        order, given = [], iter(years)
        for lightpath in range(self.network.lightpath_count):
            placement = plan.placements + lightpath
            if placement.route.hops:
                hops = placement.route.hops + placement.backup.hops
                width = self.network.width(self.network.demand_of[lightpath], placement.mode)
                order.append((next(given), -hops * width, lightpath))
        for year, _, lightpath in sorted(order):
            copy_placement(spare, plan.placements + lightpath)
            tune(self, self.network.demand_of[lightpath], spare, year, 0)
            self.timeline.lay(lightpath, spare, year)
        self.toll_share, self.mode_noise = COLOURING_TOLL_SHARE, 0

    def resolve_clashes(self, int steps, double growth, Random random not None):
        """Go on fitting the lightpaths, whatever it costs. True once there is no more to do."""
        cdef int outcome
        self.growth, self.credit = growth, INFINITY
        with nogil:
            outcome = self.fit(steps, random)
        return outcome != UNFINISHED

    cdef int plan_as_is(self) except -1 nogil:
        """Plan the fibres that the lightpaths need now, as far as the links take them."""
        cdef int year, link, fibres, links = self.network.link_count
        self.timeline.refresh()
        for year in range(self.years):
            for link in range(links):
                fibres = self.timeline.fibres[year * links + link]
                fibres = min(fibres, self.network.links[link].most)
                if fibres != self.planned_fibres(year, link):
                    self.plan_more(year, link, fibres - self.planned_fibres(year, link))
        return 0

    cdef int plan_more(self, int year, int link, int fibres) except -1 nogil:
        self.has_new_plan = True
        return (<FibreCounts>self.planned[year]).set(link, self.planned_fibres(year, link) + fibres)

    cdef int planned_fibres(self, int year, int link) noexcept nogil:
        return (<FibreCounts>self.planned[year]).fibres[link]

    cdef int price_fibres(self) except -1 nogil:
        cdef int year, link, cell, links = self.network.link_count
        cdef double price
        if not self.has_new_plan:
            return 0
        for year in range(self.years):
            for link in range(links):
                cell = year * links + link
                price = (<FibreCounts>self.planned[year]).change_cost(link, 1)
                self.is_at_limit[cell] = price >= self.network.penalty
                if self.is_at_limit[cell]:
                    price = self.network.typical_fibre_cost
                elif self.planned_fibres(year, link):
                    price *= self.share[self.years * links + cell]
                else:
                    price *= self.share[cell]
                self.fibre_price[cell] = max(price, 0)
        self.has_new_plan = False
        return 0

    cdef int set_pressure(self, double pressure) except -1 nogil:
        """A link with no fibre keeps its true price, or every short cut would be tried in turn."""
        cdef int year, link, cell, links = self.network.link_count
        cdef size_t channel
        self.price_fibres()
        for year in range(self.years):
            for link in range(links):
                cell = year * links + link
                self.pressure[cell] = pressure if self.planned_fibres(year, link) else 1
                if self.is_at_limit[cell] and self.pressure[cell] == 1:
                    self.pressure[cell] = PAST_A_LIMIT
        for channel in range(<size_t>links * self.wavelengths):
            self.history[channel] = 1
        return 0

    cdef int load_of_last_fibre(self, int year, int link) noexcept nogil:
        """How many lightpaths would have to leave for the link to do with a fibre less."""
        cdef int peak, load = 0, capacity = (self.planned_fibres(year, link) - 1) * self.per_fibre
        for peak in peaks_of(self, year, link)[:self.wavelengths]:
            load += max(peak - capacity, 0)
        return load

    cdef double strain(self, bint by_history) except -1 nogil:
        """What the lightpaths pay for the channels that they overload."""
        cdef int year, link, cell, links = self.network.link_count
        cdef double total = 0
        cdef int* planned
        cdef int* needed
        for year in range(self.years):
            (<Allocation>self.timeline.in_year[year]).loads.refresh()
            planned = (<FibreCounts>self.planned[year]).fibres
            needed = (<Allocation>self.timeline.in_year[year]).loads.counts.fibres
            for link in range(links):
                if needed[link] > planned[link]:
                    cell = year * links + link
                    total += self.fibre_price[cell] * self.pressure[cell] * overload(
                        self, year, link, by_history
                    )
        return total

    cdef int fit(self, int steps, Random random) except -1 nogil:
        """Move lightpaths off overloaded channels, and plan a fibre where that costs too much."""
        cdef int _, cell, year, link, channel, lightpath, links = self.network.link_count
        cdef double load
        for _ in range(steps):
            cell = any_overloaded(self, random)
            if cell < 0:
                return FITS
            year, link = cell // links, cell % links
            channel = any_overloaded_channel(self, year, link, random)
            lightpath = -1 if channel < 0 else any_user(self, year, channel, random)
            if lightpath < 0 or not self.fibre_price[cell]:
                if not buy(self, year, link):
                    return TOO_DEAR
                continue
            load = overload(self, year, link, False)
            if self.wavelengths > 1 and random._uniform() < RETUNING_CHANCE:
                retune(self, lightpath, random)
            else:
                self.try_moving(lightpath, random)
            refresh_loads(self, 0)
            if overload(self, year, link, False) >= load:
                # Lightpaths have refused to move at the present prices, so those are about the
                # least that removing the overloads would cost.
                if not press(self, link, channel):
                    return TOO_DEAR
                if self.credit < INFINITY and self.strain(False) > self.credit:
                    return TOO_DEAR
            if self.credit < 0 or self.timeline._must_hurry():
                return TOO_DEAR
        return UNFINISHED

    cdef int try_moving(self, int lightpath, Random random) except -1 nogil:
        cdef double strain = self.strain(True), equipment = self.timeline.equipment_cost(), added
        cdef double plain_strain = self.strain(False) if self.wavelengths > 1 else strain
        cdef bint is_laid
        self.timeline.step.journal.clear()
        if random._below(3):
            is_laid = self.reroute(lightpath, random)
        else:
            is_laid = self.replan(lightpath, random)
        added = self.timeline.equipment_cost() - equipment
        # History only breaks cycles: it is no reason to spend money.
        if not is_laid or (
            self.strain(False) + added > plain_strain if added > 0
            else self.strain(True) + added > strain * (1 + 1e-9)
        ):
            return self.timeline.roll_back(self.timeline.step)
        self.credit -= LASTING_SHARE * added
        return 0

    cdef int reroute(self, int lightpath, Random random) except -1 nogil:
        """In the same mode and year."""
        cdef int mode = self.timeline.last.placement(lightpath).mode
        cdef int year = self.timeline.year[lightpath]
        self.timeline.lift(lightpath)
        if find(self, self.network.demand_of[lightpath], mode, year, True, random) == INFINITY:
            return False
        self.timeline.lay(lightpath, self.trials + mode, year)
        return True

    cdef int replan(self, int lightpath, Random random) except -1 nogil:
        """With some others of its demand, in any modes and years."""
        cdef int other, count = 0, demand = self.network.demand_of[lightpath]
        cdef DemandData* data = self.network.demands + demand
        self.timeline.lift(lightpath)
        for other in range(data.first, data.first + data.count):
            if self.timeline.last.is_laid(other):
                self.lightpaths[count], count = other, count + 1
        random._shuffle(self.lightpaths, count)
        if count > MOST_SIBLINGS or random._below(2):
            count = random._below(min(count, MOST_SIBLINGS) + 1)
        for other in self.lightpaths[:count]:
            self.timeline.lift(other)
        return self.top_up(demand, random)

    cdef int top_up(self, int demand, Random random) except -1 nogil:
        """Lay lightpaths, the earliest first, until the demand is met in every year.

        A mode is routed only once it looks best, at first by its transponders alone.
        """
        cdef DemandData* data = self.network.demands + demand
        cdef int mode, lightpath = data.first, modes = max(self.network.mode_count, 1)
        cdef int year = self.timeline.shortfall(demand, self.short_by)
        cdef bint has_moved = True
        for mode in range(modes):
            self.knowledge[mode] = UNTRIED
            estimate_equipment(self, demand, mode, 0)
        while year < self.years:
            mode = next_mode(self, demand) if modes > 1 else 0
            if mode < 0:
                return False
            if self.knowledge[mode] != FRESH:
                if find(self, demand, mode, year, has_moved, random) < INFINITY:
                    estimate_trial(self, demand, mode, year, random)
                elif modes == 1:
                    return False
                else:
                    estimate_equipment(self, demand, mode, INFINITY)
                self.knowledge[mode], has_moved = FRESH, False
                continue
            while lightpath < data.first + data.count and self.timeline.last.is_laid(lightpath):
                lightpath += 1
            if lightpath == data.first + data.count:
                return False
            self.timeline.lay(lightpath, self.trials + mode, year)
            year, has_moved = self.timeline.shortfall(demand, self.short_by), True
            for mode in range(modes):
                self.knowledge[mode] = min(self.knowledge[mode], STALE)
        return True


# Overloads


cdef inline int* peaks_of(Provisioner self, int year, int link) noexcept nogil:
    return (<Allocation>self.timeline.in_year[year]).loads.peak + <size_t>link * self.wavelengths


cdef double overload(Provisioner self, int year, int link, bint by_history) noexcept nogil:
    """How many lightpaths the link has beyond its planned fibres, over all of its channels."""
    cdef int wavelength, capacity = self.planned_fibres(year, link) * self.per_fibre
    cdef int* peak = peaks_of(self, year, link)
    cdef float* history = self.history + <size_t>link * self.wavelengths
    cdef double total = 0
    cdef int count = 0
    if not by_history:  # a loop that the compiler can vectorise
        for wavelength in range(self.wavelengths):
            count += max(peak[wavelength] - capacity, 0)
        return count / self.mean_width
    for wavelength in range(self.wavelengths):
        if peak[wavelength] > capacity:
            total += (peak[wavelength] - capacity) * history[wavelength]
    return total / self.mean_width


cdef int any_overloaded(Provisioner self, Random random) except -2 nogil:
    """A link-year that needs more fibres than are planned, or -1."""
    cdef int year, link, chosen = -1, count = 0, links = self.network.link_count
    cdef int* planned
    cdef int* needed
    for year in range(self.years):
        (<Allocation>self.timeline.in_year[year]).loads.refresh()
        planned = (<FibreCounts>self.planned[year]).fibres
        needed = (<Allocation>self.timeline.in_year[year]).loads.counts.fibres
        for link in range(links):
            if needed[link] > planned[link]:
                count += 1
                if not random._below(count):
                    chosen = year * links + link
    return chosen


cdef int any_overloaded_channel(Provisioner self, int year, int link, Random random) noexcept nogil:
    cdef int wavelength, chosen = -1, count = 0
    cdef int capacity = self.planned_fibres(year, link) * self.per_fibre
    cdef int* peak = peaks_of(self, year, link)
    for wavelength in range(self.wavelengths):
        if peak[wavelength] > capacity:
            count += 1
            if not random._below(count):
                chosen = link * self.wavelengths + wavelength
    return chosen


cdef int any_user(Provisioner self, int year, int channel, Random random) noexcept nogil:
    """A new lightpath that takes the channel by that year, or -1."""
    cdef Placement* placement
    cdef int place, lightpath, width, count = (
        <Allocation>self.timeline.in_year[year]
    ).loads.occupancy.through(channel // self.wavelengths, self.lightpaths)
    while count:
        place, count = random._below(count), count - 1
        lightpath, self.lightpaths[place] = self.lightpaths[place], self.lightpaths[count]
        placement = self.timeline.last.placement(lightpath)
        width = self.timeline.last.width(lightpath) if self.wavelengths > 1 else 1
        if takes(self, &placement.route, width, channel):
            return lightpath
        if takes(self, &placement.backup, width, channel):
            return lightpath
    return -1


cdef inline bint takes(Provisioner self, const Leg* leg, int width, int channel) noexcept nogil:
    cdef int hop
    for hop in range(leg.hops):
        if 0 <= channel - channel_at(leg, hop, self.wavelengths) < width:
            return True
    return False


cdef int retune(Provisioner self, int lightpath, Random random) except -1 nogil:
    cdef Placement* spare = self.trials + max(self.network.mode_count, 1)
    cdef int year = self.timeline.year[lightpath]
    copy_placement(spare, self.timeline.last.placement(lightpath))
    self.timeline.lift(lightpath)
    tune(self, self.network.demand_of[lightpath], spare, year, random._below(self.wavelengths))
    return self.timeline.lay(lightpath, spare, year)


cdef int press(Provisioner self, int link, int channel) except -1 nogil:
    """Raise the price of an overload that persists. False if no price could remove it."""
    cdef int year, cell
    cdef double load
    cdef float* history = self.history + <size_t>link * self.wavelengths
    cdef float step = HISTORY_STEP * self.mean_width, rise = 1 + step / self.wavelengths
    if self.wavelengths > 1:  # the link's mean stays at 1
        self.history[channel] += step
        for cell in range(self.wavelengths):
            history[cell] /= rise
    for year in range(self.years):
        cell, load = year * self.network.link_count + link, overload(self, year, link, False)
        if not load:
            continue
        self.pressure[cell] *= self.growth
        if self.is_at_limit[cell]:
            if self.pressure[cell] > DEAREST:
                return False
        elif self.pressure[cell] * load > WORTH_BUYING:
            buy(self, year, link)
    return True


cdef int buy(Provisioner self, int year, int link) except -1 nogil:
    cdef int cell = year * self.network.link_count + link
    if self.is_at_limit[cell]:
        return False
    self.credit -= self.fibre_price[cell]
    self.pressure[cell] = 0.5 / self.network.wavelengths
    self.plan_more(year, link, 1)
    self.price_fibres()
    return True


# Routes and wavelengths


cdef inline double scale_in(Provisioner self, int year) noexcept nogil:
    """From money to the routers' units."""
    return 1 / (self.network.typical_fibre_cost * self.discount[year])


cdef void add_channel_prices(
    Provisioner self, int link, int first_year, int width, const Cuts* cuts, float* prices
) noexcept nogil:
    """Add what a leg would pay on each wavelength or slot of the link, from that year on."""
    cdef int year, cell, wavelength, capacity, wavelengths = self.wavelengths
    cdef size_t first = <size_t>link * wavelengths
    cdef double scale = scale_in(self, first_year)
    cdef float price
    cdef const float* history = self.history + first
    cdef const int* peak
    cdef int overhang = width - 1 if wavelengths == 1 else 0
    scale *= (1 + overhang) / self.mean_width
    for year in range(first_year, self.years):
        cell = year * self.network.link_count + link
        capacity = (<FibreCounts>self.planned[year]).fibres[link] * self.per_fibre - overhang
        price = min(self.fibre_price[cell] * self.pressure[cell] * scale, DEAREST)
        if cuts == NULL:
            peak = (<Allocation>self.timeline.in_year[year]).loads.peak + first
            for wavelength in range(wavelengths):
                prices[wavelength] += price * history[wavelength] * (peak[wavelength] >= capacity)
            continue
        for wavelength in range(wavelengths):
            if (<Allocation>self.timeline.in_year[year]).loads.is_full(
                first + wavelength, capacity, cuts
            ):
                prices[wavelength] += price * history[wavelength]


cdef void price_blocks(Provisioner self, int width, float* prices) noexcept nogil:
    """On a flexible grid, turn prices by slot into those of the block that starts at each."""
    cdef int first, slot
    if self.timeline.last.loads.grid is None:
        return
    for first in range(self.wavelengths):
        if not (<Grid>self.timeline.last.loads.grid).may_start(first, width):
            prices[first] = INFINITY
            continue
        for slot in range(first + 1, first + width):
            prices[first] += prices[slot]


cdef int refresh_loads(Provisioner self, int first_year) except -1 nogil:
    cdef int year
    for year in range(first_year, self.years):
        (<Allocation>self.timeline.in_year[year]).loads.refresh()
    return 0


cdef int tune(
    Provisioner self, int demand, Placement* placement, int year, int preferred
) except -1 nogil:
    """Give each segment its cheapest wavelength, and of equals the next from `preferred`."""
    cdef DemandData* data = self.network.demands + demand
    cdef int width = self.network.width(demand, placement.mode)
    cdef Cuts* cuts = &self.cuts if data.shares else NULL
    refresh_loads(self, year)
    tune_leg(self, &placement.route, year, width, NULL, preferred)
    if data.shares:
        self.network.find_cuts(data.source, &placement.route, &self.cuts)
    if placement.backup.hops:
        tune_leg(self, &placement.backup, year, width, cuts, preferred)
    return 0


cdef void tune_leg(
    Provisioner self, Leg* leg, int year, int width, const Cuts* cuts, int preferred
) noexcept nogil:
    cdef int number, link, step, wavelength, best
    cdef Leg segment
    for number in range(leg.regenerator_count + 1):
        segment, best = segment_of(leg, number), preferred
        memset(self.sums, 0, self.wavelengths * sizeof(float))
        for link in segment.links[:segment.hops]:
            add_channel_prices(self, link, year, width, cuts, self.sums)
        price_blocks(self, width, self.sums)
        for step in range(1, self.wavelengths):
            wavelength = (preferred + step) % self.wavelengths
            if self.sums[wavelength] < self.sums[best]:
                best = wavelength
        tune_segment(leg, number, best)


cdef void price_links(
    Provisioner self, WavelengthRouter router, int year, const Cuts* cuts
) noexcept nogil:
    cdef int link, links = self.network.link_count
    cdef size_t size = <size_t>links * self.wavelengths * sizeof(float)
    cdef double scale = self.toll_share * scale_in(self, year) * self.width / self.mean_width
    cdef float* prices
    for link in range(links):
        router.toll[link] = min(self.toll[year * links + link] * scale, DEAREST) + 1e-5
    if cuts == NULL and router is not self.routes:
        memcpy(router.cost, self.routes.cost, size)
        return
    memset(router.cost, 0, size)
    for link in range(links):
        prices = router.cost + <size_t>link * self.wavelengths
        add_channel_prices(self, link, year, self.width, cuts, prices)
        price_blocks(self, self.width, prices)


cdef void price_regenerators(
    Provisioner self, WavelengthRouter router, int mode, int year, const Cuts* cuts
) noexcept nogil:
    cdef int node, modes = self.network.mode_count
    if not modes:
        return
    cdef double price = self.timeline.regenerator[year * modes + mode] * scale_in(self, year)
    price = min(price, DEAREST)
    for node in range(self.network.node_count):
        router.regenerator_price[node] = least_regenerator_price() + price * (
            1 if cuts == NULL
            else (<Allocation>self.timeline.in_year[year]).loads.equipment.share_needed(
                node, mode, cuts
            )
        )


cdef double find(
    Provisioner self, int demand, int mode, int year, bint has_moved, Random random
) except -1 nogil:
    """Make trials[mode] a cheap valid placement from that year on, and return its price.

    It is infinite if none was found. Unless something `has_moved`, the last prices still hold.
    """
    cdef Placement* trial = self.trials + mode
    cdef Request request = Request(demand, mode, False, INFINITY, NULL)
    cdef double price = INFINITY
    cdef int wavelength
    if has_moved or self.width != self.network.width(demand, mode):
        self.width = self.network.width(demand, mode)
        refresh_loads(self, year)
        price_links(self, self.routes, year, NULL)
    price_regenerators(self, self.routes, mode, year, NULL)
    trial.mode = mode
    clear_leg(&trial.backup)
    if not self.routes.find(&request, random, &trial.route):
        return INFINITY
    if not self.network.demands[demand].backed_up:
        return self.routes.price_of(&trial.route)
    # The cheapest route may leave only a dear backup, or none.
    if random._below(2):
        price = find_backup(self, demand, mode, year, random)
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
        price = find_backup(self, demand, mode, year, random)
    return price + self.routes.price_of(&trial.route)


cdef double find_backup(
    Provisioner self, int demand, int mode, int year, Random random
) except -1 nogil:
    cdef Placement* trial = self.trials + mode
    cdef DemandData* data = self.network.demands + demand
    cdef Request request = Request(demand, mode, True, INFINITY, NULL)
    cdef Cuts* cuts = &self.cuts if data.shares else NULL
    self.network.find_cuts(data.source, &trial.route, &self.cuts)
    price_links(self, self.backups, year, cuts)
    price_regenerators(self, self.backups, mode, year, cuts)
    self.backups.router.shun(&self.cuts, self.backups.toll, INFINITY)
    if not self.backups.find(&request, random, &trial.backup):
        return INFINITY
    return self.backups.price_of(&trial.backup)


# Modes


cdef void estimate_equipment(
    Provisioner self, int demand, int mode, double regenerators
) noexcept nogil:
    """With infinitely many regenerators, the mode is out of the running."""
    cdef int year, modes = self.network.mode_count
    cdef double price = INFINITY
    for year in range(self.years if modes else 0):
        if regenerators < INFINITY:
            price = regenerators * self.timeline.regenerator[year * modes + mode]
            price += (
                self.network.demands[demand].transponders
                * self.timeline.transponder[year * modes + mode]
            )
        self.estimate[mode * self.years + year] = price


cdef void estimate_trial(
    Provisioner self, int demand, int mode, int first_year, Random random
) noexcept nogil:
    """What a lightpath like the mode's trial would cost from each year on.

    Modes that are yet to be routed are taken to pay as much for each slot as the first did.
    """
    cdef Placement* trial = self.trials + mode
    cdef int year, other, width, modes = self.network.mode_count
    cdef int links = self.network.link_count
    cdef bint shares = self.network.demands[demand].shares, is_first = True
    cdef double price, full = 0, stretch = 1 + self.mode_noise * random._uniform()
    cdef double backup_share = 0.5 if shares else 1
    if modes < 2:
        return
    for other in range(modes):
        is_first = is_first and self.knowledge[other] == UNTRIED
    estimate_equipment(
        self,
        demand,
        mode,
        trial.route.regenerator_count + backup_share * trial.backup.regenerator_count,
    )
    for year in range(self.years - 1, first_year - 1, -1):
        full += price_of_full(self, &trial.route, year, NULL)
        full += price_of_full(self, &trial.backup, year, &self.cuts if shares else NULL)
        price = sum_along(&trial.route, self.toll + year * links)
        price += backup_share * sum_along(&trial.backup, self.toll + year * links)
        price = full / self.width + self.toll_share * price / self.mean_width
        for other in range(modes):
            if is_first or other == mode:
                width = self.network.width(demand, other)
                self.estimate[other * self.years + year] += price * width
        self.estimate[mode * self.years + year] *= stretch


cdef double price_of_full(
    Provisioner self, const Leg* leg, int year, const Cuts* cuts
) noexcept nogil:
    cdef int hop, cell, channel, capacity
    cdef double price = 0
    for hop in range(leg.hops):
        channel = channel_at(leg, hop, self.wavelengths)
        cell = year * self.network.link_count + leg.links[hop]
        capacity = self.planned_fibres(year, leg.links[hop]) * self.per_fibre
        if (<Allocation>self.timeline.in_year[year]).loads.is_block_full(
            channel, self.width, capacity, cuts
        ):
            price += self.fibre_price[cell] * self.pressure[cell] * self.history[channel]
    return price


cdef int next_mode(Provisioner self, int demand) noexcept nogil:
    """That of the first lightpath in the cheapest series that keeps up with `short_by`, or -1.

    This is a dynamic programme over the units of traffic carried. Each lightpath enters service
    in the first year that those before it leave short.
    """
    cdef double price, unit = self.unit_gbps if self.network.demands[demand].in_gbps else 1
    cdef double* rest = self.cheapest_rest
    cdef double most = 0
    cdef Clients* clients = self.network.demands[demand].clients
    cdef double rounding = 1 - 1e-9 if clients == NULL else 1e-9  # clients round as traffic does
    cdef int year, mode, carried, after, best = -1
    for year in range(self.years):
        most = max(most, self.short_by[year])
    for mode in range(self.network.mode_count):
        self.rates[mode] = self.network.rate(demand, mode)
        if clients != NULL:
            self.rates[mode] = self.timeline.seating.would_take(demand, mode)
    cdef int units = <int>min(ceil(most / unit), MOST_UNITS)
    for carried in range(units - 1, -1, -1):
        year, rest[carried], best = 0, INFINITY, -1
        while year < self.years - 1 and self.short_by[year] <= carried * unit:
            year += 1
        for mode in range(self.network.mode_count):
            if clients != NULL and carried == 0:
                if clients.mode_rates[mode] < self.timeline.seating.fastest_unseated:
                    continue
            if not self.rates[mode]:
                continue
            after = carried + max(1, <int>ceil(self.rates[mode] / unit - rounding))
            price = self.estimate[mode * self.years + year] + (rest[after] if after < units else 0)
            if price < rest[carried]:
                rest[carried], best = price, mode
    return best
