"""Which lightpath each client takes: year by year, the fastest first, where it fits most snugly."""

cimport cython
from libc.string cimport memset

from fibreopt.core.state.clients cimport MOST_RATES, Clients
from fibreopt.core.state.network cimport DemandData


@cython.final
cdef class Seating:
    """`counts` has, for each year and demand, how many clients it has of each rate."""

    def __cinit__(self, Network network not None, counts):
        cdef int demand, year, rate, known, due, most = 0
        cdef Clients* clients
        self.network, self.years = network, len(counts)
        self.arena = arena = Arena()
        self.arrivals = <int**>arena.take(network.demand_count, sizeof(int*))
        for demand in range(network.demand_count):
            clients = network.demands[demand].clients
            if clients == NULL:
                continue
            most = max(most, clients.spare_count + network.demands[demand].count)
            self.arrivals[demand] = arena.ints(self.years * clients.rate_count)
            for rate in range(clients.rate_count):
                by_year, known = [own[demand][clients.rates[rate]] for own in counts], 0
                in_service = by_year[self.years - 1] - clients.counts[rate]
                for year in range(self.years):
                    due = max(by_year[year] - in_service, 0)
                    self.arrivals[demand][year * clients.rate_count + rate] = due - known
                    known = due
        self.room, self.unseated = arena.doubles(most), arena.ints(MOST_RATES)

    def list_seats(self, Plan plan not None, years):
        """(year, demand, lightpath, rate, count) for the clients that are not in service yet.

        `years` are those of `plan.lightpaths()`. Each demand's lightpaths are counted from 0, the
        existing ones first.
        """
        cdef int demand, lightpath
        cdef int* year = self.arena.ints(self.network.lightpath_count)
        cdef double* short_by = self.arena.doubles(self.years)
        given, self.seats = iter(years), []
        for lightpath in range(self.network.lightpath_count):
            if plan.placements[lightpath].route.hops:
                year[lightpath] = next(given)
        for demand in range(self.network.demand_count):
            if self.arrivals[demand] != NULL:
                self.seat(demand, plan, year, short_by)
        seats, self.seats = self.seats, None
        return seats

    cdef int seat(self, int demand, Plan plan, const int* year, double* short_by) except -1 nogil:
        cdef DemandData* data = self.network.demands + demand
        cdef Clients* clients = data.clients
        cdef int now, rate, lightpath, count
        memset(self.unseated, 0, clients.rate_count * sizeof(int))
        self.fastest_unseated = 0
        for count in range(clients.spare_count):
            self.room[count] = clients.spare[count]
        for now in range(self.years):
            count, short_by[now] = clients.spare_count, 0
            for lightpath in range(data.first, data.first + data.count):
                if plan.placements[lightpath].route.hops:
                    if year[lightpath] > now:
                        self.room[count] = -1
                    elif year[lightpath] == now:
                        self.room[count] = clients.mode_rates[plan.placements[lightpath].mode]
                    count += 1
            for rate in range(clients.rate_count):
                self.unseated[rate] += self.arrivals[demand][now * clients.rate_count + rate]
                seat_rate(self, demand, now, rate, count)
                short_by[now] += self.unseated[rate] * clients.rates[rate]
                if self.unseated[rate] and not self.fastest_unseated:
                    self.fastest_unseated = clients.rates[rate]
        return 0

    cdef double would_take(self, int demand, int mode) noexcept nogil:
        cdef Clients* clients = self.network.demands[demand].clients
        cdef int rate
        cdef double gbps, taken = 0
        for rate in range(clients.rate_count):
            gbps = clients.rates[rate]
            taken += gbps * <int>min((clients.mode_rates[mode] - taken) / gbps, self.unseated[rate])
        return taken


cdef int seat_rate(Seating self, int demand, int year, int rate, int lightpaths) except -1 nogil:
    cdef double gbps = self.network.demands[demand].clients.rates[rate]
    cdef int lightpath, snuggest, count
    while self.unseated[rate]:
        snuggest = -1
        for lightpath in range(lightpaths):
            if self.room[lightpath] >= gbps:
                if snuggest < 0 or self.room[lightpath] < self.room[snuggest]:
                    snuggest = lightpath
        if snuggest < 0:
            break
        count = <int>min(self.room[snuggest] / gbps, self.unseated[rate])
        self.room[snuggest] -= count * gbps
        self.unseated[rate] -= count
        if self.seats is not None:
            with gil:
                self.seats.append((year, demand, snuggest, gbps, count))
    return 0
