"""Cuts that give the links around a set of nodes whole fibres enough for its traffic.

The sets come from a random walk, which moves one node across at a time and prefers the sets that
are shortest of fibres.
"""

cimport cython
from libc.math cimport INFINITY, floor, log
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from fibreopt.core.bounds.cuts cimport Cut, distance_of, new_cut
from fibreopt.core.bounds.digraph cimport Digraph
from fibreopt.core.bounds.steps cimport CapacitySteps
from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random

cdef int MEMORY = 256  # the latest sets that gave cuts, from which walks start again
cdef int WALK = 40  # steps from each start
cdef double TEMPERATURE = 0.3  # in fibres to spare
cdef int MOST_SUMMED = 6  # failures in one cut
cdef int PLENTY = 150  # cuts, after which a further one must be deeper than their mean
cdef double USUAL_NORM = 3  # of a cut, by which its slack tells whether it is worth making


cdef struct Volume:
    int64_t lightpaths
    int64_t lit  # routes, and dedicated backups
    int64_t protected


cdef struct Partner:
    int node
    bint is_target
    Volume volume


@cython.final
cdef class CutsetSearch:
    """`traffic` has a row per demand: source, target, lightpaths, lit routes, protected lightpaths.

    `outages` are the failures of several links, each as its links and its node or -1. `ducts` and
    `fibres` are the links' columns. `steps` are given where links have cables, or may fill up.
    """

    cdef Arena arena
    cdef Digraph graph
    cdef Random random
    cdef CapacitySteps steps
    cdef int wavelengths
    cdef const int[::1] ducts, fibres
    cdef int* first_partner  # [node + 1]
    cdef Partner* partners
    cdef int* first_outage  # [link + 1]
    cdef int* outages  # those that cut each link
    cdef int* failed_node  # [outage]
    cdef double* lost  # [outage], the useful fibres that it cuts; 0 between uses
    cdef uint64_t* keys  # [node], whose sum names a set
    cdef char* memory  # [set, node]
    cdef long remembered

    # The point.
    cdef const double* point
    cdef double margin, distances  # the latter is the sum over the cuts found
    cdef double* opened  # [link]
    cdef double* laid  # [link]
    cdef set seen
    cdef list found

    # The set in hand.
    cdef char* inside  # [node]
    cdef uint64_t key, key_of_all
    cdef Volume across
    cdef int* crossing  # its links
    cdef int* place  # [link], in `crossing`, or -1
    cdef int count

    # The cut being made.
    cdef int* columns
    cdef double* values
    cdef int terms

    def __cinit__(
        self,
        Digraph graph not None,
        const int64_t[:, ::1] traffic,
        list outages,
        int wavelengths,
        const int[::1] ducts,
        const int[::1] fibres,
        CapacitySteps steps,
    ):
        cdef int node, link, size = graph.size, links = graph.link_count
        cdef Arena arena = Arena()
        self.arena, self.graph, self.random, self.wavelengths = arena, graph, Random(0), wavelengths
        self.ducts, self.fibres, self.steps = ducts, fibres, steps
        self.keys = <uint64_t*>arena.take(size, sizeof(uint64_t))
        self.memory, self.inside = arena.flags(<size_t>MEMORY * size), arena.flags(size)
        self.opened, self.laid = arena.doubles(links), arena.doubles(links)
        self.crossing, self.place = arena.ints(links), arena.ints(links)
        self.columns, self.values = arena.ints(2 * links), arena.doubles(2 * links)
        for node in range(size):
            self.keys[node] = self.random._bits()
            self.key_of_all ^= self.keys[node]
        for link in range(links):
            self.place[link] = -1
        self.index_traffic(traffic)
        self.index_outages(outages)

    cdef int index_traffic(self, const int64_t[:, ::1] traffic) except -1:
        cdef int demand, end, node
        cdef Partner* partner
        self.first_partner = self.arena.ints(self.graph.size + 2)
        self.partners = <Partner*>self.arena.take(2 * len(traffic), sizeof(Partner))
        for demand in range(len(traffic)):
            for end in range(2):
                self.first_partner[self.graph.check_node(traffic[demand, end]) + 2] += 1
        for node in range(self.graph.size):
            self.first_partner[node + 2] += self.first_partner[node + 1]
        for demand in range(len(traffic)):
            for end in range(2):
                partner = self.partners + self.first_partner[traffic[demand, end] + 1]
                self.first_partner[traffic[demand, end] + 1] += 1
                partner.node, partner.is_target = traffic[demand, 1 - end], end == 0
                partner.volume = Volume(traffic[demand, 2], traffic[demand, 3], traffic[demand, 4])
        return 0

    cdef int index_outages(self, list outages) except -1:
        cdef int outage, link, filled = 0
        of_link = [[] for _ in range(self.graph.link_count)]
        self.failed_node = self.arena.ints(len(outages))
        self.lost = self.arena.doubles(len(outages))
        for outage, (links, node) in enumerate(outages):
            self.failed_node[outage] = node if node < 0 else self.graph.check_node(node)
            for link in links:
                of_link[link].append(outage)
        self.first_outage = self.arena.ints(self.graph.link_count + 1)
        self.outages = self.arena.ints(sum(map(len, of_link)))
        for link in range(self.graph.link_count):
            for outage in of_link[link]:
                self.outages[filled] = outage
                filled += 1
            self.first_outage[link + 1] = filled
        return 0

    def separate(self, const double[::1] point, int walks, double margin, effort):
        """Cuts whose distance from `point` is below `margin`, from single nodes and some walks."""
        cdef int link, node, walk
        for link in range(self.graph.link_count):
            self.opened[link], self.laid[link] = point[self.ducts[link]], point[self.fibres[link]]
        self.point, self.margin, self.seen, self.found = &point[0], margin, set(), []
        self.distances = 0
        self.restore(NULL)
        for node in range(self.graph.size):
            if self.first_partner[node] < self.first_partner[node + 1]:
                self.flip(node)
                self.examine()
                self.flip(node)
        for walk in range(walks):
            if walk % 8 == 0 and not effort.spend():
                break
            if self.remembered and walk % 2:
                node = self.random._below(min(self.remembered, MEMORY))
                self.restore(self.memory + <size_t>node * self.graph.size)
            else:
                self.grow()
            self.walk()
        return self.found

    cdef int grow(self) except -1:
        """Grow a set from a node to a random size, along the links with most fibres."""
        cdef int link, best, node = self.random._below(self.graph.size)
        cdef double pull, strongest
        cdef int* heads = self.graph.heads
        self.restore(NULL)
        for _ in range(1 + <int>(self.graph.size * 0.7 * self.random._uniform() ** 2)):
            self.flip(node)
            self.examine()
            best, strongest = -1, -1
            for link in self.crossing[:self.count]:
                pull = (self.laid[link] + 0.02) * self.random._uniform()
                if pull > strongest:
                    best, strongest = link, pull
            if best < 0:
                break
            node = heads[2 * best + self.inside[heads[2 * best]]]
        return 0

    cdef int walk(self) except -1:
        cdef int node
        cdef double tried, slack = self.examine()
        for _ in range(WALK):
            if not self.count:
                break
            node = self.graph.heads[
                2 * self.crossing[self.random._below(self.count)] + self.random._below(2)
            ]
            self.flip(node)
            tried = self.examine()
            if tried < slack - TEMPERATURE * log(1 - self.random._uniform()):
                slack = tried
            else:
                self.flip(node)
        return 0

    cdef void restore(self, const char* inside) noexcept:
        """Take another set in hand; NULL is the empty one."""
        cdef int node
        for node in range(self.graph.size):
            if self.inside[node] != (inside != NULL and inside[node]):
                self.flip(node)

    cdef void flip(self, int node) noexcept:
        cdef Digraph graph = self.graph
        cdef int arc, link, last
        self.add_traffic_of(node, -1, &self.across)
        self.inside[node] ^= 1
        self.key ^= self.keys[node]
        self.add_traffic_of(node, 1, &self.across)
        for arc in graph.leaving[graph.first[node]:graph.first[node + 1]]:
            link = arc >> 1
            if self.place[link] >= 0:
                self.count -= 1
                last = self.crossing[self.place[link]] = self.crossing[self.count]
                self.place[last] = self.place[link]
                self.place[link] = -1
            elif self.leaves(graph.heads[2 * link + 1], graph.heads[2 * link]):
                self.crossing[self.count], self.place[link] = link, self.count
                self.count += 1

    cdef inline bint leaves(self, int source, int target) noexcept:
        if self.graph.directed:
            return self.inside[source] > self.inside[target]
        return self.inside[source] != self.inside[target]

    cdef inline void add_traffic_of(self, int node, int sign, Volume* total) noexcept:
        """Count the node's demands that leave the set."""
        cdef int at
        cdef int64_t crosses, lightpaths = 0, lit = 0, protected = 0
        cdef char own = self.inside[node]
        cdef bint both_ways = not self.graph.directed
        cdef const Partner* partner
        for at in range(self.first_partner[node], self.first_partner[node + 1]):
            # This is the search's hottest loop, and a branch in it could not be predicted.
            partner = self.partners + at
            crosses = (own != self.inside[partner.node]) & (both_ways | (own == partner.is_target))
            lightpaths += crosses * partner.volume.lightpaths
            lit += crosses * partner.volume.lit
            protected += crosses * partner.volume.protected
        total.lightpaths += sign * lightpaths
        total.lit += sign * lit
        total.protected += sign * protected

    cdef inline double fibres_for(self, int64_t lightpaths) noexcept:
        return (lightpaths + self.wavelengths - 1) // self.wavelengths

    cdef inline double useful(self, int link, double most) noexcept:
        """A link gives at most its fibres, and at most `most` if its duct is open."""
        return min(self.laid[link], most * self.opened[link])

    cdef double examine(self) except? -1:
        """The fibres that the set has to spare in its worst state. With few, its cuts are made."""
        if not self.across.lit:
            return INFINITY
        cdef double slack = self.inequalities(False)
        cdef uint64_t key = self.key
        cdef Py_ssize_t before = len(self.found)
        if not self.graph.directed:
            key = min(key, key ^ self.key_of_all)
        if slack < USUAL_NORM * self.margin and key not in self.seen:
            self.seen.add(key)
            self.inequalities(True)
            if len(self.found) > before:
                memcpy(
                    self.memory + <size_t>(self.remembered % MEMORY) * self.graph.size,
                    self.inside,
                    self.graph.size,
                )
                self.remembered += 1
        return slack

    cdef double inequalities(self, bint make) except? -1:
        """The least slack of the set's inequalities, which are also offered if `make`."""
        cdef int link, largest = -1
        cdef double most = self.fibres_for(self.across.lightpaths)
        cdef double lit = self.fibres_for(self.across.lit)
        cdef double needed = self.fibres_for(self.across.protected)
        cdef double held, normal = 0, total = 0, ducts = 0, greatest = -1
        for link in self.crossing[:self.count]:
            held = self.useful(link, needed)
            normal += self.useful(link, most)
            total += held
            ducts += self.opened[link]
            if held > greatest:
                largest, greatest = link, held
        if make:
            self.cover(most, lit, -1, -1)
        normal = min(normal - lit, self.round_to_steps(lit, -1, make))
        if not needed or largest < 0:
            return normal
        if make:
            self.cover(needed, needed, largest, -1)
        return min(
            normal,
            self.round_to_steps(needed, largest, make),
            total - greatest - needed,
            self.trade_ducts_for_fibres(needed, total, ducts, make),
            self.sum_of_failures(needed, total, make),
            self.wide_failures(needed, total, make),
        )

    cdef double round_to_steps(self, double needed, int failed_link, bint make) except? -1:
        """The links that a failure leaves have the fibres needed, in whole cables or ducts."""
        cdef int64_t size = 0, fibres = <int64_t>needed
        cdef double slack
        if self.steps is None:
            return INFINITY
        slack = self.steps.least_slack(
            self.crossing, self.count, failed_link, fibres, self.point, &size
        )
        if make and slack < USUAL_NORM * self.margin:
            self.keep(
                self.steps.cut(self.crossing, self.count, failed_link, fibres, self.point, size)
            )
        return slack

    cdef double trade_ducts_for_fibres(
        self, double needed, double fibres, double ducts, bint make
    ) except? -1:
        """The more ducts cross, the fewer spare fibres do. Take the tangent at so many ducts."""
        cdef int link, count = max(2, <int>floor(ducts + 1e-6))
        cdef double slope = to_survive(needed, count) - to_survive(needed, count + 1)
        cdef double least = INFINITY
        for count in range(2, max(2, self.count) + 1):
            least = min(least, to_survive(needed, count) + slope * count)
            if needed + slope * count >= least:
                break
        if make:
            for link in self.crossing[:self.count]:
                self.add_useful(link, needed, 1, slope)
            self.offer(least)
        return fibres + slope * ducts - least

    cdef double sum_of_failures(self, double needed, double fibres, bint make) except? -1:
        """The sum over the failures of the largest links, with mixed-integer rounding."""
        cdef int count, link, remainder, best_count = 0
        cdef double slack, extra, rest = fibres, least = INFINITY
        if self.count < 3:
            return INFINITY
        for count in range(1, min(self.count, MOST_SUMMED) + 1):
            self.bring_largest_to(count - 1, needed)
            rest -= self.useful(self.crossing[count - 1], needed)
            remainder = <int64_t>needed % (count - 1) if count > 2 else 0
            if remainder:
                slack = fibres + rest / remainder - to_survive(needed, count)
                if slack < least:
                    least, best_count = slack, count
        if make and best_count:
            extra = 1.0 / (<int64_t>needed % (best_count - 1))
            for count in range(self.count):
                link = self.crossing[count]
                self.add_useful(link, needed, 1 if count < best_count else 1 + extra, 0)
            self.offer(to_survive(needed, best_count))
        return least

    cdef inline void bring_largest_to(self, int first, double needed) noexcept:
        """One step of a selection sort of the crossing links."""
        cdef int at, best = first
        cdef double held, greatest = -1
        for at in range(first, self.count):
            held = self.useful(self.crossing[at], needed)
            if held > greatest:
                best, greatest = at, held
        self.crossing[first], self.crossing[best] = self.crossing[best], self.crossing[first]
        self.place[self.crossing[first]], self.place[self.crossing[best]] = first, best

    cdef double wide_failures(self, double needed, double fibres, bint make) except? -1:
        """Risk groups and nodes. Traffic that ends at a failed node is left out."""
        cdef int link, outage
        cdef double left, least = INFINITY
        cdef Volume kept
        if not self.first_outage[self.graph.link_count]:
            return INFINITY
        for link in self.crossing[:self.count]:
            for outage in self.outages[self.first_outage[link]:self.first_outage[link + 1]]:
                self.lost[outage] += self.useful(link, needed)
        for link in self.crossing[:self.count]:
            for outage in self.outages[self.first_outage[link]:self.first_outage[link + 1]]:
                left, kept = fibres - self.lost[outage], self.across
                if self.lost[outage] and left < needed + 1:
                    if self.failed_node[outage] >= 0:
                        self.add_traffic_of(self.failed_node[outage], -1, &kept)
                    if kept.protected:
                        left -= self.fibres_for(kept.protected)
                        least = min(least, left)
                        if make:
                            left = self.fibres_for(kept.protected)
                            self.cover(left, left, -1, outage)
                self.lost[outage] = 0
        return least

    cdef int cover(self, double most, double needed, int failed_link, int outage) except -1:
        """The links that a failure leaves have the fibres needed, with `most` counted on each."""
        cdef int link, other
        cdef bint is_cut
        for link in self.crossing[:self.count]:
            is_cut = link == failed_link
            for other in self.outages[self.first_outage[link]:self.first_outage[link + 1]]:
                is_cut = is_cut or other == outage
            if not is_cut:
                self.add_useful(link, most, 1, 0)
        return self.offer(needed)

    cdef void add_useful(self, int link, double most, double weight, double per_duct) noexcept:
        """Add `weight` times the link's useful fibres to the cut, and `per_duct` for its duct."""
        if most == 1 or most * self.opened[link] < self.laid[link] - 1e-6:
            per_duct += weight * most
        else:
            self.columns[self.terms], self.values[self.terms] = self.fibres[link], weight
            self.terms += 1
        if per_duct:
            self.columns[self.terms], self.values[self.terms] = self.ducts[link], per_duct
            self.terms += 1

    cdef int offer(self, double least) except -1:
        cdef int term, terms = self.terms
        cdef double slack = -least
        self.terms = 0
        for term in range(terms):
            slack += self.values[term] * self.point[self.columns[term]]
        if slack < USUAL_NORM * self.margin:
            self.keep(new_cut(terms, self.columns, self.values, least))
        return 0

    cdef int keep(self, Cut cut) except -1:
        cdef double distance = distance_of(cut, self.point)
        if distance < self.margin:
            self.found.append(cut)
            self.distances += distance
            if len(self.found) > PLENTY + self.graph.size:
                self.margin = self.distances / len(self.found)
        return 0


cdef inline double to_survive(double fibres, int links) noexcept:
    """The fewest fibres on so many links that leave `fibres` when any one link is cut."""
    return fibres + (<int64_t>fibres + links - 2) // (links - 1)
