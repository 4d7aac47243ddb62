"""The examples own_move, own_cost, own_rule and own_problem again, at compiled speed.

Each class draws the same random numbers as its Python twin, and so gives the same result.
"""

from array import array

from fibreopt.core.api cimport Cost, Move, Random, Rule, Solution, State

CABLES = ((12, 8), (24, 13), (48, 20))
MS_PER_KM = 0.005
MS_PER_HOP = 0.05


cdef class RerouteLink(Move):
    cdef list waiting

    cpdef prepare(self, Solution solution):
        self.waiting = [0] * (<State?>solution).lightpath_count

    cpdef apply(self, Solution solution, Random random):
        cdef State state = <State?>solution
        cdef int link, lightpath, avoid, left, place, count = 0
        if not state.share_allocated() or not state.lightpath_count:
            return
        link = random.below(state.link_count)
        while not state.fibres(link):
            link = random.below(state.link_count)

        lightpath = state.next_through(link)
        while lightpath >= 0:
            state.release(lightpath)
            self.waiting[count] = lightpath
            count += 1
            lightpath = state.next_through(link, lightpath)

        avoid = link if random.below(2) else -1
        for left in range(count, 0, -1):
            place = random.below(left)
            state.assign_cheapest(self.waiting[place], random, avoid)
            self.waiting[place] = self.waiting[left - 1]


cdef class AllocateCheapest(Move):
    """The built-in move `Allocate`, without its few random choices. It has no Python twin."""

    role = "allocate"

    cpdef apply(self, Solution solution, Random random):
        cdef State state = <State?>solution
        if state.waiting_count():
            state.assign_cheapest(state.draw_waiting(random), random)


cdef class Cables(Cost):
    cpdef double link_cost(self, int link, int fibres) except? -1:
        cdef int size, price, rest, largest, largest_price, last_price = 0
        record = self.problem.links[link]
        largest, largest_price = CABLES[-1]
        rest = fibres % largest
        for size, price in CABLES:
            if 0 < rest <= size:
                last_price = price
                break
        price = fibres // largest * largest_price + last_price
        return record.duct_cost + record.fibre_cost * price


cdef class LatencyLimit(Rule):
    cdef int large
    cdef double tight_ms, loose_ms
    cdef list delays, limits

    def __init__(self, large, tight_ms, loose_ms):
        self.large, self.tight_ms, self.loose_ms = large, tight_ms, loose_ms

    cpdef prepare(self, problem):
        Rule.prepare(self, problem)
        self.delays = [MS_PER_KM * link.length_km + MS_PER_HOP for link in problem.links]
        self.limits = [
            self.tight_ms if demand.lightpaths >= self.large else self.loose_ms
            for demand in problem.demands
        ]

    cpdef bint admits(self, int demand, tuple route) except -1:
        cdef int link
        cdef double delay = 0
        for link in route:
            delay += <double>self.delays[link]
        return delay <= <double>self.limits[demand]


cdef class Schedule(Solution):
    cdef int[::1] hours, loads, machine_of
    cdef int jobs, machines, waiting
    cdef readonly list best

    def __init__(self, hours, machines):
        self.jobs = self.waiting = len(hours)
        self.machines = machines
        self.hours, self.loads = array("i", hours), array("i", [0] * machines)
        self.machine_of = array("i", [-1] * self.jobs)

    cdef int put(self, int job, int machine) except -1:
        cdef int holder = self.machine_of[job]
        if holder >= 0:
            self.loads[holder] -= self.hours[job]
        if machine >= 0:
            self.loads[machine] += self.hours[job]
        self.waiting += (machine < 0) - (holder < 0)
        self.machine_of[job] = machine

    cpdef double cost(self) except? -1:
        cdef int machine
        cdef double total = 0
        for machine in range(self.machines):
            total += <double>self.loads[machine] * self.loads[machine]
        return total

    cpdef keep_best(self):
        self.best = list(self.machine_of)

    cpdef double share_allocated(self) except? -1:
        return 1 - <double>self.waiting / self.jobs

    cpdef randomise(self, Random random):
        cdef int job
        for job in range(self.jobs):
            self.put(job, random.below(self.machines))


cdef class Shift(Move):
    cdef int job, machine

    cpdef apply(self, Solution solution, Random random):
        cdef Schedule schedule = <Schedule?>solution
        self.job = random.below(schedule.jobs)
        self.machine = schedule.machine_of[self.job]
        schedule.put(self.job, random.below(schedule.machines))

    cpdef undo(self, Solution solution):
        (<Schedule?>solution).put(self.job, self.machine)


cdef class Place(Move):
    role = "allocate"

    cpdef apply(self, Solution solution, Random random):
        cdef Schedule schedule = <Schedule?>solution
        cdef int machine, job = -1, idlest = 0, to_pass = random.below(schedule.waiting) + 1
        while to_pass:
            job += 1
            to_pass -= schedule.machine_of[job] < 0
        for machine in range(schedule.machines):
            if schedule.loads[machine] < schedule.loads[idlest]:
                idlest = machine
        schedule.put(job, idlest)


cdef class Scatter(Move):
    role = "bulk"

    cpdef apply(self, Solution solution, Random random):
        cdef Schedule schedule = <Schedule?>solution
        cdef int _
        for _ in range(5):
            schedule.put(random.below(schedule.jobs), -1)
