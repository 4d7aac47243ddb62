"""The move of `auto` that looks for what a user's price on the whole state wants."""

from libc.math cimport INFINITY

from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.fibres.route_moves cimport RuinAndRecreate
from fibreopt.core.routing.wavelength_router cimport Request
from fibreopt.core.state.network cimport DemandData
from fibreopt.core.state.placement cimport Leg, Placement, clear_leg

cdef int DEMANDS_PER_MOVE = 12
cdef int TRIES_PER_CULPRIT = 4
cdef int INNOCENTS_PER_TRY = 3  # a maximum with ties blames nobody, so these get tries too
cdef double AVOIDED = 100  # typical links
cdef double MOST_NOISE = 4


cdef class Redirect(RuinAndRecreate):
    """Find demands without which the user's price falls, and try other routes for them.

    The routers cannot see that price. So a route is kept off some of its own links, or off those
    of the last such demand, which may then give way in turn. The step stands if the driver would
    accept it.
    """

    cdef char* _is_avoided  # [link_count]
    cdef int _last_culprit  # a lightpath, or -1

    cdef int _attach(self, Solution solution) except -1:
        RuinAndRecreate._attach(self, solution)
        self._is_avoided = self._arena.flags(self._network.link_count)
        self._last_culprit = -1

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int _, lightpath
        cdef double limit = self._state._cost() + self._state._allowance
        for _ in range(min(DEMANDS_PER_MOVE, self._allocation.laid)):
            if self._state._must_hurry():
                break
            lightpath = self._allocation.any_laid(random)
            if random._below(2):  # or else small demands would seldom be drawn
                lightpath = self._of_any_demand(lightpath, random)
            if self._is_to_blame(lightpath):
                self._try_routes(lightpath, TRIES_PER_CULPRIT, limit, random)
                self._last_culprit = lightpath
            elif random._below(INNOCENTS_PER_TRY) == 0:
                self._try_routes(lightpath, 1, limit, random)
        return 0

    cdef int _of_any_demand(self, int otherwise, Random random) noexcept nogil:
        cdef DemandData* demand = self._network.demands + random._below(self._network.demand_count)
        if not demand.count:
            return otherwise
        cdef int lightpath = demand.first + random._below(demand.count)
        return lightpath if self._allocation.is_laid(lightpath) else otherwise

    cdef int _is_to_blame(self, int lightpath) except -1 nogil:
        cdef double without, price = self._state._state_cost()
        if price == 0:
            return False
        self._begin()
        self._lift_demand_of(lightpath)
        without = self._state._state_cost()
        self._allocation.roll_back(self._allocation.step)
        return without < price

    cdef int _try_routes(
        self, int lightpath, int tries, double limit, Random random
    ) except -1 nogil:
        cdef int _, rival = self._last_culprit
        cdef bint has_rival = rival >= 0 and self._allocation.is_laid(rival)
        cdef double most
        for _ in range(tries):
            most = min(self._state._cost() + self._state._allowance * random._uniform(), limit)
            self._stretch_prices(random)
            self._begin()
            if has_rival and random._below(4) == 0:
                self._avoid(rival, False, random)
            else:
                self._avoid(lightpath, random._below(3) > 0, random)
            self._move(lightpath, random._below(3) > 0, random)
            if has_rival and random._below(2) and self._state._cost() > most:
                self._avoid(lightpath, False, random)
                self._move(rival, True, random)
            if self._state._cost() > most:
                self._allocation.roll_back(self._allocation.step)
        return 0

    cdef void _stretch_prices(self, Random random) noexcept nogil:
        cdef int link
        cdef double noise = MOST_NOISE * random._uniform() ** 2
        for link in range(self._network.link_count):
            self._inserter.stretch[link] = 1 + noise * random._uniform()

    cdef void _avoid(self, int lightpath, bint only_a_part, Random random) noexcept nogil:
        """Mark the links of the lightpath's route, in place of those marked before."""
        cdef Leg* route = &self._allocation.placement(lightpath).route
        cdef int link, first = 0, last = route.hops
        for link in range(self._network.link_count):
            self._is_avoided[link] = False
        if only_a_part:
            first = random._below(route.hops)
            last = first + 1 + (random._below(route.hops - first) if random._below(2) else 0)
        for link in route.links[first:last]:
            self._is_avoided[link] = True

    cdef int _move(self, int lightpath, bint with_its_demand, Random random) except -1 nogil:
        self._count = 0
        if with_its_demand:
            self._lift_demand_of(lightpath)
        else:
            self._lift(lightpath)
        for lightpath in self._lightpaths[:self._count]:
            if self._state._must_hurry() or not self._lay_elsewhere(lightpath, random):
                self._allocation.restore(lightpath, self._allocation.step)
        return 0

    cdef int _lay_elsewhere(self, int lightpath, Random random) except -1 nogil:
        """Only the route avoids the links, so that it may change places with its backup."""
        cdef int link, demand = self._network.demand_of[lightpath]
        cdef int mode = self._allocation.placement(lightpath).mode
        cdef Placement* trial = self._inserter.trials + mode
        cdef Request request = Request(demand, mode, False, INFINITY, NULL)
        cdef double toll = AVOIDED * self._network.typical_link_cost * self._inserter.scale
        cdef double* tolls = self._inserter.routes.toll
        self._inserter.price_routes(self._allocation.width(lightpath))
        self._inserter.price_regenerators(self._inserter.routes, mode, NULL)
        for link in range(self._network.link_count):
            if self._is_avoided[link]:
                tolls[link] += toll
        trial.mode = mode
        clear_leg(&trial.backup)
        if not self._inserter.routes.find(&request, random, &trial.route):
            return False
        if self._network.demands[demand].backed_up:
            if self._inserter.find_backup(demand, mode, random) == INFINITY:
                return False
        self._allocation.lay(lightpath, trial)
        return True
