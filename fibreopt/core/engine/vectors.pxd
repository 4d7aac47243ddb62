# Private to the package: vectors.h is not installed.
from libc.stdint cimport uint64_t


cdef extern from "vectors.h" nogil:
    # The largest value, or 0 if all are negative.
    int largest(const int* values, int count)
    # total += factor * values
    void add_scaled(float* total, const float* values, float factor, int count)
    # The least value, or 0 if any is negative.
    float find_least(const float* values, int count)
    # total += values, and then likewise the least of the total.
    float add_and_find_least(float* total, const float* values, int count)
    # there = min(there, here + cost + toll). True if that took any entry below the bound.
    bint relax(
        float* there, const float* here, const float* cost, float toll, float bound, int count
    )
    # How many of values + offset are below their limits.
    int count_below(const float* values, const float* limits, float offset, int count)
    # Whether any level is not its load's: 0 below the room, 1 at it, 2 above it.
    bint levels_differ(const int* loads, const char* levels, int room, int count)
    # Add the charge where the load fills the room. True if any price is still below the bound.
    bint charge_full(
        double* prices, const int* loads, int room, double charge, double bound, int count
    )
    int count_bits(uint64_t word)
    int lowest_bit(uint64_t word)
