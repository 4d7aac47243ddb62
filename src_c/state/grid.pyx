"""Where a block of slots should start on a flexible grid."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from fibreopt.core.engine.vectors cimport add_scaled
from fibreopt.core.state.placement cimport Leg, Placement, wavelength_at


@cython.final
cdef class Grid:
    def __cinit__(self, Network network not None):
        cdef int slot
        self.network, self.slots, self.arena = network, network.slots, Arena()
        self.widest_from = self.arena.ints(self.slots)
        self.sums = self.arena.floats(2 * <size_t>network.link_count * self.slots)
        for slot in range(0, self.slots, network.slot_step):
            self.widest_from[slot] = self.slots - slot
        if network.existing_count:
            self.free_run = self.arena.ints(<size_t>network.link_count * self.slots)
            find_free_runs(self)

    cdef int follow(self, channels) except -1:
        memset(self.widest_from, 0, self.slots * sizeof(int))
        for first, width in channels:
            self.widest_from[<int>first] = width
        self.has_channels = True

    cdef void price_blocks(
        self, float* cost, int width, const int* fibres, float clash
    ) noexcept nogil:
        cdef int link, slot, slots = self.slots, count = self.network.link_count * slots
        cdef int span = 1, covered = 0
        cdef float* spans = self.sums  # from each slot, the sum over `span` of them
        cdef float* doubled = self.sums + count
        cdef float* row
        memcpy(spans, cost, count * sizeof(float))
        memset(cost, 0, count * sizeof(float))
        # The width is a sum of powers of two. Sums that run into the next link are not kept.
        while span <= width:
            if width & span:
                add_scaled(cost, spans + covered, 1.0 / width, count - covered)
                covered += span
            if 2 * span <= width:
                memcpy(doubled, spans, count * sizeof(float))
                add_scaled(doubled, spans + span, 1, count - span)
                spans, doubled = doubled, spans
            span *= 2
        for slot in range(slots):
            spans[slot] = 0 if self.may_start(slot, width) else INFINITY
        for link in range(self.network.link_count):
            row = cost + link * slots
            add_scaled(row, spans, 1, slots)
            if fibres[link] <= self.network.links[link].least:
                for slot in range(slots):
                    if self.is_hemmed_in(link, slot, width, fibres[link]):
                        row[slot] += clash


cdef int find_free_runs(Grid grid) except -1:
    cdef Network network = grid.network
    cdef int number, side, hop, link, slot, first, width, demand, run, slots = grid.slots
    cdef Placement* placement
    cdef Leg* leg
    cdef int* runs
    cdef bytearray row
    taken = {}  # by link and fibre
    for number in range(network.existing_count):
        placement = network.existing + number
        demand = network.demand_of[network.lightpath_count + number]
        width = network.width(demand, placement.mode)
        for side in range(1 if network.demands[demand].shares else 2):
            leg = &placement.backup if side else &placement.route
            for hop in range(leg.hops):
                first, fibres = wavelength_at(leg, hop), taken.setdefault(leg.links[hop], {})
                fibre = network.existing_fibres[2 * number + side][hop]
                fibres.setdefault(fibre, bytearray(slots))[first:first + width] = b"\1" * width
    for link in range(network.link_count):
        rows, runs = list(taken.get(link, {}).values()), grid.free_run + <size_t>link * slots
        if len(rows) < network.links[link].least:
            rows = [bytearray(slots)]
        for row in rows:
            run = 0
            for slot in range(slots - 1, -1, -1):
                run = 0 if row[slot] else run + 1
                runs[slot] = max(runs[slot], run)
