# Private: a problem as C arrays, and the one source of prices for every router.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.clients cimport Clients
from fibreopt.core.state.custom cimport Rule
from fibreopt.core.state.placement cimport Cuts, Leg, LinkIndex, Placement, copy_leg, same_leg

cdef enum:
    UNLIMITED = 1 << 30  # fibres or ports
    MOST_MODES = 1000  # as in model.limits


cdef struct Arc:  # a way out of a node
    int link
    int node


cdef struct CablePrices:  # of the cheapest cables that hold a number of fibres
    int last
    double* of  # [last + 1] by that number; beyond it, each further cable is the best one
    int best_fibres  # of the best: the cable that is cheapest by the fibre
    double best_cost


cdef inline double cable_price(const CablePrices* table, int fibres) noexcept nogil:
    if fibres <= table.last:
        return table.of[fibres]
    cdef int further = (fibres - table.last - 1) // table.best_fibres + 1
    return further * table.best_cost + table.of[max(fibres - further * table.best_fibres, 0)]


cdef struct LinkData:
    int source, target
    int position  # in the problem's list
    int installed, most  # fibres
    int least  # the fibres that the existing lightpaths need
    int laid  # the fibres that need no cable: installed and dark
    # The exact prices, which `link_price` adds up.
    double opening, new_fibre
    CablePrices* cables  # NULL where fibres are laid one by one
    double cable_scale  # what this link multiplies those prices by
    # Routers steer by these three. The first two are a line fitted to the steps of the cables,
    # or to a user's prices.
    double duct_cost  # of opening the link; 0 where fibres are installed
    double fibre_cost  # of one more fibre, with its share of the best cable
    double lightpath_cost  # paid by each route and dedicated backup
    double km  # 1 where no length is given
    double weight  # under a user's additive rule


cdef struct NodeData:
    double site_cost
    int installed_ports, most_ports
    bint junction, regenerates, transit
    bint is_hub_choice  # it stands for any of some hubs, which are the sources of its links
    int waiver  # the ends within whose entries it lies


cdef struct DemandData:
    int source, target
    # Its new lightpaths. Traffic in Gbit/s has as many as `LightpathCounts` sets aside, and
    # leaves unused those that its mix of modes does without.
    int first, count
    int expected  # about how many are used
    bint in_gbps
    double traffic  # what the new lightpaths must carry: Gbit/s, or else their count
    Clients* clients  # which must also each fit one lightpath; NULL if it has none
    int slots  # of each lightpath, in a problem without modes
    bint backed_up
    bint shares  # its backups are lit only when their routes are cut
    bint releases_stubs  # its cut routes free their links for shared backups
    int transponders  # of each lightpath
    double most_km[2]  # of a route, and of a backup
    double most_weight


cdef struct ModeData:
    double gbps, reach_km, node_penalty_km
    double cost, regenerator_cost
    int slots


cdef struct Lists:  # list i is items[start[i]:start[i + 1]]
    int* start
    int* items


