"""How the open links hang together, and whether that is enough for the demands, fibres aside."""

cimport cython
from libc.limits cimport INT_MAX
from libc.string cimport memset

from fibreopt.core.state.network cimport Arc, DemandData


cdef inline void meet(SpanningForest self, int node, int parent, int link, int root) noexcept nogil:
    self.in_order[self.count] = node
    self.count += 1
    self.visits[node] = Visit(self.count, self.count, self.count, parent, link, root, node, 0)


cdef void search_from(SpanningForest self, int root) noexcept nogil:
    cdef int node = root
    cdef Visit* here
    cdef Visit* visits = self.visits
    cdef Arc arc
    meet(self, root, -1, -1, root)
    while node >= 0:
        here = visits + node
        if here.next_arc == self.links.degree[node]:
            here.last, node = self.count, here.parent
            if node >= 0:
                visits[node].low = min(visits[node].low, here.low)
            continue
        arc = self.links.arcs_at(node)[here.next_arc]
        here.next_arc += 1
        if not visits[arc.node].met:
            meet(self, arc.node, node, arc.link, root)
            node = arc.node
        elif arc.link != here.parent_link and visits[arc.node].met < here.met:
            here.low = min(here.low, visits[arc.node].met)
            self.chords[self.chord_count] = arc.link
            self.chord_count += 1


@cython.final
cdef class SpanningForest:
    """Hopcroft and Tarjan's search for bridges and cut nodes."""

    def __cinit__(self, OpenLinks links not None):
        self.links, self.arena = links, Arena()
        self.visits = <Visit*>self.arena.take(links.network.node_count, sizeof(Visit))
        self.in_order = self.arena.ints(links.network.node_count)
        self.chords = self.arena.ints(links.network.link_count)

    cdef void search(self) noexcept nogil:
        cdef int node
        cdef int links_only = self.links.network.first_node_failure == 0
        cdef Visit* visit
        for node in self.in_order[:self.count]:
            self.visits[node].met = 0
        self.key, self.count, self.chord_count = self.links.key, 0, 0
        for node in self.links.sites[:self.links.site_count]:
            if not self.visits[node].met:
                search_from(self, node)
        if not self.chord_count:
            return
        for node in self.in_order[:self.count]:
            visit = self.visits + node
            if visit.parent >= 0 and visit.low < self.visits[visit.parent].met + links_only:
                visit.block = self.visits[visit.parent].block

    cdef bint survives(self, int source, int target) noexcept nogil:
        """Whether no single link or failing node parts the two."""
        cdef int first = self.visits[source].block, second = self.visits[target].block
        cdef Visit* one = self.visits + first
        cdef Visit* other = self.visits + second
        if first == second or not self.links.network.first_node_failure:
            return first == second
        # Blocks meet at nodes, and such a node is named by the block above it alone.
        return (
            (one.parent == target and one.low < one.met)
            or (other.parent == source and other.low < other.met)
        )


cdef int leader(int* group, int node) noexcept:
    while group[node] != node:
        group[node] = group[group[node]]
        node = group[node]
    return node


cdef int list_spanning(Connectivity self, bint protected, int* demands) except -1:
    """List enough demands, or protected ones, to tie together what all of them do."""
    cdef int node, demand, source, target, count = 0
    cdef DemandData* ends
    # Being joined is transitive, and so is surviving a link's failure. The rest are not.
    cdef bint needs_all = self.network.first_node_failure if protected else self.network.directed
    for node in range(self.network.node_count):
        self.group[node] = node
    for demand in range(self.network.demand_count):
        ends = self.network.demands + demand
        if ends.count and (ends.backed_up or not protected):
            source, target = leader(self.group, ends.source), leader(self.group, ends.target)
            self.group[source] = target
            if source != target or needs_all:
                demands[count] = demand
                count += 1
    for node in range(self.network.node_count):
        self.group[node] = leader(self.group, node)
    return count


@cython.final
cdef class Connectivity:
    def __cinit__(self, OpenLinks links not None):
        cdef int place, demand, nodes = links.network.node_count
        self.links, self.network = links, links.network
        self.arena = arena = Arena()
        self.kept, self.tried = SpanningForest(links), SpanningForest(links)
        self.to_join = arena.ints(self.network.demand_count)
        self.to_protect = arena.ints(self.network.demand_count)
        self.group, self.reached_by = arena.ints(nodes), arena.ints(nodes)
        self.waiting = arena.ints(nodes)
        self.protect_count = list_spanning(self, True, self.to_protect)
        self.join_count = list_spanning(self, False, self.to_join)
        if self.network.directed:
            by_source = sorted([
                (self.network.demands[demand].source, demand)
                for demand in self.to_join[:self.join_count]
            ])
            for place, (_, demand) in enumerate(by_source):
                self.to_join[place] = demand

    cdef void keep(self) noexcept nogil:
        """Make `kept` the forest of the links as they stand."""
        if self.kept.key == self.links.key:
            return
        self.refresh()
        self.kept.key, self.tried.key = self.tried.key, self.kept.key
        self.kept.visits, self.tried.visits = self.tried.visits, self.kept.visits
        self.kept.in_order, self.tried.in_order = self.tried.in_order, self.kept.in_order
        self.kept.count, self.tried.count = self.tried.count, self.kept.count
        self.kept.chords, self.tried.chords = self.tried.chords, self.kept.chords
        self.kept.chord_count, self.tried.chord_count = (
            self.tried.chord_count, self.kept.chord_count
        )

    cdef int unserved(self) noexcept nogil:
        """A demand whose ends are not joined well enough, or -1."""
        cdef int demand
        cdef DemandData* ends
        if self.network.directed:
            return self.unreached()
        self.refresh()
        for demand in self.to_join[:self.join_count]:
            ends = self.network.demands + demand
            if not self.tried.joins(ends.source, ends.target):
                return demand
        for demand in self.to_protect[:self.protect_count]:
            ends = self.network.demands + demand
            if not self.tried.survives(ends.source, ends.target):
                return demand
        return -1

    cdef void refresh(self) noexcept nogil:
        """Make `tried` the forest of the links as they stand."""
        if self.tried.key != self.links.key:
            self.tried.search()

    cdef int unreached(self) noexcept nogil:
        cdef int demand, node, count, source = -1
        cdef Arc arc
        for demand in self.to_join[:self.join_count]:
            if self.network.demands[demand].source != source:
                if self.searches == INT_MAX:
                    memset(self.reached_by, 0, self.network.node_count * sizeof(int))
                    self.searches = 0
                self.searches += 1
                source = self.network.demands[demand].source
                self.waiting[0], count, self.reached_by[source] = source, 1, self.searches
                while count:
                    count -= 1
                    node = self.waiting[count]
                    for arc in self.links.arcs_at(node)[:self.links.degree[node]]:
                        if self.reached_by[arc.node] == self.searches:
                            continue
                        if self.links.leaves(arc.link, node):
                            self.reached_by[arc.node], self.waiting[count] = self.searches, arc.node
                            count += 1
            if self.reached_by[self.network.demands[demand].target] != self.searches:
                return demand
        return -1
