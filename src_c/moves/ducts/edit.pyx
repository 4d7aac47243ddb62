"""One proposed change to the open links, made of whole trenches and paths.

Closing trenches splits the spanning forest into pieces, and a node's piece follows from its number
in the forest. So an edit knows what it has cut off without walking the design.
"""

cimport cython

from fibreopt.core.engine.invariants cimport invariant
from fibreopt.core.state.network cimport Arc


cdef inline int forest_node(Edit self, int node) noexcept nogil:
    return node if self.adopted_by[node] < 0 else self.adopted_by[node]


cdef inline int leader(Edit self, int piece) noexcept nogil:
    while self.leaders[piece] != piece:
        piece = self.leaders[piece]
    return piece


cdef inline void unite(Edit self, int one, int other, int* crossings) noexcept nogil:
    cdef int first = self.piece_of(one), second = self.piece_of(other)
    if first != second and first >= 0 and second >= 0:
        crossings[first] += 1
        crossings[second] += 1
        self.leaders[leader(self, first)] = leader(self, second)


cdef int merge_pieces(Edit self, int* crossings) noexcept nogil:
    """Count each piece's links to others, and return how many parts the ends lie in."""
    cdef int piece, link, node, count = 0, seen = 0
    cdef Pair join
    for piece in range(self.cut_count + 1):
        self.leaders[piece], crossings[piece] = piece, 0
    for link in self.forest.chords[:self.forest.chord_count]:
        if self.links.is_open[link] and not self.is_touched[link]:
            unite(
                self,
                self.links.network.links[link].source,
                self.links.network.links[link].target,
                crossings,
            )
    for join in self.joins[:self.join_count]:
        unite(self, join.one, join.other, crossings)
    for node in self.ends[:self.end_count]:
        piece = self.part_of(node)
        if piece >= 0 and not seen >> piece & 1:
            seen |= 1 << piece
            count += 1
    return count


cdef int stranded_arc(OpenLinks links, int node, bint downstream) noexcept nogil:
    """The place of the one link out of (or into) the node that no route can use, or -1."""
    cdef int place, stranded = -1
    cdef Arc* arcs = links.arcs_at(node)
    cdef Arc other
    for place in range(links.degree[node]):
        if links.leaves(arcs[place].link, node) != downstream:
            continue
        for other in arcs[:links.degree[node]]:
            if links.leaves(other.link, node) != downstream and other.node != arcs[place].node:
                break
        else:
            if stranded >= 0:
                return -1
            stranded = place
    return stranded


@cython.final
cdef class Edit:
    def __cinit__(self, OpenLinks links not None, SpanningForest forest not None):
        cdef int node, nodes = links.network.node_count, count = links.network.link_count
        self.links, self.forest = links, forest
        self.arena = arena = Arena()
        self.touched = arena.ints(count)
        self.is_touched, self.is_changed = arena.flags(count), arena.flags(count)
        self.adopted_by, self.adopted = arena.ints(nodes), arena.ints(nodes)
        for node in range(nodes):
            self.adopted_by[node] = -1

    cdef void begin(self, double allowance) noexcept nogil:
        cdef int link, node
        for link in self.touched[:self.touched_count]:
            self.is_touched[link] = self.is_changed[link] = False
        for node in self.adopted[:self.adopted_count]:
            self.adopted_by[node] = -1
        self.touched_count = self.adopted_count = 0
        self.end_count = self.cut_count = self.join_count = 0
        self.price_before, self.allowance, self.root = self.links.price, allowance, -1
        self.leaders[0] = 0

    cdef void toggle(self, int link) noexcept nogil:
        if not self.is_touched[link]:
            self.is_touched[link], self.touched[self.touched_count] = True, link
            self.touched_count += 1
        self.is_changed[link] = not self.is_changed[link]
        self.links.toggle(link)

    cdef void undo(self) noexcept nogil:
        cdef int link
        for link in self.touched[:self.touched_count]:
            if self.is_changed[link]:
                self.toggle(link)
        self.links.price = self.price_before

    cdef int close_trench(self, int link, int start) noexcept nogil:
        """Close an open link and the dead ends that it leaves. Their two ends join `ends`.

        It returns the end that lies away from the link's end `start`, or -1 if the edit is full.
        """
        cdef int cut = self.forest.below(link)
        cdef bint leaves = self.links.leaves(link, start)
        invariant(self.links.is_open[link], "only an open link is closed")
        if self.end_count == MOST_ENDS:
            return -1
        if self.root < 0 and self.forest.reaches(start):
            self.root = self.forest.visits[start].root
        if cut >= 0:
            self.cuts[self.cut_count] = cut
            self.cut_count += 1
            self.leaders[self.cut_count] = self.cut_count
        self.toggle(link)
        self.ends[self.end_count] = self.close_dead_end(start, not leaves)
        self.ends[self.end_count + 1] = self.close_dead_end(
            self.links.network.other_end(link, start), leaves
        )
        self.end_count += 2
        return self.ends[self.end_count - 1]

    cdef int close_dead_end(self, int node, bint downstream) noexcept nogil:
        """Close what has become useless from the node on, and return where that stops."""
        cdef int place
        cdef Arc arc
        while not self.links.least_degree[node]:
            if self.links.degree[node] == 1:
                place = 0
            elif self.links.network.directed:
                place = stranded_arc(self.links, node, downstream)
            else:
                place = -1
            if place < 0:
                break
            arc = self.links.arcs_at(node)[place]
            self.toggle(arc.link)
            node = arc.node
        return node

    cdef void adopt(self, int node, int parent) noexcept nogil:
        """A new path has brought the node into the design, in the piece of `parent`."""
        if self.adopted_by[node] < 0:
            self.adopted[self.adopted_count] = node
            self.adopted_count += 1
        self.adopted_by[node] = forest_node(self, parent)

    cdef void add_join(self, int one, int other) noexcept nogil:
        if self.join_count < MOST_JOINS:
            self.joins[self.join_count] = Pair(one, other)
            self.join_count += 1

    cdef int piece_of(self, int node) noexcept nogil:
        """-1 for a node outside the tree in which the edit first closed a trench."""
        cdef int place, piece = 0, deepest = 0
        node = forest_node(self, node)
        if not self.forest.reaches(node) or self.forest.visits[node].root != self.root:
            return -1
        for place in range(self.cut_count):
            if self.forest.is_above(self.cuts[place], node):
                if self.forest.visits[self.cuts[place]].met > deepest:
                    piece, deepest = place + 1, self.forest.visits[self.cuts[place]].met
        return piece

    cdef int find_parts(self) noexcept nogil:
        """Unite the pieces that open links join, and return how many parts the ends lie in."""
        cdef int crossings[MOST_CLOSED + 1]
        return merge_pieces(self, crossings)

    cdef int part_of(self, int node) noexcept nogil:
        """As of the last `find_parts`; -1 for a node outside the design."""
        cdef int piece = self.piece_of(node) if self.links.touches(node) else -1
        return leader(self, piece) if piece >= 0 else -1

    cdef bint keeps_rings_whole(self) noexcept nogil:
        """False where the joins would split the design, or hang a piece on one trench."""
        cdef int node, piece
        cdef int crossings[MOST_CLOSED + 1]
        if merge_pieces(self, crossings) > 1:
            return False
        for node in self.ends[:self.end_count]:
            piece = self.piece_of(node)
            if piece >= 0 and crossings[piece] == 1 and self.links.least_degree[node] > 1:
                return False
        return True
