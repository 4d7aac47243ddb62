"""The cheapest mix of modes that carries some traffic: a covering knapsack, by branch and bound."""

from libc.math cimport INFINITY, ceil
from libc.string cimport memcpy, memset

cdef enum:
    MOST_MODES = 1000  # as in model.limits
    MOST_BRANCHES = 5000  # reached only where many modes have nearly one price per Gbit/s


cdef struct Search:
    int count  # of modes that can be used
    int* order  # [count] by price per Gbit/s
    const double* rates
    const double* prices
    int* trial  # [count] in that order
    int* best  # [count] likewise
    double least
    int branches


cdef double cheapest_cover(
    int count, const double* rates, const double* prices, double traffic, int most, int* numbers
) noexcept nogil:
    """Write how many of each mode to take, at most `most` in all, and return their price.

    It is infinite if the modes that can be used do not suffice.
    """
    cdef int order[MOST_MODES]
    cdef int trial[MOST_MODES]
    cdef int best[MOST_MODES]
    cdef Search search = Search(0, &order[0], rates, prices, &trial[0], &best[0], INFINITY, 0)
    cdef int mode, place
    memset(numbers, 0, count * sizeof(int))
    if traffic <= 0:
        return 0
    for mode in range(count):
        if prices[mode] == INFINITY:
            continue
        place = search.count
        while place and goes_before(&search, mode, order[place - 1]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = mode
        search.count += 1
    if not search.count:
        return INFINITY
    memset(trial, 0, search.count * sizeof(int))
    if ceil(traffic / rates[order[0]]) > most:
        try_each_alone(&search, traffic, most)
    branch(&search, 0, traffic, most, 0)
    if search.least == INFINITY:
        return INFINITY
    for place in range(search.count):
        numbers[order[place]] = best[place]
    return search.least


cdef inline double unit_price(const Search* search, int mode) noexcept nogil:
    return search.prices[mode] / search.rates[mode]


cdef bint goes_before(const Search* search, int mode, int other) noexcept nogil:
    """Among equals the faster goes first, since it takes fewer wavelengths."""
    if unit_price(search, mode) != unit_price(search, other):
        return unit_price(search, mode) < unit_price(search, other)
    return search.rates[mode] > search.rates[other]


cdef void try_each_alone(Search* search, double traffic, int most) noexcept nogil:
    """Branching may give up before it meets a mix of few enough lightpaths, so start from one."""
    cdef int place, mode
    cdef double needed
    for place in range(search.count):
        mode = search.order[place]
        needed = ceil(traffic / search.rates[mode])
        if needed <= most and needed * search.prices[mode] < search.least:
            search.least = needed * search.prices[mode]
            memset(search.best, 0, search.count * sizeof(int))
            search.best[place] = <int>needed


cdef void branch(Search* search, int place, double traffic, int room, double spent) noexcept nogil:
    cdef int mode = search.order[place]
    cdef double rate = search.rates[mode], price = search.prices[mode], rest
    cdef int number = <int>min(ceil(traffic / rate), room + 1.0)
    search.branches += 1
    if number <= room and spent + number * price < search.least:
        search.least, search.trial[place] = spent + number * price, number
        memcpy(search.best, search.trial, search.count * sizeof(int))
    while number and place + 1 < search.count and search.branches < MOST_BRANCHES:
        number -= 1
        rest = traffic - number * rate
        if spent + number * price + rest * unit_price(search, search.order[place + 1]) >= (
            search.least
        ):
            break
        search.trial[place] = number
        branch(search, place + 1, rest, room - number, spent + number * price)
    search.trial[place] = 0
