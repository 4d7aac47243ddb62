"""The ways in which `Rewire` changes the open links. Each fills an `Edit`, or gives up.

For trees they are the key-path exchange, key-vertex elimination and vertex insertion of Uchoa and
Werneck's "Fast local search for Steiner trees in graphs", drawn at random and with noisy prices.
For rings they are Lin and Kernighan's sequential exchanges, with trenches for a tour's edges.
"""

cimport cython
from libc.math cimport INFINITY

from fibreopt.core.engine.invariants cimport invariant
from fibreopt.core.moves.ducts.edit cimport MOST_ENDS, Pair
from fibreopt.core.moves.ducts.paths cimport NEAR_SITES, NearSite, Terrain
from fibreopt.core.state.network cimport Arc

from dataclasses import asdict

cdef enum:
    MOST_RUINED = 6  # trenches
    MOST_SPOKES = 4
    MOST_EXCHANGES = 5
    MOST_REPAIRS = 4
    MOST_NODES_SEARCHED = 3000  # for a path whose price is no bound to it

cdef double THREE_WAY_RADIUS = 0.6  # of what may be spent, for the first of the three searches
cdef double LEAST_NOISE = 1e-3  # by which a link's price may be stretched; it breaks ties
cdef double MOST_NOISE = 0.5


cdef inline bint chance(Random random, double share) noexcept nogil:
    return random._uniform() < share


cdef Terrain draw_terrain(Proposals self, Random random) noexcept nogil:
    cdef Terrain terrain
    cdef double draw = random._uniform()
    terrain.noise = LEAST_NOISE + MOST_NOISE * draw * draw * draw
    terrain.salt = <unsigned int>random._bits()
    draw = random._uniform()
    if draw < self.chances.reuse_closed_links:
        terrain.detour = 0
    elif draw > 1 - self.chances.bar_closed_links:
        terrain.detour = INFINITY
    else:
        terrain.detour = random._uniform()
    draw = random._uniform()
    terrain.fibres = self.most_fibres * draw * draw * draw
    terrain.backwards, terrain.rides_open = True, False
    return terrain


cdef Arc any_old_arc(Proposals self, int node, Random random) noexcept nogil:
    """One of the node's links that were open before the edit and still are; else link -1."""
    cdef int seen = 0
    cdef Arc arc, chosen = Arc(-1, -1)
    for arc in self.links.arcs_at(node)[:self.links.degree[node]]:
        if not self.edit.is_touched[arc.link]:
            seen += 1
            if seen == 1 or random._below(seen) == 0:
                chosen = arc
    return chosen


cdef int close_at(Proposals self, int node, Random random) noexcept nogil:
    """Close one of the node's old trenches, and return its far end, or -1."""
    cdef Arc arc = any_old_arc(self, node, random)
    return self.edit.close_trench(arc.link, node) if arc.link >= 0 else -1


cdef int far_end(Proposals self, Arc arc) noexcept nogil:
    while self.links.is_passed(arc.node):
        arc = self.links.onward(arc.node, arc.link)
    return arc.node


cdef int any_key_node(Proposals self, Random random) noexcept nogil:
    """A site, or a branch point some trenches away from one."""
    cdef int node = self.links.sites[random._below(self.links.site_count)]
    invariant(self.links.degree[node] > 0, "each site has an open link")
    while random._below(3):
        node = far_end(self, self.links.arcs_at(node)[random._below(self.links.degree[node])])
    return node


cdef int wander(Proposals self, int node, int hops, Random random) noexcept nogil:
    """Walk over candidate links, the cheaper ones more often."""
    cdef int _, count
    for _ in range(hops):
        count = min(self.links.start[node + 1] - self.links.start[node], 4 + random._below(8))
        node = self.links.ways[self.links.start[node] + random._below(count)].node
    return node


cdef void pass_over_trenches(Proposals self, int node) noexcept nogil:
    """Keep the search from ending inside the trenches at the node."""
    cdef Arc arc
    for arc in self.links.arcs_at(node)[:self.links.degree[node]]:
        while self.links.is_passed(arc.node) and self.passed_over[arc.node] != self.search.searches:
            self.passed_over[arc.node] = self.search.searches
            arc = self.links.onward(arc.node, arc.link)


