"""The moves of `auto` that fit lightpaths into fewer fibres."""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, pow
from libc.string cimport memset

from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport LinkData, Network

from fibreopt.core.state.memory import available_bytes
from fibreopt.model.errors import TooLargeError

BYTES_PER_CELL = 13  # a load, the repair's level and its two prices

cdef enum:
    STEPS_PER_FIT = 100
    PROPOSALS_PER_MOVE = 30  # they cost microseconds, where a repair costs milliseconds
    REPAIRS_PER_MOVE = 4  # each after the last one's inequality has been met
    MOST_SHED = 2
    MOST_PORTS_SHED = 2  # on each link of a node
    FIRST_PATIENCE = 30  # steps in vain before the first try at a proof
    LEAST_PATIENCE = 100  # steps in vain before giving up: about one for each lightpath
    MOST_PATIENCE = 1500

cdef double IMPATIENCE = 0.07  # the share of that patience with which a search starts
cdef double PATIENCE_GROWTH = 1.003
cdef double PATIENCE_AFTER_GAIN = 0.98

# The chances of a kick: that it has two parts, that a part adds, and that it closes a small link.
cdef double DOUBLE_KICK = 0.3
cdef double ADDING_KICK = 0.3
cdef double CLOSING_KICK = 0.1
cdef double SWITCH_KICK = 0.3  # that it is for a smaller switch instead
cdef double LEEWAY = 3  # typical fibres that a proposal may overspend, for shedding to win back
# What is left of the weights' growth after a try at a proof, and after a concession.
cdef float FADE_IN_TRIM = 0.7
cdef float FADE_IN_FIT = 0.9
cdef float HEAVIEST = 120  # growth at which all is halved, so that tolls still count


cdef int check_tables_fit(Loads loads) except -1:
    """The repair needs tables that a state on a whole street map does without."""
    needed = BYTES_PER_CELL * loads.network.link_count * loads.wavelengths * <object>loads.scenarios
    if loads.change == NULL and needed > available_bytes():
        raise TooLargeError(
            f"TrimFibres would need {needed / 1e9:,.1f} GB on all "
            f"{loads.network.link_count:,} links under shared protection. Use Rebuild in its "
            "place: auto runs TrimFibres by itself, on the links in use"
        )


