# Private: metric inequalities on the counts of fibres, learned from repairs that failed.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.routing.distances cimport Distances, Trench
from fibreopt.core.state.network cimport Network
from fibreopt.core.moves.fibres.repair cimport Repair
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.state.fibre_counts cimport FibreCounts


cdef struct RowCycle:  # rows that are reused in turn
    int first, size
    long long written, expired


@cython.final
cdef class MetricInequalities:
    # Each says that the sum over links of weight * fibres must reach some need.
    cdef Network network
    cdef Repair repair
    cdef Distances distances  # None where the table would be too large
    cdef Trench* trenches  # [link_count] the links that a failure leaves
    cdef float* table  # [node_count, node_count] by target, then source
    cdef Arena arena
    cdef FibreCounts target  # the fibres being considered
    cdef int rows
    cdef RowCycle guesses, proofs
    cdef float* weight  # [link_count, rows] at most 1
    cdef float* slack  # [rows] the sum at the target, minus the need
    cdef double* lengths  # [link_count] the weights of an inequality in the making
    cdef double* help  # [link_count] scratch
    cdef double* failure_pressure  # [scenarios] scratch

    cdef int set_fibres(self, int link, int fibres) except -1 nogil
    cdef int start_from(self, const int* fibres) except -1 nogil
    cdef bint allow_one_less(self, int link) noexcept nogil
    cdef int satisfy(self, const char* frozen, double limit, Random random) except -1 nogil
    cdef bint prove(self) noexcept nogil
    cdef void guess(self) noexcept nogil
    cdef void drop_oldest_guess(self) noexcept nogil

    cdef inline float between(self, int source, int target) noexcept nogil:
        return self.table[<size_t>target * self.network.node_count + source]

    cdef int rows_in_use(self) noexcept nogil
    cdef bint gather_help(self, Random random) noexcept nogil
    cdef bint prove_in(self, int failure) noexcept nogil
    cdef double traffic_length(self, bint backed_up_only) noexcept nogil
    cdef void tighten_lengths(self, int failure) noexcept nogil
    cdef void write(self, RowCycle* cycle, double shortfall) noexcept nogil