cdef void search_from(Proposals self, int node, Terrain terrain) noexcept nogil:
    self.search.begin(terrain)
    self.search.start_at(node)
    self.passed_over[node] = self.search.searches
    pass_over_trenches(self, node)


cdef int next_trench(Proposals self, double limit) noexcept nogil:
    """Where the search next meets a site, a branch point or a trench not yet met; or -1."""
    cdef int node, _
    for _ in range(MOST_NODES_SEARCHED):
        node = self.search.next_node(limit)
        if node < 0:
            break
        self.search.expand(node, limit)
        if self.links.touches(node) and self.passed_over[node] != self.search.searches:
            if self.links.is_passed(node):
                pass_over_trenches(self, node)
            return node
    return -1


cdef int some_trench(Proposals self, double limit, double share, Random random) noexcept nogil:
    """Go on to a loose site, or to a trench that a draw at this chance picks."""
    cdef int node, last = -1
    while True:
        node = next_trench(self, limit)
        if node < 0:
            return last
        if self.edit.is_loose(node) or chance(random, share):
            return node
        last = node


# Trees: joining the parts that closed trenches leave.

cdef void start_in_part(
    Proposals self, PathSearch search, int end, int spread, Terrain terrain
) noexcept nogil:
    cdef int node, part = self.edit.part_of(end)
    search.begin(terrain)
    search.start_around(end, spread)
    if not self.links.network.directed:
        for node in self.edit.ends[:self.edit.end_count]:
            if not search.has_reached(node) and self.edit.part_of(node) == part:
                search.start_around(node, spread)


cdef bint join_nearest(Proposals self, int end, Terrain terrain, Random random) noexcept nogil:
    """Join the end's part to the nearest other. For the traffic's sake, sometimes not nearest."""
    cdef int node, found = -1, other, part = self.edit.part_of(end)
    cdef double limit = self.edit.slack() * (1 + terrain.noise)
    cdef bint takes_nearest = not self.weighs_traffic or random._below(2)
    if terrain.fibres:
        limit *= 2
    start_in_part(self, self.search, end, (1 << random._below(8)) - 1, terrain)
    while True:
        node = self.search.next_node(limit)
        if node < 0:
            break
        other = self.edit.part_of(node)
        if other < 0 or self.search.labels[node].is_start:
            self.search.expand(node, limit)
        elif other != part:
            found = node
            if takes_nearest or chance(random, self.chances.stop_at_part):
                break
    if found >= 0:
        self.edit.add_join(end, found)
        self.search.dig(found)
    return found >= 0


cdef inline double at_least(PathSearch search, int node, double radius) noexcept nogil:
    return min(search.labels[node].distance, radius) if search.has_reached(node) else radius


cdef bint meet_three(Proposals self, const int* ends, double stretch) noexcept nogil:
    """Dig from where the three searches were started to the node that is nearest to all."""
    cdef double limit = self.edit.slack() * stretch, radius = THREE_WAY_RADIUS * limit, total
    cdef int node, centre = -1, _
    for _ in range(MOST_NODES_SEARCHED):
        node = self.search.next_node(radius)
        if node < 0:
            break
        self.search.expand(node, radius)
    for _ in range(MOST_NODES_SEARCHED):
        node = self.second_search.next_node(limit)
        if node < 0:
            break
        if self.second_search.labels[node].distance + at_least(self.search, node, radius) <= limit:
            self.second_search.expand(node, limit)
    for _ in range(MOST_NODES_SEARCHED):
        node = self.third_search.next_node(limit)
        if node < 0:
            break
        total = self.third_search.labels[node].distance
        if total + at_least(self.search, node, radius) > limit:
            continue
        self.third_search.expand(node, limit)
        if self.search.has_reached(node) and self.second_search.has_reached(node):
            total += self.search.labels[node].distance + self.second_search.labels[node].distance
            if total <= limit:
                centre, limit = node, total
    if centre < 0:
        return False
    self.search.dig(centre)
    self.second_search.dig(centre)
    self.third_search.dig(centre)
    self.edit.add_join(ends[0], ends[1])
    self.edit.add_join(ends[0], ends[2])
    return True


