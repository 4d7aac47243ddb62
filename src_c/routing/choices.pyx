"""Laying lightpaths on the paper's candidate routes.

With modes it keeps to a simple rule: a demand has the mix of modes that is cheapest on its best
candidates, and each leg is regenerated as late as it can be.
"""

cimport cython
from libc.math cimport INFINITY

from fibreopt.core.engine.vectors cimport charge_full
from fibreopt.core.state.network cimport MOST_MODES, DemandData
from fibreopt.core.state.placement cimport (
    UNUSED,
    LinkIndex,
    Regenerator,
    clear_leg,
    copy_placement,
    segment_of,
    tune_segment,
)

# Prices are stretched at random by up to this share, so that near ties go either way.
cdef double NOISE = 0.25
cdef int MOST_WAVELENGTHS_AT_ONCE = 64  # with more, trying them in turn soon finds one with room
cdef int MOST_DRAWS = 20  # of random candidates that a lightpath's mode cannot serve


cdef inline bint crosses(const Leg* leg, int link) noexcept nogil:
    cdef int other
    for other in leg.links[:leg.hops]:
        if other == link:
            return True
    return False


cdef inline double next_fibre_price(Choices choices, int link) except? -1 nogil:
    cdef NextFibre* known = choices.next_fibre + link
    if known.priced_at != 1 + choices.loads.counts.fibres[link]:
        known.price = choices.loads.counts.change_cost(link, 1)
        if not choices.network.prices_nodes:  # else it depends on other links too
            known.priced_at = 1 + choices.loads.counts.fibres[link]
    return known.price


cdef inline double price_with_room(
    Choices choices, const Leg* segment, bint is_shared
) except? -1 nogil:
    """The segment's price if every link that has fibres has room."""
    cdef int link
    cdef int* fibres = choices.loads.counts.fibres
    cdef double room = 0, price = 0
    for link in segment.links[:segment.hops]:
        # Room on a fibre is worth its share of that fibre, which favours short routes.
        room += choices.network.links[link].fibre_cost
        if not fibres[link]:
            price += next_fibre_price(choices, link)
            if choices.loads.counts.topology is not None:
                price += max(choices.loads.counts.topology.price_of_opening(link), 0)
    if choices.network.prices_hops and not is_shared:
        for link in segment.links[:segment.hops]:
            price += choices.network.links[link].lightpath_cost
    return room * choices.width / (choices.network.slots * (2 if is_shared else 1)) + price


cdef inline int gather_hops(Choices choices, const Leg* segment) except -1 nogil:
    """List the segment's links that have fibres."""
    cdef int link, channel, count = 0
    cdef int wavelengths = choices.loads.wavelengths, per_fibre = choices.loads.per_fibre
    cdef int* fibres = choices.loads.counts.fibres
    cdef int* peak = choices.loads.peak
    cdef double price
    for link in segment.links[:segment.hops]:
        if fibres[link]:
            price, channel = max(next_fibre_price(choices, link), 0), link * wavelengths
            choices.hops[count] = Hop(channel, fibres[link] * per_fibre, peak + channel, price)
            count += 1
    choices.hop_count = count
    return 0


cdef inline bint price_wavelengths(Choices choices, double floor, double limit) noexcept nogil:
    """Price a lit segment on all wavelengths at once. False if none is below the limit."""
    cdef int wavelength, wavelengths = choices.loads.wavelengths
    cdef double* prices = choices.wavelength_prices
    cdef Hop* hop
    for wavelength in range(wavelengths):
        prices[wavelength] = floor
    for hop in choices.hops[:choices.hop_count]:
        if not charge_full(prices, hop.peak, hop.capacity, hop.price, limit, wavelengths):
            return False
    return True


cdef inline double price_wavelength(
    Choices choices, int wavelength, const Cuts* cuts, double price, double limit
) noexcept nogil:
    """Add the fibres needed on one wavelength to the price, until that meets the limit."""
    cdef Hop* hop
    if choices.network.is_flexible:
        return price_block(choices, wavelength, cuts, price)
    for hop in choices.hops[:choices.hop_count]:
        if hop.peak[wavelength] < hop.capacity:
            continue
        if choices.loads.is_full(hop.first_channel + wavelength, hop.capacity, cuts):
            price += hop.price
            if price >= limit:
                break
    return price


