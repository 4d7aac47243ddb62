"""Rerouting lightpaths until they fit a given count of fibres.

A full cell (link, wavelength, failure) costs its weight, and a weight grows while its cell stays
overloaded. So the lightpaths that have somewhere else to go are pushed there in the end. This is
negotiated congestion, as in the routing of circuits.

A link whose weights have grown is short of room, so its toll rises with them. Otherwise a detour
over its last free cells would look cheap, and take room that other lightpaths need.
"""

from libc.math cimport floor
from libc.stdint cimport uint64_t

from fibreopt.core.engine.vectors cimport count_bits, levels_differ, lowest_bit
from fibreopt.core.moves.fibres.rerouting cimport Discount
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.network cimport ModeData
from fibreopt.core.state.occupancy cimport Users
from fibreopt.core.state.placement cimport Cuts, Leg, channel_at

cdef enum:
    FULL = 1
    OVERLOADED = 2
    STEPS_BETWEEN_CHECKS = 8
    STEPS_PER_PATIENCE = 8  # bounds a repair that keeps gaining a little

# The toll of a typical link, against the weight of 1 that a full cell starts with and grows by.
# A high toll keeps routes short and makes the weights good prices; a low one escapes sooner.
cdef double TOLL_WITH_WAVELENGTHS = 0.5
cdef double TOLL_WITH_FEW_FIBRES = 4
cdef double TOLL_WITH_FEW_SHARED_FIBRES = 2
cdef double TOLL_WITH_MANY_FIBRES = 1
cdef double TOLL_FOR_A_HOP = 0.3  # this share of it does not depend on length
# What a link's toll gains for each unit of its weights' growth, in the mean over its wavelengths.
cdef double SCARCITY_WITH_WAVELENGTHS = 3
cdef double SCARCITY_WHEN_POOLED = 0.5
cdef double SHARED_BACKUP_TOLL = 0.3  # a shared backup takes room in a few failures only
cdef double BACKUP_ONLY = 0.6  # the chance that a backup at fault moves without its route
# Weights grow until something gives way. A regenerator must not be the first thing to, or every
# clash of wavelengths would buy a converter that a little more rerouting does without.
cdef double FIBRE_WEIGHT = 500  # in that weight: the price of equipment worth a typical fibre
cdef double DEAREST_REGENERATOR = 150  # a dearer one would never be bought
cdef double LEAST_GAIN = 0.5  # a step that saves less was in vain


cdef inline int level_of(int load, int room, int margin) noexcept nogil:
    return (load + margin >= room) + (load > room)


cdef inline void discount_cell(Rerouter self, int channel, int failure) noexcept nogil:
    cdef size_t cell = <size_t>channel * self.loads.scenarios + failure
    self.discounts[self.discount_count] = Discount(cell, channel, self.price[cell])
    self.discount_count += 1
    self.channel_price[channel] -= self.price[cell]
    self.price[cell] = 0


