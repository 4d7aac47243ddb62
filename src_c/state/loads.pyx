"""What the lightpaths of a plan take of each channel in each failure, and what that costs."""

cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.sums cimport set_term
from fibreopt.core.engine.vectors cimport largest, lowest_bit
from fibreopt.core.state.network cimport DemandData
from fibreopt.core.state.placement cimport Placement, segment_of

# The table of cells grows with the square of the links. It is made up to the first size, or up to
# the second for traffic that is dense enough to fill it.
MOST_IDLE_CELLS = 2**25
MOST_DENSE_CELLS = 2**28
DENSE_LIGHTPATHS_PER_LINK = 4
# Blocks of several widths never fill a fibre, so pooled loads leave a share of it free.
FRAGMENTED, FRAGMENTED_BY_CHANNELS = 0.01, 0.04


@cython.final
cdef class Loads:
    def __cinit__(self, Plan plan not None, bint pooled):
        cdef Network network = plan.network
        cdef int links = network.link_count
        self.network, self.plan = network, plan
        self.arena = arena = Arena()
        self.wavelengths = 1 if pooled else network.slots
        self.per_fibre = network.slots if pooled else 1
        self.scenarios = network.failure_count if network.shared else 1
        self.counts, self.equipment = FibreCounts(network), Equipment(network)
        self.occupancy = Occupancy(plan, self.wavelengths)
        if network.is_flexible and self.wavelengths > 1:
            self.grid = Grid(network)
            if network.shared or network.existing_count:
                self.numbering = Numbering(self.occupancy)
        elif network.is_flexible and not network.limits_fibres:
            share = FRAGMENTED_BY_CHANNELS if network.shared else FRAGMENTED
            self.per_fibre = max(self.per_fibre - int(share * self.per_fibre), network.widest)
        cdef size_t channels = <size_t>links * self.wavelengths
        self.normal = arena.ints(channels)
        self.peak = arena.ints(channels) if network.shared else self.normal
        self.revision = <unsigned int*>arena.ints(channels)
        self.lit, self.cuts = arena.ints(links), network.new_cuts(arena)
        self.hop_prices = Sum(max(links, 2), arena.doubles(2 * max(links, 2)))
        self.stale_channels, self.channel_is_stale = arena.ints(channels + 1), arena.flags(channels)
        self.stale_links, self.link_is_stale = arena.ints(links + 1), arena.flags(links)
        is_dense = network.lightpath_count > DENSE_LIGHTPATHS_PER_LINK * links
        most_cells = MOST_DENSE_CELLS if is_dense else MOST_IDLE_CELLS
        is_weighted = network.is_flexible and pooled  # and the occupancy can only count
        if not network.shared or is_weighted or channels * self.scenarios <= most_cells:
            self.tabulate()

    cdef int tabulate(self) except -1:
        cdef int lightpath
        cdef Placement* placement
        cdef DemandData* demand
        if self.change != NULL:
            return 0
        self.change = self.arena.ints(
            <size_t>self.network.link_count * self.wavelengths * self.scenarios
        )
        for lightpath in range(self.network.lightpath_count + self.network.existing_count):
            placement = self.plan.placements + lightpath
            demand = self.network.demands + self.network.demand_of[lightpath]
            if placement.route.hops:
                self.follow(lightpath)
                add_leg(self, lightpath, &placement.route, 0, -1 if demand.releases_stubs else 0)
                add_leg(self, lightpath, &placement.backup, 0, 1 if demand.shares else 0)

    cdef void follow(self, int lightpath) noexcept nogil:
        if self.network.shared:
            self.network.find_cuts(
                self.network.demands[self.network.demand_of[lightpath]].source,
                &self.plan.placements[lightpath].route,
                &self.cuts,
            )

    cdef int add_route(self, int lightpath, int sign) except -1 nogil:
        cdef Placement* placement = self.plan.placements + lightpath
        cdef DemandData* demand = self.network.demands + self.network.demand_of[lightpath]
        add_leg(self, lightpath, &placement.route, sign, -sign if demand.releases_stubs else 0)
        self.occupancy.set_leg(lightpath, False, sign > 0)
        if self.network.shared:
            self.occupancy.flip_cuts(lightpath, &self.cuts)
        if self.network.mode_count:
            self.equipment.add_transponders(placement.mode, sign * demand.transponders)
            self.equipment.add_regenerators(&placement.route, placement.mode, NULL, sign)
        return 0

    cdef int add_backup(self, int lightpath, int sign) except -1 nogil:
        cdef Placement* placement = self.plan.placements + lightpath
        if not placement.backup.hops:
            return 0
        cdef bint shares = self.network.demands[self.network.demand_of[lightpath]].shares
        if shares:
            add_leg(self, lightpath, &placement.backup, 0, sign)
        else:
            add_leg(self, lightpath, &placement.backup, sign, 0)
        self.occupancy.set_leg(lightpath, True, sign > 0)
        if placement.backup.regenerator_count:
            self.equipment.add_regenerators(
                &placement.backup, placement.mode, &self.cuts if shares else NULL, sign
            )
        return 0

    cdef void refresh_peaks(self) noexcept nogil:
        cdef int channel, rise
        for channel in self.stale_channels[:self.stale_channel_count]:
            self.channel_is_stale[channel] = False
            if self.change != NULL:
                rise = largest(self.change + <size_t>channel * self.scenarios, self.scenarios)
            else:
                self.occupancy.gather(channel)
                rise = self.occupancy.greatest_rise(NULL)
            self.peak[channel] = self.normal[channel] + rise
        self.stale_channel_count = 0

    cdef int refresh(self) except -1 nogil:
        """Bring the peaks, fibres and prices up to date, where the loads have changed."""
        cdef int link, fibres
        self.refresh_peaks()
        while self.stale_link_count:
            link = self.stale_links[self.stale_link_count - 1]
            if self.wavelengths == 1:
                fibres = (self.peak[link] + self.per_fibre - 1) // self.per_fibre
                fibres = max(fibres, self.network.links[link].least)
            else:
                fibres = largest(self.peak + link * self.wavelengths, self.wavelengths)
                if self.numbering is not None and max(fibres, self.network.links[link].least) > 1:
                    fibres = self.numbering.number(link, fibres)
            if fibres != self.counts.fibres[link]:
                self.counts.set(link, fibres)
            if self.network.prices_hops:
                set_term(
                    &self.hop_prices, link, self.lit[link] * self.network.links[link].lightpath_cost
                )
            self.link_is_stale[link] = False
            self.stale_link_count -= 1
        return 0

    cdef int load(self, int channel, int failure) noexcept nogil:
        if not self.network.shared:
            return self.normal[channel] - (released_in(self, channel, failure) if failure else 0)
        if self.change != NULL:
            return self.normal[channel] + self.change[<size_t>channel * self.scenarios + failure]
        self.occupancy.gather(channel)
        return self.normal[channel] + self.occupancy.change_in(failure)

    cdef int peak_outside(self, int channel, const Cuts* cuts) noexcept nogil:
        """The most load in any scenario but these failures."""
        cdef int failure, rise = 0
        if self.change == NULL:
            self.occupancy.gather(channel)
            return self.normal[channel] + self.occupancy.greatest_rise(cuts)
        for failure in range(self.scenarios):
            if not cuts.holds[failure]:
                rise = max(rise, self.change[<size_t>channel * self.scenarios + failure])
        return self.normal[channel] + rise

    cdef bint reaches(self, int channel, const Cuts* cuts, int load) noexcept nogil:
        """Whether the channel has that load in one of the failures, by the occupancy."""
        cdef int failure
        if load <= 0:
            return True
        self.occupancy.gather(channel)
        for failure in cuts.failures[:cuts.count]:
            if self.normal[channel] + self.occupancy.change_in(failure) >= load:
                return True
        return False


