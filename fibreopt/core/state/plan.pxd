# Private: a placement for each lightpath, with nothing derived from them.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Leg, LinkIndex, Placement, Regenerator, copy_leg


@cython.final
cdef class Plan:
    cdef readonly Network network
    cdef readonly double cost  # as the state that kept this plan priced it; infinite until then
    cdef readonly double state_cost  # the part of that which a user's Cost.state_cost gave
    cdef readonly long long excess  # fibres and ports past their limits; no part of the cost
    cdef object channels  # the channel plan that it keeps to on a flexible grid, if any
    cdef int* fibres  # [link_count] what the plan needs, as of when it was kept
    # [lightpath_count + existing_count] Read them freely, but write their legs only by `store`:
    # each has only as much room as it has needed so far.
    cdef Placement* placements

    cdef Arena arena
    cdef int* room  # [placements, 2] the bytes that each route and backup has
    cdef char* spare  # memory not given to any leg yet
    cdef size_t spare_bytes, block_bytes
    cdef Placement* scratch

    cdef int enlarge(self, Leg* leg, int* room, int size) except -1 nogil
    cdef int translate(self, int lightpath, Network network, Placement* placement) except -1

    cdef inline int store_leg(self, int lightpath, bint is_backup, const Leg* leg) except -1 nogil:
        cdef Placement* placement = self.placements + lightpath
        cdef Leg* stored = &placement.backup if is_backup else &placement.route
        cdef int size = leg.regenerator_count * sizeof(Regenerator) + leg.hops * sizeof(LinkIndex)
        if size > self.room[2 * lightpath + is_backup]:
            self.enlarge(stored, self.room + 2 * lightpath + is_backup, size)
        stored.links = <LinkIndex*>(stored.regenerators + leg.regenerator_count)
        copy_leg(stored, leg)
        return 0

    cdef inline int store(self, int lightpath, const Placement* placement) except -1 nogil:
        self.placements[lightpath].mode = placement.mode
        self.store_leg(lightpath, False, &placement.route)
        return self.store_leg(lightpath, True, &placement.backup)
