"""Packing a demand's clients, each whole, into its lightpaths, and the cheapest mix that does."""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

cdef enum:
    MOST_MODES = 1000  # as in model.limits
    MOST_BRANCHES = 2000
    FEW = 12  # clients or lightpaths, whose packings can be searched
    MOST_TRIES = 2000  # in that search


cdef struct Packing:  # of a few clients
    const Clients* clients
    int count
    double room[FEW]  # on each lightpath
    int* loads
    int tries


cdef struct Search:
    const Clients* clients
    const double* prices
    int count  # of modes that can be used
    int* order  # [count] by price per Gbit/s
    int* trial  # [mode_count] those laid included
    int* best  # likewise
    double least
    int branches


cdef bint pack(const Clients* clients, const int* numbers, int* loads) noexcept nogil:
    cdef int left[MOST_RATES]
    cdef int spare, mode, filled = clients.spare_count, waiting = clients.total
    memcpy(left, clients.counts, clients.rate_count * sizeof(int))
    for spare in range(clients.spare_count):
        fill(clients, clients.spare[spare], 1, left, &waiting, row_of(clients, loads, spare))
    for mode in range(clients.mode_count):
        if numbers[mode]:
            fill(
                clients,
                clients.mode_rates[mode],
                numbers[mode],
                left,
                &waiting,
                row_of(clients, loads, filled),
            )
            filled += numbers[mode]
    if not waiting or clients.rates_divide or max(clients.total, filled) > FEW:
        return not waiting
    return pack_few(clients, numbers, loads)


cdef double largest_left(const Clients* clients) noexcept nogil:
    cdef int left[MOST_RATES]
    cdef int spare, rate, waiting = clients.total
    memcpy(left, clients.counts, clients.rate_count * sizeof(int))
    for spare in range(clients.spare_count):
        fill(clients, clients.spare[spare], 1, left, &waiting, NULL)
    for rate in range(clients.rate_count):
        if left[rate]:
            return clients.rates[rate]
    return 0


cdef inline int* row_of(const Clients* clients, int* loads, int lightpath) noexcept nogil:
    return NULL if loads == NULL else loads + <size_t>lightpath * clients.rate_count