cdef int released_in(Loads loads, int channel, int failure) noexcept nogil:
    """The unprotected routes that a failure takes off a channel, where no table counts them."""
    cdef int lightpath, released = 0
    cdef size_t word
    cdef uint64_t bits
    cdef DemandData* demand
    if not loads.network.stub_release:
        return 0
    for word in range(loads.occupancy.words):
        bits = loads.occupancy.users(
            channel // loads.wavelengths, channel % loads.wavelengths, word
        ).routes
        while bits:
            lightpath = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            demand = loads.network.demands + loads.network.demand_of[lightpath]
            loads.network.find_cuts(
                demand.source, &loads.plan.placements[lightpath].route, &loads.cuts
            )
            if loads.cuts.holds[failure] and not demand.backed_up:
                released += 1
    return released


cdef inline void add_leg(
    Loads loads, int lightpath, const Leg* leg, int normally, int when_cut
) noexcept nogil:
    """Add one amount in every scenario, and another in the failures of the route last followed."""
    cdef int number, link
    cdef Leg segment
    for number in range(leg.regenerator_count + 1):
        segment = segment_of(leg, number)
        if loads.network.is_flexible:
            add_block(loads, lightpath, segment, normally, when_cut)
        else:
            add_segment(loads, &segment, normally, when_cut)
            mark_stale(loads, &segment)
    if normally and loads.network.prices_hops:
        for link in leg.links[:leg.hops]:
            loads.lit[link] += normally


