"""Linear inequalities, and what a weighted sum of them proves."""

cimport cython
from libc.math cimport fabs, sqrt

import numpy as np

from fibreopt.core.engine.arena cimport Arena

cdef double ROUNDING = 1e-15  # of a sum, relative to the sum of its terms' sizes


@cython.final
cdef class Cut:
    """`coefficients` · x[`columns`] ≥ `least`. No column may be named twice."""

    @staticmethod
    def of(columns, coefficients, double least):
        cdef const int[::1] at = np.ascontiguousarray(columns, np.intc)
        cdef const double[::1] values = np.ascontiguousarray(coefficients, float)
        if len(at) != len(values) or (len(at) and min(columns) < 0):
            raise ValueError("a cut needs a coefficient for each of its columns")
        if not len(at):
            return new_cut(0, NULL, NULL, least)
        return new_cut(len(at), &at[0], &values[0], least)

    def terms(self):
        """Its columns, and their coefficients."""
        cdef int term
        return (
            [self.columns[term] for term in range(self.count)],
            [self.values[term] for term in range(self.count)],
        )

    def distance(self, const double[::1] point):
        """How far inside the cut the point lies; negative if it is cut off."""
        check_width(self, len(point))
        return distance_of(self, &point[0])


cdef Cut new_cut(int count, const int* columns, const double* values, double least):
    cdef Cut cut = Cut.__new__(Cut)
    cdef int term
    cdef double squares = 0
    cdef unsigned long long mixed
    cut.arena = Arena()
    cut.columns, cut.values = cut.arena.ints(count), cut.arena.doubles(count)
    cut.count, cut.least = count, least
    cut.digest = hash(least)
    for term in range(count):
        cut.columns[term], cut.values[term] = columns[term], values[term]
        cut.width = max(cut.width, columns[term] + 1)
        squares += values[term] * values[term]
        # The terms' digests are added, so that their order does not matter.
        mixed = ((<const unsigned long long*>values)[term] + columns[term]) * 0x9E3779B97F4A7C15ULL
        cut.digest += (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL >> 7
    cut.norm = sqrt(squares) if squares else 1
    return cut


cdef int check_width(Cut cut, Py_ssize_t width) except -1:
    if cut.width > width:
        raise IndexError(f"the cut has column {cut.width - 1}, of only {width}")
    return 0


def deepest(list cuts, const double[::1] point, int most, double margin):
    """Up to `most` distinct cuts, not loaded, whose distance is below `margin`; the least first."""
    cdef Cut cut
    cdef double distance
    found = {}
    for cut in cuts:
        if not cut.loaded:
            check_width(cut, len(point))
            distance = distance_of(cut, &point[0])
            if distance < margin:
                found[cut.digest] = distance, len(found), cut
    ranked = sorted(found.values(), key=_distance)
    return [entry[2] for entry in ranked[:most]]


def _distance(entry):
    return entry[0]


def stacked(list cuts):
    """The cuts as a sparse matrix by rows: starts, columns, coefficients and lower limits."""
    cdef Cut cut
    cdef int row, term, filled = 0, total = sum([cut.count for cut in cuts])
    cdef int[::1] starts = np.zeros(len(cuts), np.intc), columns = np.zeros(total, np.intc)
    cdef double[::1] values = np.zeros(total), least = np.zeros(len(cuts))
    for row, cut in enumerate(cuts):
        starts[row], least[row] = filled, cut.least
        for term in range(cut.count):
            columns[filled], values[filled] = cut.columns[term], cut.values[term]
            filled += 1
    return starts.base, columns.base, values.base, least.base


def dual_bound(
    list cuts,
    const double[::1] weights,
    const double[::1] prices,
    const double[::1] lower,
    const double[::1] upper,
):
    """The Lagrangian bound that any weights of the cuts prove, and the reduced prices.

    It holds whatever errors a solver made in the weights (Neumaier and Shcherbina), and allows
    for its own rounding. The limits must be finite, and none may be negative.
    """
    cdef Cut cut
    cdef int row, term, column
    cdef double part, bound = 0, size = 0
    cdef double[::1] reduced = np.array(prices), sizes = np.abs(prices)
    for row, cut in enumerate(cuts):
        if weights[row] > 0:
            check_width(cut, len(prices))
            bound += weights[row] * cut.least
            size += weights[row] * fabs(cut.least)
            for term in range(cut.count):
                part = weights[row] * cut.values[term]
                reduced[cut.columns[term]] -= part
                sizes[cut.columns[term]] += fabs(part)
    for column in range(len(prices)):
        reduced[column] -= ROUNDING * sizes[column]
        part = reduced[column] * (lower[column] if reduced[column] > 0 else upper[column])
        bound += part
        size += fabs(part)
    return bound - 10 * ROUNDING * size, reduced.base
