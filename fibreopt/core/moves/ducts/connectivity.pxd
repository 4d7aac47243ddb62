# Private: how the open links hang together, and whether that is enough for the demands.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.invariants cimport invariant
from fibreopt.core.moves.ducts.open_links cimport OpenLinks
from fibreopt.core.state.network cimport Network


# A node's place in a depth-first search from the sites. Open links need not hang from a site: a
# ring of junctions can come loose. So a node with open links may not have been met, and then all
# its other fields are left from an earlier search. Ask `reaches` or `joins` before reading them.
cdef struct Visit:
    int met  # its number, from 1 in the order met; 0 if it was not reached
    int last  # the highest number in its subtree
    int low  # the lowest number that its subtree has another link to
    int parent, parent_link  # -1 at a root
    int root
    int block  # names the part around it that no single failure splits
    int next_arc


@cython.final
cdef class SpanningForest:
    cdef OpenLinks links
    cdef Arena arena
    cdef uint64_t key  # of the set that was searched
    cdef Visit* visits  # [node_count]
    cdef int* in_order  # [count]
    cdef int count
    cdef int* chords  # [chord_count] the open links that are not in the forest
    cdef int chord_count

    cdef void search(self) noexcept nogil
    cdef bint survives(self, int source, int target) noexcept nogil

    cdef inline bint reaches(self, int node) noexcept nogil:
        return self.visits[node].met > 0

    cdef inline bint joins(self, int one, int other) noexcept nogil:
        # Whether both lie in one tree, so that climbing from either comes above the other.
        if not (self.reaches(one) and self.reaches(other)):
            return False
        return self.visits[one].root == self.visits[other].root

    cdef inline int below(self, int link) noexcept nogil:
        # The lower end of a link of the forest; otherwise -1.
        cdef int node = self.links.network.links[link].source
        if not (self.reaches(node) and self.visits[node].parent_link == link):
            node = self.links.network.links[link].target
        return node if self.reaches(node) and self.visits[node].parent_link == link else -1

    cdef inline bint is_bridge(self, int link) noexcept nogil:
        cdef int node = self.below(link)
        return node >= 0 and self.visits[node].low == self.visits[node].met

    cdef inline bint is_above(self, int top, int node) noexcept nogil:
        invariant(self.reaches(top) and self.reaches(node), "the forest reaches both nodes")
        return self.visits[top].met <= self.visits[node].met <= self.visits[top].last


@cython.final
cdef class Connectivity:
    cdef OpenLinks links
    cdef Network network
    cdef Arena arena
    # Two forests are kept, so that a refused move does not cost a second search.
    cdef SpanningForest kept, tried
    # Where these demands are served, all are.
    cdef int* to_join  # [join_count] by source, if links run one way
    cdef int join_count
    cdef int* to_protect  # [protect_count]
    cdef int protect_count
    cdef int* group  # [node_count] names the sites that a chain of demands ties together
    cdef int* reached_by  # [node_count] the last search along one-way links to reach each node
    cdef int* waiting  # [node_count]
    cdef int searches

    cdef void keep(self) noexcept nogil
    cdef int unserved(self) noexcept nogil
    cdef int unreached(self) noexcept nogil
    cdef void refresh(self) noexcept nogil
