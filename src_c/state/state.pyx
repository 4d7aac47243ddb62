"""The lightpaths of a network as users' moves see them, with every index and route checked."""

cimport cython
from libc.math cimport INFINITY

from fibreopt.core.routing.router cimport Router
from fibreopt.core.state.allocation cimport Journal
from fibreopt.core.state.network cimport DemandData, LinkData, Lists
from fibreopt.core.state.placement cimport UNUSED, clear_leg, segment_of

from functools import cache, partial

from fibreopt.core.routing.candidates import find_candidates
from fibreopt.core.routing.given_paths import checked_paths, given_candidates
from fibreopt.core.state.bridge import plan_of, whole_network
from fibreopt.core.state.custom import ask_amount
from fibreopt.core.state.designs import design_of
from fibreopt.model.errors import ExtensionError
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import choice_counts, original_of
from fibreopt.model.values import count

cdef double AVOIDED = 1e6  # times its price: any way round a link is better


@cache
def empty_network():
    return Network(Problem(nodes=(), links=(), demands=(), wavelengths=1))


def open_state(Network network not None, Plan plan=None, *, bint pooled=False, candidates=None):
    """A state for the package's own methods.

    It is empty, or holds the plan and whatever lightpaths that lacks. A pooled state ignores
    wavelength continuity. `candidates` is called for the candidate routes when they are needed.
    """
    cdef State state = State.__new__(State)
    state._open(network, pooled, candidates or partial(find_candidates, network))
    if plan is not None:
        state._adopt(plan)
    return state


def pooled_state(Network network not None, served):
    """A pooled state with all of each demand on one route and backup. Its best is kept."""
    plan = Plan(network)
    for demand, (route, backup) in enumerate(served):
        plan.set_demand(demand, route, backup)
    state = open_state(network, plan, pooled=True)
    state.keep_best()
    return state


