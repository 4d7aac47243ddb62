cimport cython

from fibreopt.core.engine.arena cimport Arena


@cython.final
cdef class Cut:
    # The inequality coefficients · x[columns] >= least.
    cdef Arena arena
    cdef readonly int count
    cdef int* columns  # [count]
    cdef double* values  # [count], the coefficients
    cdef readonly double least
    cdef readonly int width  # one more than its highest column
    cdef double norm
    cdef size_t digest  # the same for equal cuts
    cdef public bint loaded  # it is a row of the linear program
    cdef public bint permanent  # it never leaves the linear program
    cdef public long last_used  # the number of the last solve that added it or rested on it


cdef inline double activity(Cut cut, const double* point) noexcept nogil:
    # Four sums keep the processor's adders busy.
    cdef double first = 0, second = 0, third = 0, fourth = 0
    cdef const int* columns = cut.columns
    cdef const double* values = cut.values
    cdef int term = 0
    while term + 4 <= cut.count:
        first += values[term] * point[columns[term]]
        second += values[term + 1] * point[columns[term + 1]]
        third += values[term + 2] * point[columns[term + 2]]
        fourth += values[term + 3] * point[columns[term + 3]]
        term += 4
    while term < cut.count:
        first += values[term] * point[columns[term]]
        term += 1
    return (first + second) + (third + fourth)


cdef inline double distance_of(Cut cut, const double* point) noexcept nogil:
    return (activity(cut, point) - cut.least) / cut.norm


cdef Cut new_cut(int count, const int* columns, const double* values, double least)
