# Private: the ways in which `Rewire` changes the open links.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.ducts.connectivity cimport SpanningForest
from fibreopt.core.moves.ducts.edit cimport Edit
from fibreopt.core.moves.ducts.open_links cimport OpenLinks
from fibreopt.core.moves.ducts.paths cimport NearSites, PathSearch


cdef struct Chances:  # explained in chances.py
    double move_branch_in_tree, move_branch_on_ring, split, reconnect, exchange
    double reuse_closed_links, bar_closed_links, three_way_join, stop_at_part, stop_at_trench
    double close_at_new_join, another_spoke_in_tree, another_spoke_on_ring
    double close_redundant_in_tree, close_redundant_on_ring, close_at_further_tip, leave_head
    double leave_anchor, redig_first_trench, close_the_ring, end_at_near_site, redig_neighbour


@cython.final
cdef class Proposals:
    cdef OpenLinks links
    cdef SpanningForest forest
    cdef Edit edit
    cdef PathSearch search, second_search, third_search
    cdef NearSites near
    cdef Arena arena
    cdef Chances chances
    cdef bint weighs_traffic
    cdef double most_fibres  # that a path may be priced with
    cdef unsigned int* passed_over  # [node_count] the last search that met the node's trench

    cdef bint propose(self, Random random) noexcept nogil