@cython.final
cdef class State(Solution):
    """Routes, backups and wavelengths for a problem's lightpaths: the solution that moves change.

    Lightpaths are numbered in the order of their demands. Nodes, links, demands and modes are
    given by their positions in the problem's lists, and a route is a tuple of links from source to
    target. Existing lightpaths take capacity but have no number, so no move can touch them. A
    demand in Gbit/s has as many numbers as its slowest mode would need, and those that its mix of
    modes does without stay unassigned. On a flexible grid a wavelength is a slot, and a lightpath's
    is the first of those that it takes. The state numbers the fibres itself. For a demand with
    `targets`, a route ends at any of its hubs, and a backup at another.

    Parameters
    ----------
    problem : Problem
    start : Design, optional
        Without one, the state starts empty. Its traffic may differ from the problem's.
    cost : Cost, optional
    rule : Rule, optional
    disjoint_paths, shortest_paths : int
        How many candidate routes of each kind a demand has.
    paths : mapping, optional
        The candidate routes themselves, in place of those; see `solve`.

    Attributes
    ----------
    lightpath_count, link_count, node_count, wavelengths : int
    failure_count : int
        Failures are numbered by the links, then, if any demand is protected, by the risk groups
        and by the nodes if they fail.
    problem : Problem
    """

    def __cinit__(self):
        self._open(empty_network(), False, list)

    def __init__(
        self,
        problem,
        *,
        start=None,
        cost=None,
        rule=None,
        disjoint_paths=3,
        shortest_paths=5,
        paths=None,
    ):
        if self._network is not empty_network():
            raise ExtensionError("a State cannot be initialised twice")
        network = whole_network(problem, cost, rule)
        disjoint = count("disjoint_paths", disjoint_paths)
        shortest = count("shortest_paths", shortest_paths)
        if paths is None:
            self._open(network, False, partial(find_candidates, network, disjoint, shortest))
        else:
            self._open(network, False, given_candidates(network, checked_paths(paths)).copy)
        if start is not None:
            self._adopt(plan_of(start, network))

    @property
    def problem(self):
        return original_of(self._network.problem)

    def __reduce__(self):
        raise TypeError("a State cannot be copied or pickled")

    def best_design(self):
        """The best complete design that a driver has met, verified."""
        return design_of(self._best)

    cpdef double cost(self) except? -1:
        """The cost as it stands. A fibre or port past its limit adds more than any design costs."""
        if self._network.prices_state:
            self._network.check_not_asking()
        return self._cost()

    cpdef keep_best(self):
        self._check_changeable()
        if self._busy:
            raise ExtensionError("a move must not call keep_best: the driver does")
        if self._allocation.waiting:
            raise ExtensionError("keep_best needs every lightpath to be assigned")
        self._keep_best()

    cpdef double share_allocated(self) except? -1:
        return self._share_allocated()

    cpdef randomise(self, Random random):
        """Give each unassigned lightpath a random candidate route, backup and wavelengths."""
        while self._allocation.waiting:
            self.assign_randomly(self._allocation.order[self._allocation.laid], random)

    cpdef int demand_of(self, int lightpath) except -1:
        """The position of the lightpath's demand."""
        self._placement(lightpath)
        return self._network.demand_of[lightpath]

    cpdef bint is_assigned(self, int lightpath) except -1:
        """Whether the lightpath is in the network."""
        return self._placement(lightpath).route.hops > 0

    cpdef tuple route(self, int lightpath):
        """Empty if the lightpath is not assigned."""
        return shown(self._network, &self._placement(lightpath).route)

    cpdef tuple backup(self, int lightpath):
        """Empty if the lightpath has none."""
        return shown(self._network, &self._placement(lightpath).backup)

    cpdef int wavelength(self, int lightpath) except -2:
        """-1 if the lightpath is not assigned. For a regenerated route, use `segments`."""
        return only_wavelength(lightpath, "route", &self._placement(lightpath).route)

    cpdef int backup_wavelength(self, int lightpath) except -2:
        """-1 if the lightpath has no backup. For a regenerated backup, use `segments`."""
        return only_wavelength(lightpath, "backup", &self._placement(lightpath).backup)

    cpdef int mode(self, int lightpath) except -2:
        """-1 if its demand's mix does without the lightpath; 0 in a problem without modes."""
        return self._placement(lightpath).mode

    cpdef tuple segments(self, int lightpath, bint backup=False):
        """The links and wavelength of each stretch between regenerators of a route, or a backup."""
        cdef Placement* placement = self._placement(lightpath)
        cdef Leg* leg = &placement.backup if backup else &placement.route
        cdef Leg segment
        cdef int number
        segments = []
        for number in range(leg.regenerator_count + 1 if leg.hops else 0):
            segment = segment_of(leg, number)
            segments.append((shown(self._network, &segment), segment.wavelength))
        return tuple(segments)

    cpdef int waiting_count(self) except -1:
        """How many lightpaths must still be assigned."""
        return self._allocation.waiting

    cpdef tuple waiting_lightpaths(self):
        """The lightpaths that must still be assigned, in rising order."""
        cdef int* waiting = self._allocation.order + self._allocation.laid
        return tuple(sorted([lightpath for lightpath in waiting[:self._allocation.waiting]]))

    cpdef int draw_waiting(self, Random random) except -2:
        """One of the waiting lightpaths, each with the same chance, or -1 if there is none."""
        if random is None:
            raise TypeError("random must be a Random, not None")
        return self._allocation.any_waiting(random) if self._allocation.waiting else -1

    cpdef tuple candidates(self, int demand):
        """Each pair of a route and a backup that the demand's candidate routes allow.

        The backups are empty if the demand takes none.
        """
        check_index("demand", demand, self._network.demand_count)
        if demand not in self._candidate_pairs:
            self._network.check_not_asking()
            self._candidate_pairs[demand] = pairs_of(self._need_choices(), demand)
        return self._candidate_pairs[demand]

    cpdef tuple cheapest_wavelengths(self, int lightpath, route, backup=()):
        """The wavelengths on which this route and backup need the cheapest new fibres, if any.

        Among equals, each is the lowest. The second is 0 without a backup.
        """
        cdef Choices choices = self._need_choices()
        cdef Placement* placement = self._read_placement(lightpath, route, 0, backup, 0)
        cdef Cuts* cuts = &self._cuts if self._allocation.demand(lightpath).shares else NULL
        self._loads.refresh()
        cdef int demand = self.demand_of(lightpath)
        choices.price(demand, &placement.route, placement.mode, NULL, 0, INFINITY)
        if not placement.backup.hops:
            return placement.route.wavelength, 0
        choices.price(demand, &placement.backup, placement.mode, cuts, 0, INFINITY)
        return placement.route.wavelength, placement.backup.wavelength

    cpdef double added_cost(
        self, int lightpath, route, int wavelength, backup=(), int backup_wavelength=0
    ) except? -1:
        """Exactly what `assign` would add to the cost for a waiting lightpath. Nothing changes."""
        if self.is_assigned(lightpath):
            raise ExtensionError(f"lightpath {lightpath} is assigned: release it to price it")
        cdef double before = self.cost()
        cdef Placement* placement = self._read_placement(
            lightpath, route, wavelength, backup, backup_wavelength
        )
        self._allocation.lay(lightpath, placement)
        try:
            return self._cost() - before
        finally:
            self._allocation.lift(lightpath)

    cpdef tuple links_at(self, int node):
        """The links that end at the node, whether or not they have fibres."""
        check_index("node", node, self.node_count)
        cdef Lists lists = self._network.links_of_node
        links = [link for link in lists.items[lists.start[node]:lists.start[node + 1]]]
        return tuple([link for link in links if link < self.link_count])

    cpdef int fibres(self, int link) except -1:
        """How many fibres the link needs."""
        check_index("link", link, self.link_count)
        self._loads.refresh()
        return self._loads.counts.fibres[link]

    cpdef int next_through(self, int link, int after=-1) except -2:
        """The first lightpath past `after` whose route or backup uses the link, or -1."""
        check_index("link", link, self.link_count)
        after = max(min(after, self.lightpath_count), -1)
        return self._loads.occupancy.next_through(link, after + 1)

    cpdef int load(self, int link, int wavelength=-1, int failure=-1) except -1:
        """How many routes and backups hold a wavelength of the link, or by default any.

        That is in the normal state, or in a failure, once cut routes have released their stubs
        and their backups are lit.
        """
        cdef int first = 0, last = self.wavelengths, total = 0
        check_index("link", link, self.link_count)
        if wavelength != -1:
            check_index("wavelength", wavelength, self.wavelengths)
            first, last = wavelength, wavelength + 1
        if failure != -1:
            check_index("failure", failure, self.failure_count)
        cdef int scenario = scenario_of(self, failure)
        for wavelength in range(first, last):
            total += self._loads.load(link * self.wavelengths + wavelength, scenario)
        return total

    cpdef tuple failures_cutting(self, route):
        """The failures that cut a route. Those of a demand with `targets` include its hub's."""
        cdef Leg* leg = &self._scratch.route
        route = checked_links(self, route)
        cdef int failure, source = start_of(self._network, route)
        cdef int end = walk(self._network, route, source)
        onward = any_step_past_hub(self, source, end)
        if len(route) == 1 and not onward:  # one link does not say which way it is taken
            onward, source = any_step_past_hub(self, end, source), end
        self._network.read_leg(route + onward, leg)
        self._network.find_cuts(source, leg, &self._cuts)
        cut = [failure_of(self, failure) for failure in self._cuts.failures[:self._cuts.count]]
        return tuple(sorted(cut))

    cpdef tuple free_wavelengths(self, route, failures=None):
        """The wavelengths that have room on all these links without one more fibre.

        For a shared backup, give the failures that cut its route: it needs room only in those.
        """
        cdef int link, wavelength, failure, channel, capacity
        cdef Cuts* cuts = NULL
        links = checked_links(self, route)
        if failures is not None:
            failures = set(failures)
            for failure in failures:
                check_index("failure", failure, self.failure_count)
            scenarios = [scenario_of(self, failure) for failure in failures]
            cuts = read_scenarios(scenarios, &self._cuts) if self._network.shared else NULL
        self._loads.refresh()
        free = []
        for wavelength in range(self.wavelengths):
            for link in links:
                channel, capacity = link * self.wavelengths + wavelength, self._loads.capacity(link)
                if self._loads.is_full(channel, capacity, cuts):
                    break
            else:
                free.append(wavelength)
        return tuple(free)

    cpdef tuple cheapest_routes(self, int lightpath, prices=None):
        """The cheapest valid route and backup over all routes. Nothing is assigned.

        `prices` has one for each link, not negative, and infinite to bar it. By default a link
        costs what one more lightpath would add there. The backup is empty if none is needed, and
        both are if none were found. Under risk groups, limits or a rule, the search is heuristic.
        """
        cdef int link, demand = self.demand_of(lightpath)
        self._network.check_not_asking()
        cdef Inserter inserter = self._need_inserter()
        cdef Router router = inserter.routes.router
        cdef double* cost = router.given
        if prices is None:
            inserter.price_routes(self._network.width(demand, max(self.mode(lightpath), 0)))
            cost = inserter.routes.costs_on(-1)
        else:
            read_prices(prices, self.link_count, cost)
            for link in range(self.link_count, self._network.link_count):
                cost[link] = 0
        if not router.serve(demand, cost, &self._scratch.route, &self._scratch.backup):
            return (), ()
        route = shown(self._network, &self._scratch.route)
        return route, shown(self._network, &self._scratch.backup)

    cpdef release(self, int lightpath):
        """Take the lightpath and its backup out of the network, if they are in it."""
        self._network.check_not_asking()
        if self.is_assigned(lightpath):
            self._allocation.lift(lightpath)

    cpdef assign(self, int lightpath, route, int wavelength, backup=(), int backup_wavelength=0):
        """Put the lightpath on any valid route, with a backup if it needs one.

        With modes, it keeps its mode, and neither leg may need a regenerator.
        """
        cdef Placement* placement = self._read_placement(
            lightpath, route, wavelength, backup, backup_wavelength
        )
        self.release(lightpath)
        self._allocation.lay(lightpath, placement)

    cpdef assign_best(self, int lightpath, Random random, int avoid=-1):
        """Put the lightpath where it adds about the least cost, over all routes and wavelengths.

        It keeps off the link `avoid` if it can. With modes, it chooses the regenerators too, and
        assigns the cheapest mix for all of the demand's traffic that is unassigned.
        """
        self._get_ready(lightpath, random, avoid)
        cdef Inserter inserter = self._need_inserter()
        if avoid != -1:
            inserter.stretch[avoid] = AVOIDED
        try:
            self._lay_best(lightpath, random)
        finally:
            if avoid != -1:
                inserter.stretch[avoid] = 1

    cpdef assign_cheapest(self, int lightpath, Random random, int avoid=-1):
        """Put the lightpath on the candidates and wavelengths that add about the least cost.

        It keeps off the link `avoid` if its candidates allow.
        """
        self._network.check_not_asking()
        self._need_choices()
        self._get_ready(lightpath, random, avoid)
        self._choices.lay_cheapest(lightpath, avoid, random)

    cpdef assign_randomly(self, int lightpath, Random random):
        """Put the lightpath on random candidates and wavelengths."""
        self._network.check_not_asking()
        self._need_choices()
        self._get_ready(lightpath, random, -1)
        self._choices.lay_any(lightpath, False, random)

    cpdef checkpoint(self):
        """Mark the state as it stands, in place of any earlier mark. It takes next to no time."""
        self._network.check_not_asking()
        if self._allocation.checkpoint is None:
            self._allocation.checkpoint = Journal(self._network)
        self._allocation.checkpoint.clear()

    cpdef rollback(self):
        """Take back every change since the last `checkpoint`, which stays for another try."""
        self._network.check_not_asking()
        if self._allocation.checkpoint is None:
            raise ExtensionError("rollback needs a checkpoint")
        self._allocation.roll_back(self._allocation.checkpoint)

    def _adopt(self, Plan plan not None, bint on_candidates=False):
        """Take over a plan, from any network whose links in use this one has, and complete it."""
        cdef Random random = Random()
        cdef int lightpath
        self._allocation.adopt(plan)
        while self._allocation.waiting:
            lightpath = self._allocation.order[self._allocation.laid]
            if on_candidates:
                lay_on_candidates(self, lightpath, random)
            else:
                self._lay_best(lightpath, random)
        self._checkpoint()

    def _smooth_regenerators(self, double norm):
        """Price spare regenerators by a norm over the failures, and not at their true cost."""
        self._loads.equipment.set_norm(norm)

    def _return_to_best(self):
        self._allocation.roll_back(self._allocation.unkept)

    def _copy(self):
        cdef State copy = open_state(self._network, candidates=self._find_candidates)
        copy._allocation.adopt(self._allocation.plan)
        return copy

    def _lightpaths(self):
        return self._allocation.plan.lightpaths()

    def _plan(self):
        return self._allocation.plan

    def _has_few_fibres(self):
        return self._allocation.has_few_fibres()

    cdef int _open(self, Network network, bint pooled, find_candidates) except -1:
        self._network, self._find_candidates = network, find_candidates
        self._allocation = Allocation(network, pooled)
        self._loads, self._best = self._allocation.loads, self._allocation.unkept.saved
        self._choices = self._inserter = None
        self._candidate_pairs = {}
        choices, steps = choice_counts(network.problem)
        self.lightpath_count, self.link_count = network.lightpath_count, network.link_count - steps
        self.node_count = network.node_count - choices
        self.failure_count = network.failure_count - 1 - steps
        if network.first_node_failure:
            self.failure_count -= choices
        self.wavelengths = self._loads.wavelengths
        self._arena = arena = Arena()
        self._cuts, self._scratch = network.new_cuts(arena), network.new_placements(arena, 1)

    cdef Placement* _placement(self, int lightpath) except NULL:
        check_index("lightpath", lightpath, self.lightpath_count)
        return self._allocation.placement(lightpath)

    cdef int _get_ready(self, int lightpath, Random random, int avoid) except -1:
        if random is None:
            raise TypeError("random must be a Random, not None")
        if avoid != -1:
            check_index("link", avoid, self.link_count)
        self.release(lightpath)

    cdef Placement* _read_placement(
        self, int lightpath, route, int wavelength, backup, int backup_wavelength
    ) except NULL:
        """The checked placement, in scratch memory."""
        self._network.check_not_asking()
        cdef Placement* placement = self._scratch
        placement.mode = self._placement(lightpath).mode
        cdef DemandData* demand = self._allocation.demand(lightpath)
        route, backup = checked_links(self, route), checked_links(self, backup or ())
        if placement.mode == UNUSED:
            raise ExtensionError(f"lightpath {lightpath} is not in its demand's mix of modes")
        if bool(backup) != demand.backed_up:
            need = "needs a" if demand.backed_up else "takes no"
            raise ExtensionError(f"lightpath {lightpath} {need} backup")
        self._read_leg(lightpath, route, wavelength, False, &placement.route)
        clear_leg(&placement.backup)
        if backup:
            self._read_leg(lightpath, backup, backup_wavelength, True, &placement.backup)
            self._network.find_cuts(demand.source, &placement.route, &self._cuts)
            if self._network.is_cut_by(demand.source, &placement.backup, &self._cuts):
                raise ExtensionError(
                    f"one failure cuts both the route {route} and backup {backup}"
                    + (", or they end at one hub" if has_hubs(self) else "")
                    + (", or they lie too close" if self._network.keeps_apart else "")
                )
        return placement

    cdef int _read_leg(
        self, int lightpath, route, int wavelength, bint is_backup, Leg* leg
    ) except -1:
        cdef int demand = self._network.demand_of[lightpath]
        cdef int mode = self._allocation.placement(lightpath).mode
        cdef DemandData* ends = self._network.demands + demand
        cdef int starts = self.wavelengths - self._loads.occupancy.span(lightpath) + 1
        check_index("wavelength", wavelength, starts)
        cdef int end = walk(self._network, route, ends.source)
        onward = step_past_hub(self, end, ends.target)
        if end != ends.target and not onward:
            raise ExtensionError(
                f"the route {route} does not end at lightpath {lightpath}'s target"
            )
        self._network.read_leg(route + onward, leg)
        leg.wavelength = wavelength
        if not self._network.admits_as(demand, leg, is_backup):
            raise ExtensionError(
                f"the route {route} is beyond reach, or refused by the rule"
                + (", or passes a node without transit" if self._network.bars_transit else "")
            )
        if not self._network.mode_count:
            return 0
        if self._network.regenerate_late(ends.source, leg, mode, False):
            raise ExtensionError(
                f"the route {route} is beyond the reach of lightpath {lightpath}'s mode, and "
                "assign cannot place regenerators: use assign_best"
            )

    cdef Choices _need_choices(self):
        cdef int demand
        if self._choices is None:
            self._choices = Choices(self._allocation, self._find_candidates())
            for demand in range(self._network.demand_count if self._network.mode_count else 0):
                if not self._allocation.laid:
                    self._choices.choose_mix(demand)
        return self._choices

    cdef Inserter _need_inserter(self):
        if self._inserter is None:
            self._inserter = Inserter(self._allocation)
        return self._inserter

    cdef int _lay_best(self, int lightpath, Random random) except -1:
        """Where the routers find nothing, the candidates have a valid route."""
        cdef bint is_laid
        if not self._allocation.is_waiting(lightpath):
            return 0
        if self._network.mode_count:
            is_laid = self._need_inserter().top_up(self._network.demand_of[lightpath], random)
        else:
            is_laid = self._need_inserter().insert(lightpath, random)
        return 0 if is_laid else lay_on_candidates(self, lightpath, random)

    cdef double _cost(self) except? -1 nogil:
        if self._network.prices_state:
            return self._loads.cost() + self._state_cost()
        return self._loads.cost()

    cdef double _state_cost(self) except -1 nogil:
        """A pooled state has no wavelengths to show, so the user's function is not asked."""
        if not self._network.prices_state or self._loads.per_fibre > 1:
            return 0
        with gil:
            cost = self._network.cost
            return self._network.ask(cost, ask_amount, (cost, "state_cost", self))

    cdef double _share_allocated(self) except? -1 nogil:
        if not self._allocation.waiting or not self._allocation.laid:
            return not self._allocation.waiting
        return (self.lightpath_count - self._allocation.waiting) / <double>self.lightpath_count

    cdef int _keep_best(self) except -1 nogil:
        cdef double cost = self._loads.price(), state_cost = self._state_cost()
        self._allocation.keep_best(cost + state_cost)
        self._best.state_cost = state_cost
        return 0

    cdef void _checkpoint(self) noexcept nogil:
        self._allocation.this_move.clear()

    cdef int _rollback(self) except -1 nogil:
        self._allocation.roll_back(self._allocation.this_move)
        return 1

    cdef int _check_changeable(self) except -1:
        return self._network.check_not_asking()


