"""Cheapest routes and failure-disjoint pairs, within each demand's limits and a user's rule."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from fibreopt.core.engine.heap cimport Waiting, pop, push
from fibreopt.core.routing.constrained cimport NO_MODE
from fibreopt.core.state.network cimport Arc, DemandData, LinkData
from fibreopt.core.state.placement cimport clear_leg, copy_leg, sum_along

cdef enum:
    STEERING_TRIES = 4  # each weighs length eight times as much as the last
    AVOIDING_TRIES = 4
    PAIR_TRIES = 10
    APART_TRIES = 3
    QUICK_PAIR_TRIES = 1  # inside a search, under limits alone: more seldom find anything


cdef void swap_links(Leg* one, Leg* other) noexcept nogil:
    cdef int hop
    for hop in range(max(one.hops, other.hops)):
        one.links[hop], other.links[hop] = other.links[hop], one.links[hop]
    one.hops, other.hops = other.hops, one.hops


cdef void reverse_links(Leg* leg) noexcept nogil:
    cdef int hop, last = leg.hops - 1
    for hop in range(leg.hops // 2):
        leg.links[hop], leg.links[last - hop] = leg.links[last - hop], leg.links[hop]


cdef inline bint is_for_one_leg(Network network, int node, int source, int target) noexcept nogil:
    if network.first_node_failure:
        return True
    return network.keeps_apart and not network.waives(network.nodes[node].waiver, source, target)


cdef int keep_one_leg(
    Router router, int demand, const double* cost, Leg* route, Leg* backup
) except -1 nogil:
    """Of a disjoint pair that comes too close, one leg may need only a small detour."""
    cdef int _
    for _ in range(2):
        if router.network.admits(demand, route):
            if router.backup(demand, cost, route, router.lightest):
                copy_leg(backup, router.lightest)
                return True
        swap_links(route, backup)
    return False


@cython.final
cdef class Router:
    """From Python, links are measured by duct plus fibre cost, and routes are link positions."""

    def __cinit__(self, Network network not None):
        cdef int nodes = network.node_count, links = network.link_count
        self.network = network
        self.arena = arena = Arena()
        self.heap.items = <Waiting*>arena.take(2 * links + 2 * nodes + 3, sizeof(Waiting))
        self.distance, self.potential = arena.doubles(2 * nodes + 1), arena.doubles(nodes)
        self.via, self.came_from = arena.ints(2 * nodes), arena.ints(2 * nodes)
        self.visit, self.flows_from = arena.ints(nodes), arena.ints(links)
        self.given, self.steered = arena.doubles(links), arena.doubles(links)
        self.spared, self.penalised = arena.doubles(links), arena.doubles(links)
        self.near, self.lightest = arena.doubles(links), network.new_legs(arena, 2)
        self.legs, self.cuts = network.new_legs(arena, 2), network.new_cuts(arena)
        if network.restricts_routes:
            self.constrained = ConstrainedSearch(network)
        self.measure_by_price()

    def measure_by_price(self):
        cdef int link
        cdef LinkData* data
        for link in range(self.network.link_count):
            data = self.network.links + link
            self.given[link] = data.duct_cost + data.fibre_cost + data.lightpath_cost
            if data.installed and not self.network.asks_link_cost:  # the paper's measure
                self.given[link] += self.network.problem.links[data.position].duct_cost

    def measure_by_hop_cost(self):
        """By what a lightpath adds once every duct is open, with ties going to fewer hops."""
        cdef int link
        for link in range(self.network.link_count):
            self.given[link] = self.network.hop_cost(link) + 1e-3 * self.network.typical_hop_cost

    def measure_by_km(self):
        cdef int link
        for link in range(self.network.link_count):
            self.given[link] = self.network.links[link].km

    def measure(self, route):
        self.network.read_leg(route, self.legs)
        return sum_along(self.legs, self.given)

    def bar(self, links):
        """Keep routes off these links until the measure is set again."""
        for position in links:
            self.given[self.network.link_at[<int>position]] = INFINITY

    def admits(self, int demand, route, bint as_backup=False):
        self.network.read_leg(route, self.legs)
        return bool(self.network.admits_as(demand, self.legs, as_backup))

    def can_back_up(self, int demand, route, backup):
        """Whether the two make a valid route and backup, this way round."""
        return (
            self.are_disjoint(demand, route, backup)
            and bool(self.network.admits(demand, self.legs))
            and bool(self.network.admits_as(demand, self.legs + 1, True))
            and self.network.share_a_mode(demand, self.legs, self.legs + 1)
        )

    def are_disjoint(self, int demand, route, other):
        cdef int source = self.network.demands[demand].source
        self.network.read_leg(route, self.legs)
        self.network.read_leg(other, self.legs + 1)
        self.network.find_cuts(source, self.legs, &self.cuts)
        return not self.network.is_cut_by(source, self.legs + 1, &self.cuts)

    def find_routes(self, int demand):
        """A route and, if the demand needs one, a backup. None if none were found."""
        if not self.serve_within(demand, self.given, PAIR_TRIES, self.legs, self.legs + 1):
            return None
        return self.network.named(self.legs), self.network.named(self.legs + 1)

    def find_all_routes(self):
        """What `find_routes` gives for each demand, and empty routes for one without lightpaths.

        Demands from one node share a tree of shortest paths, which makes this many times quicker.
        """
        cdef Network network = self.network
        cdef Arena arena = Arena()
        cdef int demand, root = -1
        cdef int* tree = arena.ints(network.node_count)
        cdef double* potential = arena.doubles(network.node_count)
        cdef DemandData* ends
        found = [((), ())] * network.demand_count
        sources = [network.demands[demand].source for demand in range(network.demand_count)]
        for demand in sorted(range(network.demand_count), key=sources.__getitem__):
            ends = network.demands + demand
            if not ends.count:
                continue
            if ends.source != root:
                root = ends.source
                self.grow_tree(root, tree, potential)
                PyErr_CheckSignals()
            if self.serve_by_tree(demand, tree, potential):
                found[demand] = network.named(self.legs), network.named(self.legs + 1)
            else:
                found[demand] = self.find_routes(demand)
        return found

    def find_backup(self, int demand, route):
        self.network.read_leg(route, self.legs)
        if not self.backup(demand, self.given, self.legs, self.legs + 1):
            return None
        return self.network.named(self.legs + 1)

    def find_disjoint(self, int demand, others, bint as_backup=False):
        """An admitted route that shares no failure with any of `others`, or None."""
        memcpy(self.spared, self.given, self.network.link_count * sizeof(double))
        for other in others:
            self.network.read_leg(other, self.legs)
            self.network.find_cuts(self.network.demands[demand].source, self.legs, &self.cuts)
            self.shun(&self.cuts, self.spared, INFINITY)
        if not self.admitted(demand, self.spared, as_backup, NULL, self.legs):
            return None
        return self.network.named(self.legs)

    def find_spur(self, int demand, tuple root, banned):
        """The shortest route that starts with `root` and has no `banned` link, or None."""
        cdef Network network = self.network
        cdef int link, node = network.demands[demand].source
        cdef Arc arc
        memcpy(self.spared, self.given, network.link_count * sizeof(double))
        for position in banned:
            self.spared[network.link_at[<int>position]] = INFINITY
        network.read_leg(root, self.legs)
        for link in self.legs.links[:self.legs.hops]:
            for arc in network.arcs[network.arc_start[node]:network.arc_start[node + 1]]:
                self.spared[arc.link] = INFINITY
            node = network.other_end(link, node)
        if not self.shortest(node, network.demands[demand].target, self.spared, self.legs):
            return None
        return root + network.named(self.legs)

    cdef void explore(self, int source, int target, const double* cost) noexcept nogil:
        """Dijkstra's algorithm, as far as the target; given node_count, over all the network."""
        cdef int node
        cdef int* arc_start = self.network.arc_start
        cdef Arc* arcs = self.network.arcs
        cdef double* distance = self.distance
        cdef double reached
        cdef Heap heap = Heap(0, self.heap.items)
        cdef Waiting here = Waiting(0, source)
        cdef Arc arc
        cdef bint bars_transit = self.network.bars_transit, is_free
        for node in range(self.network.node_count + 1):
            distance[node] = INFINITY
        distance[source] = 0
        while here.key < distance[target]:
            if here.key == distance[here.node]:
                is_free = not bars_transit or here.node == source
                for arc in arcs[arc_start[here.node]:arc_start[here.node + 1]]:
                    if not (is_free or self.network.may_pass(here.node, arc.node)):
                        continue
                    reached = here.key + cost[arc.link]
                    if reached < distance[arc.node]:
                        distance[arc.node], self.via[arc.node] = reached, arc.link
                        self.came_from[arc.node] = here.node
                        push(&heap, reached, arc.node)
            if heap.count == 0:
                break
            here = pop(&heap)

    cdef bint shortest(self, int source, int target, const double* cost, Leg* leg) noexcept nogil:
        """It ignores limits and rule."""
        cdef int node, hop
        self.explore(source, target, cost)
        if self.distance[target] == INFINITY:
            return False
        leg.hops, leg.regenerator_count, node = 0, 0, target
        while node != source:
            leg.hops, node = leg.hops + 1, self.came_from[node]
        node = target
        for hop in range(leg.hops - 1, -1, -1):
            leg.links[hop], node = self.via[node], self.came_from[node]
        return True

    cdef void grow_tree(self, int root, int* tree, double* potential) noexcept nogil:
        """Each node's link towards the root, and its distance from there, negated."""
        cdef int node
        self.explore(root, self.network.node_count, self.given)
        for node in range(self.network.node_count):
            tree[node], potential[node] = self.via[node], -self.distance[node]

    cdef int serve_by_tree(
        self, int demand, const int* tree, const double* potential
    ) except -1 nogil:
        """Search from the target to the tree's root, so that its distances guide the way."""
        cdef DemandData* ends = self.network.demands + demand
        cdef Leg* route = self.legs
        cdef Leg* backup = self.legs + 1
        cdef int node = ends.target
        if potential[node] == -INFINITY:
            return False
        clear_leg(route)
        clear_leg(backup)
        while node != ends.source:
            route.links[route.hops] = tree[node]
            route.hops, node = route.hops + 1, self.network.other_end(tree[node], node)
        if not ends.backed_up:
            reverse_links(route)
            return self.network.admits(demand, route)
        if self.network.bars_transit:  # whether a hub may be passed depends on the direction
            return False
        memcpy(self.potential, potential, self.network.node_count * sizeof(double))
        if not self.complete_pair(ends.target, ends.source, self.given, route, backup):
            return False
        reverse_links(route)
        reverse_links(backup)
        return self.is_sound(demand, route, backup)

    cdef int route(self, int demand, const double* cost, Leg* leg) except -1 nogil:
        return self.admitted(demand, cost, False, NULL, leg)

    cdef int admitted(
        self, int demand, const double* cost, bint is_backup, const Leg* partner, Leg* leg
    ) except -1 nogil:
        """A cheap admitted leg, which shares a mode with the partner if that is not NULL.

        Under one additive limit alone, it finds one if there is one.
        """
        cdef DemandData* ends = self.network.demands + demand
        cdef int mode
        cdef bint is_hopeless = True
        if not self.shortest(ends.source, ends.target, cost, leg):
            return False
        if not self.network.restricts_routes or self.accepts(demand, is_backup, partner, leg):
            return True
        if not (self.network.limits_km or self.network.limits_weight or self.network.mode_count):
            return self.steer(demand, cost, is_backup, partner, leg)
        for mode in range(0 if self.network.mode_count else NO_MODE, self.network.mode_count):
            if mode != NO_MODE and partner != NULL:
                if self.network.regenerate_late(ends.source, <Leg*>partner, mode, False) < 0:
                    continue
            if not self.constrained.find(demand, is_backup, mode, cost, NULL, leg):
                is_hopeless &= self.constrained.was_exhaustive
            elif self.accepts(demand, is_backup, partner, leg):
                return True
            else:
                is_hopeless = False
        return not is_hopeless and self.steer(demand, cost, is_backup, partner, leg)

    cdef int accepts(
        self, int demand, bint is_backup, const Leg* partner, const Leg* leg
    ) except -1 nogil:
        if not self.network.admits_as(demand, leg, is_backup):
            return False
        return partner == NULL or self.network.share_a_mode(demand, leg, partner)

    cdef int steer(
        self, int demand, const double* cost, bint is_backup, const Leg* partner, Leg* leg
    ) except -1 nogil:
        """From a leg that was refused, try ever shorter ones, and then ones that avoid those."""
        cdef DemandData* ends = self.network.demands + demand
        cdef int attempt, link, links = self.network.link_count
        cdef double length, km = 0, per_km
        for link in leg.links[:leg.hops]:
            km += self.network.links[link].km
        per_km = (sum_along(leg, cost) + 1e-9) / (km + 1e-9) / 4
        for attempt in range(STEERING_TRIES + 2 + AVOIDING_TRIES):
            if attempt < STEERING_TRIES:
                for link in range(links):
                    self.steered[link] = cost[link] + per_km * self.network.links[link].km
                per_km *= 8
            elif attempt < STEERING_TRIES + 2:  # by length alone, then by weight or hops
                for link in range(links):
                    length = self.network.links[link].weight if self.network.limits_weight else 1
                    if attempt == STEERING_TRIES:
                        length = self.network.links[link].km
                    self.steered[link] = length if cost[link] < INFINITY else INFINITY
            else:
                for link in leg.links[:leg.hops]:
                    self.steered[link] *= 3
            self.shortest(ends.source, ends.target, self.steered, leg)
            if self.accepts(demand, is_backup, partner, leg):
                return True
        return False

    cdef void shun(self, const Cuts* cuts, double* cost, double price) noexcept nogil:
        self.network.shun(cuts, cost, price)

    cdef int backup(self, int demand, const double* cost, Leg* route, Leg* leg) except -1 nogil:
        self.network.find_cuts(self.network.demands[demand].source, route, &self.cuts)
        memcpy(self.spared, cost, self.network.link_count * sizeof(double))
        self.shun(&self.cuts, self.spared, INFINITY)
        return self.admitted(demand, self.spared, True, route, leg)

    cdef int serve(self, int demand, const double* cost, Leg* route, Leg* backup) except -1 nogil:
        """A route and, if the demand needs one, a backup, cheap together."""
        return self.serve_within(demand, cost, QUICK_PAIR_TRIES, route, backup)

    cdef int serve_within(
        self, int demand, const double* cost, int tries, Leg* route, Leg* backup
    ) except -1 nogil:
        cdef DemandData* ends = self.network.demands + demand
        cdef double most_km = ends.most_km[0] + ends.most_km[1]
        clear_leg(backup)
        if not ends.backed_up:
            return self.route(demand, cost, route)
        cdef bint is_limited = most_km < INFINITY or ends.most_weight < INFINITY
        if is_limited:
            memcpy(self.near, cost, self.network.link_count * sizeof(double))
            self.constrained.bar_detours(demand, ends.most_km[1] > ends.most_km[0], self.near)
            cost = self.near
        if not self.disjoint_pair(ends.source, ends.target, cost, route, backup):
            return False
        if self.is_sound(demand, route, backup):
            return True
        if self.network.keeps_apart:
            if keep_one_leg(self, demand, cost, route, backup):
                return True
            if not is_limited:
                return self.pair_by_trial(demand, cost, max(tries, APART_TRIES), route, backup)
        # Two legs within their limits are within the sum of those, and so is the lightest pair.
        cdef bint by_weight = most_km == INFINITY and ends.most_weight < INFINITY
        cdef double most = 2 * ends.most_weight if by_weight else most_km
        if self.lightest_pair(demand, cost, by_weight) > most * (1 + 1e-9):
            return False
        cdef bint has_fallback = self.is_sound(demand, self.lightest, self.lightest + 1)
        if self.network.has_risk_groups or self.network.asks_rule or self.network.mode_count:
            tries = PAIR_TRIES
        if self.pair_by_trial(demand, cost, 1 if has_fallback else tries, route, backup):
            return True
        copy_leg(route, self.lightest)
        copy_leg(backup, self.lightest + 1)
        return has_fallback

    cdef double lightest_pair(self, int demand, const double* cost, bint by_weight) noexcept nogil:
        """Find the disjoint pair of least km or weight over the links that `cost` allows."""
        cdef DemandData* ends = self.network.demands + demand
        cdef double* length = self.penalised
        cdef int link
        for link in range(self.network.link_count):
            if cost[link] == INFINITY:
                length[link] = INFINITY
            elif by_weight:
                length[link] = self.network.links[link].weight
            else:
                length[link] = self.network.links[link].km
        self.disjoint_pair(ends.source, ends.target, length, self.lightest, self.lightest + 1)
        return sum_along(self.lightest, length) + sum_along(self.lightest + 1, length)

    cdef int is_sound(self, int demand, Leg* route, Leg* backup) except -1 nogil:
        """Whether a disjoint pair is valid. It is turned round if only that makes it so."""
        cdef int source = self.network.demands[demand].source
        if self.network.has_risk_groups or self.network.keeps_apart:
            self.network.find_cuts(source, route, &self.cuts)
            if self.network.is_cut_by(source, backup, &self.cuts):
                return False
        if not self.network.restricts_routes:
            return True
        if self.network.admits(demand, route) and self.accepts(demand, True, route, backup):
            return True
        if self.network.demands[demand].most_km[0] == self.network.demands[demand].most_km[1]:
            return False
        swap_links(route, backup)
        return self.network.admits(demand, route) and self.accepts(demand, True, route, backup)

    cdef int pair_by_trial(
        self, int demand, const double* cost, int tries, Leg* route, Leg* backup
    ) except -1 nogil:
        """Risk groups and reach make a pair NP-hard to find: move the route out of the way."""
        cdef DemandData* ends = self.network.demands + demand
        cdef int link, attempt, links = self.network.link_count
        cdef double price
        memcpy(self.penalised, cost, links * sizeof(double))
        for attempt in range(tries):
            if not self.route(demand, self.penalised, route):
                return False
            if self.backup(demand, cost, route, backup):
                return True
            if attempt == tries - 1:
                break
            price = sum_along(route, self.penalised) + 1e-9
            memcpy(self.spared, cost, links * sizeof(double))
            self.shun(&self.cuts, self.spared, 1000 * price)
            self.shortest(ends.source, ends.target, self.spared, backup)
            self.network.find_cuts(ends.source, backup, &self.cuts)
            self.shun(&self.cuts, self.spared, INFINITY)
            for link in route.links[:route.hops]:
                self.penalised[link] += price / (1 if self.spared[link] == INFINITY else route.hops)
        return False

    cdef bint disjoint_pair(
        self, int source, int target, const double* cost, Leg* first, Leg* second
    ) noexcept nogil:
        """Suurballe's algorithm: the cheapest two routes that share no link or failing node."""
        cdef int node
        if not self.shortest(source, target, cost, first):
            return False
        for node in range(self.network.node_count):
            self.potential[node] = min(self.distance[node], self.distance[target])
        return self.complete_pair(source, target, cost, first, second)

    cdef bint complete_pair(
        self, int source, int target, const double* cost, Leg* first, Leg* second
    ) noexcept nogil:
        """From a shortest route, and potentials under which no link's cost is negative."""
        cdef int link, node = source
        cdef bint found
        for link in first.links[:first.hops]:
            self.flows_from[link] = 1 + node
            node = self.network.other_end(link, node)
            self.visit[node] = node != target and is_for_one_leg(self.network, node, source, target)
        found = self.augment(source, target, cost)
        memset(self.visit, 0, self.network.node_count * sizeof(int))
        if found:
            self.follow_flow(source, target, first)
            self.follow_flow(source, target, second)
            if sum_along(second, cost) < sum_along(first, cost):
                swap_links(first, second)
        memset(self.flows_from, 0, self.network.link_count * sizeof(int))
        return found

    cdef bint augment(self, int source, int target, const double* cost) noexcept nogil:
        """Add a second unit of flow. Whoever enters a `visit` node must undo the first path."""
        cdef int nodes = self.network.node_count, node, label
        cdef int* arc_start = self.network.arc_start
        cdef double reached
        cdef Waiting here
        cdef Arc arc
        for label in range(2 * nodes):
            self.distance[label] = INFINITY
        self.distance[source], self.heap.count = 0, 0
        push(&self.heap, 0, source)
        while self.heap.count:
            here = pop(&self.heap)
            if here.node == target:
                break
            if here.key > self.distance[here.node]:
                continue
            node = here.node if here.node < nodes else here.node - nodes
            for arc in self.network.arcs[arc_start[node]:arc_start[node + 1]]:
                label, reached = arc.node, here.key
                if self.flows_from[arc.link] != 1 + arc.node:
                    if self.flows_from[arc.link] or here.node >= nodes:
                        continue
                    if self.network.bars_transit and node != source:
                        if not self.network.may_pass(node, arc.node):
                            continue
                    reached += max(0, cost[arc.link] + self.potential[node] - self.potential[label])
                    label += nodes * self.visit[label]
                if reached < self.distance[label]:
                    self.distance[label], self.via[label] = reached, arc.link
                    self.came_from[label] = here.node
                    push(&self.heap, reached, label)
        if self.distance[target] == INFINITY:
            return False
        label = target
        while label != source:
            node = self.came_from[label] % nodes
            self.flows_from[self.via[label]] = 0 if self.flows_from[self.via[label]] else 1 + node
            label = self.came_from[label]
        return True

    cdef void follow_flow(self, int source, int target, Leg* leg) noexcept nogil:
        """Take one path out of the flow, cutting off the loops that free links allow."""
        cdef int node = source, earlier
        cdef Arc* arc
        leg.hops, leg.regenerator_count, self.visit[source] = 0, 0, True
        while node != target:
            arc = self.network.arcs + self.network.arc_start[node]
            while self.flows_from[arc.link] != 1 + node:
                arc += 1
            self.flows_from[arc.link] = 0
            if self.visit[arc.node]:
                while node != arc.node:
                    leg.hops -= 1
                    earlier = self.network.other_end(leg.links[leg.hops], node)
                    self.visit[node] = False
                    node = earlier
            else:
                leg.links[leg.hops], node = arc.link, arc.node
                leg.hops += 1
                self.visit[node] = True
        memset(self.visit, 0, self.network.node_count * sizeof(int))
