"""A first choice of wavelengths for routes that were found without them."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport DemandData, Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement, segment_of, tune_segment
from fibreopt.core.state.plan cimport Plan
from fibreopt.core.state.state cimport State

from fibreopt.core.moves.wavelengths.first_fit import fit_first
from fibreopt.core.state.state import open_state

cdef double OVERLOAD_PRICE = 4  # against at most 1/2 for a channel that has room
cdef double FIBRES_TO_LEVEL = 3  # per link: with fewer, wavelengths are filled one by one
cdef int FAILURES_SAMPLED = 16
# Where each channel has many fibres, the best of a few wavelengths levels the loads nearly as well
# as the best of all. So a plan with more channels than this to try is coloured in haste: from a
# few wavelengths and failures, and without keeping the peaks up to date.
cdef double MOST_CHANNELS_TRIED = 1e8
cdef int TRIED_IN_HASTE = 4


cdef struct Aim:
    const int* room  # [link_count] fibres
    bint levels  # the loads, rather than filling the wavelengths one by one
    bint in_haste
    int tries  # wavelengths, for each segment
    int first  # of those


def coloured_state(Plan plan not None):
    """A state with the routes of a priced, pooled plan, on its fibres if they allow."""
    state = open_state(plan.network)
    (fit_first if plan.network.is_flexible else colour)(state, plan, plan.fibre_counts())
    state.keep_best()
    return state


def colour(State state not None, Plan plan not None, dict fibres):
    """Fill an empty state with the plan's routes, longest first, aiming at counts of fibres."""
    cdef Network network = state._network
    cdef Allocation allocation = state._allocation
    cdef Arena arena = Arena()
    cdef int* room = arena.ints(network.link_count)
    cdef Placement* placement = network.new_placements(arena, 1)
    cdef Cuts cuts = network.new_cuts(arena)
    cdef DemandData* demand
    cdef int link, lightpath
    cdef Aim aim = Aim(
        room, sum(fibres.values()) > FIBRES_TO_LEVEL * len(fibres), False, network.wavelengths, 0
    )
    for link, position in enumerate(network.positions):
        room[link] = fibres.get(position, 0)
    hops = [
        -plan.placements[lightpath].route.hops - plan.placements[lightpath].backup.hops
        for lightpath in range(state.lightpath_count)
    ]
    if aim.levels and -sum(hops) * aim.tries > MOST_CHANNELS_TRIED:
        aim.in_haste, aim.tries = True, min(TRIED_IN_HASTE, network.wavelengths)
    for lightpath in sorted(range(state.lightpath_count), key=hops.__getitem__):
        plan.translate(lightpath, network, placement)
        if not placement.route.hops:
            allocation.set_mode(lightpath, placement.mode)
            continue
        demand = allocation.demand(lightpath)
        if not aim.in_haste:
            allocation.loads.refresh()
        network.find_cuts(demand.source, &placement.route, &cuts)
        colour_leg(allocation.loads, &placement.route, NULL, &aim)
        colour_leg(allocation.loads, &placement.backup, &cuts if demand.shares else NULL, &aim)
        aim.first = (aim.first + aim.tries) % network.wavelengths
        allocation.lay(lightpath, placement)
        PyErr_CheckSignals()
    state._checkpoint()


cdef void colour_leg(Loads loads, Leg* leg, const Cuts* cuts, const Aim* aim) noexcept nogil:
    cdef int number
    cdef Leg segment
    for number in range(leg.regenerator_count + 1 if leg.hops else 0):
        segment = segment_of(leg, number)
        tune_segment(leg, number, choose_wavelength(loads, &segment, cuts, aim))


cdef int choose_wavelength(
    Loads loads, const Leg* segment, const Cuts* cuts, const Aim* aim
) noexcept nogil:
    """Routes fill the wavelengths from the first, and shared backups from the last."""
    cdef int turn, wavelength, link, over, best = 0
    cdef double price, least = INFINITY
    for turn in range(aim.first, aim.first + aim.tries):
        wavelength, price = turn if turn < loads.wavelengths else turn - loads.wavelengths, 0
        if cuts != NULL:
            wavelength = loads.wavelengths - 1 - wavelength
        for link in segment.links[:segment.hops]:
            over = load_met(loads, link * loads.wavelengths + wavelength, cuts, aim.in_haste)
            over -= aim.room[link]
            price += OVERLOAD_PRICE * (1 + over) if over >= 0 else aim.levels / (1.0 - over)
            if price >= least:
                break
        if price < least:
            least, best = price, wavelength
            if price == 0:
                break
    return best


cdef inline int load_met(Loads loads, int channel, const Cuts* cuts, bint in_haste) noexcept nogil:
    if in_haste and cuts == NULL:
        return loads.normal[channel]
    if not in_haste and (cuts == NULL or loads.peak[channel] == 0):
        return loads.peak[channel]
    cdef int sampled = TRIED_IN_HASTE if in_haste else FAILURES_SAMPLED
    cdef int place = 0, most = change_in(loads, channel, cuts.failures[cuts.count - 1], True)
    while place < cuts.count:
        most = max(most, change_in(loads, channel, cuts.failures[place], False))
        place += 1 + cuts.count // sampled
    return loads.normal[channel] + most


cdef inline int change_in(Loads loads, int channel, int failure, bint is_first) noexcept nogil:
    if loads.change != NULL:
        return loads.change[<size_t>channel * loads.scenarios + failure]
    if is_first:
        loads.occupancy.gather(channel)
    return loads.occupancy.change_in(failure)