cdef void add_block(
    Loads loads, int lightpath, Leg segment, int normally, int when_cut
) noexcept nogil:
    cdef int _, mode = loads.plan.placements[lightpath].mode
    cdef int width = loads.network.width(loads.network.demand_of[lightpath], mode)
    cdef int weight = width if loads.grid is None else 1
    for _ in range(width // weight):
        add_segment(loads, &segment, weight * normally, weight * when_cut)
        mark_stale(loads, &segment)
        segment.wavelength += 1


cdef inline void add_segment(
    Loads loads, const Leg* segment, int normally, int when_cut
) noexcept nogil:
    cdef int link, failure, wavelengths = loads.wavelengths, wavelength = segment.wavelength
    cdef int count = loads.cuts.count
    cdef const int* failures = loads.cuts.failures
    cdef int* normal = loads.normal
    cdef int* change
    if normally:
        for link in segment.links[:segment.hops]:
            normal[link * wavelengths + wavelength] += normally
    if when_cut and loads.change != NULL:
        for link in segment.links[:segment.hops]:
            change = loads.change + <size_t>(link * wavelengths + wavelength) * loads.scenarios
            for failure in failures[:count]:
                change[failure] += when_cut


cdef inline void mark_stale(Loads loads, const Leg* segment) noexcept nogil:
    # No branch asks whether an entry is listed already, as processors guess that badly: each is
    # written past the end of its list, which then grows or not.
    cdef int link, channel, wavelengths = loads.wavelengths, wavelength = segment.wavelength
    cdef int count = loads.stale_link_count
    cdef unsigned int* revision = loads.revision
    cdef int* stale = loads.stale_links
    cdef char* is_stale = loads.link_is_stale
    for link in segment.links[:segment.hops]:
        revision[link * wavelengths + wavelength] += 1
        stale[count] = link
        count += 1 - is_stale[link]
        is_stale[link] = True
    loads.stale_link_count = count
    if loads.scenarios == 1:
        return
    count, stale, is_stale = loads.stale_channel_count, loads.stale_channels, loads.channel_is_stale
    for link in segment.links[:segment.hops]:
        stale[count] = channel = link * wavelengths + wavelength
        count += 1 - is_stale[channel]
        is_stale[channel] = True
    loads.stale_channel_count = count
