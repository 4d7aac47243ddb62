"""Lightpaths laid in a network, with their cost kept up to date and every change undoable."""

cimport cython
from libc.string cimport memcpy

from fibreopt.core.state.numbering cimport Block, Numbering
from fibreopt.core.state.placement cimport clear_leg, copy_placement, tune_segment

cdef int FEW_FIBRES = 5  # on the mean link in use


def fibre_numbers(Plan plan not None):
    """On a flexible grid, the fibres of the route and the backup of each of `plan.lightpaths()`.

    They are those that a state with this plan counts. A shared backup has none of its own.
    """
    cdef Allocation allocation = Allocation(plan.network, False)
    cdef Numbering numbering = Numbering(allocation.loads.occupancy)
    cdef int lightpath, link
    cdef Block block
    allocation.adopt(plan)
    allocation.loads.refresh()
    numbers = {
        lightpath: (
            [0] * plan.placements[lightpath].route.hops,
            [0] * plan.placements[lightpath].backup.hops,
        )
        for lightpath in range(plan.network.lightpath_count)
        if plan.placements[lightpath].route.hops
    }
    for link in range(plan.network.link_count):
        if allocation.loads.counts.fibres[link] > 1:
            numbering.number(link, allocation.loads.counts.fibres[link])
            for block in numbering.lit.items[:numbering.lit.count]:
                numbers[block.lightpath][block.is_backup][block.hop] = block.fibre
    return list(numbers.values())


@cython.final
cdef class Journal:
    def __cinit__(self, Network network not None):
        self.saved = Plan(network)
        self.changed = self.saved.arena.ints(network.lightpath_count)
        self.holds = self.saved.arena.flags(network.lightpath_count)

    cdef void clear(self) noexcept nogil:
        cdef int lightpath
        for lightpath in self.changed[:self.count]:
            self.holds[lightpath] = False
        self.count = 0