cdef class Repair(Rerouter):
    def __cinit__(self, Allocation allocation not None):
        cdef int link, links = self.network.link_count
        cdef size_t cells = <size_t>self.channels * self.loads.scenarios
        cdef ModeData mode
        cdef double length, toll = TOLL_WITH_WAVELENGTHS
        self.toll_per_growth = SCARCITY_WITH_WAVELENGTHS / self.loads.wavelengths
        if self.loads.wavelengths == 1:
            self.toll_per_growth = SCARCITY_WHEN_POOLED
        if self.loads.per_fibre > 1:
            toll = TOLL_WITH_FEW_SHARED_FIBRES if self.network.shared else TOLL_WITH_FEW_FIBRES
            toll = toll if allocation.has_few_fibres() else TOLL_WITH_MANY_FIBRES
        self.margin = self.network.widest - 1 if self.loads.grid is None else 0
        arena = self.arena
        self.room, self.pressure = arena.ints(links), arena.doubles(links)
        self.level, self.growth = arena.flags(cells), arena.floats(cells)
        self.seen_revision = <unsigned int*>arena.ints(self.channels)
        self.listed = Cells(0, <Cell*>arena.take(cells, sizeof(Cell)))
        self.grown = Cells(0, <Cell*>arena.take(cells, sizeof(Cell)))
        self.is_listed = arena.flags(cells)
        self.failure_toll = arena.floats(<size_t>self.loads.scenarios * links)
        for link in range(links):
            self.room[link] = -1
            length = min(self.network.hop_cost(link) / self.network.typical_hop_cost, 10)
            self.toll[link] = toll * (TOLL_FOR_A_HOP + (1 - TOLL_FOR_A_HOP) * length)
            self.shared_toll[link] = SHARED_BACKUP_TOLL * self.toll[link]
        self.per_money = FIBRE_WEIGHT / self.network.typical_fibre_cost
        for mode in self.network.modes[:self.network.mode_count]:
            if self.per_money * mode.regenerator_cost > DEAREST_REGENERATOR:
                self.per_money = DEAREST_REGENERATOR / mode.regenerator_cost

    cdef void aim(self, const int* fibres) noexcept nogil:
        """Set the fibres to fit, and catch up with whatever else has moved the lightpaths."""
        cdef int link, channel, room, wavelengths = self.loads.wavelengths
        cdef bint resized
        for link in range(self.network.link_count):
            room = fibres[link] * self.loads.per_fibre
            resized = room != self.room[link]
            self.room[link], self.barred[link], self.fibres[link] = room, room == 0, fibres[link]
            for channel in range(link * wavelengths, (link + 1) * wavelengths):
                if resized or self.seen_revision[channel] != self.loads.revision[channel]:
                    self.review_channel(link, channel)

    cdef int run(self, int patience, Solution solution, Random random) except -1 nogil:
        """True once nothing is overloaded; false after `patience` steps in vain."""
        cdef int user, steps_left = STEPS_PER_PATIENCE * patience
        cdef bint backup_only
        cdef Cell cell
        while self.overloaded and patience and steps_left:
            cell = self.pick_overload(random)
            user = self.pick_user(cell, random)
            if user < 0:
                break
            backup_only = user & 1 and random._uniform() < BACKUP_ONLY
            if self.reroute(user >> 1, backup_only, random) < LEAST_GAIN:
                patience -= 1
                if self.level[self.index(cell)] == OVERLOADED:
                    self.grow(cell)
                    if self.span > 1:
                        self.grow_around(cell)
            steps_left -= 1
            self.steps += 1
            if self.steps % STEPS_BETWEEN_CHECKS == 0 and solution._must_hurry():
                break
        return not self.overloaded

    cdef void fade(self, float factor) noexcept nogil:
        """Scale down the growth of every weight."""
        cdef size_t place, kept = 0
        cdef float faded
        cdef Cell cell
        for cell in self.grown.items[:self.grown.count]:
            place = self.index(cell)
            faded = floor(self.growth[place] * factor)
            self.add_growth(cell, faded - self.growth[place])
            if faded:
                self.grown.items[kept] = cell
                kept += 1
        self.grown.count, self.heaviest = kept, floor(self.heaviest * factor)

    cdef double weighted_overload(self) noexcept nogil:
        """Load minus room, weighted by growth, over all cells: in fibres."""
        cdef double total = 0
        cdef int load
        cdef Cell cell
        for cell in self.grown.items[:self.grown.count]:
            load = self.loads.normal[cell.channel] + self.loads.change[self.index(cell)]
            load -= self.room[cell.channel // self.loads.wavelengths]
            total += self.growth[self.index(cell)] * load
        return total / self.loads.per_fibre

    cdef double strain_on(self, int link) noexcept nogil:
        """The weights of the link's cells that are overloaded now."""
        cdef size_t place, cells = <size_t>self.loads.wavelengths * self.loads.scenarios
        cdef double strain = 0
        for place in range(link * cells, (link + 1) * cells):
            if self.level[place] == OVERLOADED:
                strain += 1 + self.growth[place]
        return strain

    cdef void notice(self, const Leg* leg, const Cuts* cuts) noexcept nogil:
        cdef int hop, link, first, channel, failure, room, level
        cdef size_t row
        for hop in range(leg.hops):
            link, first = leg.links[hop], channel_at(leg, hop, self.loads.wavelengths)
            for channel in range(first, first + self.span):
                if cuts == NULL:
                    self.review_channel(link, channel)
                    continue
                row = <size_t>channel * self.loads.scenarios
                room = self.room[link] - self.loads.normal[channel]
                for failure in cuts.failures[:cuts.count]:
                    level = level_of(self.loads.change[row + failure], room, self.margin)
                    if level != self.level[row + failure]:
                        self.set_level(channel, failure, level)
                self.seen_revision[channel] = self.loads.revision[channel]

    cdef void discount(self, const Leg* leg, const Cuts* cuts, bint outside) noexcept nogil:
        cdef int hop, first, channel, failure, scenarios = self.loads.scenarios
        cdef char* level
        for hop in range(leg.hops):
            first = channel_at(leg, hop, self.loads.wavelengths)
            for channel in range(first, first + self.span):
                level = self.level + <size_t>channel * scenarios
                if self.channel_price[channel] == 0:
                    continue
                if not outside:
                    for failure in cuts.failures[:cuts.count]:
                        if level[failure] == FULL:
                            discount_cell(self, channel, failure)
                    continue
                for failure in range(scenarios):
                    if level[failure] == FULL and (cuts == NULL or not cuts.holds[failure]):
                        discount_cell(self, channel, failure)

    cdef void review_channel(self, int link, int channel) noexcept nogil:
        cdef int failure, scenarios = self.loads.scenarios
        cdef int room = self.room[link] - self.loads.normal[channel]
        cdef int* change = self.loads.change + <size_t>channel * scenarios
        cdef char* level = self.level + <size_t>channel * scenarios
        self.seen_revision[channel] = self.loads.revision[channel]
        if scenarios > 1 and not self.margin and not levels_differ(change, level, room, scenarios):
            return
        for failure in range(scenarios):
            if level_of(change[failure], room, self.margin) != level[failure]:
                self.set_level(channel, failure, level_of(change[failure], room, self.margin))

    cdef void set_level(self, int channel, int failure, int level) noexcept nogil:
        cdef size_t place = <size_t>channel * self.loads.scenarios + failure
        self.overloaded += (level == OVERLOADED) - (self.level[place] == OVERLOADED)
        self.level[place] = level
        self.set_price(channel, failure, 1 + self.growth[place] if level else 0)
        if level == OVERLOADED and not self.is_listed[place]:
            self.is_listed[place] = True
            self.listed.items[self.listed.count] = Cell(channel, failure)
            self.listed.count += 1

    cdef Cell pick_overload(self, Random random) noexcept nogil:
        cdef Cell* cell
        while True:
            cell = self.listed.items + random._below(self.listed.count)
            if self.level[self.index(cell[0])] == OVERLOADED:
                return cell[0]
            self.is_listed[self.index(cell[0])] = False
            self.listed.count -= 1
            cell[0] = self.listed.items[self.listed.count]

    cdef int pick_user(self, Cell cell, Random random) noexcept nogil:
        """A new lightpath that loads the cell, or -1: twice its number, plus 1 if by its backup."""
        cdef int link = cell.channel // self.loads.wavelengths
        cdef int wavelength = cell.channel % self.loads.wavelengths
        cdef int load = self.loads.normal[cell.channel] + self.loads.change[self.index(cell)]
        cdef int skip, count, _
        cdef size_t word
        cdef uint64_t both
        cdef Users users
        if self.margin:  # the load is in slots
            load = 0
            for word in range(self.loads.occupancy.words):
                users = self.loads.occupancy.users_in(link, wavelength, cell.failure, word)
                load += count_bits(users.routes | users.backups)
        for word in range(self.network.lightpath_count // 64, self.loads.occupancy.words):
            users = self.loads.occupancy.users_in(link, wavelength, cell.failure, word)
            load -= count_bits((users.routes | users.backups) & ~self.loads.occupancy.movable[word])
        skip = random._below(load)
        for word in range(self.loads.occupancy.words):
            users = self.loads.occupancy.users_in(link, wavelength, cell.failure, word)
            both = (users.routes | users.backups) & self.loads.occupancy.movable[word]
            count = count_bits(both) if both else 0
            if skip < count:
                for _ in range(skip):
                    both &= both - 1
                return 2 * (64 * word + lowest_bit(both)) + (users.backups >> lowest_bit(both) & 1)
            skip -= count
        return -1

    cdef void grow(self, Cell cell) noexcept nogil:
        cdef size_t place = self.index(cell)
        if not self.growth[place]:
            self.grown.items[self.grown.count] = cell
            self.grown.count += 1
        self.add_growth(cell, 1)
        self.heaviest = max(self.heaviest, self.growth[place])

    cdef void grow_around(self, Cell cell) noexcept nogil:
        """A block pays the mean of its weights, so those of the whole overlap grow together."""
        cdef int side, away, channel, slot = cell.channel % self.loads.wavelengths
        for side in range(-1, 2, 2):
            for away in range(1, self.span):
                channel = cell.channel + side * away
                if not 0 <= slot + side * away < self.loads.wavelengths:
                    break
                if self.level[self.index(Cell(channel, cell.failure))] != OVERLOADED:
                    break
                self.grow(Cell(channel, cell.failure))

    cdef void add_growth(self, Cell cell, float growth) noexcept nogil:
        cdef int link = cell.channel // self.loads.wavelengths
        cdef float* toll = self.failure_toll + <size_t>cell.failure * self.network.link_count + link
        self.growth[self.index(cell)] += growth
        self.pressure[link] += growth
        self.set_level(cell.channel, cell.failure, self.level[self.index(cell)])
        self.toll[link] += self.toll_per_growth * growth
        toll[0] = max(toll[0] + self.toll_per_growth * growth, 0)  # rounding must not pass 0
