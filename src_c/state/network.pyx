"""A problem as C arrays: the one place where names become indices."""

cimport cython
from cpython.pythread cimport PyThread_get_thread_ident
from libc.math cimport INFINITY, ceil, signbit

from fibreopt.core.state.clients cimport cheapest_packing, largest_left, takes_largest
from fibreopt.core.state.clients cimport pack as pack_whole
from fibreopt.core.state.mixes cimport cheapest_cover
from fibreopt.core.state.placement cimport Regenerator, clear_leg

from collections import Counter
from math import fsum, gcd

from fibreopt.core.state.custom import AdditiveRule, ask_amount, overrides
from fibreopt.core.state.lightpath_counts import LightpathCounts
from fibreopt.model import equipment_prices, limits, specification
from fibreopt.model.custom import ask_price, ask_topology_price
from fibreopt.model.entries import HubChoice
from fibreopt.model.errors import ExtensionError
from fibreopt.model.link_prices import cheapest_covers, fixed_price, prices_of
from fibreopt.model.outages import fibres_needed
from fibreopt.model.reduction import close_links, original_of

cdef enum:
    REMEMBERED_FIBRES = 512  # a user's cost is asked afresh about larger counts
    MOST_FIBRES_FITTED = 24  # a user's price of a fibre is its mean over up to so many

# A user's cost is asked about only a few counts up front, so allow for this much more.
cdef double STEEPEST_COST = 1e4
cdef double SLACK_KM = 0.999e-6  # forgives rounding, and a hair less than the verifier does
cdef double SLACK_GBPS = 0.999e-6  # likewise
cdef double SPECTRUM_WASTED = 1.25  # a typical mix of modes takes so many times the least
cdef double SHARED_REGENERATOR = 0.4  # about how much of one a shared backup has to pay for


