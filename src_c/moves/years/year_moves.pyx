"""The moves on a timeline."""

from libc.math cimport INFINITY, pow

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport BuiltInMove, Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.years.provisioning cimport Provisioner
from fibreopt.core.moves.years.timeline cimport Timeline
from fibreopt.core.state.network cimport DemandData, LinkData, Lists, Network
from fibreopt.core.state.placement cimport Placement, sum_along

cdef int STEPS_PER_REPLAN = 50
cdef int STEPS_PER_WAVELENGTH = 20  # the most that a repair takes, beyond the least
cdef int LEAST_STEPS = 100
cdef double MODE_NOISE = 0.3  # the most that the choice of modes is disturbed
cdef double LEAST_TOLL_SHARE = 0.03
# Most repairs pay a high toll, so that they free room. The rest may make long detours.
cdef double THRIFTY_CHANCE = 0.8, THRIFTY_TOLL_SHARE = 0.8
cdef double FASTEST_GROWTH = 0.3  # of the pressure; the slowest is a tenth of that
cdef int MOST_RIVALS = 3  # of a fibre to put off; the one with the fewest lightpaths is chosen
cdef double EXCHANGE_CHANCE = 0.3  # that a fibre nearby is brought forward for one put off
cdef double FULL = 0.95  # of a fibre
cdef double RECOVERABLE = 0.3  # of a fibre's price: a result that much too dear is still settled
cdef int MOST_SHORTENED = 40  # lightpaths that try a fibre which is brought forward
cdef int MOST_ATTEMPTS = 2  # to put other fibres off in return


cdef class YearMove(BuiltInMove):
    cdef Timeline _timeline
    cdef Network _network
    cdef Provisioner _provisioner
    cdef Arena _arena
    cdef int* _moved  # [lightpath_count]

    cdef int _attach(self, Solution solution) except -1:
        self._timeline = <Timeline?>solution
        self._network, self._provisioner = self._timeline.network, Provisioner(self._timeline)
        self._arena = Arena()
        self._moved = self._arena.ints(self._network.lightpath_count)

    cdef int _begin(self, Random random) except -1 nogil:
        self._timeline.attempt.journal.clear()
        self._provisioner.toll_share = pow(LEAST_TOLL_SHARE, random._uniform())
        self._provisioner.mode_noise = MODE_NOISE * random._uniform() ** 4
        self._provisioner.growth = 1 + FASTEST_GROWTH * pow(0.1, random._uniform())
        return self._provisioner.plan_as_is()

    cdef int _improve(self, int lightpath, double slack, Random random) except -1 nogil:
        """Lay a lightpath's traffic again, unless that costs more than the slack."""
        cdef double cost = self._timeline._cost()
        cdef bint is_laid
        self._timeline.step.journal.clear()
        if self._network.mode_count and random._below(4):
            is_laid = self._provisioner.replan(lightpath, random)
        else:
            is_laid = self._provisioner.reroute(lightpath, random)
        if not is_laid or self._timeline._cost() > cost + slack + 1e-12 * cost:
            self._timeline.roll_back(self._timeline.step)
        return 0

    cdef int _fit_and_settle(self, double limit, double leeway, Random random) except -1 nogil:
        """Fit the planned fibres, and give what has moved another try at the true prices."""
        cdef int place, lightpath, count
        cdef int steps = LEAST_STEPS + STEPS_PER_WAVELENGTH * self._network.wavelengths
        cdef double toll_share = self._provisioner.toll_share
        if random._uniform() < THRIFTY_CHANCE:
            self._provisioner.toll_share = THRIFTY_TOLL_SHARE
        self._provisioner.fit(steps, random)
        self._provisioner.toll_share = toll_share
        if self._timeline._cost() > limit + leeway:
            return 0
        count = self._timeline.attempt.journal.count
        for place in range(count):
            self._moved[place] = self._timeline.attempt.journal.changed[place]
        self._provisioner.mode_noise = 0
        self._provisioner.plan_as_is()
        self._provisioner.set_pressure(1)
        for lightpath in self._moved[:count]:
            if self._timeline.last.is_laid(lightpath) and not self._timeline._must_hurry():
                self._improve(lightpath, 0, random)
        return 0


cdef class Replan(YearMove):
    """A batch of small steps, which each lay part of a demand again at the true prices."""

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int _
        cdef double limit = self._timeline._cost() + self._timeline._allowance
        self._begin(random)
        self._provisioner.set_pressure(1)
        for _ in range(min(STEPS_PER_REPLAN, self._timeline.last.laid)):
            if self._timeline._must_hurry() or not self._timeline.last.laid:
                break
            self._improve(
                self._timeline.last.any_laid(random),
                max(limit - self._timeline._cost(), 0) * random._uniform() ** 8 / STEPS_PER_REPLAN,
                random,
            )
        return 0


