# Private: where a lightpath lies. Other code asks these functions for wavelengths and segments,
# and so need not know whether a leg is regenerated.
from libc.string cimport memcmp, memcpy

ctypedef unsigned short LinkIndex

cdef enum:
    UNUSED = -1  # as a placement's mode: its demand's mix of modes does without this lightpath


cdef struct Regenerator:  # it starts a new segment
    int node
    unsigned short hop  # the place in the leg of the link that leaves the node
    unsigned short wavelength


cdef struct Leg:  # a route or a backup
    int hops  # 0 if there is none
    int wavelength  # of the first segment
    LinkIndex* links  # [hops] from the demand's source to its target
    int regenerator_count
    Regenerator* regenerators  # [regenerator_count] in order along the leg


cdef struct Placement:
    Leg route
    Leg backup
    int mode  # 0 in a problem without modes


cdef struct Cuts:  # the failures that cut a route
    int count
    int* failures  # [count]
    char* holds  # [failure_count] whether each failure is among them
    int source, target, last_link  # of the route


cdef inline int wavelength_at(const Leg* leg, int hop) noexcept nogil:
    cdef int passed = leg.regenerator_count
    while passed:
        if leg.regenerators[passed - 1].hop <= hop:
            return leg.regenerators[passed - 1].wavelength
        passed -= 1
    return leg.wavelength


cdef inline int channel_at(const Leg* leg, int hop, int wavelengths) noexcept nogil:
    # A channel is one wavelength of one link.
    return leg.links[hop] * wavelengths + wavelength_at(leg, hop)


cdef inline Leg segment_of(const Leg* leg, int number) noexcept nogil:
    # A view of one segment as a leg without regenerators. There are regenerator_count + 1.
    cdef int first = 0, last = leg.hops, wavelength = leg.wavelength
    if number:
        first = leg.regenerators[number - 1].hop
        wavelength = leg.regenerators[number - 1].wavelength
    if number < leg.regenerator_count:
        last = leg.regenerators[number].hop
    return Leg(last - first, wavelength, leg.links + first, 0, NULL)


cdef inline void tune_segment(Leg* leg, int number, int wavelength) noexcept nogil:
    if number:
        leg.regenerators[number - 1].wavelength = wavelength
    else:
        leg.wavelength = wavelength


cdef inline void clear_leg(Leg* leg) noexcept nogil:
    leg.hops = leg.wavelength = leg.regenerator_count = 0


cdef inline void copy_leg(Leg* copy, const Leg* leg) noexcept nogil:
    if copy == leg:
        return
    copy.hops, copy.wavelength = leg.hops, leg.wavelength
    copy.regenerator_count = leg.regenerator_count
    if leg.hops:
        memcpy(copy.links, leg.links, leg.hops * sizeof(LinkIndex))
    if leg.regenerator_count:
        memcpy(copy.regenerators, leg.regenerators, leg.regenerator_count * sizeof(Regenerator))


cdef inline void copy_placement(Placement* copy, const Placement* placement) noexcept nogil:
    copy_leg(&copy.route, &placement.route)
    copy_leg(&copy.backup, &placement.backup)
    copy.mode = placement.mode


cdef inline bint same_links(const Leg* one, const Leg* other) noexcept nogil:
    return (
        one.hops == other.hops
        and memcmp(one.links, other.links, one.hops * sizeof(LinkIndex)) == 0
    )


cdef inline bint same_leg(const Leg* one, const Leg* other) noexcept nogil:
    cdef size_t size = one.regenerator_count * sizeof(Regenerator)
    return (
        one.wavelength == other.wavelength
        and one.regenerator_count == other.regenerator_count
        and same_links(one, other)
        and (size == 0 or memcmp(one.regenerators, other.regenerators, size) == 0)
    )


cdef inline double sum_along(const Leg* leg, const double* by_link) noexcept nogil:
    cdef int hop
    cdef double total = 0
    for hop in range(leg.hops):
        total += by_link[leg.links[hop]]
    return total