cdef int list_parts(Proposals self, int* ends, Random random) noexcept nogil:
    """An end for each part to join, in random order. One-way links lead to those cut off."""
    cdef int node, part, count = 0, seen = 0, listed = self.edit.end_count
    cdef int order[MOST_ENDS]
    for node in range(listed):
        order[node] = self.edit.ends[node]
    random._shuffle(order, listed)
    for node in order[:listed]:
        part = self.edit.part_of(node)
        if part < 0 or seen >> part & 1 or (self.links.network.directed and is_fed(self, node)):
            continue
        seen |= 1 << part
        ends[count] = node
        count += 1
    return count


cdef bint is_fed(Proposals self, int node) noexcept nogil:
    cdef Arc arc
    for arc in self.links.arcs_at(node)[:self.links.degree[node]]:
        if not self.links.leaves(arc.link, node):
            return True
    return self.links.is_source[node]


cdef bint join_parts(Proposals self, Terrain terrain, Random random) noexcept nogil:
    cdef int count, _, spread
    cdef bint may_join_three
    cdef int ends[MOST_ENDS]
    for _ in range(MOST_RUINED + 2):
        if self.edit.find_parts() < 2:
            return True
        count = list_parts(self, ends, random)
        if not count:
            return False
        may_join_three = count >= 3 and not self.links.network.directed
        if may_join_three and chance(random, self.chances.three_way_join):
            spread = (1 << random._below(6)) - 1
            start_in_part(self, self.search, ends[0], spread, terrain)
            start_in_part(self, self.second_search, ends[1], spread, terrain)
            start_in_part(self, self.third_search, ends[2], spread, terrain)
            if not meet_three(self, ends, 1 + terrain.noise + (terrain.fibres > 0)):
                return False
        elif not join_nearest(self, ends[0], terrain, random):
            return False
    return False


cdef bint reconnect(Proposals self, int node, int link, Random random) noexcept nogil:
    """Close a cluster of trenches, and join the parts again."""
    cdef int _
    self.edit.close_trench(link, node)
    for _ in range(random._below(1 + random._below(MOST_RUINED))):
        close_at(self, self.edit.ends[random._below(self.edit.end_count)], random)
    return repair(self, draw_terrain(self, random), random)


cdef bint move_branch(Proposals self, int node, Random random) noexcept nogil:
    """Put a point where three trenches meet where they are cheapest together."""
    cdef int ends[3]
    cdef int place
    cdef Terrain terrain = draw_terrain(self, random)
    for place in range(3):
        ends[place] = far_end(self, self.links.arcs_at(node)[place])
    close_at(self, node, random)
    close_at(self, node, random)
    terrain.detour = 0
    self.search.begin(terrain)
    self.search.start_at(ends[0])
    self.second_search.begin(terrain)
    self.second_search.start_at(ends[1])
    self.third_search.begin(terrain)
    self.third_search.start_at(ends[2])
    return meet_three(self, ends, 1 + terrain.noise + (terrain.fibres > 0))


# Shortcuts: opening first, and closing after.

cdef bint close_between(Proposals self, int one, int other, Random random) noexcept nogil:
    """Close about the dearest trench on the forest's path between two nodes, if it is whole."""
    cdef int node, link, _, dearest = -1
    cdef double price, most = -1, noise = random._uniform() ** 2
    if not self.forest.joins(one, other):
        return False
    for _ in range(2):
        node, price = one, 0
        while not self.forest.is_above(node, other):
            invariant(self.forest.visits[node].parent >= 0, "a climb ends at or below the root")
            link, node = self.forest.visits[node].parent_link, self.forest.visits[node].parent
            if self.edit.is_touched[link]:
                return False
            price += self.links.link_price[link]
            if not self.links.is_passed(node) or self.forest.is_above(node, other):
                price *= 1 + noise * random._uniform()
                if price > most:
                    dearest, most = link, price
                price = 0
        one, other = other, one
    if dearest >= 0:
        self.edit.close_trench(dearest, self.links.network.links[dearest].source)
    return dearest >= 0


cdef int open_spokes(Proposals self, int hub, int* tips, int count, Random random) noexcept nogil:
    """Open paths from the hub to trenches near it, and list up to `count` nodes so joined."""
    cdef int node, place, found = 0
    cdef double share = 1 / (1.0 + random._below(6))
    search_from(self, hub, draw_terrain(self, random))
    if self.links.touches(hub):
        tips[0], found = hub, 1
    while found < count:
        node = some_trench(self, INFINITY, share if found else 1, random)
        if node < 0 or not self.forest.reaches(node) or self.edit.adopted_by[node] >= 0:
            break
        tips[found] = node
        found += 1
    if found < 2:
        return 0
    for place in range(found):
        self.search.dig(tips[place])
        self.edit.add_join(tips[0], tips[place])
    return found


