"""Cuts that round the fibres around a set of nodes up to whole cables, or whole full ducts.

A link has at most Σ size · column fibres, over its steps. Where some links must hold `needed`
fibres, mixed-integer rounding by one `size` shows that the last step, of which only the remainder
is needed, must still be bought whole. Each link counts with its rounded steps, or with its fibres.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from fibreopt.core.bounds.cuts cimport Cut, new_cut
from fibreopt.core.engine.arena cimport Arena

cdef enum:
    MOST_SIZES = 4  # tried for one set of links

cdef double NEGLIGIBLE = 1e-6


@cython.final
cdef class CapacitySteps:
    def __cinit__(
        self, const int[::1] fibres, const int[:, ::1] columns, const int64_t[:, ::1] sizes
    ):
        if not len(fibres) == len(columns) == len(sizes) or columns.shape[1] != sizes.shape[1]:
            raise ValueError("each link needs a column and a size for each step")
        self.arena, self.fibres, self.columns, self.sizes = Arena(), fibres, columns, sizes
        self.cut_columns = self.arena.ints(len(fibres) * (1 + sizes.shape[1]))
        self.cut_values = self.arena.doubles(len(fibres) * (1 + sizes.shape[1]))

    @cython.boundscheck(False)
    @cython.wraparound(False)
    cdef double least_slack(
        self, const int* links, int count, int failed, int64_t needed, const double* point,
        int64_t* best_size,
    ) noexcept:
        cdef int64_t size
        cdef int64_t[MOST_SIZES] tried
        cdef int link, step, at, tries = 0
        cdef double slack, least = INFINITY
        for link in links[:count]:
            for step in range(self.sizes.shape[1]):
                size = self.sizes[link, step]
                if not size or point[self.columns[link, step]] < NEGLIGIBLE:
                    continue
                size, at = min(size, needed), 0  # all larger sizes give one cut
                while at < tries and tried[at] != size:
                    at += 1
                if at < tries:
                    continue
                slack = self.slack(links, count, failed, needed, point, size)
                if slack < least:
                    least, best_size[0] = slack, size
                tried[tries] = size
                tries += 1
                if tries == MOST_SIZES:
                    return least
        return least

    @cython.boundscheck(False)
    @cython.wraparound(False)
    cdef double slack(
        self, const int* links, int count, int failed, int64_t needed, const double* point,
        int64_t size,
    ) noexcept:
        cdef int link
        cdef double fibres, total = 0
        for link in links[:count]:
            fibres = point[self.fibres[link]]
            if link != failed and fibres > NEGLIGIBLE:
                total += min(fibres, self.rounded_capacity(link, needed, point, size))
        return (total - rounded(needed, needed, size)) / remainder(needed, size)

    cdef Cut cut(
        self, const int* links, int count, int failed, int64_t needed, const double* point,
        int64_t size,
    ):
        cdef int link, step, terms = 0
        cdef double unit = remainder(needed, size)
        for link in links[:count]:
            if link == failed:
                continue
            if (
                point[self.fibres[link]] + NEGLIGIBLE
                < self.rounded_capacity(link, needed, point, size)
            ):
                self.cut_columns[terms], self.cut_values[terms] = self.fibres[link], 1 / unit
                terms += 1
                continue
            for step in range(self.sizes.shape[1]):
                if self.sizes[link, step]:
                    self.cut_columns[terms] = self.columns[link, step]
                    self.cut_values[terms] = rounded(self.sizes[link, step], needed, size) / unit
                    terms += 1
        return new_cut(
            terms, self.cut_columns, self.cut_values, rounded(needed, needed, size) / unit
        )

    @cython.boundscheck(False)
    @cython.wraparound(False)
    cdef double rounded_capacity(
        self, int link, int64_t needed, const double* point, int64_t size
    ) noexcept:
        cdef int step
        cdef double value, total = 0
        for step in range(self.sizes.shape[1]):
            value = point[self.columns[link, step]]
            if value:
                total += value * rounded(self.sizes[link, step], needed, size)
        return total


cdef inline int64_t remainder(int64_t needed, int64_t size) noexcept:
    """What is needed of the last step, from 1 to `size`."""
    return (needed - 1) % size + 1


cdef inline int64_t rounded(int64_t fibres, int64_t needed, int64_t size) noexcept:
    """What so many fibres count for, if each `size` of them counts for only the remainder."""
    cdef int64_t last = remainder(needed, size)
    fibres = min(fibres, needed)
    return last * (fibres // size) + min(fibres % size, last)
