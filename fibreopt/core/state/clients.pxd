# Private: packing a demand's clients, each whole, into its lightpaths.

cdef enum:
    MOST_RATES = 64  # of clients in one demand, as in model.limits


cdef struct Clients:  # those that are not in service yet
    int rate_count
    double* rates  # [rate_count] falling
    int* counts  # [rate_count]
    int total
    bint rates_divide  # each the one before it, so that taking the largest first is exact
    double largest  # of those that the existing lightpaths have no room for, or 0
    int spare_count
    double* spare  # [spare_count] the Gbit/s left on each of the demand's existing lightpaths
    int mode_count
    double* mode_rates  # [mode_count] with a little slack for rounding


cdef inline bint takes_largest(const Clients* clients, int mode) noexcept nogil:
    # Whether a mode can take every client that the existing lightpaths have no room for.
    return clients == NULL or clients.mode_rates[mode] >= clients.largest


# Whether the existing lightpaths, and so many new ones of each mode, carry the clients. Unless it
# is NULL, `loads` is [lightpaths, rate_count] and all 0, and is given those of each, in that order.
cdef bint pack(const Clients* clients, const int* numbers, int* loads) noexcept nogil

cdef double largest_left(const Clients* clients) noexcept nogil

# Write how many lightpaths of each mode to add to those `laid`, which may be NULL, and return their
# price. It is infinite if at most `most` in all cannot carry the clients.
cdef double cheapest_packing(
    const Clients* clients, const double* prices, const int* laid, int most, int* numbers
) noexcept nogil