cdef double typical(list prices) except -1:
    positive = sorted([price for price in prices if price > 0])
    return positive[len(positive) // 2] if positive else 0


cdef Lists copied(Arena arena, const int[::1] start, const int[::1] items) except *:
    cdef Lists lists = Lists(arena.ints(len(start)), arena.ints(len(items)))
    cdef Py_ssize_t at
    for at in range(len(start)):
        lists.start[at] = start[at]
    for at in range(len(items)):
        lists.items[at] = items[at]
    return lists


cdef dict index_of(records):
    return {record.id: position for position, record in enumerate(records)}


cdef int count_modes(Network network, modes, int* numbers) except -1:
    counts = Counter(modes)
    for mode in range(network.mode_count):
        numbers[mode] = counts[mode]


@cython.final
cdef class Network:
    """A problem, or the part of it that has only the links at `positions`."""

    def __cinit__(self, problem, cost=None, Rule rule=None, positions=None):
        if specification.has_hubs(problem):
            raise ValueError("a Network takes a choice of hubs only as the reduction states it")
        self.problem, self.cost, self.rule = problem, cost, rule
        self.positions = tuple(range(len(problem.links)) if positions is None else positions)
        limits.refuse_above("links to search over", len(self.positions), limits.MAX_SEARCH_LINKS)
        self.arena, self.asking_threads, self.known_lightpaths = Arena(), set(), ()
        self.node_count, self.link_count = len(problem.nodes), len(self.positions)
        self.most_hops = max(1, min(self.node_count - 1, self.link_count))
        self.slots, self.directed = problem.wavelengths, problem.directed
        self.wavelengths, self.is_flexible = self.slots, specification.is_flexible(problem)
        self.stub_release = problem.stub_release
        node_index = index_of(problem.nodes)
        self.read_nodes()
        self.read_modes()
        self.read_demands(node_index)
        self.read_links(node_index)
        self.read_existing()
        self.read_widths()
        self.read_rule()
        self.read_failures()
        self.read_separation(node_index)
        self.read_cost()
        self.find_typical_prices()
        self.find_penalty()

    def share_penalty(self, Network other not None):
        """Fine a fibre past a limit as the other does, so that the costs of their plans compare."""
        self.penalty = other.penalty

    def link_prices(self):
        """What each link costs to open, for one more fibre, and for each lightpath over it."""
        cdef LinkData data
        return [
            (data.duct_cost, data.fibre_cost, data.lightpath_cost)
            for data in self.links[:self.link_count]
        ]

    def first_fibre_prices(self):
        cdef int link
        return [self.link_price(link, 1) for link in range(self.link_count)]

    def traffic(self):
        """What each demand's new lightpaths must carry: Gbit/s, or else their count."""
        cdef int demand
        return [self.demands[demand].traffic for demand in range(self.demand_count)]

    def most_lightpaths(self):
        """How many new lightpaths each demand has room for."""
        cdef int demand
        return [self.demands[demand].count for demand in range(self.demand_count)]

    def expected_lightpaths(self):
        """About how many new lightpaths each demand has in a design."""
        cdef int demand
        return [self.demands[demand].expected for demand in range(self.demand_count)]

    def carries(self, int demand, modes):
        """Whether new lightpaths of these modes, by position, carry all that they must."""
        cdef int mode
        cdef int numbers[MOST_MODES]
        cdef DemandData* data = self.demands + demand
        if data.clients == NULL:
            return sum([self.rate(demand, mode) for mode in modes]) >= data.traffic
        count_modes(self, modes, numbers)
        return pack_whole(data.clients, numbers, NULL)

    def pack_clients(self, int demand, modes):
        """How many new clients each lightpath takes, of each rate that has any, fastest first.

        The demand's existing lightpaths come first, and then new ones of these modes, which rise.
        """
        cdef int numbers[MOST_MODES]
        cdef Clients* clients = self.demands[demand].clients
        cdef Arena scratch = Arena()
        cdef size_t row, rate, rates = clients.rate_count, rows = clients.spare_count + len(modes)
        cdef int* loads = scratch.ints(rows * rates)
        count_modes(self, modes, numbers)
        pack_whole(clients, numbers, loads)
        return [[loads[row * rates + rate] for rate in range(rates)] for row in range(rows)]

    cdef int read_nodes(self) except -1:
        cdef int node, size
        cdef NodeData* data
        switches = sorted([(switch.ports, switch.cost) for switch in self.problem.switches])
        self.switch_count = len(switches)
        self.switch_ports = self.arena.ints(self.switch_count)
        self.switch_cost = self.arena.doubles(self.switch_count)
        cheapest = INFINITY
        for size in reversed(range(self.switch_count)):
            self.switch_ports[size] = switches[size][0]
            self.switch_cost[size] = cheapest = min(cheapest, switches[size][1])
        self.port_cost = self.problem.port_cost or typical([
            cost / ports for ports, cost in switches
        ])
        self.most_ports = switches[-1][0] if switches else UNLIMITED
        self.limits_fibres = bool(switches)
        self.prices_nodes = bool(switches) or self.port_cost > 0
        self.nodes = <NodeData*>self.arena.take(self.node_count, sizeof(NodeData))
        for node, record in enumerate(self.problem.nodes):
            data = self.nodes + node
            data.site_cost, data.junction = equipment_prices.site_price(record), record.junction
            data.transit, data.is_hub_choice = record.transit, isinstance(record, HubChoice)
            data.junction |= data.is_hub_choice
            data.regenerates = specification.can_regenerate(record)
            data.installed_ports, data.most_ports = record.installed_ports, UNLIMITED
            if not data.junction:
                data.most_ports = max(self.most_ports, data.installed_ports)
            self.prices_nodes |= data.site_cost > 0

    cdef int read_links(self, dict node_index) except -1:
        cdef int link, node, arc = 0
        cdef LinkData* data
        records, tables = self.problem.links, {}
        ending = [[] for _ in range(self.node_count)]
        self.links = <LinkData*>self.arena.take(self.link_count, sizeof(LinkData))
        self.link_at = self.arena.ints(len(records))
        self.has_lengths = all([record.length_km is not None for record in records])
        for link in range(len(records)):
            self.link_at[link] = -1
        for link, position in enumerate(self.positions):
            record, data = records[position], self.links + link
            data.position = position
            self.link_at[data.position] = link
            data.source, data.target = node_index[record.source], node_index[record.target]
            prices = prices_of(self.problem, record)
            data.installed, data.laid = prices.installed, prices.installed + prices.dark
            data.most = UNLIMITED if prices.most is None else min(prices.most, UNLIMITED)
            data.duct_cost = data.opening = prices.opening
            data.fibre_cost = data.new_fibre = prices.fibre
            if prices.cables:
                self.read_cables(data, prices, tables)
            data.km = 1 if record.length_km is None else record.length_km
            self.has_installed_fibres |= data.installed > 0
            self.limits_fibres |= 0 < data.most < UNLIMITED
            ending[data.source].append(link)
            ending[data.target].append(link)
        self.links_of_node = self.pack(self.arena, ending)
        self.arc_start = self.arena.ints(self.node_count + 1)
        self.arcs = <Arc*>self.arena.take(2 * self.link_count, sizeof(Arc))
        for node in range(self.node_count):
            for link in ending[node]:
                if self.links[link].most and (self.links[link].source == node or not self.directed):
                    self.arcs[arc] = Arc(link, self.other_end(link, node))
                    arc += 1
            self.arc_start[node + 1] = arc

    cdef int read_cables(self, LinkData* data, prices, dict tables) except -1:
        """Give a link its cables' prices. `tables` has those made so far, for links to share."""
        cdef int count
        cdef CablePrices* table
        # The problem's cables differ from link to link only by a factor, which is the length.
        record, offers = self.problem.links[data.position], prices.cables
        data.cable_scale = 1 if record.cables else record.length_km
        if not record.cables:
            offers = tuple([
                offer._replace(cost=cable.cost_per_km)
                for offer, cable in zip(offers, self.problem.cables)
            ])
        key = offers, prices.max_cables
        if key not in tables:
            _, size, cost = min([(cable.cost / cable.fibres, cable.fibres, cable.cost)
                                 for cable in offers])
            sizes = [cable.fibres for cable in offers]
            if prices.max_cables is None:
                # Among size / gcd other cables, some hold a multiple of `size` between them, and
                # could be swapped for the best. So beyond this, every mix may as well have one.
                last = (size // gcd(*sizes) - 1) * max(sizes) + size
            else:
                last = prices.max_cables * max(sizes)
            last = min(last, 2 * (self.lightpath_count + self.existing_count) + 2)
            table = <CablePrices*>self.arena.take(1, sizeof(CablePrices))
            table[0] = CablePrices(last, self.arena.doubles(last + 1), size, cost)
            for count, price in enumerate(cheapest_covers(offers, last, prices.max_cables)):
                table.of[count] = price
            tables[key] = <size_t>table
        data.cables = table = <CablePrices*><size_t>tables[key]
        self.has_cables = True
        cdef double per_fibre = data.cable_scale * table.best_cost / table.best_fibres
        data.fibre_cost += per_fibre
        if not data.laid:
            data.duct_cost += max(data.cable_scale * cable_price(table, 1) - per_fibre, 0)

    cdef int read_modes(self) except -1:
        cdef int mode
        self.mode_count = len(self.problem.modes)
        limits.refuse_above("modes", self.mode_count, MOST_MODES)
        self.modes = <ModeData*>self.arena.take(self.mode_count, sizeof(ModeData))
        for mode, record in enumerate(self.problem.modes):
            self.modes[mode] = ModeData(
                record.gbps,
                record.reach_km + SLACK_KM if record.slots <= self.slots else -1,
                record.node_penalty_km,
                record.cost,
                equipment_prices.regenerator_price(record),
                min(record.slots, self.slots),
            )
            self.prices_lightpaths |= mode > 0 or self.modes[mode].regenerator_cost > 0

    cdef int read_demands(self, dict node_index) except -1:
        cdef int demand, lightpath, is_backup
        cdef long long total = 0, transponders = 0
        cdef DemandData* data
        problem = self.problem
        rates = {mode.id: mode.gbps for mode in problem.modes}
        in_service, counts = {}, LightpathCounts(original_of(problem))
        for path in problem.existing_lightpaths:
            in_service.setdefault(path.demand, []).append(path)
        self.demand_count = len(problem.demands)
        self.demands = <DemandData*>self.arena.take(self.demand_count, sizeof(DemandData))
        for demand, record in enumerate(problem.demands):
            data, existing = self.demands + demand, in_service.get(record.id, ())
            data.source, data.target = node_index[record.source], node_index[record.target]
            data.first, data.in_gbps = total, record.lightpaths is None
            data.slots = record.slots
            if record.clients is not None:
                self.read_clients(data, record, existing)
                # Of any two lightpaths that are worth having, one is over half full.
                most = 2 * counts.most(data.traffic) + 1 if data.traffic else 0
                data.count = min(most, data.clients.total)
            elif data.in_gbps:
                carried = sum([rates[path.mode] for path in existing])
                data.traffic = max(record.gbps - carried - SLACK_GBPS, 0)
                data.count = min(counts.most(data.traffic), UNLIMITED)
                data.expected = <int>ceil(data.traffic / <double>max(rates.values()))
            else:
                data.traffic = data.count = data.expected = record.lightpaths - len(existing)
            total += data.count
            protection = specification.protection_of(problem, record)
            data.backed_up, data.shares = protection != "none", protection == "shared"
            data.releases_stubs = problem.stub_release and protection != "dedicated"
            data.transponders = equipment_prices.transponders_per_lightpath(protection)
            transponders += <long long>data.transponders * data.count
            for is_backup in range(2):
                data.most_km[is_backup] = specification.longest_km(
                    problem, record, backup=is_backup and data.backed_up
                ) - SLACK_KM / 1000
                self.limits_km |= data.most_km[is_backup] < INFINITY
            data.most_weight = INFINITY
            if data.count or existing:
                self.protected |= data.backed_up
                self.shared |= data.shares
        what = "lightpaths in its slowest useful mode" if rates else "lightpaths"
        limits.refuse_above(what, total, limits.MAX_LIGHTPATHS)
        self.lightpath_count, self.existing_count = total, len(problem.existing_lightpaths)
        self.releases_stubs = self.shared and problem.stub_release
        self.fixed_cost = 0 if rates else problem.transponder_cost * transponders
        self.fixed_cost += fixed_price(problem)
        self.demand_of = self.arena.ints(self.lightpath_count + self.existing_count)
        for demand in range(self.demand_count):
            data = self.demands + demand
            data.releases_stubs &= self.shared
            for lightpath in range(data.first, data.first + data.count):
                self.demand_of[lightpath] = demand

    cdef int read_clients(self, DemandData* data, record, existing) except -1:
        cdef int at, fastest = 0, too_few = -1
        cdef int numbers[MOST_MODES]
        cdef Clients* clients = <Clients*>self.arena.take(1, sizeof(Clients))
        counts = specification.client_counts(record)
        counts -= Counter([rate for path in existing for rate in path.clients])
        rates = sorted(counts, reverse=True)
        clients.rate_count, clients.total = len(rates), counts.total()
        clients.rates, clients.counts = self.arena.doubles(len(rates)), self.arena.ints(len(rates))
        for at, rate in enumerate(rates):
            clients.rates[at], clients.counts[at] = rate, counts[rate]
        clients.rates_divide = not any([fast % slow for fast, slow in zip(rates, rates[1:])])
        clients.spare_count, clients.spare = len(existing), self.arena.doubles(len(existing))
        gbps = {mode.id: mode.gbps + SLACK_GBPS for mode in self.problem.modes}
        for at, path in enumerate(existing):
            clients.spare[at] = max(gbps[path.mode] - fsum(path.clients), 0)
        clients.mode_count, clients.mode_rates = len(gbps), self.arena.doubles(len(gbps))
        for at in range(self.mode_count):
            clients.mode_rates[at], numbers[at] = self.modes[at].gbps + SLACK_GBPS, 0
            if self.modes[at].gbps > self.modes[fastest].gbps:
                fastest = at
        clients.largest = largest_left(clients)
        data.clients, data.expected = clients, clients.total
        while data.expected - too_few > 1:
            numbers[fastest] = (data.expected + too_few) // 2
            if pack_whole(clients, numbers, NULL):
                data.expected = numbers[fastest]
            else:
                too_few = numbers[fastest]
        data.traffic = fsum([rate * counts[rate] for rate in rates]) if data.expected else 0

    cdef int read_existing(self) except -1:
        cdef int number, demand, hop
        cdef int* numbers
        cdef Leg* leg
        problem = self.problem
        self.existing = <Placement*>self.arena.take(self.existing_count, sizeof(Placement))
        self.existing_fibres = <int**>self.arena.take(2 * self.existing_count, sizeof(int*))
        if not self.existing_count:
            return 0
        nodes, links = index_of(problem.nodes), index_of(problem.links)
        demands, modes = index_of(problem.demands), index_of(problem.modes)
        for number, path in enumerate(problem.existing_lightpaths):
            self.demand_of[self.lightpath_count + number] = demand = demands[path.demand]
            self.existing[number].mode = modes.get(path.mode, 0)
            for record in (path, path.backup) if self.demands[demand].backed_up else (path,):
                leg = &self.existing[number].route
                if record is not path:
                    leg = &self.existing[number].backup
                leg.links = <LinkIndex*>self.arena.take(len(record.route), sizeof(LinkIndex))
                self.read_leg([links[link] for link in record.route], leg)
                leg.wavelength = record.wavelength
                if self.is_flexible and not (record is not path and self.demands[demand].shares):
                    numbers = self.arena.ints(leg.hops)
                    self.existing_fibres[2 * number + (record is not path)] = numbers
                    for hop, fibre in enumerate(record.fibres):
                        numbers[hop] = fibre
                if record.regenerators:
                    stops = [(nodes[stop.node], stop.wavelength) for stop in record.regenerators]
                    leg.regenerators = <Regenerator*>self.arena.take(
                        len(stops), sizeof(Regenerator)
                    )
                    self.read_regenerators(demand, stops, leg)
        for link, fibres in fibres_needed(problem, problem.existing_lightpaths).items():
            self.links[self.link_at[<int>links[link]]].least = fibres

    cdef int read_widths(self) except -1:
        cdef DemandData data
        cdef double taken = 0, lightpaths = 0
        self.widest = self.slot_step = 1
        if not self.is_flexible:
            return 0
        problem = self.problem
        entries = [entry for entry in problem.modes or problem.demands if entry.slots <= self.slots]
        widths = {entry.slots for entry in entries}
        legs = [leg for path in problem.existing_lightpaths for leg in (path, path.backup) if leg]
        firsts = {start.wavelength for leg in legs for start in (leg, *leg.regenerators)}
        self.widest, self.slot_step = max(widths), gcd(*widths, *firsts)
        narrowest = min(widths) if self.mode_count else 0
        per_gbps = min([mode.slots / mode.gbps for mode in entries]) if self.mode_count else 0
        for data in self.demands[:self.demand_count]:
            lightpaths += data.expected
            taken += max(
                data.expected * (narrowest or data.slots),
                SPECTRUM_WASTED * per_gbps * data.traffic if data.in_gbps else 0,
            )
        if lightpaths:
            self.wavelengths = max(round(self.slots * lightpaths / taken), 1)

    cdef int read_rule(self) except -1:
        cdef int link, node, demand
        rule = self.rule
        self.limits_weight = isinstance(rule, AdditiveRule)
        self.asks_rule = rule is not None
        if self.limits_weight:
            self.asks_rule = overrides(rule, "admits")
            for link, position in enumerate(self.positions):
                self.links[link].weight = ask_amount(rule, "link_weight", position)
            for demand in range(self.demand_count):
                self.demands[demand].most_weight = rule._tolerant_limit(demand)
        for node in range(self.node_count):
            if self.nodes[node].transit or self.bars_transit:
                continue
            if self.links_of_node.start[node + 1] - self.links_of_node.start[node] > 1:
                for demand in range(self.demand_count):
                    if node not in (self.demands[demand].source, self.demands[demand].target):
                        self.bars_transit = True
                        break
        self.restricts_routes = rule is not None or self.limits_km or self.mode_count > 0
        self.restricts_routes |= self.bars_transit

    cdef int read_failures(self) except -1:
        cdef int link
        problem = self.problem
        links_of = [[]]
        links_of += [[] if self.is_hub_link(link) else [link] for link in range(self.link_count)]
        if self.protected and problem.risk_groups:
            index = index_of([problem.links[position] for position in self.positions])
            is_whole = self.link_count == len(problem.links)  # users count on every group
            for group in problem.risk_groups:
                members = sorted({index[name] for name in group.links if name in index})
                self.has_risk_groups |= len(members) > 1
                if is_whole or len(members) > 1:
                    links_of.append(members)
        failures_of = [[] for _ in range(self.link_count)]
        for failure, members in enumerate(links_of):
            for link in members:
                failures_of[link].append(failure)
        if self.protected and problem.node_failures:
            self.first_node_failure = len(links_of)
            links_of += [[] for _ in range(self.node_count)]
            for link in range(self.link_count):
                links_of[self.first_node_failure + self.links[link].source].append(link)
                links_of[self.first_node_failure + self.links[link].target].append(link)
        self.failure_count = len(links_of)
        self.failures_of_link = self.pack(self.arena, failures_of)
        self.links_of_failure = self.pack(self.arena, links_of)

    cdef int read_separation(self, dict node_index) except -1:
        found = close_links(self.problem, self.positions) if self.protected else None
        if found is None:
            return 0
        self.keeps_apart = True
        self.close_links = copied(self.arena, found.starts, found.neighbours)
        self.waivers = self.pack(self.arena, [
            [node_index[end] for ends in waiver for end in (ends[0], ends[-1])]
            for waiver in found.waivers
        ])
        for node, waiver in found.entries.items():
            if node in node_index:
                self.nodes[<int>node_index[node]].waiver = waiver

    cdef int read_cost(self) except -1:
        """Take a user's prices, and fit each link's with a price to open and one for a fibre."""
        cdef int link, first, span
        cdef double fibre_cost
        cdef LinkData* data
        cost = self.cost
        if cost is None:
            return 0
        self.asks_link_cost = overrides(cost, "link_cost")
        self.asks_node_cost = overrides(cost, "node_cost")
        self.prices_nodes |= self.asks_node_cost
        self.prices_state = overrides(cost, "state_cost")
        self.remembered = self.arena.doubles(
            <size_t>(self.link_count + self.node_count) * REMEMBERED_FIBRES
        )
        span = min(1 + self.lightpath_count // self.wavelengths, MOST_FIBRES_FITTED)
        prices_hops = overrides(cost, "lightpath_cost")
        for link in range(self.link_count):
            data = self.links + link
            if prices_hops:
                data.lightpath_cost = ask_amount(cost, "lightpath_cost", data.position)
                self.prices_hops |= data.lightpath_cost > 0
            if self.asks_link_cost:
                first = max(data.installed, 1)
                last = max(min(first + span, data.most), first + 1)
                fibre_cost = self.link_price(link, last) - self.link_price(link, first)
                data.fibre_cost = max(fibre_cost, 0) / (last - first)
                data.duct_cost = self.link_price(link, 1)
                if not data.installed:
                    data.duct_cost = max(data.duct_cost - data.fibre_cost, 0)
        self.prices_lightpaths |= self.prices_hops or self.prices_state

    cdef int find_typical_prices(self) except -1:
        cdef int link, node
        opening = typical([self.link_price(link, 1) for link in range(self.link_count)])
        fibre = typical([self.fibre_price(link) for link in range(self.link_count)])
        site = typical([self.node_price(node, 1) for node in range(self.node_count)])
        hop = typical([self.hop_cost(link) for link in range(self.link_count)])
        regenerator = typical([mode.regenerator_cost for mode in self.modes[:self.mode_count]])
        self.typical_link_cost = opening or fibre or site or hop or regenerator or 1
        self.typical_fibre_cost = fibre or self.typical_link_cost / 100
        self.typical_hop_cost = hop or self.typical_fibre_cost / self.wavelengths

    cdef int find_penalty(self) except -1:
        cdef int link, node, size, lightpaths = self.lightpath_count + self.existing_count
        cdef double one_of_each = self.typical_link_cost, dearest, dearest_mode = 0
        cdef ModeData mode
        for link in range(self.link_count):
            one_of_each += self.link_price(link, 1) + self.links[link].fibre_cost
            one_of_each += self.links[link].lightpath_cost
            if self.links[link].cables != NULL:
                record = self.problem.links[self.links[link].position]
                one_of_each += max([cable.cost for cable in prices_of(self.problem, record).cables])
        for node in range(self.node_count):
            one_of_each += self.node_price(node, 1) + 4 * self.port_cost
        for mode in self.modes[:self.mode_count]:
            dearest = 4 * mode.cost + self.node_count * mode.regenerator_cost
            dearest_mode = max(dearest_mode, dearest)
        dearest = (one_of_each + dearest_mode) * (1 + lightpaths)
        dearest += self.node_count * max(
            [self.switch_cost[size] for size in range(self.switch_count)], default=0
        )
        if self.cost is not None:
            if self.limits_fibres:  # a limit has to outweigh all links as full as they can get
                for link in range(self.link_count):
                    dearest += self.link_price(link, min(self.links[link].most, lightpaths))
            dearest += self.ask(self.cost, ask_topology_price, (self.cost, self.positions))
            dearest *= STEEPEST_COST
        self.penalty = 4 * (dearest + self.fixed_cost)

    cdef Lists pack(self, Arena arena, list lists) except *:
        cdef Lists packed
        cdef int row, count = 0
        packed.start = arena.ints(len(lists) + 1)
        packed.items = arena.ints(sum(map(len, lists)))
        for row, items in enumerate(lists):
            for item in items:
                packed.items[count] = item
                count += 1
            packed.start[row + 1] = count
        return packed

    cdef Leg* new_legs(self, Arena arena, size_t count) except NULL:
        """Legs with room for any route. A `Plan` stores many legs in less."""
        cdef size_t leg, room = self.most_hops, stops = room if self.mode_count else 0
        cdef Leg* legs = <Leg*>arena.take(count, sizeof(Leg))
        cdef LinkIndex* links = <LinkIndex*>arena.take(count * room, sizeof(LinkIndex))
        cdef Regenerator* regenerators = <Regenerator*>arena.take(
            count * stops, sizeof(Regenerator)
        )
        for leg in range(count):
            legs[leg].links, legs[leg].regenerators = links + leg * room, regenerators + leg * stops
        return legs

    cdef Placement* new_placements(self, Arena arena, size_t count) except NULL:
        cdef size_t number
        cdef Leg* legs = self.new_legs(arena, 2 * count)
        cdef Placement* placements = <Placement*>arena.take(count, sizeof(Placement))
        for number in range(count):
            placements[number] = Placement(legs[2 * number], legs[2 * number + 1], 0)
        return placements

    cdef Cuts new_cuts(self, Arena arena) except *:
        return Cuts(0, arena.ints(self.failure_count), arena.flags(self.failure_count), 0, 0, -1)

    cdef tuple named(self, const Leg* leg):
        """The leg's links by their positions in the problem."""
        cdef int hop
        return tuple([self.positions[leg.links[hop]] for hop in range(leg.hops)])

    cdef int read_leg(self, route, Leg* leg) except -1:
        """The reverse of `named`. It checks the indices, but not that they make a route."""
        cdef int position, known = len(self.problem.links)
        clear_leg(leg)
        for position in route:
            if not 0 <= position < known or self.link_at[position] < 0:
                raise IndexError(f"link {position} is out of range: there are {known} links")
            if leg.hops == self.most_hops:
                raise ValueError(f"the route {route} has a loop")
            leg.links[leg.hops] = self.link_at[position]
            leg.hops += 1

    cdef int read_regenerators(self, int demand, regenerators, Leg* leg) except -1:
        """Give a leg its regenerators, from pairs of a node and a wavelength."""
        cdef int hop, node = self.demands[demand].source
        wavelengths = dict(regenerators)
        leg.regenerator_count = 0
        if not wavelengths or not self.mode_count:
            return 0
        for hop in range(1, leg.hops):
            node = self.other_end(leg.links[hop - 1], node)
            if node in wavelengths:
                leg.regenerators[leg.regenerator_count] = Regenerator(
                    node, hop, wavelengths.pop(node)
                )
                leg.regenerator_count += 1

    cdef void find_cuts(self, int source, const Leg* leg, Cuts* cuts) noexcept nogil:
        cdef int hop, link, failure, node = source, count = 0
        cdef Lists of_link = self.failures_of_link
        cdef int* failures = cuts.failures
        cdef char* holds = cuts.holds
        for failure in failures[:cuts.count]:
            holds[failure] = False
        for link in leg.links[:leg.hops]:
            for failure in of_link.items[of_link.start[link]:of_link.start[link + 1]]:
                if not holds[failure]:
                    holds[failure] = True
                    failures[count] = failure
                    count += 1
        if self.first_node_failure:
            for hop in range(leg.hops - 1):
                node = self.other_end(leg.links[hop], node)
                holds[self.first_node_failure + node] = True
                failures[count] = self.first_node_failure + node
                count += 1
        cuts.count, cuts.last_link = count, leg.links[leg.hops - 1] if leg.hops else -1
        if self.keeps_apart:
            cuts.source = cuts.target = source
            for link in leg.links[:leg.hops]:
                cuts.target = self.other_end(link, cuts.target)

    cdef bint is_cut_by(self, int source, const Leg* leg, const Cuts* cuts) noexcept nogil:
        """Whether the leg cannot back up the route: by a failure, a hub or the separation."""
        cdef int link, failure, at, node = source
        cdef Lists of_link = self.failures_of_link, close = self.close_links
        for link in leg.links[:leg.hops]:
            if link == cuts.last_link:
                return True
            if self.keeps_apart:
                for at in range(close.start[link], close.start[link + 1], 2):
                    if cuts.holds[1 + close.items[at]]:
                        if not self.waives(close.items[at + 1], cuts.source, cuts.target):
                            return True
            for failure in of_link.items[of_link.start[link]:of_link.start[link + 1]]:
                if cuts.holds[failure]:
                    return True
            node = self.other_end(link, node)
            if self.first_node_failure and cuts.holds[self.first_node_failure + node]:
                return True
        return False

    cdef void shun(self, const Cuts* cuts, double* cost, double price) noexcept nogil:
        """Add `price` to every link that a backup of the route may not take."""
        cdef int failure, link, at
        cdef Lists members = self.links_of_failure, close = self.close_links
        for failure in cuts.failures[:cuts.count]:
            for link in members.items[members.start[failure]:members.start[failure + 1]]:
                cost[link] += price
            if self.keeps_apart and failure <= self.link_count:
                for at in range(close.start[failure - 1], close.start[failure], 2):
                    if not self.waives(close.items[at + 1], cuts.source, cuts.target):
                        cost[close.items[at]] += price
        if cuts.last_link >= 0 and self.is_hub_link(cuts.last_link):
            cost[cuts.last_link] += price

    cdef bint waives(self, int waiver, int source, int target) noexcept nogil:
        cdef int at
        cdef int* ends = self.waivers.items
        for at in range(self.waivers.start[waiver], self.waivers.start[waiver + 1], 2):
            if ends[at] in (source, target) and ends[at + 1] in (source, target):
                return True
        return False

    cdef int admits_as(self, int demand, const Leg* leg, bint is_backup) except -1 nogil:
        """Whether the leg keeps to the demand's limits and the rule, and some mode can serve it."""
        cdef int link, node, onward
        cdef double km = 0, weight = 0
        cdef DemandData* data = self.demands + demand
        if not self.restricts_routes:
            return True
        if self.bars_transit:
            node = data.source
            for link in leg.links[:leg.hops]:
                onward = self.other_end(link, node)
                if node != data.source and not self.may_pass(node, onward):
                    return False
                node = onward
        for link in leg.links[:leg.hops]:
            km += self.links[link].km
            weight += self.links[link].weight
        if km > data.most_km[is_backup] or weight > data.most_weight:
            return False
        if not self.share_a_mode(demand, leg, NULL):
            return False
        if not self.asks_rule:
            return True
        with gil:
            rule = <object>self.rule
            return bool(self.ask(rule, rule.admits, (demand, self.named(leg))))

    cdef int regenerate_late(self, int source, Leg* leg, int mode, bint write) noexcept nogil:
        """The fewest regenerators that the leg needs in a mode, or -1 if the mode cannot serve it.

        Each stands as late as it can. With `write`, the leg is given them, on wavelength 0.
        """
        cdef int hop, node = source, count = 0
        cdef double km, spent = 0, since_latest = 0, reach = self.modes[mode].reach_km
        cdef Regenerator latest = Regenerator(-1, 0, 0)  # the last chance on this segment
        for hop in range(leg.hops):
            if self.is_hub_link(leg.links[hop]):
                break
            km = self.links[leg.links[hop]].km
            if hop:
                spent += self.passing_km(mode, node)
                since_latest += self.passing_km(mode, node)
                if self.nodes[node].regenerates:
                    latest, since_latest = Regenerator(node, hop, 0), 0
            spent += km
            since_latest += km
            if spent > reach:
                if latest.node < 0 or since_latest > reach:
                    return -1
                if write:
                    leg.regenerators[count] = latest
                count += 1
                spent, latest.node = since_latest, -1
            node = self.other_end(leg.links[hop], node)
        if write:
            leg.regenerator_count = count
        return count

    cdef bint share_a_mode(self, int demand, const Leg* route, const Leg* backup) noexcept nogil:
        """Whether one mode can serve both legs, and the largest client. The backup may be NULL."""
        cdef int mode, source = self.demands[demand].source
        for mode in range(self.mode_count):
            if not takes_largest(self.demands[demand].clients, mode):
                continue
            if self.regenerate_late(source, <Leg*>route, mode, False) < 0:
                continue
            if backup == NULL or self.regenerate_late(source, <Leg*>backup, mode, False) >= 0:
                return True
        return not self.mode_count

    cdef double cheapest_mix(
        self, int demand, const int* laid, double traffic, const double* prices, int* numbers
    ) noexcept nogil:
        """How many lightpaths of each mode carry the traffic, at these prices of a lightpath.

        Clients may also go on those that are `laid`: a count for each mode, or NULL.
        """
        cdef int mode
        cdef double rates[MOST_MODES]
        cdef DemandData* data = self.demands + demand
        if data.clients != NULL:
            return cheapest_packing(data.clients, prices, laid, data.count, numbers)
        for mode in range(self.mode_count):
            rates[mode] = self.rate(demand, mode)
        return cheapest_cover(self.mode_count, rates, prices, traffic, data.count, numbers)

    cdef double mix_on(
        self, int demand, const Leg* route, const Leg* backup, int* numbers
    ) noexcept nogil:
        """The demand's cheapest mix on these legs, regenerated late, and its equipment's price."""
        cdef int mode, link, on_route, on_backup = 0
        cdef double prices[MOST_MODES]
        cdef double hops = 0, total
        cdef DemandData* data = self.demands + demand
        cdef double share = SHARED_REGENERATOR if data.shares else 1
        for link in route.links[:route.hops]:  # they tip the choice towards fewer lightpaths
            hops += self.hop_cost(link)
        cdef double per_slot = hops * self.wavelengths / self.slots
        for mode in range(self.mode_count):
            on_route = self.regenerate_late(data.source, <Leg*>route, mode, False)
            if data.backed_up:
                on_backup = self.regenerate_late(data.source, <Leg*>backup, mode, False)
            prices[mode] = per_slot * self.modes[mode].slots if self.is_flexible else hops
            prices[mode] += data.transponders * self.modes[mode].cost
            prices[mode] += (on_route + share * on_backup) * self.modes[mode].regenerator_cost
            if on_route < 0 or on_backup < 0:
                prices[mode] = INFINITY
        total = self.cheapest_mix(demand, NULL, data.traffic, prices, numbers)
        if self.is_flexible:  # an estimate charges only the mean width, so the rest stays in
            return max(total - data.expected * hops, 0)
        for mode in range(self.mode_count):
            total -= numbers[mode] * hops
        return max(total, 0)

    cdef object ask(self, extension, function, tuple arguments):
        """Call on the user's cost or rule, which may not change a state meanwhile."""
        if extension.problem is not self.problem:
            raise ExtensionError(
                f"this {type(extension).__name__} has since been prepared for another problem: "
                "give each problem one of its own"
            )
        thread = PyThread_get_thread_ident()
        if thread in self.asking_threads:
            return function(*arguments)
        self.asking_threads.add(thread)
        try:
            return function(*arguments)
        finally:
            self.asking_threads.discard(thread)

    cdef int check_not_asking(self) except -1:
        if self.asking_threads and PyThread_get_thread_ident() in self.asking_threads:
            raise ExtensionError(
                "a Cost or a Rule must not change the state or ask it for routes or its cost: "
                "it is called in the middle of a change"
            )
        return 0

    cdef double custom_price(self, int item, int fibres) except -1 nogil:
        """A user's price of a link, or of a node counted on from the links."""
        cdef double price
        cdef size_t entry = <size_t>fibres * (self.link_count + self.node_count) + item
        if fibres < REMEMBERED_FIBRES and signbit(self.remembered[entry]):
            return -self.remembered[entry]
        with gil:
            if item < self.link_count:
                question = self.cost, "link", self.links[item].position, fibres
            else:
                question = self.cost, "node", item - self.link_count, fibres
            price = self.ask(self.cost, ask_price, question)
        if fibres < REMEMBERED_FIBRES:
            self.remembered[entry] = -price
        return price

    cdef double node_price(self, int node, int ports) except -1 nogil:
        cdef int size = 0
        cdef NodeData* data = self.nodes + node
        if ports == 0 or data.junction:
            return 0
        if self.asks_node_cost:
            return self.custom_price(self.link_count + node, min(ports, data.most_ports))
        if ports <= data.installed_ports:
            return 0
        if not self.switch_count:
            return data.site_cost + self.port_cost * (ports - data.installed_ports)
        while size < self.switch_count - 1 and self.switch_ports[size] < ports:
            size += 1
        return data.site_cost + self.switch_cost[size]
