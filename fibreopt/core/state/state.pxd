# The lightpaths of a network, as users' moves see them. The cpdef methods and the counts are
# public, and documented in their docstrings. Whatever starts with an underscore may change in any
# release, and so may the layout: recompile subclasses for each.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport BuiltInMove, Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.routing.choices cimport Choices
from fibreopt.core.routing.insertion cimport Inserter
from fibreopt.core.state.allocation cimport Allocation
from fibreopt.core.state.loads cimport Loads
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement
from fibreopt.core.state.plan cimport Plan


@cython.final
cdef class State(Solution):
    cdef readonly int lightpath_count, link_count, node_count, failure_count, wavelengths

    cpdef int demand_of(self, int lightpath) except -1
    cpdef bint is_assigned(self, int lightpath) except -1
    cpdef tuple route(self, int lightpath)
    cpdef tuple backup(self, int lightpath)
    cpdef int wavelength(self, int lightpath) except -2
    cpdef int backup_wavelength(self, int lightpath) except -2
    cpdef int mode(self, int lightpath) except -2
    cpdef tuple segments(self, int lightpath, bint backup=*)

    cpdef int waiting_count(self) except -1
    cpdef tuple waiting_lightpaths(self)
    cpdef int draw_waiting(self, Random random) except -2
    cpdef tuple candidates(self, int demand)
    cpdef tuple cheapest_wavelengths(self, int lightpath, route, backup=*)
    cpdef double added_cost(
        self, int lightpath, route, int wavelength, backup=*, int backup_wavelength=*
    ) except? -1

    cpdef tuple links_at(self, int node)
    cpdef int fibres(self, int link) except -1
    cpdef int next_through(self, int link, int after=*) except -2
    cpdef int load(self, int link, int wavelength=*, int failure=*) except -1
    cpdef tuple failures_cutting(self, route)
    cpdef tuple free_wavelengths(self, route, failures=*)
    cpdef tuple cheapest_routes(self, int lightpath, prices=*)

    cpdef release(self, int lightpath)
    cpdef assign(self, int lightpath, route, int wavelength, backup=*, int backup_wavelength=*)
    cpdef assign_best(self, int lightpath, Random random, int avoid=*)
    cpdef assign_cheapest(self, int lightpath, Random random, int avoid=*)
    cpdef assign_randomly(self, int lightpath, Random random)
    cpdef checkpoint(self)
    cpdef rollback(self)

    cdef readonly Network _network
    cdef readonly Plan _best
    cdef Allocation _allocation
    cdef Loads _loads
    cdef Choices _choices  # made at first need, by _find_candidates
    cdef Inserter _inserter  # likewise made at first need
    cdef object _find_candidates
    cdef dict _candidate_pairs  # by demand, for those that have been asked about
    cdef Arena _arena
    cdef Cuts _cuts
    cdef Placement* _scratch

    cdef int _open(self, Network network, bint pooled, find_candidates) except -1
    cdef Placement* _placement(self, int lightpath) except NULL
    cdef int _get_ready(self, int lightpath, Random random, int avoid) except -1
    cdef Placement* _read_placement(
        self, int lightpath, route, int wavelength, backup, int backup_wavelength
    ) except NULL
    cdef int _read_leg(
        self, int lightpath, route, int wavelength, bint is_backup, Leg* leg
    ) except -1
    cdef Choices _need_choices(self)
    cdef Inserter _need_inserter(self)
    cdef int _lay_best(self, int lightpath, Random random) except -1
    cdef double _state_cost(self) except -1 nogil


cdef class StateMove(BuiltInMove):
    # Private: the base of the built-in moves on a State.
    cdef State _state
    cdef Network _network
    cdef Allocation _allocation
    cdef Loads _loads
    cdef Arena _arena
    cdef int* _lightpaths  # [lightpath_count] scratch
