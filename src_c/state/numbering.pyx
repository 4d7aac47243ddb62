"""On a flexible grid, which fibre of a link each block of slots takes.

Blocks are intervals, so a sweep from the lowest slot needs only as many fibres as the peak load.
Lightpaths in service, whose fibres are fixed, and shared backups, which must fit beside the others
in every failure, can make it need more. A short search then tries other fibres.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from fibreopt.core.engine.vectors cimport lowest_bit
from fibreopt.core.state.placement cimport Leg, Placement, wavelength_at

from fibreopt.model import limits

cdef enum:
    FEW_BLOCKS = 8  # other numberings of so few are worth trying
    RETRIES_WITH_FEW = 2000
    RETRIES = 40
    NONE_TAKEN = 1 << 30

MOST_FIBRES_IN_SERVICE = 1_000_000  # on one link


@cython.final
cdef class Numbering:
    def __cinit__(self, Occupancy occupancy not None):
        cdef Network network = occupancy.network
        cdef size_t most = network.lightpath_count + network.existing_count
        cdef int link, least = 0
        self.network, self.occupancy = network, occupancy
        self.arena = arena = Arena()
        self.existing.items = <Block*>arena.take(most, sizeof(Block))
        self.lit.items = <Block*>arena.take(most, sizeof(Block))
        self.shared.items = <Block*>arena.take(most, sizeof(Block))
        self.switched.items = <Block*>arena.take(most, sizeof(Block))
        for link in range(network.link_count):
            least = max(least, network.links[link].least)
        limits.refuse_above("fibres in service on one link", least, MOST_FIBRES_IN_SERVICE)
        self.words = (network.slots + 63) // 64
        self.taken = <uint64_t*>arena.take(most + least, self.words * sizeof(uint64_t))
        self.taken_in_failure = <uint64_t*>arena.take(most + least, self.words * sizeof(uint64_t))

    cdef int number(self, int link, int peak) noexcept nogil:
        cdef int fibres = max(peak, self.network.links[link].least)
        self.existing.count = self.lit.count = self.shared.count = 0
        gather(self, link, False)
        gather(self, link, True)
        qsort(self.lit.items, self.lit.count, sizeof(Block), compare)
        qsort(self.shared.items, self.shared.count, sizeof(Block), compare)
        while not fits(self, fibres):
            fibres += 1
        return fibres


cdef void gather(Numbering self, int link, bint is_backup) noexcept nogil:
    cdef int lightpath, demand, hop, first_existing = self.network.lightpath_count
    cdef size_t word, words = self.occupancy.words
    cdef uint64_t bits
    cdef Placement* placement
    cdef Leg* leg
    cdef Blocks* blocks
    cdef Block block
    for word in range(words):
        bits = self.occupancy.on_link[is_backup][link * words + word]
        while bits:
            lightpath, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
            placement = self.occupancy.plan.placements + lightpath
            demand, hop = self.network.demand_of[lightpath], 0
            leg = &placement.backup if is_backup else &placement.route
            while leg.links[hop] != link:
                hop += 1
            block = Block(
                wavelength_at(leg, hop),
                self.network.width(demand, placement.mode),
                lightpath,
                hop,
                is_backup,
                -1,
            )
            if is_backup and self.network.demands[demand].shares:
                blocks = &self.shared
            elif lightpath < first_existing:
                blocks = &self.lit
            else:
                blocks, lightpath = &self.existing, lightpath - first_existing
                block.fibre = self.network.existing_fibres[2 * lightpath + is_backup][hop]
            blocks.items[blocks.count] = block
            blocks.count += 1


cdef int compare(const void* one, const void* other) noexcept nogil:
    cdef const Block* a = <const Block*>one
    cdef const Block* b = <const Block*>other
    if a.first != b.first:
        return a.first - b.first
    return b.width - a.width if a.width != b.width else a.lightpath - b.lightpath


cdef bint fits(Numbering self, int fibres) noexcept nogil:
    cdef int at
    cdef bint has_few = self.lit.count <= FEW_BLOCKS
    self.retries = RETRIES_WITH_FEW if has_few else RETRIES
    memset(self.taken, 0, <size_t>fibres * self.words * sizeof(uint64_t))
    for at in range(self.existing.count):
        flip(self, self.taken, self.existing.items + at)
    for at in range(self.lit.count):
        self.lit.items[at].fibre = -1
    at = 0
    while place(self, &self.lit, at, self.taken, fibres):
        if backups_fit(self, fibres):
            return True
        self.retries -= 1
        if not (has_few and self.lit.count and self.retries > 0):
            break
        at = self.lit.count - 1
    return False


cdef bint backups_fit(Numbering self, int fibres) noexcept nogil:
    cdef int at, failure
    cdef const uint64_t* cut
    for failure in range(1, self.network.failure_count if self.shared.count else 0):
        cut, self.switched.count = self.occupancy.cut_by + failure * self.occupancy.words, 0
        for at in range(self.shared.count):
            if holds(cut, self.shared.items[at].lightpath):
                self.switched.items[self.switched.count] = self.shared.items[at]
                self.switched.count += 1
        if not self.switched.count:
            continue
        memcpy(self.taken_in_failure, self.taken, <size_t>fibres * self.words * sizeof(uint64_t))
        release(self, &self.existing, cut)
        release(self, &self.lit, cut)
        if not place(self, &self.switched, 0, self.taken_in_failure, fibres):
            return False
    return True


cdef void release(Numbering self, const Blocks* blocks, const uint64_t* cut) noexcept nogil:
    cdef int at, lightpath
    for at in range(blocks.count):
        lightpath = blocks.items[at].lightpath
        if holds(cut, lightpath) and holds(self.occupancy.releasing, lightpath):
            flip(self, self.taken_in_failure, blocks.items + at)


cdef bint place(Numbering self, Blocks* blocks, int at, uint64_t* taken, int fibres) noexcept nogil:
    """Give the blocks from `at` on a fibre each, going back to earlier ones where one has none."""
    cdef Block* block
    while 0 <= at < blocks.count:
        block = blocks.items + at
        if block.fibre >= 0:
            flip(self, taken, block)
        block.fibre = next_fibre(self, taken, fibres, block)
        if block.fibre >= 0:
            flip(self, taken, block)
            at += 1
        elif self.retries <= 0:
            return False
        else:
            self.retries -= 1
            at -= 1
    return at == blocks.count


cdef int next_fibre(
    Numbering self, const uint64_t* taken, int fibres, const Block* block
) noexcept nogil:
    """Of the fibres with room, the one after the block's own, or -1. The snuggest comes first."""
    cdef int fibre, end, best = -1, best_end = NONE_TAKEN + 1, own_end = -1
    if block.fibre >= 0:
        own_end = first_taken(self, taken, block.fibre, block.first)
    for fibre in range(fibres):
        end = first_taken(self, taken, fibre, block.first)
        if end < block.first + block.width or end >= best_end:
            continue
        if end > own_end or (end == own_end and fibre > block.fibre):
            best, best_end = fibre, end
    return best


cdef inline int first_taken(
    Numbering self, const uint64_t* taken, int fibre, int slot
) noexcept nogil:
    cdef int word = slot >> 6
    cdef const uint64_t* row = taken + <size_t>fibre * self.words
    cdef uint64_t bits = row[word] & (~(<uint64_t>0) << (slot & 63))
    while not bits:
        word += 1
        if word == self.words:
            return NONE_TAKEN
        bits = row[word]
    return 64 * word + lowest_bit(bits)


cdef inline void flip(Numbering self, uint64_t* taken, const Block* block) noexcept nogil:
    cdef int count, slot = block.first, end = block.first + block.width
    cdef uint64_t* row = taken + <size_t>block.fibre * self.words
    while slot < end:
        count = min(end - slot, 64 - (slot & 63))
        row[slot >> 6] ^= (~(<uint64_t>0) >> (64 - count)) << (slot & 63)
        slot += count


cdef inline bint holds(const uint64_t* lightpaths, int lightpath) noexcept nogil:
    return lightpaths[lightpath >> 6] >> (lightpath & 63) & 1