cdef bint add_shortcuts(Proposals self, int node, bint in_tree, Random random) noexcept nogil:
    """Open paths near the node, and mostly close trenches that they make redundant."""
    cdef int tips[MOST_SPOKES]
    cdef int place, other, count = 2, _
    cdef Chances* chances = &self.chances
    cdef double closes = chances.close_redundant_on_ring, grows = chances.another_spoke_on_ring
    if in_tree:
        closes = chances.close_redundant_in_tree if self.weighs_traffic else 1
        grows = chances.another_spoke_in_tree
    cdef Arc arc = self.links.arcs_at(node)[random._below(self.links.degree[node])]
    while self.links.is_passed(arc.node) and random._below(8):
        node, arc = arc.node, self.links.onward(arc.node, arc.link)
    if not self.links.network.directed and random._below(2):
        node = wander(self, node, 1 + random._below(2), random)
        while count < MOST_SPOKES and chance(random, grows):
            count += 1
    count = open_spokes(self, node, tips, count, random)
    if not count:
        return False
    if in_tree and not self.links.network.directed and random._below(4):
        for place in range(1, count):
            for other in range(place if chance(random, closes) else 0):
                if close_between(self, tips[place], tips[other], random):
                    break
    else:
        for place in range(count):
            if place and in_tree:
                closes = chances.close_at_further_tip
            if chance(random, closes):
                close_at(self, tips[place], random)
    return repair(self, draw_terrain(self, random), random)


cdef bint repair(Proposals self, Terrain terrain, Random random) noexcept nogil:
    """Join the parts, and then give each loose end another trench."""
    cdef int place = 0, node, found, repairs = 0
    cdef bint is_loose
    if not join_parts(self, terrain, random):
        return False
    while place < self.edit.end_count:
        node = self.edit.ends[place]
        place += 1
        if self.links.network.directed:
            is_loose = self.links.touches(node) and not is_fed(self, node)
        else:
            is_loose = self.edit.is_loose(node)
        if not is_loose:
            continue
        search_from(self, node, terrain)
        found = some_trench(self, self.edit.slack(), self.chances.stop_at_trench, random)
        repairs += 1
        if found < 0 or repairs > MOST_REPAIRS:
            return False
        is_loose = self.edit.is_loose(found)
        self.search.dig(found)
        if not is_loose and chance(random, self.chances.close_at_new_join):
            close_at(self, found, random)
    for node in self.edit.ends[:self.edit.end_count]:
        if self.links.degree[node] == 1:
            self.edit.close_dead_end(node, True)
    return True


# Rings: exchanging trenches, planned by least distances before any path is sought.

cdef bint dig_between(Proposals self, Pair ends, double limit, Terrain terrain) noexcept nogil:
    cdef int node
    limit *= 1 + terrain.noise + (terrain.fibres > 0)
    self.search.begin(terrain)
    self.search.start_at(ends.one)
    while True:
        node = self.search.next_node(limit)
        if node < 0:
            return False
        if node == ends.other:
            self.search.dig(node)
            return True
        self.search.expand(node, limit)


cdef inline double plan(Proposals self, int one, int other, double* distances) noexcept nogil:
    distances[self.edit.join_count] = self.near.least_distance(one, other) if one != other else 0
    self.edit.add_join(one, other)
    return distances[self.edit.join_count - 1]


cdef bint dig_planned(
    Proposals self, double* distances, double total, Random random
) noexcept nogil:
    cdef int order[MOST_EXCHANGES + 4]
    cdef int place, node, count
    cdef Pair ends
    cdef Terrain terrain = draw_terrain(self, random)
    if self.edit.join_count > 1:
        terrain.detour = 0
    if self.edit.join_count and chance(random, self.chances.redig_neighbour):
        # A trench beside the new ones may be in their way, so it is laid again with them.
        ends = self.edit.joins[random._below(self.edit.join_count)]
        if close_at(self, ends.one if random._below(2) else ends.other, random) >= 0:
            count = self.edit.end_count
            total += plan(self, self.edit.ends[count - 2], self.edit.ends[count - 1], distances)
    count = self.edit.join_count
    for place in range(count):
        order[place] = place
    random._shuffle(order, count)
    for place in order[:count]:
        total -= distances[place]
        if not dig_between(self, self.edit.joins[place], self.edit.slack() - total, terrain):
            return False
    for node in self.edit.ends[:self.edit.end_count]:
        if self.links.degree[node] == 1:
            self.edit.close_dead_end(node, True)
    return True


