"""Metric inequalities: what failed repairs show about which counts of fibres carry the traffic.

Take any lengths for the links. Capacity times length, summed, must be at least traffic times
distance. The weights that a failing repair grows are lengths that tend to break this, which
proves the repair hopeless and rules out many other counts too. Where there is no such proof, the
weights still show where fibres are short, and are kept for a while as a guess.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from fibreopt.core.state.network cimport DemandData, LinkData, Lists
from fibreopt.core.moves.fibres.repair cimport Cell
from fibreopt.core.engine.vectors cimport add_scaled, count_below

cdef enum:
    MOST_NODES = 3000  # the table of distances is square
    GUESS_ROWS = 256
    PROOF_ROWS = 2048
    MOST_ROWS_WEIGHED = 6
    MOST_FIBRES_ADDED = 64

cdef float TOLERANCE = 1e-3  # of a fibre, for the rounding of floats
cdef double LEAST_SHORTFALL = 0.2  # of a fibre, in a guess; less would let any cheap fibre meet it


@cython.final
cdef class MetricInequalities:
    def __cinit__(self, Repair repair not None):
        cdef int row
        cdef Network network = repair.network
        self.network, self.repair, self.target = network, repair, FibreCounts(network)
        self.guesses = RowCycle(0, GUESS_ROWS, 0, 0)
        self.proofs = RowCycle(self.guesses.size, PROOF_ROWS, 0, 0)
        self.rows = self.guesses.size + self.proofs.size
        self.arena = arena = Arena()
        if network.node_count <= MOST_NODES:
            self.distances = Distances(network.node_count, network.link_count, network.directed)
            self.trenches = <Trench*>arena.take(network.link_count, sizeof(Trench))
            self.table = arena.floats(network.node_count * network.node_count)
        self.weight = arena.floats(<size_t>network.link_count * self.rows)
        self.slack = arena.floats(self.rows)
        self.lengths = arena.doubles(network.link_count)
        self.help = arena.doubles(network.link_count)
        self.failure_pressure = arena.doubles(repair.loads.scenarios)
        for row in range(self.rows):
            self.slack[row] = INFINITY

    cdef int rows_in_use(self) noexcept nogil:
        return self.proofs.first + min(self.proofs.written, self.proofs.size)

    cdef int set_fibres(self, int link, int fibres) except -1 nogil:
        fibres = max(fibres, self.network.links[link].least)
        cdef int change = fibres - self.target.fibres[link]
        if change:
            self.target.set(link, fibres)
            add_scaled(self.slack, self.weight + link * self.rows, change, self.rows_in_use())
        return 0

    cdef int start_from(self, const int* fibres) except -1 nogil:
        """Make the target a count that is known to carry the traffic, whatever was guessed."""
        cdef int link, row
        for link in range(self.network.link_count):
            self.set_fibres(link, fibres[link])
        for row in range(self.rows_in_use()):
            self.slack[row] = max(self.slack[row], 0)
        return 0

    cdef bint allow_one_less(self, int link) noexcept nogil:
        return not count_below(
            self.slack, self.weight + link * self.rows, TOLERANCE, self.rows_in_use()
        )

    cdef int satisfy(self, const char* frozen, double limit, Random random) except -1 nogil:
        """Add fibres until every inequality holds. False if that takes the cost past `limit`."""
        cdef int link, best, _
        cdef double merit, most, least_price = 1e-3 * self.network.typical_fibre_cost
        for _ in range(MOST_FIBRES_ADDED):
            if self.target.cost() > limit:
                return False
            if not self.gather_help(random):
                return True
            best, most = -1, 0
            for link in range(self.network.link_count):
                if self.help[link] > 0 and not frozen[link]:
                    merit = self.help[link] / max(self.target.change_cost(link, 1), least_price)
                    merit *= 1 + random._uniform()
                    if merit > most:
                        best, most = link, merit
            if best < 0:
                return False
            self.set_fibres(best, self.target.fibres[best] + 1)
        return False

    cdef bint gather_help(self, Random random) noexcept nogil:
        """Score each link by how far one more fibre would go to meet some broken inequalities."""
        cdef int link, weighed = 0, rows = self.rows_in_use(), row = random._below(rows), _
        cdef float short
        memset(self.help, 0, self.network.link_count * sizeof(double))
        for _ in range(rows):
            row = row + 1 if row + 1 < rows else 0
            short = -self.slack[row]
            if short > TOLERANCE:
                for link in range(self.network.link_count):
                    self.help[link] += min(self.weight[link * self.rows + row], short)
                weighed += 1
                if weighed == MOST_ROWS_WEIGHED:
                    break
        return weighed

    cdef bint prove(self) noexcept nogil:
        """Try to show from the repair's weights that the target is too small, and keep that."""
        cdef int failure, worst = 0, scenarios = self.repair.loads.scenarios
        cdef Cell cell
        if self.distances is None:
            return False
        memset(self.failure_pressure, 0, scenarios * sizeof(double))
        for cell in self.repair.grown.items[:self.repair.grown.count]:
            self.failure_pressure[cell.failure] += self.repair.growth[self.repair.index(cell)]
        # A node's failure spares the lightpaths that end there, so it proves nothing this way.
        for failure in range(min(self.network.first_node_failure or scenarios, scenarios)):
            if self.failure_pressure[failure] > self.failure_pressure[worst]:
                worst = failure
        return self.prove_in(worst)

    cdef bint prove_in(self, int failure) noexcept nogil:
        cdef int link
        cdef double capacity = 0, need, longest = 0
        cdef Cell cell
        memset(self.lengths, 0, self.network.link_count * sizeof(double))
        for cell in self.repair.grown.items[:self.repair.grown.count]:
            if cell.failure == failure:
                link = cell.channel // self.repair.loads.wavelengths
                self.lengths[link] += self.repair.growth[self.repair.index(cell)]
        self.tighten_lengths(failure)
        need = self.traffic_length(failure > 0) / (
            self.repair.loads.wavelengths * self.repair.loads.per_fibre
        )
        for link in range(self.network.link_count):
            capacity += self.lengths[link] * self.target.fibres[link]
            longest = max(longest, self.lengths[link])
        if need == INFINITY or need - capacity <= 2 * TOLERANCE * longest + 1e-5 * need:
            return False
        self.write(&self.proofs, need - capacity)
        return True

    cdef double traffic_length(self, bint backed_up_only) noexcept nogil:
        """The sum over slots in use of the distance between their ends."""
        cdef int demand, count
        cdef double total = 0
        cdef DemandData* data
        for demand in range(self.network.demand_count):
            data, count = self.network.demands + demand, self.repair.allocation.laid_of[demand]
            if count and (data.backed_up or not backed_up_only):
                total += count * self.between(data.source, data.target)
        return total

    cdef void tighten_lengths(self, int failure) noexcept nogil:
        """Find the distances under the lengths, and lower each length as far as they allow."""
        cdef int link, count = 0
        cdef double length, far = 1
        cdef Lists members = self.network.links_of_failure
        cdef LinkData* data
        cdef Trench trench
        for link in range(self.network.link_count):
            far += self.lengths[link]
        for link in members.items[members.start[failure]:members.start[failure + 1]]:
            self.lengths[link] = INFINITY
        for link in range(self.network.link_count):
            if self.lengths[link] < INFINITY:
                data = self.network.links + link
                length = self.lengths[link] if self.target.fibres[link] else far
                self.trenches[count] = Trench(data.source, data.target, link, link + 1, length)
                count += 1
            self.lengths[link] = 0
        self.distances.prepare(self.network.node_count, self.trenches, count)
        self.distances.tabulate(self.table)
        for trench in self.trenches[:count]:
            self.lengths[trench.first] = self.between(trench.source, trench.target)

    cdef void guess(self) noexcept nogil:
        """Keep the repair's weights as an inequality that the target falls somewhat short of."""
        cdef int link
        cdef double longest = 0
        for link in range(self.network.link_count):
            self.lengths[link] = self.repair.pressure[link]
            longest = max(longest, self.lengths[link])
        if self.distances is not None:
            self.tighten_lengths(0)
        for link in range(self.network.link_count):
            if self.target.fibres[link] or self.repair.pressure[link]:
                self.lengths[link] = self.repair.pressure[link]
            else:
                self.lengths[link] = min(self.lengths[link], longest)
        if longest:
            self.write(
                &self.guesses, max(self.repair.weighted_overload(), LEAST_SHORTFALL * longest)
            )

    cdef void drop_oldest_guess(self) noexcept nogil:
        """Give up the oldest guess."""
        cdef RowCycle* cycle = &self.guesses
        cycle.expired = max(cycle.expired, cycle.written - cycle.size)
        if cycle.expired < cycle.written:
            self.slack[cycle.first + cycle.expired % cycle.size] = INFINITY
            cycle.expired += 1

    cdef void write(self, RowCycle* cycle, double shortfall) noexcept nogil:
        cdef int link, row = cycle.first + cycle.written % cycle.size
        cdef double longest = 1e-30
        for link in range(self.network.link_count):
            longest = max(longest, self.lengths[link])
        for link in range(self.network.link_count):
            self.weight[link * self.rows + row] = self.lengths[link] / longest
        self.slack[row] = -shortfall / longest
        cycle.written += 1
