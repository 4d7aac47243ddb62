# Private: on a flexible grid, which fibre of a link each block of slots takes.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.occupancy cimport Occupancy


cdef struct Block:  # what one leg takes of the link
    int first, width
    int lightpath, hop
    bint is_backup
    int fibre  # -1 while it has none


cdef struct Blocks:
    int count
    Block* items


@cython.final
cdef class Numbering:
    cdef Network network
    cdef Occupancy occupancy
    cdef Arena arena
    # Of the link last numbered: the legs that are always lit, in service and new; the shared
    # backups; and those of them that one failure lights.
    cdef Blocks existing, lit, shared, switched
    cdef int words  # for the slots of one fibre, as bits
    cdef uint64_t* taken  # [fibres, words] normally
    cdef uint64_t* taken_in_failure  # likewise
    cdef int retries  # left, of blocks taken back to try another fibre

    # Number the link's blocks, and return the fibres that they then take: `peak` or more. That
    # depends on the blocks alone, so undoing a move restores it.
    cdef int number(self, int link, int peak) noexcept nogil