cdef int fill(
    const Clients* clients, double gbps, int most, int* left, int* waiting, int* loads
) noexcept nogil:
    """Fill up to `most` equal lightpaths in turn, largest clients first. Return how many."""
    cdef int load[MOST_RATES]
    cdef int rate, lightpath, alike, carried, filled = 0
    cdef double room
    while filled < most:
        room, alike, carried = gbps, most - filled, 0
        for rate in range(clients.rate_count):
            load[rate] = <int>min(room / clients.rates[rate], left[rate])
            if load[rate]:
                room = max(room - load[rate] * clients.rates[rate], 0)
                alike = min(alike, left[rate] // load[rate])
                carried += load[rate]
        if not carried:
            break
        for rate in range(clients.rate_count):
            left[rate] -= alike * load[rate]
        if loads != NULL:
            for lightpath in range(filled, filled + alike):
                memcpy(row_of(clients, loads, lightpath), load, clients.rate_count * sizeof(int))
        waiting[0] -= alike * carried
        filled += alike
    return filled


cdef bint pack_few(const Clients* clients, const int* numbers, int* loads) noexcept nogil:
    cdef Packing packing
    cdef int mode, _
    packing.clients, packing.count, packing.loads = clients, clients.spare_count, loads
    packing.tries = MOST_TRIES
    memcpy(packing.room, clients.spare, clients.spare_count * sizeof(double))
    for mode in range(clients.mode_count):
        for _ in range(numbers[mode]):
            packing.room[packing.count] = clients.mode_rates[mode]
            packing.count += 1
    if loads != NULL:
        memset(loads, 0, packing.count * clients.rate_count * sizeof(int))
    return seat(&packing, 0, clients.counts[0], 0)


cdef bint seat(Packing* packing, int rate, int left, int first) noexcept nogil:
    """Seat `left` clients of one rate on the lightpaths from `first` on, and all slower ones."""
    cdef const Clients* clients = packing.clients
    cdef int lightpath
    cdef double room
    if not left:
        rate += 1
        return rate == clients.rate_count or seat(packing, rate, clients.counts[rate], 0)
    for lightpath in range(first, packing.count):
        room = packing.room[lightpath]
        if room < clients.rates[rate] or packing.tries == 0:
            continue
        packing.tries -= 1
        packing.room[lightpath] -= clients.rates[rate]
        if seat(packing, rate, left - 1, lightpath):
            if packing.loads != NULL:
                row_of(clients, packing.loads, lightpath)[rate] += 1
            return True
        packing.room[lightpath] = room
    return False


cdef double cheapest_packing(
    const Clients* clients, const double* prices, const int* laid, int most, int* numbers
) noexcept nogil:
    cdef int order[MOST_MODES]
    cdef int trial[MOST_MODES]
    cdef Search search = Search(clients, prices, 0, &order[0], &trial[0], numbers, INFINITY, 0)
    cdef int at, mode, place
    cdef double unserved = 0
    for at in range(clients.rate_count):
        unserved += clients.counts[at] * clients.rates[at]
    for at in range(clients.spare_count):
        unserved -= clients.spare[at]
    for mode in range(clients.mode_count):
        numbers[mode], trial[mode] = 0, 0 if laid == NULL else laid[mode]
        unserved -= trial[mode] * clients.mode_rates[mode]
        most -= trial[mode]
        if prices[mode] == INFINITY:
            continue
        place = search.count
        while place and unit_price(&search, mode) < unit_price(&search, order[place - 1]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = mode
        search.count += 1
    if pack(clients, trial, NULL):
        return 0
    for place in range(search.count):
        try_alone(&search, order[place], most)
    if search.count:
        branch(&search, 0, unserved, most, 0)
    if laid != NULL and search.least < INFINITY:
        for mode in range(clients.mode_count):
            numbers[mode] -= laid[mode]
    return search.least


cdef inline double unit_price(const Search* search, int mode) noexcept nogil:
    return search.prices[mode] / search.clients.mode_rates[mode]


cdef int most_useful(const Clients* clients, int mode) noexcept nogil:
    """So many lightpaths of the mode take every client that fits it."""
    cdef int left[MOST_RATES]
    cdef int waiting = clients.total
    memcpy(left, clients.counts, clients.rate_count * sizeof(int))
    return fill(clients, clients.mode_rates[mode], clients.total, left, &waiting, NULL)


cdef bint keep_if_it_packs(Search* search, double price) noexcept nogil:
    if not pack(search.clients, search.trial, NULL):
        return False
    search.least = price
    memcpy(search.best, search.trial, search.clients.mode_count * sizeof(int))
    return True


cdef void try_alone(Search* search, int mode, int most) noexcept nogil:
    """Branching may give up before it meets a mix that packs, so start from one."""
    cdef int number = min(most_useful(search.clients, mode), most)
    if number > 0 and number * search.prices[mode] < search.least:
        search.trial[mode] += number
        keep_if_it_packs(search, number * search.prices[mode])
        search.trial[mode] -= number


cdef void branch(Search* search, int place, double unserved, int room, double spent) noexcept nogil:
    cdef int number, mode = search.order[place], laid = search.trial[mode]
    cdef bint is_last = place + 1 == search.count
    cdef double price, rest
    cdef double next_price = INFINITY if is_last else unit_price(search, search.order[place + 1])
    for number in range(min(most_useful(search.clients, mode), room), -1, -1):
        price = spent + number * search.prices[mode]
        rest = unserved - number * search.clients.mode_rates[mode]
        if search.branches >= MOST_BRANCHES:
            break
        if rest > 0 and price + rest * next_price >= search.least:
            break
        if price >= search.least:
            continue
        search.branches += 1
        search.trial[mode] = laid + number
        if rest <= 0 and keep_if_it_packs(search, price):
            continue
        if is_last:
            break
        branch(search, place + 1, rest, room - number, price)
    search.trial[mode] = laid
