cimport cython
from libc.stdint cimport int64_t

from fibreopt.core.bounds.cuts cimport Cut
from fibreopt.core.engine.arena cimport Arena


@cython.final
cdef class CapacitySteps:
    cdef Arena arena
    cdef const int[::1] fibres  # [link], its column
    cdef const int[:, ::1] columns  # [link, step]
    cdef const int64_t[:, ::1] sizes  # [link, step], in fibres; 0 where the link has fewer steps

    # The cut being made.
    cdef int* cut_columns
    cdef double* cut_values

    # Of the cuts that give `links`, less `failed`, the `needed` fibres: the least slack at `point`,
    # in steps, and the size of step that gives it. The slack is infinite if no size rounds up.
    cdef double least_slack(
        self, const int* links, int count, int failed, int64_t needed, const double* point,
        int64_t* best_size,
    ) noexcept
    cdef double slack(
        self, const int* links, int count, int failed, int64_t needed, const double* point,
        int64_t size,
    ) noexcept
    cdef Cut cut(
        self, const int* links, int count, int failed, int64_t needed, const double* point,
        int64_t size,
    )
    cdef double rounded_capacity(
        self, int link, int64_t needed, const double* point, int64_t size
    ) noexcept