@cython.final
cdef class Network:
    cdef readonly object problem, cost
    cdef readonly Rule rule
    cdef readonly tuple positions  # of the links that this network has, in the problem's list
    # Sound lightpaths on the user's own links, such as a start's, for where the routers find none.
    cdef public object known_lightpaths
    cdef readonly int node_count, link_count, demand_count, mode_count
    # A fibre has so many `slots`, and carries `wavelengths` lightpaths. On a flexible grid those
    # are of the mean width, and serve only for estimates.
    cdef readonly int slots, wavelengths
    cdef readonly bint is_flexible
    cdef int widest  # of any lightpath
    cdef int slot_step  # every width, and every first slot in service, is a multiple of this
    # The new lightpaths are numbered first. The existing ones follow, and never move.
    cdef readonly int lightpath_count, existing_count
    cdef readonly int most_hops
    # Failure 0 is the normal state. Then come the links, the risk groups and the nodes.
    cdef readonly int failure_count
    cdef int first_node_failure  # 0 if nodes do not fail
    cdef readonly bint directed, stub_release
    cdef readonly bint protected, shared, releases_stubs  # for some demand
    cdef readonly bint restricts_routes  # in any way
    cdef readonly bint limits_km, limits_weight, asks_rule  # the ways, beside the modes' reach
    cdef readonly bint has_installed_fibres, has_cables
    cdef readonly bint bars_transit  # where some demand would have use for it
    cdef readonly bint keeps_apart  # routes and their backups, on the ground
    cdef readonly bint has_risk_groups, has_lengths, limits_fibres
    cdef readonly bint prices_nodes, prices_hops, prices_state
    # Whether moving a lightpath can change the cost while the fibres stay as they are.
    cdef readonly bint prices_lightpaths
    cdef bint asks_link_cost, asks_node_cost
    cdef readonly double fixed_cost  # required ducts, and transponders if there are no modes
    cdef readonly double typical_link_cost, typical_fibre_cost, typical_hop_cost  # all above 0
    cdef readonly double penalty  # for each fibre or port past a limit: more than any design costs
    cdef set asking_threads  # those that are inside a method of the user's cost or rule

    cdef Arena arena
    cdef LinkData* links  # [link_count]
    cdef NodeData* nodes  # [node_count]
    cdef DemandData* demands  # [demand_count]
    cdef ModeData* modes  # [mode_count]
    cdef Placement* existing  # [existing_count]
    cdef int** existing_fibres  # [existing_count, 2] for each leg, the number on each of its links
    cdef int* demand_of  # [lightpath_count + existing_count]
    cdef int* link_at  # [links of the problem] this network's index of each, or -1
    cdef int* arc_start  # [node_count + 1] a node's arcs are arcs[arc_start[n]:arc_start[n + 1]]
    cdef Arc* arcs
    cdef Lists links_of_node  # those that end there, whichever way they run
    cdef Lists failures_of_link  # its own and its risk groups'
    cdef Lists links_of_failure  # for a node, the links that end there
    # These two are set only if it `keeps_apart`, and both lists hold pairs of numbers.
    cdef Lists close_links  # by link: another that lies too close, and the waiver that may allow it
    cdef Lists waivers  # two nodes, or one twice: a demand with these ends is exempt
    cdef int switch_count, most_ports  # of the largest; a node's own limit is in `nodes`
    cdef double port_cost  # the problem's own, or that of a typical switch
    cdef int* switch_ports  # [switch_count] rising
    cdef double* switch_cost  # [switch_count] the cheapest with at least so many ports
    cdef double* remembered  # [REMEMBERED_FIBRES, link_count + node_count] a user's, negated

    cdef int read_nodes(self) except -1
    cdef int read_links(self, dict node_index) except -1
    cdef int read_cables(self, LinkData* data, prices, dict tables) except -1
    cdef int read_modes(self) except -1
    cdef int read_demands(self, dict node_index) except -1
    cdef int read_clients(self, DemandData* data, record, existing) except -1
    cdef int read_existing(self) except -1
    cdef int read_widths(self) except -1
    cdef int read_rule(self) except -1
    cdef int read_failures(self) except -1
    cdef int read_separation(self, dict node_index) except -1
    cdef int read_cost(self) except -1
    cdef int find_typical_prices(self) except -1
    cdef int find_penalty(self) except -1

    cdef Lists pack(self, Arena arena, list lists) except *
    cdef Leg* new_legs(self, Arena arena, size_t count) except NULL
    cdef Placement* new_placements(self, Arena arena, size_t count) except NULL
    cdef Cuts new_cuts(self, Arena arena) except *
    cdef tuple named(self, const Leg* leg)
    cdef int read_leg(self, route, Leg* leg) except -1
    cdef int read_regenerators(self, int demand, regenerators, Leg* leg) except -1

    cdef void find_cuts(self, int source, const Leg* leg, Cuts* cuts) noexcept nogil
    cdef bint is_cut_by(self, int source, const Leg* leg, const Cuts* cuts) noexcept nogil
    cdef void shun(self, const Cuts* cuts, double* cost, double price) noexcept nogil
    cdef bint waives(self, int waiver, int source, int target) noexcept nogil
    cdef int admits_as(self, int demand, const Leg* leg, bint is_backup) except -1 nogil
    cdef int regenerate_late(self, int source, Leg* leg, int mode, bint write) noexcept nogil
    cdef bint share_a_mode(self, int demand, const Leg* route, const Leg* backup) noexcept nogil
    cdef double cheapest_mix(
        self, int demand, const int* laid, double traffic, const double* prices, int* numbers
    ) noexcept nogil
    cdef double mix_on(
        self, int demand, const Leg* route, const Leg* backup, int* numbers
    ) noexcept nogil

    cdef object ask(self, extension, function, tuple arguments)
    cdef int check_not_asking(self) except -1
    cdef double custom_price(self, int item, int fibres) except -1 nogil
    cdef double node_price(self, int node, int ports) except -1 nogil

    cdef inline int admits(self, int demand, const Leg* route) except -1 nogil:
        return self.admits_as(demand, route, False)

    cdef inline bint is_hub_link(self, int link) noexcept nogil:
        # It only ends a leg: it takes no port and no reach, and never fails.
        return self.nodes[self.links[link].target].is_hub_choice

    cdef inline int priced_ends(self, int link) noexcept nogil:
        return 2 if self.prices_nodes and not self.is_hub_link(link) else 0

    cdef inline bint may_pass(self, int node, int onward) noexcept nogil:
        return self.nodes[node].transit or self.nodes[onward].is_hub_choice

    cdef inline double link_price(self, int link, int fibres) except -1 nogil:
        if fibres == 0:
            return 0
        if self.asks_link_cost:
            return self.custom_price(link, fibres)
        cdef LinkData* data = self.links + link
        cdef double price = data.opening + data.new_fibre * max(fibres - data.installed, 0)
        if data.cables != NULL and fibres > data.laid:
            price += data.cable_scale * cable_price(data.cables, fibres - data.laid)
        return price

    cdef inline double fibre_price(self, int link) noexcept nogil:
        # What a fibre costs with its ports, were switches sold by the port.
        cdef LinkData* data = self.links + link
        cdef int ports = 2 - self.nodes[data.source].junction - self.nodes[data.target].junction
        return 0 if self.is_hub_link(link) else data.fibre_cost + ports * self.port_cost

    cdef inline double hop_cost(self, int link) noexcept nogil:
        # What a route pays for a link, were fibres sold by the wavelength.
        return self.fibre_price(link) / self.wavelengths + self.links[link].lightpath_cost

    cdef inline double equipment_price(
        self, int demand, const Leg* route, const Leg* backup
    ) noexcept nogil:
        # The transponders and regenerators of the whole demand on these legs, in its cheapest mix.
        cdef int numbers[MOST_MODES]
        return self.mix_on(demand, route, backup, numbers) if self.mode_count else 0

    cdef inline double rate(self, int demand, int mode) noexcept nogil:
        # How much of the demand's traffic one lightpath carries.
        return self.modes[mode].gbps if self.demands[demand].in_gbps else 1

    cdef inline int width(self, int demand, int mode) noexcept nogil:
        if not self.is_flexible:
            return 1
        return self.modes[mode].slots if self.mode_count else self.demands[demand].slots

    cdef inline double passing_km(self, int mode, int node) noexcept nogil:
        # The reach that a signal loses in passing through a node.
        return 0 if self.nodes[node].junction else self.modes[mode].node_penalty_km

    cdef inline int other_end(self, int link, int node) noexcept nogil:
        return self.links[link].source + self.links[link].target - node
