# Private: the cheapest mix of modes that carries some traffic.

cdef double cheapest_cover(
    int count, const double* rates, const double* prices, double traffic, int most, int* numbers
) noexcept nogil
