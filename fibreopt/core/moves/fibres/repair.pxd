# Private: rerouting lightpaths until they fit a given count of fibres.

from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.fibres.rerouting cimport Rerouter


cdef struct Cell:
    int channel
    int failure


cdef struct Cells:
    size_t count
    Cell* items


cdef class Repair(Rerouter):
    cdef int* room  # [link_count] lightpaths on each wavelength
    cdef int margin  # pooled, a link is full once the widest lightpath would not fit
    cdef char* level  # [cells] 0 if there is room, 1 if full, 2 if overloaded
    cdef float* growth  # [cells] how far each weight has risen; a whole number
    cdef unsigned int* seen_revision  # [channels] of the loads
    cdef long long overloaded  # how many cells are
    cdef Cells listed  # every overloaded cell, and some that no longer are
    cdef char* is_listed  # [cells]
    cdef Cells grown  # the cells with any growth
    cdef double* pressure  # [link_count] the sum of its cells' growth
    cdef float heaviest  # the most growth of any cell
    cdef double toll_per_growth
    cdef long long steps

    cdef void aim(self, const int* fibres) noexcept nogil
    cdef int run(self, int patience, Solution solution, Random random) except -1 nogil
    cdef void fade(self, float factor) noexcept nogil
    cdef double weighted_overload(self) noexcept nogil
    cdef double strain_on(self, int link) noexcept nogil

    cdef void review_channel(self, int link, int channel) noexcept nogil
    cdef void set_level(self, int channel, int failure, int level) noexcept nogil
    cdef Cell pick_overload(self, Random random) noexcept nogil
    cdef int pick_user(self, Cell cell, Random random) noexcept nogil
    cdef void grow(self, Cell cell) noexcept nogil
    cdef void grow_around(self, Cell cell) noexcept nogil
    cdef void add_growth(self, Cell cell, float growth) noexcept nogil

    cdef inline size_t index(self, Cell cell) noexcept nogil:
        return <size_t>cell.channel * self.loads.scenarios + cell.failure