cdef inline int check_index(str kind, int index, int size) except -1:
    if not 0 <= index < size:
        raise ExtensionError(f"{kind} {index} is out of range: there are {size}, counted from 0")
    return 0


cdef tuple checked_links(State state, route):
    cdef int link
    links = tuple(route)
    for link in links:
        check_index("link", link, state.link_count)
    return links


# A choice of hubs is a node behind them, which a link joins to each. These come last among the
# network's nodes and links, and the next functions hide them from a user's move.

cdef inline bint has_hubs(State state) noexcept:
    return state.link_count < state._network.link_count


cdef tuple shown(Network network, const Leg* leg):
    links = network.named(leg)
    return links[:-1] if leg.hops and network.is_hub_link(leg.links[leg.hops - 1]) else links


cdef tuple step_past_hub(State state, int hub, int choice):
    """The link from the hub to the choice, if there is one."""
    cdef int link
    cdef LinkData* links = state._network.links
    for link in range(state.link_count, state._network.link_count):
        if links[link].source == hub and links[link].target == choice:
            return (link,)
    return ()


cdef tuple any_step_past_hub(State state, int source, int end):
    """The same for any demand from the source."""
    cdef int demand
    cdef DemandData* demands = state._network.demands
    for demand in range(state._network.demand_count if has_hubs(state) else 0):
        if demands[demand].source == source:
            step = step_past_hub(state, end, demands[demand].target)
            if step:
                return step
    return ()


