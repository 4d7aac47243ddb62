"""Lightpaths that each enter service in some year, and the present cost of all years."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcmp

from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport DemandData, LinkData
from fibreopt.core.state.placement cimport tune_segment
from fibreopt.core.state.plan cimport Plan


@cython.final
cdef class Changes:
    def __cinit__(self, Network network not None):
        self.journal = Journal(network)
        self.year = self.journal.saved.arena.ints(network.lightpath_count)


@cython.final
cdef class Timeline(Solution):
    """At first only the existing lightpaths are laid.

    `traffic` has a row for each year, in the terms of `Network.traffic`, and `prices` is a
    `PresentPrices`. Given `pooled`, wavelengths are ignored and a fibre has so many slots.

    On a flexible grid, a link is taken to need as many fibres as its fullest slot has lightpaths.
    Under a channel plan that is so, but for the odd shared backup.
    """

    def __cinit__(
        self, Network network not None, traffic, Seating seating not None, prices, int pooled=0
    ):
        cdef size_t years = len(traffic), links = network.link_count, nodes = network.node_count
        self.network, self.prices, self.years, self.best_cost = network, prices, years, INFINITY
        self.arena = arena = Arena()
        self.allocations = [Allocation(network, pooled > 0) for _ in range(years)]
        self.in_year, self.last = <void**>arena.take(years, sizeof(void*)), self.allocations[-1]
        for year, allocation in enumerate(self.allocations):
            self.in_year[year] = <void*>allocation
            (<Allocation>allocation).loads.numbering = None  # it would renumber in every year
            if pooled:
                (<Allocation>allocation).loads.per_fibre = max(pooled, network.widest)
        self.year, self.seating = arena.ints(network.lightpath_count), seating
        self.this_move, self.step = Changes(network), Changes(network)
        self.attempt, self.unkept = Changes(network), Changes(network)
        self.traffic = copy_of(arena, traffic, years * network.demand_count)
        positions = list(network.positions)
        self.opening = copy_of(arena, prices.opening[:, positions], years * links)
        self.fibre = copy_of(arena, prices.fibre[:, positions], years * links)
        self.site = copy_of(arena, prices.site, years * nodes)
        self.port = copy_of(arena, prices.port, years)
        self.transponder = copy_of(arena, prices.transponder, years * network.mode_count)
        self.regenerator = copy_of(arena, prices.regenerator, years * network.mode_count)
        self.plant_cost = self.fixed_cost = prices.fixed
        self.fibres, self.ports = arena.ints(years * links), arena.ints(years * nodes)
        self.plant_price, self.is_stale = arena.doubles(links + nodes), arena.flags(links + nodes)

    def follow(self, channels, waste):
        """Make an empty timeline keep to a channel plan, which may be empty.

        `waste` has, by a link's position, the fibres on which each slot is free but of no use.
        """
        cdef Allocation allocation
        cdef int link, slot, load, slots = self.network.slots
        for allocation in self.allocations:
            allocation.follow(channels)
            allocation.loads.refresh()
            for link in range(self.network.link_count):
                if not self.network.links[link].least:
                    continue
                wasted = waste.get(self.network.positions[link], ())
                if allocation.loads.wavelengths == slots:
                    for slot, load in enumerate(wasted):
                        add_load(allocation.loads, link * slots + slot, load)
                    continue
                # What is in service has its wavelengths, so it must fit whatever the margin.
                load = self.network.links[link].least * allocation.loads.per_fibre
                load = min(load - allocation.loads.peak[link], sum(wasted))
                add_load(allocation.loads, link, load)

    def adopt(self, Plan plan not None, years=None):
        """Lay a plan's lightpaths in an empty timeline, each in its year.

        By default each demand's enter service in their order, as late as its traffic allows, and
        those that it never needs are left out.
        """
        cdef int lightpath, year
        cdef Arena scratch = Arena()
        cdef double* short_by = scratch.doubles(self.years)
        cdef Placement* placement = self.network.new_placements(scratch, 1)
        given = None if years is None else iter(years)
        for lightpath in range(self.network.lightpath_count):
            if not plan.placements[lightpath].route.hops:
                continue
            if given is None:
                year = self.shortfall(self.network.demand_of[lightpath], short_by)
            else:
                year = next(given)
            if year < self.years:
                plan.translate(lightpath, self.network, placement)
                if self.last.loads.wavelengths == 1:
                    forget_wavelengths(placement)
                self.lay(lightpath, placement, year)

    def best(self):
        """The best plan kept, and the year of each lightpath that it lists."""
        cdef Plan plan = self.unkept.journal.saved.copy()
        cdef int lightpath
        return plan, [
            self.unkept.year[lightpath]
            for lightpath in range(self.network.lightpath_count)
            if plan.placements[lightpath].route.hops
        ]

    def fibres_by_year(self):
        """The fibres on each link, as the timeline stands."""
        cdef int year, links = self.network.link_count
        self.refresh()
        return [
            [self.fibres[year * links + link] for link in range(links)]
            for year in range(self.years)
        ]

    cpdef double cost(self) except? -1:
        return self._cost()

    cpdef keep_best(self):
        self._keep_best()

    cdef double _cost(self) except? -1 nogil:
        self.refresh()
        cdef double price = self.plant_cost + self.equipment_cost()
        return price + self.last.loads.counts.excess * self.network.penalty

    cdef int _keep_best(self) except -1 nogil:
        cdef int lightpath
        for lightpath in self.unkept.journal.changed[:self.unkept.journal.count]:
            self.unkept.journal.saved.store(lightpath, self.last.placement(lightpath))
            self.unkept.year[lightpath] = self.year[lightpath]
        self.unkept.journal.clear()
        self.best_cost = self._cost()
        self.unkept.journal.saved.cost = self.plant_cost + self.equipment_cost()
        self.unkept.journal.saved.excess = self.last.loads.counts.excess
        return 0

    cdef double _share_allocated(self) except? -1 nogil:
        return 1

    cdef void _checkpoint(self) noexcept nogil:
        self.this_move.journal.clear()

    cdef int _rollback(self) except -1 nogil:
        self.roll_back(self.this_move)
        return 1

    cdef int lay(self, int lightpath, const Placement* placement, int year) except -1 nogil:
        before_change(self, lightpath)
        self.year[lightpath] = year
        for year in range(year, self.years):
            (<Allocation>self.in_year[year]).lay(lightpath, placement)
        return 0

    cdef int lift(self, int lightpath) except -1 nogil:
        cdef int year
        before_change(self, lightpath)
        for year in range(self.year[lightpath], self.years):
            (<Allocation>self.in_year[year]).lift(lightpath)
        return 0

    cdef int roll_back(self, Changes changes) except -1 nogil:
        cdef int lightpath
        cdef Placement* saved
        for lightpath in changes.journal.changed[:changes.journal.count]:
            saved = changes.journal.saved.placements + lightpath
            if self.last.is_laid(lightpath):
                self.lift(lightpath)
            if saved.route.hops:
                self.lay(lightpath, saved, changes.year[lightpath])
        changes.journal.clear()
        return 0

    cdef int refresh(self) except -1 nogil:
        """Bring the fibres, the ports and their price up to date with the loads."""
        cdef int year, link, item, added
        cdef int links = self.network.link_count, nodes = self.network.node_count
        cdef bint has_changed = False
        cdef int* needed
        cdef int* known
        cdef LinkData* data
        for year in range(self.years):
            (<Allocation>self.in_year[year]).loads.refresh()
            needed = (<Allocation>self.in_year[year]).loads.counts.fibres
            known = self.fibres + year * links
            if not memcmp(needed, known, links * sizeof(int)):
                continue
            for link in range(links):
                data = self.network.links + link
                added = max(needed[link], data.least) - known[link]
                if added:
                    known[link] += added
                    has_changed = True
                if added and not self.network.is_hub_link(link):
                    self.ports[year * nodes + data.source] += added
                    self.ports[year * nodes + data.target] += added
                    self.is_stale[link] = True
                    self.is_stale[links + data.source] = self.is_stale[links + data.target] = True
        if not has_changed:
            return 0
        self.plant_cost = self.fixed_cost  # summed afresh, so that it cannot drift
        for item in range(links + nodes):
            if self.is_stale[item]:
                self.plant_price[item] = (
                    link_price(self, item) if item < links else node_price(self, item - links)
                )
                self.is_stale[item] = False
            self.plant_cost += self.plant_price[item]
        return 0

    cdef double equipment_cost(self) noexcept nogil:
        cdef int year, mode, modes = self.network.mode_count
        cdef long long transponders, regenerators, count
        cdef double total = 0
        for mode in range(modes):
            transponders = regenerators = 0
            for year in range(self.years):
                count = (<Allocation>self.in_year[year]).loads.equipment.transponders[mode]
                total += (count - transponders) * self.transponder[year * modes + mode]
                transponders = count
                count = (<Allocation>self.in_year[year]).loads.equipment.regenerators[mode]
                total += (count - regenerators) * self.regenerator[year * modes + mode]
                regenerators = count
        return total

    cdef int shortfall(self, int demand, double* short_by) except -1 nogil:
        cdef int year
        if self.network.demands[demand].clients == NULL:
            subtract_rates(self, demand, short_by)
        else:
            self.seating.seat(demand, self.last.plan, self.year, short_by)
        for year in range(self.years):
            if short_by[year] > 0:
                return year
        return self.years


cdef void subtract_rates(Timeline self, int demand, double* short_by) noexcept nogil:
    cdef DemandData* data = self.network.demands + demand
    cdef int lightpath, year
    cdef double carried = 0
    for year in range(self.years):
        short_by[year] = 0
    for lightpath in range(data.first, data.first + data.count):
        if self.last.is_laid(lightpath):
            short_by[self.year[lightpath]] += self.network.rate(
                demand, self.last.placement(lightpath).mode
            )
    for year in range(self.years):
        carried += short_by[year]
        short_by[year] = self.traffic[year * self.network.demand_count + demand] - carried


cdef void add_load(Loads loads, int channel, int load) noexcept:
    """In every failure, to loads that are refreshed."""
    cdef int link = channel // loads.wavelengths
    loads.normal[channel] += load
    if loads.peak != loads.normal:
        loads.peak[channel] += load
    if not loads.link_is_stale[link]:
        loads.link_is_stale[link], loads.stale_links[loads.stale_link_count] = True, link
        loads.stale_link_count += 1


cdef double* copy_of(Arena arena, table, size_t count) except NULL:
    cdef list values = table.ravel().tolist()
    cdef double* copy = arena.doubles(count)
    cdef size_t place
    for place in range(count):
        copy[place] = values[place]
    return copy


cdef void forget_wavelengths(Placement* placement) noexcept nogil:
    cdef int segment
    for segment in range(placement.route.regenerator_count + 1):
        tune_segment(&placement.route, segment, 0)
    for segment in range(placement.backup.regenerator_count + 1):
        tune_segment(&placement.backup, segment, 0)


cdef inline int before_change(Timeline timeline, int lightpath) except -1 nogil:
    timeline.unkept.journal.note(lightpath)
    remember(timeline, timeline.this_move, lightpath)
    remember(timeline, timeline.attempt, lightpath)
    return remember(timeline, timeline.step, lightpath)


cdef inline int remember(Timeline timeline, Changes changes, int lightpath) except -1 nogil:
    if changes.journal.note(lightpath):
        changes.journal.saved.store(lightpath, timeline.last.placement(lightpath))
        changes.year[lightpath] = timeline.year[lightpath]
    return 0


cdef double link_price(Timeline timeline, int link) except -1 nogil:
    cdef int year, fibres = 0, links = timeline.network.link_count
    cdef LinkData* data = timeline.network.links + link
    cdef int paid = data.installed
    cdef double price = 0
    for year in range(timeline.years):
        if not fibres and timeline.fibres[year * links + link]:
            price += timeline.opening[year * links + link]
        fibres = timeline.fibres[year * links + link]
        if fibres > paid:
            price += (fibres - paid) * timeline.fibre[year * links + link]
            paid = fibres
    if data.cables != NULL and fibres > data.laid:
        with gil:
            needs = column(timeline.fibres + link, timeline.years, links)
            price += timeline.prices.cables(data.position, needs).price
    return price


cdef double node_price(Timeline timeline, int node) except -1 nogil:
    cdef int year, ports = 0, nodes = timeline.network.node_count
    cdef int paid = timeline.network.nodes[node].installed_ports
    cdef double price = 0
    if timeline.network.nodes[node].junction:
        return 0
    for year in range(timeline.years):
        if not ports and timeline.ports[year * nodes + node]:
            price += timeline.site[year * nodes + node]
        ports = timeline.ports[year * nodes + node]
        if ports > paid:
            price += (ports - paid) * timeline.port[year]
            paid = ports
    if timeline.network.switch_count and ports > timeline.network.nodes[node].installed_ports:
        with gil:
            needs = column(timeline.ports + node, timeline.years, nodes)
            price += timeline.prices.switches(node, needs).price
    return price


cdef tuple column(const int* first, int rows, int row_length):
    cdef int row
    return tuple([first[row * row_length] for row in range(rows)])