cdef double price_block(Choices choices, int slot, const Cuts* cuts, double price) noexcept nogil:
    cdef Hop* hop
    if choices.loads.grid is not None and not choices.loads.grid.may_start(slot, choices.width):
        return INFINITY
    for hop in choices.hops[:choices.hop_count]:
        if choices.loads.is_block_full(hop.first_channel + slot, choices.width, hop.capacity, cuts):
            price += hop.price
    return price


cdef inline int any_wavelength(Choices choices, int width, Random random) noexcept nogil:
    if choices.loads.grid is None:
        return random._below(choices.loads.wavelengths)
    cdef int step = choices.network.slot_step
    return step * random._below((choices.loads.wavelengths - width) // step + 1)


cdef double price_segment(
    Choices choices, Leg* segment, const Cuts* cuts, int start, double limit
) except? -1 nogil:
    """Put a segment on its cheapest wavelength. The price is infinite unless below `limit`."""
    cdef int wavelength = start, wavelengths = choices.loads.wavelengths, _
    cdef double price, least = limit
    cdef double floor = price_with_room(choices, segment, cuts != NULL)
    cdef bint at_once = cuts == NULL and wavelengths <= MOST_WAVELENGTHS_AT_ONCE
    if choices.network.is_flexible:  # first fit leaves the fewest gaps
        at_once, wavelength = False, 0
    if floor >= limit:
        return INFINITY
    gather_hops(choices, segment)
    if at_once and not price_wavelengths(choices, floor, limit):
        return INFINITY
    for _ in range(wavelengths):
        if at_once:
            price = choices.wavelength_prices[wavelength]
        else:
            price = price_wavelength(choices, wavelength, cuts, floor, least)
        if price < least:
            least, segment.wavelength = price, wavelength
            if least <= floor:
                break
        wavelength = wavelength + 1 if wavelength + 1 < wavelengths else 0
    return least if least < limit else INFINITY


cdef list partners_of(Choices choices, int demand, int candidate):
    """The candidates that can back one up. Each is admitted as a route, a backup or both."""
    cdef Network network = choices.network
    cdef DemandData* data = network.demands + demand
    cdef Leg* route = choices.routes + candidate
    cdef Leg* backup
    cdef int other
    cdef bint roles_differ = data.most_km[0] != data.most_km[1]
    if not data.backed_up or (roles_differ and not network.admits(demand, route)):
        return []
    partners = []
    network.find_cuts(data.source, route, &choices.cuts)
    for other in range(choices.first[demand], choices.first[demand + 1]):
        backup = choices.routes + other
        if network.is_cut_by(data.source, backup, &choices.cuts):
            continue
        if roles_differ and not network.admits_as(demand, backup, True):
            continue
        if network.share_a_mode(demand, route, backup):
            partners.append(other)
    return partners


@cython.final
cdef class Choices:
    def __cinit__(self, Allocation allocation not None, list candidates):
        cdef Network network = allocation.network
        cdef int demand, candidate, count = 0
        self.allocation, self.network, self.loads = allocation, network, allocation.loads
        self.arena = arena = Arena()
        self.cuts, self.scratch = network.new_cuts(arena), network.new_placements(arena, 2)
        self.next_fibre = <NextFibre*>arena.take(network.link_count, sizeof(NextFibre))
        self.wavelength_prices = arena.doubles(self.loads.wavelengths)
        self.hops = <Hop*>arena.take(network.most_hops, sizeof(Hop))
        self.first = arena.ints(network.demand_count + 1)
        self.routes = <Leg*>arena.take(sum(map(len, candidates)), sizeof(Leg))
        hops = sum([len(route) for routes in candidates for route in routes])
        cdef LinkIndex* links = <LinkIndex*>arena.take(hops, sizeof(LinkIndex))
        partners = []
        for demand, routes in enumerate(candidates):
            for route in routes:
                self.routes[count].links = links
                network.read_leg(route, self.routes + count)
                links += self.routes[count].hops
                count += 1
            self.first[demand + 1] = count
            for candidate in range(self.first[demand], count):
                partners.append(partners_of(self, demand, candidate))
        self.partners = network.pack(arena, partners)

    cdef int lay_cheapest(self, int lightpath, int avoid, Random random) except -1 nogil:
        """On the candidates and wavelengths that add least, kept off `avoid` if they can be."""
        cdef int other, demand = self.network.demand_of[lightpath]
        cdef DemandData* data = self.network.demands + demand
        cdef Placement best
        if not self.allocation.is_waiting(lightpath):
            return 0
        self.loads.refresh()
        best.mode = self.allocation.placement(lightpath).mode
        if self.cheapest(demand, avoid, random, &best):
            return self.allocation.lay(lightpath, &best)
        if avoid >= 0:
            return self.lay_cheapest(lightpath, -1, random)
        # Its mode was chosen for a route that is no candidate, so the demand starts afresh.
        self.choose_mix(demand)
        for other in range(data.first, data.first + data.count):
            best.mode = self.allocation.placement(other).mode
            self.loads.refresh()
            if best.mode != UNUSED and self.cheapest(demand, -1, random, &best):
                self.allocation.lay(other, &best)
        return 0

    cdef int lay_any(self, int lightpath, bint well_coloured, Random random) except -1 nogil:
        """On random candidates, and on their cheapest wavelengths or random ones."""
        cdef int start, demand = self.network.demand_of[lightpath]
        cdef DemandData* data = self.network.demands + demand
        cdef Cuts* cuts = &self.cuts if data.shares else NULL
        cdef Placement choice
        if not self.allocation.is_waiting(lightpath):
            return 0
        choice.mode = self.allocation.placement(lightpath).mode
        if not self.draw(demand, &choice, random):
            return self.lay_cheapest(lightpath, -1, random)
        if well_coloured:
            self.loads.refresh()
            start = random._below(self.loads.wavelengths)
            self.price(demand, &choice.route, choice.mode, NULL, start, INFINITY)
            if data.shares:
                self.network.find_cuts(data.source, &choice.route, &self.cuts)
            if data.backed_up:
                self.price(demand, &choice.backup, choice.mode, cuts, start, INFINITY)
        return self.allocation.lay(lightpath, &choice)

    cdef int choose_mix(self, int demand) except -1 nogil:
        """Lift all of a demand, and leave waiting the mix that is cheapest on any candidates."""
        cdef DemandData* data = self.network.demands + demand
        cdef int candidate, partner, lightpath, mode = 0
        cdef int numbers[MOST_MODES]
        cdef int* start = self.partners.start
        cdef double price, least = INFINITY
        cdef Leg* route = NULL
        cdef Leg* backup = NULL
        for candidate in range(self.first[demand], self.first[demand + 1]):
            if not data.backed_up:
                price = self.network.equipment_price(demand, self.routes + candidate, NULL)
                if price < least:
                    least, route = price, self.routes + candidate
            for partner in self.partners.items[start[candidate]:start[candidate + 1]]:
                price = self.network.equipment_price(
                    demand, self.routes + candidate, self.routes + partner
                )
                if price < least:
                    least, route, backup = price, self.routes + candidate, self.routes + partner
        if route == NULL or not self.network.mode_count:
            return 0
        self.network.mix_on(demand, route, backup, numbers)
        for lightpath in range(data.first, data.first + data.count):
            if self.allocation.is_laid(lightpath):
                self.allocation.lift(lightpath)
            while mode < self.network.mode_count and not numbers[mode]:
                mode += 1
            if mode == self.network.mode_count:
                self.allocation.set_mode(lightpath, UNUSED)
            else:
                self.allocation.set_mode(lightpath, mode)
                numbers[mode] -= 1
        return 0

    cdef bint take(
        self, int demand, int candidate, bint is_backup, Placement* choice
    ) noexcept nogil:
        """Point a leg of the choice at a candidate. False if its mode cannot serve that."""
        cdef Leg* leg = &choice.backup if is_backup else &choice.route
        leg[0] = self.routes[candidate]
        if not self.network.mode_count:
            return True
        leg.regenerators = (self.scratch.backup if is_backup else self.scratch.route).regenerators
        return self.network.regenerate_late(
            self.network.demands[demand].source, leg, choice.mode, True
        ) >= 0

    cdef bint draw(self, int demand, Placement* choice, Random random) noexcept nogil:
        """A random candidate, backup and wavelengths."""
        cdef int candidate, count, segment, first = self.first[demand], draws = 0
        cdef int* start = self.partners.start
        cdef int width = self.network.width(demand, choice.mode)
        cdef bint is_valid = False, backed_up = self.network.demands[demand].backed_up
        clear_leg(&choice.backup)
        while not is_valid:
            candidate = first + random._below(self.first[demand + 1] - first)
            count = start[candidate + 1] - start[candidate]
            if backed_up and not count:
                continue
            if draws == MOST_DRAWS:
                return False
            draws += 1
            is_valid = self.take(demand, candidate, False, choice)
            if is_valid and backed_up:
                candidate = self.partners.items[start[candidate] + random._below(count)]
                is_valid = self.take(demand, candidate, True, choice)
        for segment in range(choice.route.regenerator_count + 1):
            tune_segment(&choice.route, segment, any_wavelength(self, width, random))
        for segment in range(choice.backup.regenerator_count + 1):
            tune_segment(&choice.backup, segment, any_wavelength(self, width, random))
        return True

    cdef int cheapest(self, int demand, int avoid, Random random, Placement* best) except -1 nogil:
        """The candidates and wavelengths that add least in the mode of `best`. False if none."""
        cdef int candidate, partner, mode = best.mode
        cdef int wavelength = random._below(self.loads.wavelengths)
        cdef int* start = self.partners.start
        cdef DemandData* data = self.network.demands + demand
        cdef Cuts* cuts = &self.cuts if data.shares else NULL
        cdef double stretch, route_price, price, least = INFINITY
        cdef Placement choice
        choice.mode = mode
        clear_leg(&choice.backup)
        for candidate in range(self.first[demand], self.first[demand + 1]):
            if data.backed_up and start[candidate] == start[candidate + 1]:
                continue
            if avoid >= 0 and crosses(self.routes + candidate, avoid):
                continue
            if not self.take(demand, candidate, False, &choice):
                continue
            stretch = 1 + NOISE * random._uniform()
            route_price = self.price(demand, &choice.route, mode, NULL, wavelength, least / stretch)
            if route_price == INFINITY:
                continue
            if not data.backed_up:
                least = route_price * stretch
                keep(self, &choice, best)
                continue
            self.network.find_cuts(data.source, &choice.route, &self.cuts)
            for partner in self.partners.items[start[candidate]:start[candidate + 1]]:
                if avoid >= 0 and crosses(self.routes + partner, avoid):
                    continue
                if not self.take(demand, partner, True, &choice):
                    continue
                price = least / stretch - route_price
                price = self.price(demand, &choice.backup, mode, cuts, wavelength, price)
                if price < INFINITY:
                    least = (route_price + price) * stretch
                    keep(self, &choice, best)
        return least < INFINITY

    cdef double price(
        self, int demand, Leg* leg, int mode, const Cuts* cuts, int start, double limit
    ) except? -1 nogil:
        """Give each segment its cheapest wavelength. The price is infinite if not below `limit`."""
        cdef int number
        cdef double price = 0
        cdef Regenerator stop
        cdef Leg segment
        self.width = self.network.width(demand, mode)
        if not leg.regenerator_count:
            return price_segment(self, leg, cuts, start, limit)
        for stop in leg.regenerators[:leg.regenerator_count]:
            if not self.loads.equipment.has_spare(stop.node, mode, cuts):
                price += self.network.modes[mode].regenerator_cost
        for number in range(leg.regenerator_count + 1):
            segment = segment_of(leg, number)
            price += price_segment(self, &segment, cuts, start, limit - price)
            if price == INFINITY:
                break
            tune_segment(leg, number, segment.wavelength)
        return price


cdef inline void keep(Choices choices, const Placement* choice, Placement* best) noexcept nogil:
    if choices.network.mode_count:  # the next choice will overwrite these regenerators
        copy_placement(choices.scratch + 1, choice)
        choice = choices.scratch + 1
    best[0] = choice[0]
