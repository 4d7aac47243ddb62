# Private: lightpaths laid in a network. Every move places them through this class alone, which
# keeps the loads and the cost up to date and every change undoable. It checks nothing.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport DemandData, Network
from fibreopt.core.state.placement cimport UNUSED, Leg, Placement
from fibreopt.core.state.plan cimport Plan


@cython.final
cdef class Journal:
    # The lightpaths that have changed since some moment, and where each was then.
    cdef Plan saved
    cdef int count
    cdef int* changed  # [count]
    cdef char* holds  # [lightpath_count]

    cdef void clear(self) noexcept nogil

    cdef inline bint note(self, int lightpath) noexcept nogil:
        # True if the lightpath had not changed before.
        if self.holds[lightpath]:
            return False
        self.holds[lightpath], self.changed[self.count] = True, lightpath
        self.count += 1
        return True


@cython.final
cdef class Allocation:
    cdef Network network
    cdef Plan plan
    cdef Loads loads
    cdef Arena arena
    cdef Journal this_move
    cdef Journal checkpoint  # a user's; None until one is asked for
    cdef Journal step  # for a move that tries small steps of its own; None until one does
    cdef Journal unkept  # its saved plan is the best so far, and is written only by keep_best
    # A new lightpath is laid, waiting to be laid, or unused. `order` lists them in that order.
    cdef int laid, waiting
    cdef int* order  # [lightpath_count]
    cdef int* place  # [lightpath_count] where each is in `order`
    cdef int* laid_of  # [demand_count] in slots, existing lightpaths included
    cdef Placement* scratch

    cdef int lay(self, int lightpath, const Placement* placement) except -1 nogil  # if not laid
    cdef int lift(self, int lightpath) except -1 nogil  # if laid; it then waits, in the same mode
    cdef int set_mode(self, int lightpath, int mode) except -1 nogil  # if not laid; may be UNUSED
    cdef int replace_backup(self, int lightpath, const Leg* backup) except -1 nogil
    cdef int restore(self, int lightpath, Journal journal) except -1 nogil
    cdef int roll_back(self, Journal journal) except -1 nogil
    cdef int adopt(self, Plan plan) except -1
    cdef int follow(self, channels) except -1  # a channel plan, if it is not empty
    cdef int keep_best(self, double cost) except -1 nogil

    cdef int lift_through(self, int link, int* lightpaths) except -1 nogil
    cdef int any_link_in_use(self, Random random) noexcept nogil
    cdef bint has_few_fibres(self) except -1

    cdef inline Placement* placement(self, int lightpath) noexcept nogil:
        return self.plan.placements + lightpath

    cdef inline DemandData* demand(self, int lightpath) noexcept nogil:
        return self.network.demands + self.network.demand_of[lightpath]

    cdef inline int width(self, int lightpath) noexcept nogil:  # unless it is unused
        cdef int mode = self.plan.placements[lightpath].mode
        return self.network.width(self.network.demand_of[lightpath], mode)

    cdef inline bint is_laid(self, int lightpath) noexcept nogil:
        return self.plan.placements[lightpath].route.hops > 0

    cdef inline bint is_waiting(self, int lightpath) noexcept nogil:
        return not self.is_laid(lightpath) and self.plan.placements[lightpath].mode != UNUSED

    cdef inline int any_laid(self, Random random) noexcept nogil:
        return self.order[random._below(self.laid)]

    cdef inline int any_waiting(self, Random random) noexcept nogil:
        return self.order[self.laid + random._below(self.waiting)]