cdef int scenario_of(State state, int failure) noexcept:
    """The network's number for a failure. It counts the normal state, and the hidden links."""
    if failure < state.link_count:
        return failure + 1
    return failure + 1 + state._network.link_count - state.link_count


cdef int failure_of(State state, int scenario) noexcept:
    if scenario <= state.link_count:
        return scenario - 1
    return scenario - 1 - state._network.link_count + state.link_count


cdef int lay_on_candidates(State state, int lightpath, Random random) except -1:
    """With modes, the lightpath's whole demand is laid afresh, in a mix that suits them."""
    cdef Choices choices = state._need_choices()
    cdef DemandData* demand = state._allocation.demand(lightpath)
    if not state._network.mode_count:
        return choices.lay_cheapest(lightpath, -1, random)
    choices.choose_mix(state._network.demand_of[lightpath])
    for lightpath in range(demand.first, demand.first + demand.count):
        choices.lay_cheapest(lightpath, -1, random)
    return 0


cdef tuple pairs_of(Choices choices, int demand):
    cdef int candidate, partner
    cdef int* start = choices.partners.start
    pairs = []
    for candidate in range(choices.first[demand], choices.first[demand + 1]):
        route = shown(choices.network, choices.routes + candidate)
        if not choices.network.demands[demand].backed_up:
            pairs.append((route, ()))
        for partner in choices.partners.items[start[candidate]:start[candidate + 1]]:
            pairs.append((route, shown(choices.network, choices.routes + partner)))
    return tuple(pairs)


