# A set of open links, as the first stage of `auto` anneals it. The cpdef methods and link_count
# are public; see the docstrings.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.ducts.connectivity cimport Connectivity
from fibreopt.core.moves.ducts.estimate cimport Estimate
from fibreopt.core.moves.ducts.open_links cimport OpenLinks
from fibreopt.core.moves.ducts.proposals cimport Proposals
from fibreopt.core.moves.ducts.witnesses cimport Witnesses
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.topology cimport Topology


cdef struct Pricing:  # of one set
    uint64_t key
    double links  # the price of opening them, and the transponders
    double topology  # the part of that which is a user's price on the whole set
    double rough, close  # the two estimates of the traffic; NaN until they are made
    double cost
    bint is_checked  # against the witnesses
    bint is_final  # otherwise the cost is only known to be more than the move may reach


@cython.final
cdef class Ducts(Solution):
    cdef readonly int link_count

    cpdef bint is_open(self, int link) except -1
    cpdef toggle(self, int link)

    cdef readonly Network _network
    cdef OpenLinks _links
    cdef Topology _topology  # None without such a price; in step with the links only when asked
    cdef Connectivity _connectivity
    cdef Witnesses _witnesses
    cdef Estimate _estimate
    cdef Proposals _proposals
    cdef Arena _arena
    cdef uint64_t* _was_open  # [words] at the checkpoint
    cdef uint64_t* _best  # [words]
    cdef uint64_t _connected_key  # of a set whose links are known to hang together well enough
    cdef Pricing _now, _before  # _now holds if its key is the set's; _before is the checkpoint's
    cdef Pricing* _memory  # a hash table that overwrites
    cdef double _rough_factor  # if above 0, the rough estimate so weighted stands for the close one
    cdef uint64_t* _audited  # [words] the last set whose close estimate bore out the rough one
    cdef double _audited_error  # how far the close one was above the rough one there
    cdef double _rough_error  # its mean on a move, when it is only a screen
    cdef double _traffic_change  # the mean on a move
    # The cheapest sets met.
    cdef int _elite_count
    cdef Pricing* _elite
    cdef uint64_t* _elite_links  # [ELITE_SIZE, words]

    cdef bint _is_connected(self) noexcept nogil
    cdef int _complete(self, Random random) except -1 nogil
    cdef double _allowance_for_links(self, Random random) noexcept nogil
