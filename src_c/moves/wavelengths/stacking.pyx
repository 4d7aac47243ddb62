"""Stacking blocks of slots on the links' fibres, with as few gaps as can be.

This is list scheduling, with slots for time and fibres for machines. It sweeps the band from its
first slot, and starts every block that has room on all its links. Those on the links that have
most left to carry go first, so that the fullest links never stand idle.
"""

cimport cython
from libc.math cimport exp, sqrt
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from fibreopt.core.state.placement cimport segment_of

cdef double SLACK_THAT_COUNTS = 1.5  # in widest blocks: with so much more, a link is 1/e as urgent


@cython.final
cdef class Stacking:
    def __cinit__(self, Network network not None, int most_pieces):
        cdef size_t links = network.link_count
        self.network = network
        self.arena = arena = Arena()
        self.pieces = <Piece*>arena.take(most_pieces, sizeof(Piece))
        self.turns = <Turn*>arena.take(most_pieces, sizeof(Turn))
        self.waiting, self.free = arena.ints(most_pieces), arena.ints(links)
        self.freed = arena.ints((network.slots + 1) * links)
        self.left, self.urgency = arena.doubles(links), arena.doubles(links)

    cdef void add(self, const Leg* leg, int width) noexcept nogil:
        cdef int number
        for number in range(leg.regenerator_count + 1 if leg.hops else 0):
            self.pieces[self.count] = Piece(segment_of(leg, number), width)
            self.count += 1

    cdef long long stack(self, double noise, Random random) noexcept nogil:
        cdef size_t links = self.network.link_count
        cdef int at, link, slot, waiting = self.count
        cdef long long unplaced = 0
        cdef bint has_changed
        cdef Piece* piece
        memcpy(self.free, self.fibres, links * sizeof(int))
        memset(self.freed, 0, (self.network.slots + 1) * links * sizeof(int))
        memset(self.left, 0, links * sizeof(double))
        for at in range(self.count):
            self.waiting[at], self.pieces[at].segment.wavelength = at, -1
            count_left(self, self.pieces + at, 1)
        for slot in range(self.network.slots):
            has_changed = slot == 0
            for link in range(<int>links):
                self.free[link] += self.freed[slot * links + link]
                has_changed |= self.freed[slot * links + link] > 0
            if has_changed and waiting:
                waiting = start_at(self, slot, waiting, noise, random)
        for at in range(self.count):
            piece = self.pieces + at
            if piece.segment.wavelength < 0:
                unplaced += piece.width * piece.segment.hops
        return unplaced


cdef int start_at(Stacking self, int slot, int waiting, double noise, Random random) noexcept nogil:
    """Start the pieces that can, the most urgent first. Return how many were waiting."""
    cdef int at, number, link, kept = 0, ready = 0
    cdef double urgency
    cdef Piece* piece
    find_urgencies(self)
    for at in range(waiting):
        number = self.waiting[at]
        piece = self.pieces + number
        if piece.segment.wavelength >= 0 or slot + piece.width > self.network.slots:
            continue
        self.waiting[kept] = number
        kept += 1
        if has_room(self, piece):
            urgency = 0
            for link in piece.segment.links[:piece.segment.hops]:
                urgency += self.urgency[link]
            # Narrow blocks are kept for the end, where they fill what is left.
            urgency *= sqrt(piece.width) * (1 + noise * random._uniform())
            self.turns[ready] = Turn(urgency, number)
            ready += 1
    qsort(self.turns, ready, sizeof(Turn), compare)
    for at in range(ready):
        piece = self.pieces + self.turns[at].piece
        if has_room(self, piece):
            piece.segment.wavelength = slot
            count_left(self, piece, -1)
            for link in piece.segment.links[:piece.segment.hops]:
                self.free[link] -= 1
                self.freed[<size_t>(slot + piece.width) * self.network.link_count + link] += 1
    return kept


cdef void find_urgencies(Stacking self) noexcept nogil:
    cdef int link
    cdef double most = 0, slack = SLACK_THAT_COUNTS * self.network.widest
    for link in range(self.network.link_count):
        most = max(most, self.left[link])
    for link in range(self.network.link_count):
        self.urgency[link] = exp(max((self.left[link] - most) / slack, -200))


cdef inline void count_left(Stacking self, const Piece* piece, int sign) noexcept nogil:
    cdef int link
    for link in piece.segment.links[:piece.segment.hops]:
        self.left[link] += sign * piece.width / <double>max(self.fibres[link], 1)


cdef inline bint has_room(Stacking self, const Piece* piece) noexcept nogil:
    cdef int link
    for link in piece.segment.links[:piece.segment.hops]:
        if self.free[link] <= 0:
            return False
    return True


cdef int compare(const void* one, const void* other) noexcept nogil:
    cdef const Turn* a = <const Turn*>one
    cdef const Turn* b = <const Turn*>other
    if a.urgency != b.urgency:
        return -1 if a.urgency > b.urgency else 1
    return a.piece - b.piece