cdef int only_wavelength(int lightpath, str kind, const Leg* leg) except -2:
    if leg.regenerator_count:
        raise ExtensionError(
            f"the {kind} of lightpath {lightpath} is regenerated, so each of its segments has a "
            "wavelength of its own: use segments"
        )
    return leg.wavelength if leg.hops else -1


cdef int start_of(Network network, tuple route) except -1:
    if not route:
        return 0
    cdef LinkData* first = network.links + <int>route[0]
    cdef LinkData* second = network.links + <int>route[min(1, len(route) - 1)]
    if len(route) > 1 and first.source in (second.source, second.target):
        return first.target
    return first.source


cdef int walk(Network network, route, int node) except -1:
    """Check that the links make a route from the node, and return where it ends."""
    cdef int link
    cdef LinkData* data
    visited = {node}
    for link in route:
        data = network.links + link
        if node != data.source and (node != data.target or network.directed):
            raise ExtensionError(f"the route {route} breaks before link {link}")
        if data.most == 0:
            raise ExtensionError(f"the route {route} uses link {link}, which takes no fibres")
        node = network.other_end(link, node)
        if node in visited:
            raise ExtensionError(f"the route {route} has a loop")
        visited.add(node)
    return node


cdef Cuts* read_scenarios(scenarios, Cuts* cuts) except NULL:
    cdef int failure
    for failure in cuts.failures[:cuts.count]:
        cuts.holds[failure] = False
    cuts.count = 0
    for failure in scenarios:
        if not cuts.holds[failure]:
            cuts.holds[failure], cuts.failures[cuts.count] = True, failure
            cuts.count += 1
    return cuts


cdef int read_prices(prices, int link_count, double* cost) except -1:
    cdef int link
    cdef const double[:] view
    if len(prices) != link_count:
        raise ExtensionError(f"there are {len(prices)} prices for {link_count} links")
    try:
        view = prices
    except (TypeError, ValueError):
        for link in range(link_count):
            cost[link] = prices[link]
    else:
        for link in range(link_count):
            cost[link] = view[link]
    for link in range(link_count):
        if not cost[link] >= 0:
            raise ExtensionError(f"the price of link {link} is {cost[link]}, not 0 or more")


cdef class StateMove(BuiltInMove):
    cdef int _attach(self, Solution solution) except -1:
        if not isinstance(solution, State):
            raise ExtensionError(
                f"{type(self).__name__} moves a State, not a {type(solution).__name__}"
            )
        self._state, self._arena = solution, Arena()
        self._network, self._allocation = self._state._network, self._state._allocation
        self._loads = self._state._loads
        self._lightpaths = self._arena.ints(self._network.lightpath_count)