cdef class Displace(YearMove):
    """Give a demand cheaper equipment as if there were room, and then move others to make room."""

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int _
        cdef double saved, cost = self._timeline._cost()
        cdef double equipment = self._timeline.equipment_cost()
        self._begin(random)
        self._provisioner.set_pressure(0.5 / self._network.wavelengths)
        for _ in range(min(STEPS_PER_REPLAN, self._timeline.last.laid)):
            self._timeline.step.journal.clear()
            if self._provisioner.replan(self._timeline.last.any_laid(random), random):
                saved = equipment - self._timeline.equipment_cost()
                if saved > 0:
                    self._provisioner.credit = saved
                    return self._fit_and_settle(cost, saved, random)
            self._timeline.roll_back(self._timeline.step)
        return 0


cdef class Postpone(YearMove):
    """Put off a fibre by some years or for good, perhaps bring another forward, and refit."""

    cdef int _apply(self, Random random) except -1 nogil:
        self._begin(random)
        cdef int cell = self._any_purchase(random)
        if cell < 0:
            return 0
        cdef int _, rival
        for _ in range(random._below(MOST_RIVALS + 1)):
            rival = self._any_purchase(random)
            if self._burden(rival) < self._burden(cell):
                cell = rival
        return self._put_off(cell, self._timeline._allowance, EXCHANGE_CHANCE, random)

    cdef int _put_off(
        self, int cell, double allowance, double exchange_chance, Random random
    ) except -1 nogil:
        cdef int year, links = self._network.link_count, years = self._timeline.years
        cdef double saved = 0, spent = 0, cost = self._timeline._cost()
        cdef int first = cell // links, link = cell % links, end = first + 1
        cdef int fibres = self._provisioner.planned_fibres(first, link)
        if random._below(2):
            end = years if random._below(2) else first + 1 + random._below(years - first)
        # Half the time, the link's later fibres move up to take its place.
        cdef bint is_whole_stack = random._below(2)
        for year in range(first, end):
            if is_whole_stack or self._provisioner.planned_fibres(year, link) == fibres:
                self._provisioner.plan_more(year, link, -1)
                self._provisioner.price_fibres()
                saved += self._provisioner.fibre_price[year * links + link]
        cdef int other = self._any_link_near(link, random)
        if other != link and random._uniform() < exchange_chance:
            fibres = self._provisioner.planned_fibres(first, other)
            for year in range(first, end):
                if self._provisioner.is_at_limit[year * links + other]:
                    break
                if is_whole_stack or self._provisioner.planned_fibres(year, other) == fibres:
                    spent += self._provisioner.fibre_price[year * links + other]
                    self._provisioner.plan_more(year, other, 1)
        self._provisioner.set_pressure(0.5 / self._network.wavelengths)
        for year in range(first, end):
            self._provisioner.pressure[year * links + link] = 0.5 / self._network.wavelengths
        cdef double leeway = RECOVERABLE * saved
        self._provisioner.credit = saved - spent + allowance
        if self._timeline.last.loads.counts.excess:
            self._provisioner.credit = INFINITY
        if self._provisioner.credit < 0:
            return 0
        return self._fit_and_settle(cost + allowance, leeway, random)

    cdef int _any_purchase(self, Random random) noexcept nogil:
        """A link-year in which fibres are added, or -1."""
        cdef int year, link, before, fibres, count = 0, chosen = -1
        for link in range(self._network.link_count):
            before = self._network.links[link].least
            for year in range(self._timeline.years):
                fibres = self._provisioner.planned_fibres(year, link)
                if fibres > before and not self._network.is_hub_link(link):
                    before, count = fibres, count + 1
                    if not random._below(count):
                        chosen = year * self._network.link_count + link
        return chosen

    cdef int _burden(self, int cell) noexcept nogil:
        cdef int links = self._network.link_count
        return self._provisioner.load_of_last_fibre(cell // links, cell % links)

    cdef int _any_link_near(self, int link, Random random) noexcept nogil:
        """The end of a short random walk."""
        cdef int _, node, first
        cdef Lists at = self._network.links_of_node
        for _ in range(1 + random._below(3)):
            node = self._network.links[link].source
            if random._below(2):
                node = self._network.links[link].target
            first = at.start[node]
            link = at.items[first + random._below(at.start[node + 1] - first)]
        return link


cdef class Advance(Postpone):
    """Buy a fibre sooner, let lightpaths take the short cut, and put off fibres that they leave.

    No one demand would pay for a new link, so the other moves seldom open one.
    """

    cdef double* _distances  # [2, node_count] from the link's ends
    cdef int* _burdens  # [years, link_count] before the move

    cdef int _attach(self, Solution solution) except -1:
        YearMove._attach(self, solution)
        self._distances = self._arena.doubles(2 * self._network.node_count)
        self._burdens = self._arena.ints(self._timeline.years * self._network.link_count)

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int _, cell, links = self._network.link_count
        cdef double cost, limit = self._timeline._cost() + self._timeline._allowance
        self._begin(random)
        for cell in range(self._timeline.years * links):
            self._burdens[cell] = self._burden(cell)
        cell = self._any_full(random)
        if cell < 0:
            return 0
        self._take_short_cut(cell // links, cell % links, random)
        for _ in range(MOST_ATTEMPTS):
            self._begin(random)
            cost, cell = self._timeline._cost(), self._most_relieved(random)
            if cost < limit or cell < 0 or self._timeline._must_hurry():
                break
            self._put_off(cell, 0, 0, random)
            if self._timeline._cost() >= cost:
                self._timeline.roll_back(self._timeline.attempt)
                self._burdens[cell] = 0
        return 0

    cdef int _any_full(self, Random random) except -2 nogil:
        """A link-year that could take a fibre, and has none or no room on its last; or -1."""
        cdef int _, cell, links = self._network.link_count
        cdef int full = self._provisioner.per_fibre * self._provisioner.wavelengths
        self._provisioner.price_fibres()
        for _ in range(links):
            cell = random._below(self._timeline.years * links)
            if random._below(2):
                cell %= links
            if self._provisioner.is_at_limit[cell] or self._network.is_hub_link(cell % links):
                continue
            if self._burden(cell) >= FULL * full:
                return cell
        return -1

    cdef int _take_short_cut(self, int first, int link, Random random) except -1 nogil:
        cdef int year, lightpath, count = 0, fibres = self._provisioner.planned_fibres(first, link)
        cdef LinkData* data = self._network.links + link
        for year in range(first, self._timeline.years):
            if self._provisioner.planned_fibres(year, link) == fibres:
                self._provisioner.plan_more(year, link, 1)
        self._measure_from(data.source, first, self._distances)
        self._measure_from(data.target, first, self._distances + self._network.node_count)
        for lightpath in self._timeline.last.order[:self._timeline.last.laid]:
            if self._timeline.year[lightpath] >= first and self._is_longer(lightpath, link):
                self._moved[count], count = lightpath, count + 1
        random._shuffle(self._moved, count)
        self._provisioner.set_pressure(1)
        self._provisioner.mode_noise = 0
        for lightpath in self._moved[:min(count, MOST_SHORTENED)]:
            if self._timeline.last.is_laid(lightpath) and not self._timeline._must_hurry():
                self._provisioner.try_moving(lightpath, random)
        return 0

    cdef void _measure_from(self, int start, int year, double* distances) noexcept nogil:
        """In tolls, over the links that have fibres by that year, by Bellman and Ford."""
        cdef int node, link
        cdef bint has_changed = True
        cdef double onward
        cdef LinkData* data
        for node in range(self._network.node_count):
            distances[node] = 0 if node == start else INFINITY
        while has_changed:
            has_changed = False
            for link in range(self._network.link_count):
                data = self._network.links + link
                onward = min(distances[data.source], distances[data.target])
                onward += self._provisioner.toll[link]
                node = data.source
                if distances[data.source] < distances[data.target]:
                    node = data.target
                if onward < distances[node] and self._provisioner.planned_fibres(year, link):
                    distances[node], has_changed = onward, True

    cdef bint _is_longer(self, int lightpath, int link) noexcept nogil:
        """Whether one of its legs is longer than the way over the link."""
        cdef Placement* placement = self._timeline.last.placement(lightpath)
        cdef DemandData* ends = self._timeline.last.demand(lightpath)
        cdef double* toll = self._provisioner.toll
        cdef double* one = self._distances
        cdef double* other = self._distances + self._network.node_count
        cdef double way = min(
            one[ends.source] + other[ends.target], other[ends.source] + one[ends.target]
        )
        return (way + toll[link]) * (1 + 1e-9) < max(
            sum_along(&placement.route, toll), sum_along(&placement.backup, toll)
        )

    cdef int _most_relieved(self, Random random) noexcept nogil:
        """A purchase whose fibre has lost much of its load in this move, or -1."""
        cdef int year, link, cell, before, chosen = -1, links = self._network.link_count
        cdef double relief, most = 0
        for link in range(links):
            before = self._network.links[link].least
            for year in range(self._timeline.years):
                cell = year * links + link
                if self._provisioner.planned_fibres(year, link) > before and self._burdens[cell]:
                    relief = 1 - <double>self._burden(cell) / self._burdens[cell]
                    relief *= 1 + random._uniform()
                    if relief > most and not self._network.is_hub_link(link):
                        chosen, most = cell, relief
                before = self._provisioner.planned_fibres(year, link)
        return chosen
