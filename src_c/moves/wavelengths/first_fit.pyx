"""A first choice of slots on a flexible grid, for routes that were found without them."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.string cimport memset

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.wavelengths.stacking cimport Piece, Stacking
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement, segment_of, tune_segment
from fibreopt.core.state.plan cimport Plan
from fibreopt.core.state.state cimport State

from collections import Counter

from fibreopt.core.state.channel_plans import channel_plan

FEW_LIGHTPATHS = 40  # so few are better off without a channel plan, as a search covers them well
cdef double MOST_NOISE = 1  # by which a later try at stacking stretches each urgency
cdef double WASTED_SLOT = 1e-3  # in a channel that is too wide, against 1 for an overloaded one


def fit_first(State state not None, Plan plan not None, dict fibres, int tries=1, seed=0):
    """Fill an empty state with the plan's routes, aiming at counts of fibres.

    Without shared backups or lightpaths in service, the best of so many `tries` at stacking them
    is taken. The rest go largest first where they overload least. Shared backups must each fit one
    fibre, so where links have several, all keep to a channel plan.
    """
    cdef Network network = state._network
    cdef Allocation allocation = state._allocation
    cdef Arena arena = Arena()
    cdef int* room = arena.ints(network.link_count)
    cdef int* overloads = arena.ints(network.slots + 1)
    cdef Placement* placement
    cdef Cuts cuts = network.new_cuts(arena)
    cdef const Cuts* shared_cuts
    cdef int link, lightpath, width, hops
    for link, position in enumerate(network.positions):
        room[link] = fibres.get(position, 0)
    sizes, hops_by_width = {}, Counter()
    for lightpath in range(network.lightpath_count):
        placement = plan.placements + lightpath
        if placement.route.hops:
            width = network.width(network.demand_of[lightpath], placement.mode)
            hops = placement.route.hops + placement.backup.hops
            sizes[lightpath] = -width * hops
            hops_by_width[width] += hops
        else:
            allocation.set_mode(lightpath, placement.mode)
    if not network.shared and not network.existing_count:
        lay_stacked(allocation, plan, room, tries, Random(seed))
    elif network.shared and len(sizes) > FEW_LIGHTPATHS and max(fibres.values()) > 1:
        allocation.follow(channel_plan(network.problem, hops_by_width))
    placement = network.new_placements(arena, 1)
    for lightpath in sorted(sizes, key=sizes.get):
        if allocation.is_laid(lightpath):
            continue
        plan.translate(lightpath, network, placement)
        width = network.width(network.demand_of[lightpath], placement.mode)
        allocation.loads.refresh_peaks()
        network.find_cuts(allocation.demand(lightpath).source, &placement.route, &cuts)
        shared_cuts = &cuts if allocation.demand(lightpath).shares else NULL
        fit_leg(allocation.loads, &placement.route, width, NULL, room, overloads)
        fit_leg(allocation.loads, &placement.backup, width, shared_cuts, room, overloads)
        allocation.lay(lightpath, placement)
        PyErr_CheckSignals()
    state._checkpoint()


cdef int lay_stacked(
    Allocation allocation, Plan plan, const int* room, int tries, Random random
) except -1:
    """Lay the lightpaths whose every segment finds a place. The plan is on the same network."""
    cdef Network network = plan.network
    cdef Arena arena = Arena()
    cdef Placement* placement
    cdef Leg* leg
    cdef int lightpath, side, number, attempt, width, piece = 0
    cdef long long unplaced, least = -1
    cdef bint is_whole
    for lightpath in range(network.lightpath_count):
        placement = plan.placements + lightpath
        piece += 2 + placement.route.regenerator_count + placement.backup.regenerator_count
    cdef Stacking stacking = Stacking(network, piece)
    cdef int* firsts = arena.ints(piece)
    for lightpath in range(network.lightpath_count):
        placement = plan.placements + lightpath
        if placement.route.hops:
            width = network.width(network.demand_of[lightpath], placement.mode)
            stacking.add(&placement.route, width)
            stacking.add(&placement.backup, width)
    stacking.fibres = room if network.limits_fibres else fewest_fibres(stacking, arena)
    for attempt in range(tries):
        unplaced = stacking.stack(MOST_NOISE * random._uniform() if attempt else 0, random)
        if least < 0 or unplaced < least:
            least = unplaced
            for piece in range(stacking.count):
                firsts[piece] = stacking.pieces[piece].segment.wavelength
        if not least:
            break
        PyErr_CheckSignals()
    placement, piece = network.new_placements(arena, 1), 0
    for lightpath in range(network.lightpath_count):
        plan.translate(lightpath, network, placement)
        is_whole = placement.route.hops > 0
        for side in range(2):
            leg = &placement.backup if side else &placement.route
            for number in range(leg.regenerator_count + 1 if leg.hops else 0):
                is_whole &= firsts[piece] >= 0
                tune_segment(leg, number, max(firsts[piece], 0))
                piece += 1
        if is_whole:
            allocation.lay(lightpath, placement)


cdef int* fewest_fibres(Stacking stacking, Arena arena) except NULL:
    """Those that hold the pieces' slots. A pooled plan may have one more, as room for gaps."""
    cdef Network network = stacking.network
    cdef int* counts = arena.ints(network.link_count)
    cdef int link
    cdef Piece piece
    for piece in stacking.pieces[:stacking.count]:
        for link in piece.segment.links[:piece.segment.hops]:
            counts[link] += piece.width
    for link in range(network.link_count):
        counts[link] = (counts[link] + network.slots - 1) // network.slots
    return counts


cdef void fit_leg(
    Loads loads, Leg* leg, int width, const Cuts* cuts, const int* room, int* overloads
) noexcept nogil:
    cdef int number
    cdef Leg segment
    for number in range(leg.regenerator_count + 1 if leg.hops else 0):
        segment = segment_of(leg, number)
        sum_overloads(loads, &segment, cuts, room, overloads)
        tune_segment(leg, number, best_block(loads, &segment, width, cuts != NULL, room, overloads))


cdef void sum_overloads(
    Loads loads, const Leg* segment, const Cuts* cuts, const int* room, int* overloads
) noexcept nogil:
    """Make overloads[slot] what one more leg would overload, summed over the slots below."""
    cdef int link, slot, channel, capacity, slots = loads.wavelengths
    memset(overloads, 0, (slots + 1) * sizeof(int))
    for link in segment.links[:segment.hops]:
        for slot in range(slots):
            channel, capacity = link * slots + slot, room[link]
            while loads.is_full(channel, capacity, cuts):
                capacity += 1
                overloads[slot + 1] += capacity - room[link]
    for slot in range(slots):
        overloads[slot + 1] += overloads[slot]


cdef int best_block(
    Loads loads, const Leg* segment, int width, bint from_top, const int* room, const int* overloads
) noexcept nogil:
    """Routes fill the band from its first slot, and shared backups from its last."""
    cdef int turn, slot, link, best = 0
    cdef double price, least = INFINITY
    if loads.grid is None:  # the band has one slot
        return 0
    for turn in range(loads.wavelengths):
        slot = loads.wavelengths - 1 - turn if from_top else turn
        if not loads.grid.may_start(slot, width):
            continue
        price = overloads[slot + width] - overloads[slot]
        if loads.grid.has_channels:
            price += WASTED_SLOT * (loads.grid.widest_from[slot] - width)
        for link in segment.links[:segment.hops]:
            price += width * loads.grid.is_hemmed_in(link, slot, width, room[link])
        if price < least:
            least, best = price, slot
    return best
