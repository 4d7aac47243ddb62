# The moves of `auto` that fit lightpaths into fewer fibres. Subclass them and override apply.
from fibreopt.core.moves.fibres.inequalities cimport MetricInequalities
from fibreopt.core.moves.fibres.repair cimport Repair
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.state.state cimport StateMove
from fibreopt.core.state.fibre_counts cimport FibreCounts


cdef class TrimFibres(StateMove):
    cdef Repair _repair
    cdef MetricInequalities _inequalities
    cdef FibreCounts _target  # the proposal; only the inequalities change it
    cdef char* _frozen  # [link_count] links that the proposal under way has changed on purpose
    cdef int* _links  # [link_count] in random order
    cdef double _patience, _most_patience  # steps in vain before a target is given up
    cdef double _least_cost  # that the move has met

    cdef void _adapt_patience(self, double cost) noexcept nogil
    cdef int _propose(self, double limit, Random random) except -1 nogil
    cdef int _saves_somewhere(self) except -1 nogil
    cdef int _kick(self, Random random) except -1 nogil
    cdef int _shrink_switch(self, Random random) except -1 nogil
    cdef int _shed(self, int most, Random random) except -1 nogil
    cdef int _test(self, Random random) except -1 nogil


cdef class FitFibres(StateMove):  # private
    cdef Repair _repair
    cdef FibreCounts _target
    cdef dict _fibres
    cdef int* _conceded  # [link_count] fibres added to those given
    cdef double _fitted_cost  # of the last target that everything fitted
    cdef double _goal
    cdef public double thrift  # how many times dearer than usual the repair takes equipment to be
    cdef double _per_money  # the repair's usual
    cdef readonly bint is_done  # everything fits with nothing conceded, at no more than the goal
    cdef bint _has_overspent  # it does, but above the goal
    cdef double _patience
    cdef long long _waited, _fewest_overloaded, _most_overloaded
    cdef public double urgency  # from 0 at the start to 1, when everything should have fitted
    cdef double* _strain  # [link_count]

    cdef int _take_back_equipment(self, Random random) except -1 nogil
    cdef bint _is_behind(self) noexcept nogil
    cdef int _catch_up(self, Random random) except -1 nogil
    cdef int _concede(self, const double* pressure, Random random) except -2 nogil
    cdef int _withdraw(self, int spared, Random random) except -1 nogil
    cdef double _per_price(self, double pressure, double price, Random random) noexcept nogil
    cdef int _change(self, int link, int fibres) except -1 nogil
