# cython: boundscheck=False, wraparound=False
"""The compiled loop that runs one chain of moves for a driver, and keeps the best solution."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from cpython.ref cimport PyObject
from cpython.time cimport monotonic
from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.string cimport strcmp

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.contract cimport BuiltInMove, Move, Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.engine.watch cimport Watch

from numbers import Real

import numpy as np

from fibreopt.model.errors import ExtensionError

cdef double ROUNDING = 1e-12  # costs this close, relatively, are the same
# Reading the clock twice would slow the quickest moves by a fifth, so only a sample is timed.
cdef double QUICK_MOVE_SECONDS = 5e-6
cdef int UNTIMED_QUICK_MOVES = 31  # between two that are timed


cdef enum Baseline:  # what the thresholds of annealing are measured from
    CURRENT_COST
    BEST_COST
    ZERO


cdef struct MoveEntry:
    PyObject* move
    bint built_in  # neither apply nor undo is overridden
    bint reassigns
    double weight
    long long tried, accepted, improved
    long long timed  # how many of those tried
    double timed_seconds
    int untimed_left


cdef struct MoveGroup:
    # The moves among which one kind of step chooses.
    int count
    MoveEntry** entries
    double total_weight  # 0 while all have the same chance


cdef inline bint is_cheaper(double cost, double other) noexcept nogil:
    return cost + ROUNDING * fabs(cost) < other


cdef bint is_built_in(move) except -1:
    return isinstance(move, BuiltInMove) and all(
        [getattr(type(move), name) is getattr(BuiltInMove, name) for name in ("apply", "undo")]
    )


cdef MoveEntry entry_for(move) except *:
    return MoveEntry(
        move=<PyObject*>move,
        built_in=is_built_in(move),
        reassigns=move.role == "reassign",
        weight=1,
        tried=0,
        accepted=0,
        improved=0,
        timed=0,
        timed_seconds=0,
        untimed_left=0,
    )


cdef void add_up_weights(MoveGroup* group) noexcept:
    cdef int place
    group.total_weight = 0
    for place in range(group.count):
        group.total_weight += group.entries[place].weight


cdef int check_idle(Solution solution) except -1:
    if solution._busy:
        raise ExtensionError(
            f"another search is at work on this {type(solution).__name__}: give each its own"
        )


@cython.final
cdef class Chain:
    """A walk through the solutions, which a driver advances a chain of moves at a time."""

    cdef readonly double cost, best_cost
    cdef readonly long long iterations, iterations_at_best
    cdef readonly double seconds  # spent in the compiled loop
    cdef Solution solution
    cdef Random random
    cdef tuple moves
    cdef Arena arena
    cdef MoveEntry* entries  # one for each of the moves
    cdef MoveGroup allocating, between_allocations, bulk, reassigning
    cdef bint free_of_gil, allocates
    cdef bint rereads  # the solution, or its prices, may change between chains
    cdef Baseline baseline
    cdef double* costs_met  # [table_length] after each move, where thresholds are ceilings
    cdef double share, target
    cdef Watch watch
    cdef const double* table  # SA: a threshold for each move. SAL: q over the share allocated.
    cdef Py_ssize_t table_length

    def __cinit__(self, Solution solution not None, moves, Random random not None, target, halted):
        self.solution, self.moves, self.random = solution, tuple(moves), random
        self.target, self.watch = target, Watch(halted)
        self.arena = Arena()
        check_idle(solution)
        for move in self.moves:
            if isinstance(move, BuiltInMove):
                (<BuiltInMove>move)._bind(solution)
            (<Move?>move).prepare(solution)
        self.entries = <MoveEntry*>self.arena.take(len(self.moves), sizeof(MoveEntry))
        for place, move in enumerate(self.moves):
            self.entries[place] = entry_for(move)
        self.allocating = self.group(("allocate",))
        self.between_allocations = self.group(("disconnect", "reassign"))
        self.bulk = self.group(("bulk",))
        self.reassigning = self.group(("reassign",))
        self.free_of_gil = all([is_built_in(move) for move in self.moves])
        self.rereads = getattr(solution, "_changes_between_chains", False)
        self.best_cost = INFINITY
        for name in "cost", "share_allocated":
            method = getattr(solution, name)
            if not callable(method) or not isinstance(method(), Real):
                raise ExtensionError(f"{type(solution).__name__}.{name}() must return a number")
        self.read_solution()
        self.keep_if_best()

    def anneal(self, thresholds, double seconds, bint from_best=False):
        """Propose a move for each threshold, and undo it if it adds more than that to the cost.

        With `from_best`, a move that adds cost stands if it ends within the threshold of the best.
        """
        if not self.reassigning.count:
            raise ValueError("annealing needs a move")
        self.run(
            thresholds, len(thresholds), seconds, False, BEST_COST if from_best else CURRENT_COST
        )

    def anneal_under(self, ceilings, double seconds):
        """Propose a move for each ceiling, and undo it if it adds cost and ends above that.

        Return the cost in hand after each move. The chain may end before its last ceiling.
        """
        if not (self.reassigning.count and len(ceilings)):
            raise ValueError("annealing needs a move and a ceiling")
        costs, first = np.empty(len(ceilings)), self.iterations
        cdef double[::1] view = costs
        check_idle(self.solution)
        self.costs_met = &view[0]
        self.run(ceilings, len(ceilings), seconds, False, ZERO)
        return costs[:self.iterations - first]

    def allocate(self, q, Py_ssize_t steps, double seconds):
        """Take steps of simulated allocation. `q` is sampled evenly from empty to complete."""
        if not (self.allocating.count and self.bulk.count and len(q)):
            raise ValueError("allocation needs q, a move that allocates and a bulk move")
        self.run(q, steps, seconds, True, CURRENT_COST)

    def set_weights(self, weights):
        """From now on, draw each move in proportion to its weight, which is not negative."""
        if len(weights) != len(self.moves):
            raise ValueError("each move needs one weight")
        for place, weight in enumerate(weights):
            self.entries[place].weight = weight
        add_up_weights(&self.allocating)
        add_up_weights(&self.between_allocations)
        add_up_weights(&self.bulk)
        add_up_weights(&self.reassigning)

    def counts(self):
        """For each move: itself, how often it was tried, accepted and improved, and its seconds."""
        cdef MoveEntry* entry
        counts = []
        for place, move in enumerate(self.moves):
            entry = &self.entries[<int>place]
            seconds = entry.timed_seconds * entry.tried / entry.timed if entry.timed else 0.0
            counts.append((move, entry.tried, entry.accepted, entry.improved, seconds))
        return counts

    def probe(self):
        """Propose a move, undo it, and return the change of cost that it would have made."""
        cdef MoveEntry* entry = self.pick(self.reassigning)
        cdef double before = self.cost, started = monotonic()
        cdef list claimed = []
        try:
            self.claim(claimed)
            self.apply(entry, INFINITY)
            change = self.cost - before
            self.keep_if_best()
            self.undo(entry, before)
        finally:
            self.release(claimed)
        entry.timed += 1
        entry.timed_seconds += monotonic() - started
        return change

    cdef int claim(self, list claimed) except -1:
        """Keep other threads off the solution and the moves, whose arrays they would free."""
        check_idle(self.solution)
        self.solution._busy = True
        claimed.append(self.solution)
        for move in self.moves:
            if isinstance(move, BuiltInMove):
                (<BuiltInMove>move)._bind(self.solution)
                (<BuiltInMove>move)._users += 1
                claimed.append(move)

    cdef void release(self, list claimed) noexcept:
        for item in claimed:
            if item is self.solution:
                self.solution._busy, self.solution._watch = False, None
            else:
                (<BuiltInMove>item)._users -= 1

    cdef MoveGroup group(self, tuple roles) except *:
        cdef MoveEntry** room = <MoveEntry**>self.arena.take(len(self.moves), sizeof(MoveEntry*))
        cdef MoveGroup group = MoveGroup(count=0, entries=room, total_weight=0)
        for place, move in enumerate(self.moves):
            if move.role in roles:
                group.entries[group.count] = &self.entries[<int>place]
                group.count += 1
        return group

    cdef int run(
        self, table, Py_ssize_t steps, double seconds, bint allocates, Baseline baseline
    ) except -1:
        cdef double started = monotonic()
        cdef list claimed = []
        cdef Py_buffer view  # a typed memoryview takes as long to make as several quick moves
        PyObject_GetBuffer(table, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
        try:
            if view.ndim != 1 or strcmp(view.format, b"d"):
                raise TypeError("expected a row of floats")
            if self.rereads:
                self.read_solution()
            self.claim(claimed)
            self.table, self.table_length = <const double*>view.buf, view.shape[0]
            self.allocates, self.baseline = allocates, baseline
            self.watch.set(seconds)
            self.solution._watch = self.watch
            if self.free_of_gil:
                with nogil:
                    self.take_steps(steps)
            else:
                self.take_steps(steps)
        finally:
            self.release(claimed)
            PyBuffer_Release(&view)
        self.seconds += monotonic() - started

    cdef int take_steps(self, Py_ssize_t steps) except -1 nogil:
        cdef Py_ssize_t step
        for step in range(steps):
            if self.allocates:
                self.allocation_step()
            else:
                self.annealing_step(self.table[step])
                if self.baseline == ZERO:
                    self.costs_met[step] = self.cost
            if self.best_cost <= self.target or self.watch.must_stop_after_step():
                break
        return 0

    cdef inline int annealing_step(self, double threshold) except -1 nogil:
        if isnan(threshold):
            with gil:
                raise ExtensionError("the acceptance rule gave a threshold that is not a number")
        if self.baseline == BEST_COST:
            threshold = max(self.best_cost + threshold - self.cost, 0)
        elif self.baseline == ZERO:
            threshold = max(threshold - self.cost, 0)
        return self.timed_attempt(self.pick(self.reassigning), threshold)

    cdef inline int allocation_step(self) except -1 nogil:
        cdef MoveEntry* entry
        cdef double q = self.table[<Py_ssize_t>(self.share * (self.table_length - 1))]
        if self.share == 1 or self.cost > self.best_cost:
            entry = self.pick(self.bulk)
        elif self.random._uniform() < q or not self.between_allocations.count:
            entry = self.pick(self.allocating)
        else:
            entry = self.pick(self.between_allocations)
        return self.timed_attempt(entry, 0)

    cdef inline MoveEntry* pick(self, MoveGroup group) noexcept nogil:
        cdef int place
        cdef double drawn
        if group.count == 1:
            return group.entries[0]
        if group.total_weight == 0:
            return group.entries[self.random._below(group.count)]
        drawn = self.random._uniform() * group.total_weight
        for place in range(group.count - 1):
            drawn -= group.entries[place].weight
            if drawn < 0:
                return group.entries[place]
        return group.entries[group.count - 1]

    cdef inline int timed_attempt(self, MoveEntry* entry, double threshold) except -1 nogil:
        cdef double started
        if entry.untimed_left:
            entry.untimed_left -= 1
            return self.attempt(entry, threshold)
        started = monotonic()
        self.attempt(entry, threshold)
        entry.timed += 1
        entry.timed_seconds += monotonic() - started
        if entry.timed_seconds < QUICK_MOVE_SECONDS * entry.timed:
            entry.untimed_left = UNTIMED_QUICK_MOVES
        return 0

    cdef int attempt(self, MoveEntry* entry, double threshold) except -1 nogil:
        """Make a move. Only one that reassigns is ever undone."""
        cdef double before = self.cost
        self.apply(entry, max(threshold, 0))
        if entry.reassigns and self.cost - before > threshold:
            return self.undo(entry, before)
        entry.accepted += 1
        if is_cheaper(self.cost, before):
            entry.improved += 1
        return self.keep_if_best()

    cdef int apply(self, MoveEntry* entry, double allowance) except -1 nogil:
        cdef double share_before = self.share
        self.iterations += 1
        entry.tried += 1
        self.solution._allowance = allowance
        self.solution._checkpoint()
        if entry.built_in:
            (<BuiltInMove>entry.move)._apply(self.random)
        else:
            with gil:
                (<Move>entry.move).apply(self.solution, self.random)
        self.read_solution()
        if entry.reassigns and self.share < share_before:
            with gil:
                raise ExtensionError(
                    f"{type(<object>entry.move).__name__}.apply left part of the solution "
                    "unallocated: a move whose role is 'reassign' must put back all it takes out"
                )

    cdef int undo(self, MoveEntry* entry, double before) except -1 nogil:
        if entry.built_in:
            self.solution._rollback()
        else:
            with gil:
                (<Move>entry.move).undo(self.solution)
        self.read_solution()
        # A user's running total may drift, so this is looser than ROUNDING.
        if fabs(self.cost - before) > 1e-9 * (1 + fabs(before)):
            with gil:
                raise ExtensionError(
                    f"{type(<object>entry.move).__name__}.undo did not restore the solution: "
                    f"the cost was {before} before the move and is {self.cost} after its undo"
                )

    cdef int read_solution(self) except -1 nogil:
        self.cost, self.share = self.solution._cost(), self.solution._share_allocated()
        if not (isfinite(self.cost) and 0 <= self.share <= 1):
            with gil:
                raise ExtensionError(
                    f"{type(self.solution).__name__} must have a finite cost() and a "
                    f"share_allocated() from 0 to 1, not {self.cost} and {self.share}"
                )

    cdef inline int keep_if_best(self) except -1 nogil:
        if self.share == 1 and is_cheaper(self.cost, self.best_cost):
            self.solution._keep_best()
            self.best_cost, self.iterations_at_best = self.cost, self.iterations
        return 0