@cython.final
cdef class Allocation:
    def __cinit__(self, Network network not None, bint pooled):
        cdef int lightpath, number, count = network.lightpath_count
        self.network, self.plan = network, Plan(network)
        self.loads = Loads(self.plan, pooled)
        self.this_move, self.unkept = Journal(network), Journal(network)
        self.arena = arena = Arena()
        self.order, self.place = arena.ints(count), arena.ints(count)
        self.laid_of = arena.ints(network.demand_count)
        self.scratch = network.new_placements(arena, 1)
        for lightpath in range(count):
            self.order[lightpath] = self.place[lightpath] = lightpath
            if self.is_waiting(lightpath):
                swap_to(self, lightpath, self.waiting)
                self.waiting += 1
        for number in range(network.existing_count):
            copy_placement(self.scratch, network.existing + number)
            if pooled:
                forget_wavelengths(self.scratch)
            count_in(self, count + number, self.scratch)
        self.loads.equipment.count_as_paid()

    cdef int lay(self, int lightpath, const Placement* placement) except -1 nogil:
        before_change(self, lightpath)
        if self.plan.placements[lightpath].mode == UNUSED:
            self.set_mode(lightpath, placement.mode)
        count_in(self, lightpath, placement)
        swap_to(self, lightpath, self.laid)
        self.laid += 1
        self.waiting -= 1
        return 0

    cdef int lift(self, int lightpath) except -1 nogil:
        before_change(self, lightpath)
        self.loads.follow(lightpath)
        self.loads.add_backup(lightpath, -1)
        self.loads.add_route(lightpath, -1)
        clear_leg(&self.plan.placements[lightpath].route)
        clear_leg(&self.plan.placements[lightpath].backup)
        self.laid_of[self.network.demand_of[lightpath]] -= self.width(lightpath)
        self.laid -= 1
        self.waiting += 1
        swap_to(self, lightpath, self.laid)
        return 0

    cdef int set_mode(self, int lightpath, int mode) except -1 nogil:
        cdef int old = self.plan.placements[lightpath].mode
        if mode == old:
            return 0
        before_change(self, lightpath)
        self.plan.placements[lightpath].mode = mode
        if old == UNUSED:
            swap_to(self, lightpath, self.laid + self.waiting)
            self.waiting += 1
        elif mode == UNUSED:
            self.waiting -= 1
            swap_to(self, lightpath, self.laid + self.waiting)
        return 0

    cdef int replace_backup(self, int lightpath, const Leg* backup) except -1 nogil:
        before_change(self, lightpath)
        self.loads.follow(lightpath)
        self.loads.add_backup(lightpath, -1)
        self.plan.store_leg(lightpath, True, backup)
        return self.loads.add_backup(lightpath, 1)

    cdef int restore(self, int lightpath, Journal journal) except -1 nogil:
        """Put a lightpath back as it was when the journal began."""
        cdef Placement* saved = journal.saved.placements + lightpath
        if not journal.holds[lightpath]:
            return 0
        if self.is_laid(lightpath):
            self.lift(lightpath)
        if saved.route.hops:
            return self.lay(lightpath, saved)
        return self.set_mode(lightpath, saved.mode)

    cdef int roll_back(self, Journal journal) except -1 nogil:
        cdef int lightpath
        for lightpath in journal.changed[:journal.count]:
            self.restore(lightpath, journal)
        journal.clear()
        return 0

    cdef int adopt(self, Plan plan) except -1:
        """Take over a plan, from any network whose links in use this one has."""
        cdef int lightpath
        for lightpath in range(self.network.lightpath_count):
            if self.is_laid(lightpath):
                self.lift(lightpath)
            plan.translate(lightpath, self.network, self.scratch)
            if self.loads.wavelengths == 1:
                forget_wavelengths(self.scratch)
            if self.scratch.route.hops:
                self.lay(lightpath, self.scratch)
            else:
                self.set_mode(lightpath, self.scratch.mode)
        self.follow(plan.channels)
        self.this_move.clear()

    cdef int follow(self, channels) except -1:
        if channels and self.loads.grid is not None:
            self.loads.grid.follow(channels)
            self.unkept.saved.channels = channels

    cdef int keep_best(self, double cost) except -1 nogil:
        """Call it with the loads refreshed."""
        cdef int lightpath
        cdef size_t size = self.network.link_count * sizeof(int)
        for lightpath in self.unkept.changed[:self.unkept.count]:
            self.unkept.saved.store(lightpath, self.plan.placements + lightpath)
        self.unkept.clear()
        memcpy(self.unkept.saved.fibres, self.loads.counts.fibres, size)
        self.unkept.saved.excess = self.loads.counts.excess
        self.unkept.saved.cost = cost
        return 0

    cdef int lift_through(self, int link, int* lightpaths) except -1 nogil:
        """Lift and list the lightpaths whose route or backup uses the link. Return how many."""
        cdef int lightpath, count = self.loads.occupancy.through(link, lightpaths)
        for lightpath in lightpaths[:count]:
            self.lift(lightpath)
        return count

    cdef int any_link_in_use(self, Random random) noexcept nogil:
        """With equal chance among those that had fibres at the last refresh. There must be one."""
        cdef int link = random._below(self.network.link_count)
        while not self.loads.counts.fibres[link]:
            link = random._below(self.network.link_count)
        return link

    cdef bint has_few_fibres(self) except -1:
        """Whether a typical link has so few that each one's packing matters."""
        cdef long long fibres, total = 0, links = 0
        self.loads.refresh()
        for fibres in self.loads.counts.fibres[:self.network.link_count]:
            total += fibres
            links += fibres > 0
        return total <= FEW_FIBRES * links


cdef inline int before_change(Allocation allocation, int lightpath) except -1 nogil:
    cdef Placement* placement = allocation.plan.placements + lightpath
    allocation.unkept.note(lightpath)
    if allocation.this_move.note(lightpath):
        allocation.this_move.saved.store(lightpath, placement)
    if allocation.checkpoint is not None and allocation.checkpoint.note(lightpath):
        allocation.checkpoint.saved.store(lightpath, placement)
    if allocation.step is not None and allocation.step.note(lightpath):
        allocation.step.saved.store(lightpath, placement)
    return 0


cdef inline int count_in(
    Allocation allocation, int lightpath, const Placement* placement
) except -1 nogil:
    allocation.plan.store(lightpath, placement)
    allocation.laid_of[allocation.network.demand_of[lightpath]] += allocation.width(lightpath)
    allocation.loads.follow(lightpath)
    allocation.loads.add_route(lightpath, 1)
    return allocation.loads.add_backup(lightpath, 1)


cdef inline void swap_to(Allocation allocation, int lightpath, int place) noexcept nogil:
    cdef int other = allocation.order[place], old = allocation.place[lightpath]
    allocation.order[old], allocation.place[other] = other, old
    allocation.order[place], allocation.place[lightpath] = lightpath, place


cdef void forget_wavelengths(Placement* placement) noexcept nogil:
    cdef int segment
    for segment in range(placement.route.regenerator_count + 1):
        tune_segment(&placement.route, segment, 0)
    for segment in range(placement.backup.regenerator_count + 1):
        tune_segment(&placement.backup, segment, 0)
