"""A placement for each lightpath."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from fibreopt.core.state.network cimport MOST_MODES, DemandData
from fibreopt.core.state.placement cimport UNUSED, clear_leg

cdef enum:
    FIRST_BLOCK_BYTES = 4096
    MOST_BLOCK_BYTES = 1 << 22


cdef tuple leg_entry(Network network, const Leg* leg):
    cdef Regenerator stop
    stops = [(stop.node, stop.wavelength) for stop in leg.regenerators[:leg.regenerator_count]]
    return network.named(leg), leg.wavelength, tuple(stops)


cdef int read_entry(Network network, int demand, entry, Leg* leg) except -1:
    route, wavelength, regenerators = entry
    network.read_leg(route, leg)
    leg.wavelength = wavelength
    return network.read_regenerators(demand, regenerators, leg)


cdef int translate_leg(Network source, const Leg* leg, Network target, Leg* copy) except -1:
    cdef int hop, link
    copy_leg(copy, leg)
    if source is not target:
        for hop in range(leg.hops):
            link = target.link_at[source.links[leg.links[hop]].position]
            if link < 0:
                raise ValueError("the plan uses a link that the network lacks")
            copy.links[hop] = link


@cython.final
cdef class Plan:
    """At first no lightpath is placed, and each demand's mix is the fewest of the fastest mode.

    From Python, links are given by their positions in the problem, and a leg is its links, its
    wavelength, and a (node, wavelength) for each regenerator.
    """

    def __cinit__(self, Network network not None):
        cdef int lightpath, mode, fastest = 0
        cdef size_t count = network.lightpath_count + network.existing_count
        cdef DemandData* demand
        self.network, self.arena, self.cost = network, Arena(), INFINITY
        self.fibres = self.arena.ints(network.link_count)
        self.placements = <Placement*>self.arena.take(count, sizeof(Placement))
        self.room, self.block_bytes = self.arena.ints(2 * count), FIRST_BLOCK_BYTES
        self.scratch = network.new_placements(self.arena, 1)
        if not network.mode_count:
            return
        for mode in range(network.mode_count):
            if network.modes[mode].gbps > network.modes[fastest].gbps:
                fastest = mode
        for lightpath in range(network.lightpath_count):
            demand = network.demands + network.demand_of[lightpath]
            is_used = lightpath < demand.first + demand.expected
            self.placements[lightpath].mode = fastest if is_used else UNUSED

    def __lt__(self, Plan other not None):
        """The better plan passes the limits by less, or else costs less. Both must be priced."""
        return (self.excess, self.cost) < (other.excess, other.cost)

    def __hash__(self):
        return id(self)

    @property
    def within_limits(self):
        return self.excess == 0 and self.cost < INFINITY

    @property
    def penalised_cost(self):
        """The one number that a driver minimises."""
        return self.cost + self.excess * self.network.penalty

    def copy(self):
        """No other thread may be searching the state that keeps this plan."""
        cdef Plan copy = Plan(self.network)
        cdef int lightpath
        for lightpath in range(self.network.lightpath_count):
            copy.store(lightpath, self.placements + lightpath)
        memcpy(copy.fibres, self.fibres, self.network.link_count * sizeof(int))
        copy.cost, copy.state_cost, copy.excess = self.cost, self.state_cost, self.excess
        copy.channels = self.channels
        return copy

    def set_demand(self, int demand, route, backup):
        """Put all of a demand on these routes and wavelength 0, in its cheapest mix of modes."""
        cdef Network network = self.network
        cdef DemandData* data = network.demands + demand
        cdef Placement* placement = self.scratch
        cdef int mode, _, lightpath = data.first
        cdef int numbers[MOST_MODES]
        if not data.count:
            return
        network.read_leg(route, &placement.route)
        network.read_leg(backup if data.backed_up else (), &placement.backup)
        numbers[0] = data.count
        if network.mode_count:
            if network.mix_on(demand, &placement.route, &placement.backup, numbers) == INFINITY:
                raise ValueError(f"no mode can serve demand {demand} on these routes")
        for mode in range(max(network.mode_count, 1)):
            placement.mode = mode
            if network.mode_count and numbers[mode]:
                network.regenerate_late(data.source, &placement.route, mode, True)
                network.regenerate_late(data.source, &placement.backup, mode, True)
            for _ in range(min(numbers[mode], data.first + data.count - lightpath)):
                self.store(lightpath, placement)
                lightpath += 1
        clear_leg(&placement.route)
        clear_leg(&placement.backup)
        placement.mode = UNUSED
        for lightpath in range(lightpath, data.first + data.count):
            self.store(lightpath, placement)

    def set_lightpaths(self, int demand, entries):
        """Give a demand these lightpaths, each a (mode, route, backup). They may be too few."""
        cdef DemandData* data = self.network.demands + demand
        cdef Placement* placement = self.scratch
        cdef int number
        cdef double traffic = data.traffic
        if data.clients != NULL:  # what they lack is no amount, so all the rest wait or none do
            modes = [entry[0] for entry in entries[:data.count]]
            traffic = 0 if self.network.carries(demand, modes) else INFINITY
        for number in range(data.count):
            clear_leg(&placement.route)
            clear_leg(&placement.backup)
            if number < len(entries):
                placement.mode, route, backup = entries[number]
                read_entry(self.network, demand, route, &placement.route)
                if data.backed_up:
                    read_entry(self.network, demand, backup, &placement.backup)
            elif traffic <= 0:
                placement.mode = UNUSED
            elif not entries:
                placement.mode = 0
            if placement.mode != UNUSED:
                traffic -= self.network.rate(demand, placement.mode)
            self.store(data.first + number, placement)

    def lightpaths(self):
        """(demand, mode, route, backup) of each new lightpath that is placed."""
        cdef int lightpath
        return [
            (
                self.network.demand_of[lightpath],
                self.placements[lightpath].mode,
                leg_entry(self.network, &self.placements[lightpath].route),
                leg_entry(self.network, &self.placements[lightpath].backup),
            )
            for lightpath in range(self.network.lightpath_count)
            if self.placements[lightpath].route.hops
        ]

    def fibre_counts(self):
        """The fibres on each link that has any."""
        cdef int link
        return {
            self.network.positions[link]: self.fibres[link]
            for link in range(self.network.link_count)
            if self.fibres[link]
        }

    def links_used(self):
        """The links of all lightpaths, new and existing."""
        cdef int link
        cdef Placement placement
        cdef Arena scratch = Arena()
        cdef char* used = scratch.flags(self.network.link_count)
        for placement in self.placements[:self.network.lightpath_count]:
            for link in placement.route.links[:placement.route.hops]:
                used[link] = True
            for link in placement.backup.links[:placement.backup.hops]:
                used[link] = True
        return {
            position
            for link, position in enumerate(self.network.positions)
            if used[link] or self.network.links[link].least
        }

    cdef int enlarge(self, Leg* leg, int* room, int size) except -1 nogil:
        """Move a leg to more memory, without its contents. The old is not used again."""
        cdef size_t granted = (size + size // 2 + 15) & ~7
        if granted > self.spare_bytes:
            with gil:
                self.block_bytes = max(min(2 * self.block_bytes, <size_t>MOST_BLOCK_BYTES), granted)
                self.spare = self.arena.flags(self.block_bytes)
                self.spare_bytes = self.block_bytes
        leg.regenerators, room[0] = <Regenerator*>self.spare, granted
        self.spare += granted
        self.spare_bytes -= granted
        return 0

    cdef int translate(self, int lightpath, Network network, Placement* placement) except -1:
        """Copy a placement into the terms of another part of the same problem."""
        cdef Placement* stored = self.placements + lightpath
        if max(stored.route.hops, stored.backup.hops) > network.most_hops:
            raise ValueError("the plan uses a link that the network lacks")
        placement.mode = stored.mode
        translate_leg(self.network, &stored.route, network, &placement.route)
        return translate_leg(self.network, &stored.backup, network, &placement.backup)
