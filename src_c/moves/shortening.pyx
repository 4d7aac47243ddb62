"""Shorter routes, and then shorter backups, wherever that costs nothing."""

cimport cython
from libc.math cimport INFINITY, fabs

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.engine.watch cimport Watch
from fibreopt.core.routing.distance_rows cimport DistanceRows
from fibreopt.core.routing.wavelength_router cimport (
    Request,
    WavelengthRouter,
    least_regenerator_price,
)
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport DemandData, LinkData, Network
from fibreopt.core.state.placement cimport (
    Cuts,
    Leg,
    Placement,
    clear_leg,
    copy_leg,
    copy_placement,
    segment_of,
    sum_along,
    tune_segment,
)
from fibreopt.core.state.state cimport State

cdef double ROUNDING = 1e-12  # costs or lengths this close, relatively, are the same
# The router's prices. A leg's present length weighs so much that its jitter changes nothing,
# and whatever costs money weighs more than any length.
cdef double PRESENT_LENGTH = 1e4
cdef double PAID = 1e6
cdef double LEAST_TOLL = 1e-4


def shorten(State state not None, double seconds):
    """Shorten a complete state's lightpaths until none can be, or time is up. True if finished."""
    return Shortener(state, seconds).run()


@cython.final
cdef class Shortener:
    cdef State state
    cdef Allocation allocation
    cdef Network network
    cdef Loads loads
    cdef Arena arena
    cdef Watch watch
    cdef Random random
    cdef WavelengthRouter router
    cdef DistanceRows rows  # over the links that had room at the start
    cdef double* length  # [link_count] km, or 1 if any link has none
    cdef double* open_length  # [link_count] the same, but infinite where there is no room
    cdef int* room  # [link_count] the fibres that may be used
    cdef double cost  # the least so far
    cdef Cuts cuts

    # Of the lightpath at hand.
    cdef int lightpath, demand
    cdef DemandData* ends
    cdef Placement* old
    cdef Placement* new

    def __cinit__(self, State state not None, double seconds):
        cdef Network network = state._network
        cdef int link
        self.state, self.network = state, network
        self.allocation, self.loads = state._allocation, state._loads
        self.arena = arena = Arena()
        self.watch, self.random = Watch(bool), Random()
        self.watch.set(seconds)
        self.router = WavelengthRouter(network, self.loads.wavelengths)
        self.length = arena.doubles(network.link_count)
        self.open_length = arena.doubles(network.link_count)
        self.room, self.cuts = arena.ints(network.link_count), network.new_cuts(arena)
        self.old, self.new = network.new_placements(arena, 1), network.new_placements(arena, 1)
        for link in range(network.link_count):
            self.length[link] = network.links[link].km if network.has_lengths else 1
        self.cost = state._cost()

    cdef bint run(self) except -1:
        cdef bint has_changed = True
        # Free fibres may together need more ports than are paid for, or displease a user's cost.
        cdef bint doubts_dark_fibres = self.network.prices_nodes or self.network.prices_state
        doubts_dark_fibres |= self.loads.counts.topology is not None
        self.sweep(with_dark_fibres=True, swaps_only=True)
        while has_changed and not self.watch.must_stop():
            has_changed = self.sweep(with_dark_fibres=True, swaps_only=False)
            if doubts_dark_fibres:
                has_changed |= self.sweep(with_dark_fibres=False, swaps_only=False)
        return not self.watch.must_stop()

    cdef bint sweep(self, bint with_dark_fibres, bint swaps_only) except -1:
        cdef int link, lightpath
        cdef bint has_changed = False
        self.loads.refresh()
        self.rows = DistanceRows(self.network)
        for link in range(self.network.link_count):
            self.room[link] = self.loads.counts.fibres[link]
            if with_dark_fibres:
                self.room[link] = self.loads.counts.with_free_fibres(link)
            self.open_length[link] = self.length[link] if self.room[link] else INFINITY
            self.rows.length[link] = self.open_length[link]
        for lightpath in range(self.network.lightpath_count):
            if self.allocation.is_laid(lightpath):
                has_changed |= self.improve(lightpath, swaps_only)
            if self.watch.must_stop():
                break
        return has_changed

    cdef bint improve(self, int lightpath, bint swaps_only) except -1:
        self.lightpath, self.demand = lightpath, self.network.demand_of[lightpath]
        self.ends = self.allocation.demand(lightpath)
        copy_placement(self.old, self.allocation.placement(lightpath))
        self.new.mode = self.old.mode
        cdef double route = sum_along(&self.old.route, self.length)
        cdef double backup = sum_along(&self.old.backup, self.length)
        cdef bint may_swap = self.ends.backed_up and is_less(backup, route)
        cdef bint may_reroute = not swaps_only and is_less(
            self.rows.to(self.ends.source)[self.ends.target], route
        )
        cdef bint may_move_backup = not swaps_only and self.has_shorter_backup(backup)
        if not (may_swap or may_reroute or may_move_backup):
            return False
        self.allocation.lift(lightpath)
        if may_swap and self.swap() and self.keep_if_free():
            return True
        if may_reroute and self.reroute(route, NULL) and self.keep_if_free():
            return True
        if may_reroute and self.ends.backed_up:  # the shortest route may leave no backup
            if self.reroute(route, &self.old.backup) and self.keep_if_free():
                return True
        if may_move_backup:
            copy_leg(&self.new.route, &self.old.route)
            if self.find_backup(backup, backup) and self.keep_if_free():
                return True
        self.allocation.lay(lightpath, self.old)
        return False

    cdef bint has_shorter_backup(self, double length) except -1:
        """Whether it has one if wavelengths are ignored."""
        if not self.ends.backed_up:
            return False
        if not self.router.router.backup(
            self.demand, self.open_length, &self.old.route, &self.new.backup
        ):
            return False
        return is_less(sum_along(&self.new.backup, self.length), length)

    cdef bint keep_if_free(self) except -1:
        """Lay the new placement if it is shorter and the state gets no dearer."""
        cdef double before = sum_along(&self.old.route, self.length)
        cdef double after = sum_along(&self.new.route, self.length)
        if not is_less(after, before):
            if after > before or not is_less(
                sum_along(&self.new.backup, self.length), sum_along(&self.old.backup, self.length)
            ):
                return False
        self.allocation.lay(self.lightpath, self.new)
        cdef double cost = self.state._cost()
        if cost > self.cost + ROUNDING * fabs(self.cost):
            self.allocation.lift(self.lightpath)
            return False
        self.cost = min(self.cost, cost)
        return True

    cdef bint swap(self) except -1:
        copy_leg(&self.new.route, &self.old.backup)
        copy_leg(&self.new.backup, &self.old.route)
        if not self.network.admits(self.demand, &self.new.route):
            return False
        if not self.network.admits_as(self.demand, &self.new.backup, True):
            return False
        if not self.ends.shares:
            return True
        self.loads.refresh()
        self.network.find_cuts(self.ends.source, &self.new.route, &self.cuts)
        return self.retune(&self.new.route, False) and self.retune(&self.new.backup, True)

    cdef bint retune(self, Leg* leg, bint is_backup) noexcept:
        """Give each segment a wavelength that has room in the failures in which it is lit."""
        cdef int number, wavelength, link, width = self.network.width(self.demand, self.old.mode)
        cdef Leg segment
        for number in range(leg.regenerator_count + 1):
            segment = segment_of(leg, number)
            for wavelength in range(self.loads.wavelengths):
                if self.loads.grid is not None and not self.loads.grid.may_start(wavelength, width):
                    continue
                for link in segment.links[:segment.hops]:
                    if self.is_block_full(link, wavelength, width, is_backup):
                        break
                else:
                    tune_segment(leg, number, wavelength)
                    break
            else:
                return False
        return True

    cdef bint is_block_full(self, int link, int first, int width, bint is_backup) noexcept:
        cdef int wavelength
        for wavelength in range(first, first + width):
            if self.is_full(link, wavelength, is_backup):
                return True
        return False

    cdef bint is_full(self, int link, int wavelength, bint is_backup) noexcept:
        cdef int channel = link * self.loads.wavelengths + wavelength
        if not self.loads.is_full(channel, self.room[link], &self.cuts if is_backup else NULL):
            return False
        if is_backup or not self.ends.releases_stubs:
            return True
        if self.loads.normal[channel] >= self.room[link]:
            return True
        return self.loads.peak_outside(channel, &self.cuts) >= self.room[link]

    cdef bint reroute(self, double length, const Leg* shunned) except -1:
        """Find a shorter route that keeps clear of a leg's failures, and a backup if need be."""
        cdef Request request = Request(self.demand, self.old.mode, False, INFINITY, NULL)
        self.set_prices(length, length, NULL)
        if shunned != NULL:
            self.network.find_cuts(self.ends.source, shunned, &self.cuts)
            self.router.router.shun(&self.cuts, self.router.toll, INFINITY)
        clear_leg(&self.new.backup)
        if not self.router.find(&request, self.random, &self.new.route):
            return False
        if not is_less(sum_along(&self.new.route, self.length), length):
            return False
        return not self.ends.backed_up or self.find_backup(
            sum_along(&self.old.backup, self.length), INFINITY
        )

    cdef bint find_backup(self, double present, double most) except -1:
        cdef Request request = Request(self.demand, self.old.mode, True, INFINITY, NULL)
        self.network.find_cuts(self.ends.source, &self.new.route, &self.cuts)
        self.set_prices(present, most, &self.cuts if self.ends.shares else NULL)
        self.router.router.shun(&self.cuts, self.router.toll, INFINITY)
        return self.router.find(&request, self.random, &self.new.backup)

    cdef int set_prices(self, double present, double most, const Cuts* cuts) except -1:
        """Bar full channels, and links that no leg of at most some length can use."""
        cdef const double* before = self.rows.to(self.ends.source)
        cdef const double* after = self.rows.to(self.ends.target)
        cdef int link, channel, node, mode = self.old.mode, wavelengths = self.loads.wavelengths
        cdef double least, per_length = PRESENT_LENGTH / present if present > 0 else 1
        cdef double per_money = PAID / self.network.typical_hop_cost
        cdef LinkData* data
        self.loads.refresh()
        for link in range(self.network.link_count):
            data = self.network.links + link
            least = self.open_length[link] + min(
                before[data.source] + after[data.target], before[data.target] + after[data.source]
            )
            if least == INFINITY or least > most:
                self.router.toll[link] = INFINITY
                continue
            self.router.toll[link] = LEAST_TOLL + per_length * self.length[link]
            if cuts == NULL:
                self.router.toll[link] += per_money * data.lightpath_cost
            for channel in range(link * wavelengths, (link + 1) * wavelengths):
                self.router.cost[channel] = 0
                if self.loads.is_full(channel, self.room[link], cuts):
                    self.router.cost[channel] = INFINITY
        if self.loads.grid is not None:
            self.loads.grid.price_blocks(
                self.router.cost, self.network.width(self.demand, mode), self.room, INFINITY
            )
        for node in range(self.network.node_count if self.network.mode_count else 0):
            self.router.regenerator_price[node] = least_regenerator_price()
            if self.network.modes[mode].regenerator_cost:
                if not self.loads.equipment.has_spare(node, mode, cuts):
                    self.router.regenerator_price[node] = PAID
        return 0


cdef inline bint is_less(double length, double other) noexcept:
    return length < other * (1 - ROUNDING)
