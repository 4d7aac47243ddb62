# Private: stacking blocks of slots on the links' fibres, with as few gaps as can be.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Leg


cdef struct Piece:  # a segment to stack
    Leg segment  # its wavelength is its first slot, or -1 if it found none
    int width


cdef struct Turn:
    double urgency
    int piece


@cython.final
cdef class Stacking:
    cdef Network network
    cdef Arena arena
    cdef const int* fibres  # [link_count]
    cdef int count
    cdef Piece* pieces  # [count]
    cdef int* waiting  # [count]
    cdef Turn* turns  # [count] of those that could start at the slot in hand
    cdef int* free  # [link_count] fibres, at that slot
    cdef int* freed  # [slots + 1, link_count] the blocks that end just below each slot
    cdef double* left  # [link_count] the slots of the pieces that wait, for each fibre
    cdef double* urgency  # [link_count]

    cdef void add(self, const Leg* leg, int width) noexcept nogil  # a piece for each segment
    # Return the slots, summed over hops, of the pieces that found no place.
    cdef long long stack(self, double noise, Random random) noexcept nogil