cdef inline bint can_stay(Proposals self, int node) noexcept nogil:
    return node < 0 or self.links.degree[node] >= 2


cdef bint exchange(Proposals self, int anchor, int link, Random random) noexcept nogil:
    """Close a trench. Then, from its loose end, go to a near site and close one there, and on."""
    cdef double distances[MOST_EXCHANGES + 4]
    cdef double total = 0, last
    cdef int step, count, head = self.edit.close_trench(link, anchor)
    cdef bint may_split = chance(random, self.chances.split)
    cdef NearSite* near
    anchor = self.edit.ends[0]
    for step in range(MOST_EXCHANGES + 1):
        if can_stay(self, head) and (head < 0 or chance(random, self.chances.leave_head)):
            if can_stay(self, anchor) and (anchor < 0 or chance(random, self.chances.leave_anchor)):
                if not (may_split or self.edit.keeps_rings_whole()):
                    return False
                return dig_planned(self, distances, total, random)
            head, anchor = anchor, -1
        elif anchor >= 0 and (step or chance(random, self.chances.redig_first_trench)):
            last = plan(self, head, anchor, distances)
            if total + last <= self.edit.slack() and (may_split or self.edit.keeps_rings_whole()):
                if not step or chance(random, self.chances.close_the_ring):
                    return dig_planned(self, distances, total + last, random)
            self.edit.join_count -= 1
        if step == MOST_EXCHANGES:
            break
        count = self.near.count_at(head)
        near = self.near.lists + <size_t>head * NEAR_SITES
        while count and total + near[count - 1].distance > self.edit.slack():
            count -= 1
        if not count:
            count = min(self.near.count_at(head), 3 * (step == 0))
        if not count:
            break
        near += <int>(count * random._uniform() ** 1.5)
        total += plan(self, head, near.node, distances)
        if near.node == anchor or chance(random, self.chances.end_at_near_site):
            head, anchor = -1, -1 if near.node == anchor else anchor
        else:
            head = close_at(self, near.node, random)
    return False


@cython.final
cdef class Proposals:
    def __cinit__(
        self, OpenLinks links not None, SpanningForest forest not None, bint weighs_traffic, chances
    ):
        cdef double lightpaths = sum(links.network.expected_lightpaths())
        self.links, self.forest, self.edit = links, forest, Edit(links, forest)
        self.search, self.second_search = PathSearch(self.edit), PathSearch(self.edit)
        self.third_search = PathSearch(self.edit)
        self.near, self.arena = NearSites(self.third_search), Arena()
        self.passed_over = <unsigned int*>self.arena.ints(links.network.node_count)
        self.weighs_traffic, self.chances = weighs_traffic, asdict(chances)
        self.most_fibres = weighs_traffic * lightpaths / links.network.wavelengths / 4

    cdef bint propose(self, Random random) noexcept nogil:
        """The open links must serve the demands. False if the edit is not worth a look."""
        invariant(self.forest.key == self.links.key, "the forest is that of the open links")
        cdef int node = any_key_node(self, random)
        cdef int link = self.links.arcs_at(node)[random._below(self.links.degree[node])].link
        cdef bint directed = self.links.network.directed
        cdef bint in_tree = directed or self.forest.is_bridge(link)
        cdef Chances* chances = &self.chances
        if self.links.degree[node] == 3 and not self.links.least_degree[node] and not directed:
            if chance(
                random, chances.move_branch_in_tree if in_tree else chances.move_branch_on_ring
            ):
                return move_branch(self, node, random)
        if in_tree and chance(random, chances.split):
            return self.edit.close_trench(link, node) >= 0
        if in_tree and chance(random, chances.reconnect):
            return reconnect(self, node, link, random)
        if not in_tree and chance(random, chances.exchange):
            return exchange(self, node, link, random)
        return add_shortcuts(self, node, in_tree, random)