cdef class TrimFibres(StateMove):
    """Take fibres away, add cheaper ones where needed, and reroute lightpaths until they fit.

    The move learns from each failure which counts of fibres cannot carry the traffic, and
    proposes only counts that meet those inequalities and that the driver would accept.
    """

    cdef int _attach(self, Solution solution) except -1:
        cdef int link
        StateMove._attach(self, solution)
        check_tables_fit(self._loads)
        self._repair = Repair(self._allocation)
        self._inequalities = MetricInequalities(self._repair)
        self._target = self._inequalities.target
        lightpaths = sum(self._network.expected_lightpaths())
        self._most_patience = min(max(lightpaths, LEAST_PATIENCE), MOST_PATIENCE)
        self._patience = max(IMPATIENCE * self._most_patience, FIRST_PATIENCE)
        self._least_cost = INFINITY
        self._frozen = self._arena.flags(self._network.link_count)
        self._links = self._arena.ints(self._network.link_count)
        for link in range(self._network.link_count):
            self._links[link] = link

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int _
        self._loads.refresh()
        cdef double limit = self._loads.counts.cost() + self._state._allowance
        if not self._allocation.laid:
            return 0
        self._adapt_patience(self._loads.counts.cost())
        if not self._propose(limit, random):
            self._inequalities.drop_oldest_guess()
            return 0
        for _ in range(REPAIRS_PER_MOVE):
            if self._test(random) or not self._inequalities.satisfy(self._frozen, limit, random):
                break
        return 0

    cdef void _adapt_patience(self, double cost) noexcept nogil:
        """While savings come easily, another proposal is better than a long try at this one."""
        self._patience *= PATIENCE_AFTER_GAIN if cost < self._least_cost else PATIENCE_GROWTH
        self._patience = max(self._patience, IMPATIENCE * self._most_patience, FIRST_PATIENCE)
        self._patience = min(self._patience, self._most_patience)
        self._least_cost = min(self._least_cost, cost)

    cdef int _propose(self, double limit, Random random) except -1 nogil:
        cdef int _, link, links = self._network.link_count
        cdef int* fibres = self._loads.counts.fibres
        cdef double leeway
        for _ in range(PROPOSALS_PER_MOVE):
            self._inequalities.start_from(fibres)
            memset(self._frozen, False, links)
            self._kick(random)
            leeway = LEEWAY * self._network.typical_fibre_cost
            if not self._inequalities.satisfy(self._frozen, limit + leeway, random):
                continue
            self._shed(random._below(MOST_SHED + 1), random)
            if self._target.cost() > limit:
                continue
            if self._saves_somewhere():
                for link in range(links):
                    self._inequalities.set_fibres(link, self._target.with_free_fibres(link))
                return True
        return False

    cdef int _saves_somewhere(self) except -1 nogil:
        cdef int link, fewer
        for link in range(self._network.link_count):
            fewer = self._loads.counts.fibres[link] - self._target.fibres[link]
            if fewer > 0 and self._target.change_cost(link, fewer) > 0:
                return True
        return False

    cdef int _kick(self, Random random) except -1 nogil:
        """Change the target on one or two links, and freeze them."""
        cdef int _, link, fibres
        cdef double cost
        if self._network.switch_count > 1 and random._uniform() < SWITCH_KICK:
            return self._shrink_switch(random)
        for _ in range(1 + (random._uniform() < DOUBLE_KICK)):
            if random._uniform() < ADDING_KICK:
                link = random._below(self._network.link_count)
                self._inequalities.set_fibres(link, self._target.fibres[link] + 1)
            else:
                link = self._allocation.any_link_in_use(random)
                cost, fibres = self._target.cost(), self._target.fibres[link]
                if fibres <= 3 and random._uniform() < CLOSING_KICK:
                    fibres = 1
                self._inequalities.set_fibres(link, max(fibres - 1, 0))
                # Cables, switches and installed fibres are priced in steps: go down to the next.
                while fibres > 1 and self._target.cost() == cost and random._below(16):
                    fibres -= 1
                    self._inequalities.set_fibres(link, fibres - 1)
            self._frozen[link] = True
        return 0

    cdef int _shrink_switch(self, Random random) except -1 nogil:
        """Take fibres from a node's links until a smaller switch will do, and freeze those."""
        cdef int _, link = self._allocation.any_link_in_use(random)
        cdef LinkData* ends = self._network.links + link
        cdef int node = ends.source if random._below(2) else ends.target
        cdef double price = self._network.node_price(node, self._target.ports[node])
        random._shuffle(self._links, self._network.link_count)
        for _ in range(MOST_PORTS_SHED):
            for link in self._links[:self._network.link_count]:
                ends = self._network.links + link
                if node != ends.source and node != ends.target:
                    continue
                self._frozen[link] = True
                if self._network.node_price(node, self._target.ports[node]) >= price:
                    if self._target.fibres[link] > 1 or random._uniform() < CLOSING_KICK:
                        self._inequalities.set_fibres(link, max(self._target.fibres[link] - 1, 0))
        return 0

    cdef int _shed(self, int most, Random random) except -1 nogil:
        """Take away some of the fibres that no inequality asks for."""
        cdef int link
        cdef int* fibres = self._target.fibres
        random._shuffle(self._links, self._network.link_count)
        for link in self._links[:self._network.link_count]:
            if not most:
                break
            if self._frozen[link] or not fibres[link]:
                continue
            if not self._inequalities.allow_one_less(link):
                continue
            if self._target.change_cost(link, -1) < 0:
                self._inequalities.set_fibres(link, fibres[link] - 1)
                most -= 1
        return 0

    cdef int _test(self, Random random) except -1 nogil:
        """Try to fit the target, and learn why if that fails. False if another is worth a try."""
        cdef int spent = 0, patience = FIRST_PATIENCE, most = <int>self._patience
        self._repair.fade(0)  # weights from another target mislead
        self._repair.aim(self._target.fibres)
        while spent < most:
            if self._repair.run(patience, self._state, random):
                return True
            if self._state._must_hurry():
                return True
            if self._inequalities.prove():
                return False
            spent += patience
            patience = min(patience + patience // 2, most - spent)
            self._repair.fade(FADE_IN_TRIM)
        self._inequalities.guess()
        return False


cdef class FitFibres(StateMove):
    """Reroute towards given counts of fibres, conceding as few more as it can.

    After many steps without progress it concedes a fibre where the pressure is highest. So it
    does while the overloads fall too slowly to be gone by the time that `urgency` reaches 1.
    Once everything has fitted, it withdraws concessions to stay cheaper than that, so the set of
    concessions keeps changing. Its steps need not lower the cost, so every one is accepted.

    Regenerators also buy a way out of clashes. Once all fits at a cost above the `goal`, it takes
    some back and goes on.
    """

    def __init__(self, dict fibres, double goal=INFINITY):
        self._fibres, self._goal, self.thrift = fibres, goal, 1

    def set_patience(self, double moves, double steps_once_fitted):
        has_fitted = self._fitted_cost < INFINITY
        self._patience = steps_once_fitted if has_fitted else moves * STEPS_PER_FIT

    cdef int _attach(self, Solution solution) except -1:
        cdef int link
        StateMove._attach(self, solution)
        cdef Network network = self._network
        self._repair, self._target = Repair(self._allocation), FibreCounts(network)
        self._conceded = self._arena.ints(network.link_count)
        self._strain, self._most_overloaded = self._arena.doubles(network.link_count), 0
        self._per_money, self._has_overspent = self._repair.per_money, False
        for link, position in enumerate(network.positions):
            fibres = min(self._fibres.get(position, 0), network.links[link].most)
            self._target.set(link, max(fibres, network.links[link].least))
        for link in range(network.link_count):
            self._target.set(link, self._target.with_free_fibres(link))
        self._fewest_overloaded, self._fitted_cost = LLONG_MAX, INFINITY

    cdef int _apply(self, Random random) except -1 nogil:
        self._repair.aim(self._target.fibres)
        self._repair.per_money = self.thrift * self._per_money
        if self._has_overspent:
            self._take_back_equipment(random)
        self._waited += STEPS_PER_FIT
        self._most_overloaded = max(self._most_overloaded, self._repair.overloaded)
        if self._repair.run(STEPS_PER_FIT, self._state, random):
            self._fitted_cost = self._target.cost()
            if not self._withdraw(-1, random):
                self._has_overspent = self._state._cost() > self._goal
                self.is_done = not self._has_overspent
        elif self._is_behind():
            self._catch_up(random)
        elif self._repair.overloaded < self._fewest_overloaded:
            self._fewest_overloaded, self._waited = self._repair.overloaded, 0
        elif self._waited >= self._patience and self._concede(self._repair.pressure, random) >= 0:
            self._repair.fade(FADE_IN_FIT)
        if self._repair.heaviest > HEAVIEST:
            self._repair.fade(0.5)
        return 0

    cdef int _take_back_equipment(self, Random random) except -1 nogil:
        """At lighter weights, some lightpaths would rather clash again than keep a regenerator."""
        cdef int _
        self._has_overspent = False
        self._fewest_overloaded, self._waited = LLONG_MAX, 0
        self._repair.fade(0.5)
        for _ in range(STEPS_PER_FIT if self._allocation.laid else 0):
            self._repair.reroute(self._allocation.any_laid(random), False, random)
        return 0

    cdef bint _is_behind(self) noexcept nogil:
        """Until the first fit, the overloads should fall by equal factors in equal times."""
        if self._fitted_cost < INFINITY or not self.urgency:
            return False
        return self._repair.overloaded > pow(self._most_overloaded + 1, 1 - self.urgency)

    cdef int _catch_up(self, Random random) except -1 nogil:
        """Concede fibres where they remove the most overloads at once."""
        cdef int link
        for link in range(self._network.link_count):
            self._strain[link] = self._repair.strain_on(link)
        while self._is_behind() and not self._state._must_hurry():
            link = self._concede(self._strain, random)
            if link < 0:
                break
            self._repair.aim(self._target.fibres)
            self._strain[link] = self._repair.strain_on(link)  # no other link has changed
        return 0

    cdef int _concede(self, const double* pressure, Random random) except -2 nogil:
        """Add a fibre where the pressure is highest for the price, and return that link, or -1."""
        cdef int link, best = -1
        cdef double merit, most = 0, price, room = self._fitted_cost - self._target.cost()
        for link in range(self._network.link_count):
            if self._conceded[link]:
                room -= self._target.change_cost(link, -self._conceded[link])
        room = min(room, self._network.penalty / 2)
        for link in range(self._network.link_count):
            price = self._target.change_cost(link, 1)
            merit = self._per_price(pressure[link], price, random)
            if pressure[link] and merit > most and price < room:
                best, most = link, merit
        if best >= 0:
            self._change(best, 1)
            while self._target.cost() >= self._fitted_cost and self._withdraw(best, random):
                pass
            if self._target.cost() >= self._fitted_cost:
                self._change(best, -1)
        return best

    cdef int _withdraw(self, int spared, Random random) except -1 nogil:
        """Take back the concession under the least pressure for its price, if there is one."""
        cdef int link, best = -1
        cdef double merit, price, least = INFINITY
        for link in range(self._network.link_count):
            if self._conceded[link] and link != spared:
                price = -self._target.change_cost(link, -1)
                merit = self._per_price(self._repair.pressure[link], price, random)
                if merit < least:
                    best, least = link, merit
        if best >= 0:
            self._change(best, -1)
        return best >= 0

    cdef double _per_price(self, double pressure, double price, Random random) noexcept nogil:
        price = max(price, 0.1 * self._network.typical_fibre_cost)
        return (pressure + 1) * (1 + random._uniform() / 2) / price

    cdef int _change(self, int link, int fibres) except -1 nogil:
        self._conceded[link] += fibres
        self._fewest_overloaded, self._waited = LLONG_MAX, 0
        return self._target.set(link, self._target.fibres[link] + fibres)
