"""The optimum of a tiny problem by brute force, and tiny problems to try it on.

It follows the model's definition and uses nothing of the package but its records, and the
verifier's measure of distances on the ground.
"""

import dataclasses
import functools
import itertools
import math
import random
from collections import Counter
from typing import NamedTuple

from fibreopt import (
    Backup,
    Cable,
    Demand,
    Lightpath,
    Link,
    Mode,
    Node,
    Problem,
    Regenerator,
    RiskGroup,
    Switch,
)
from fibreopt.model.separation import Ground


def simple_routes(problem, demand):
    """Every loop-free route of a demand within reach, as link positions."""
    reach = math.inf if problem.max_route_km is None else problem.max_route_km + 1e-6
    barred = {node.id for node in problem.nodes if not node.transit}

    def extend(visited, route):
        if visited[-1] in (demand.targets or [demand.target]):
            if sum(problem.links[at].length_km or 0 for at in route) <= reach:
                yield route
            if not demand.targets:
                return
        if route and visited[-1] in barred:
            return
        for at, link in enumerate(problem.links):
            ways = [(link.source, link.target), (link.target, link.source)]
            for start, end in ways[: 1 if problem.directed else 2]:
                if start == visited[-1] and end not in visited:
                    yield from extend([*visited, end], (*route, at))

    return list(extend([demand.source], ()))


class Leg(NamedTuple):
    """A route or backup: link positions, a wavelength on each, and the hops that regenerate."""

    route: tuple
    colours: tuple
    stops: tuple


class Placement(NamedTuple):
    colours: tuple
    takes: list  # (resource, wavelength, state); a resource is a link, or a node and a mode
    transponders: float  # their price


def optimum(problem, routes=None, *, latest_regeneration=False):
    """The least cost of any design, or None if there is none.

    `routes` lists, for each demand, the routes that its lightpaths and backups may take. With
    `latest_regeneration`, each keeps one wavelength and has its fewest regenerators, as late as
    they can be.
    """
    if routes is None:
        routes = [simple_routes(problem, demand) for demand in problem.demands]
    load, peaks, best = Counter(), Counter(), math.inf
    existing = [_in_service(problem, path) for path in problem.existing_lightpaths]
    for placement in existing:
        peaks = _take(placement, load, peaks)
    paid = _regenerator_cost(problem, peaks)

    def place(choices, peaks, transponders, colours_used):
        # A further lightpath never lowers the cost, and unused wavelengths are all alike.
        nonlocal best
        cost = _plant_cost(problem, peaks) + (_regenerator_cost(problem, peaks) - paid)
        if cost + transponders >= best:
            return
        if not choices:
            best = cost + transponders
            return
        for placement in choices[0]:
            fresh = sorted({colour for colour in placement.colours if colour >= colours_used})
            if fresh == list(range(colours_used, colours_used + len(fresh))):
                grown, spent = _take(placement, load, peaks), transponders + placement.transponders
                place(choices[1:], grown, spent, colours_used + len(fresh))
                load.subtract(placement.takes)

    mixes = []
    for demand, allowed in zip(problem.demands, routes, strict=True):
        by_mode = {
            mode: list(_placements(problem, demand, allowed, mode, latest_regeneration))
            for mode in problem.modes or [None]
        }
        mixes.append([[by_mode[mode] for mode in mix] for mix in _mixes(problem, demand)])
    colours_used = 1 + max((max(placement.colours) for placement in existing), default=-1)
    for mix in itertools.product(*mixes):
        place([choice for choices in mix for choice in choices], peaks, 0, colours_used)
    return None if best == math.inf else best


def _take(placement, load, peaks):
    grown = peaks.copy()
    for entry in placement.takes:
        load[entry] += 1
        if load[entry] > grown[entry[0]]:
            grown[entry[0]] = load[entry]
    return grown


def _mixes(problem, demand):
    """Each choice of modes for a demand's new lightpaths, with none to spare."""
    existing = [path for path in problem.existing_lightpaths if path.demand == demand.id]
    if demand.gbps is None:
        new = demand.lightpaths - len(existing)
        return list(itertools.combinations_with_replacement(problem.modes or [None], new))
    rates = {mode.id: mode.gbps for mode in problem.modes}
    wanted = demand.gbps - sum(rates[path.mode] for path in existing)
    return [
        mix
        for count in range(max(0, math.ceil(wanted / min(rates.values()))) + 1)
        for mix in itertools.combinations_with_replacement(problem.modes, count)
        for offered in [[mode.gbps for mode in mix]]
        if sum(offered) >= wanted > sum(offered) - min(offered, default=math.inf)
    ]


def _protection(problem, demand):
    return (demand.protection or problem.protection) if demand.protected else "none"


def _placements(problem, demand, routes, mode, latest_regeneration):
    """Each way to place one lightpath in one mode."""
    for leg, backup in _pairs_of_legs(problem, demand, routes, mode, latest_regeneration):
        yield _placement(problem, demand, mode, leg, backup)


def _pairs_of_legs(problem, demand, routes, mode, latest_regeneration=False):
    def legs(latency):
        return [
            leg
            for route in sorted(routes, key=len)
            if latency is None or 0.0049 * _km(problem, route) <= latency + 1e-9
            for leg in _legs(problem, demand, tuple(route), mode, latest_regeneration)
        ]

    if _protection(problem, demand) == "none":
        return [(leg, None) for leg in legs(demand.max_latency_ms)]
    backup_latency = demand.max_backup_latency_ms
    backups = legs(demand.max_latency_ms if backup_latency is None else backup_latency)
    cuts = {tuple(route): _failures(problem, demand, route) for route in routes}
    pairs = itertools.product(legs(demand.max_latency_ms), backups)
    ground = problem.separation_m and Ground(problem, range(len(problem.links)))
    ends = (demand.source,) if demand.targets else (demand.source, demand.target)

    @functools.cache
    def are_diverse(route, backup):
        hubs = {_nodes_along(problem, demand, way)[-1].id for way in (route, backup)}
        if cuts[route] & cuts[backup] or (demand.targets and len(hubs) == 1):
            return False
        return not (ground and ground.fault_between(route, backup, ends))

    return [(leg, backup) for leg, backup in pairs if are_diverse(leg.route, backup.route)]


def _legs(problem, demand, route, mode, latest_regeneration):
    nodes = _nodes_along(problem, demand, route)
    able = [
        hop
        for hop in range(1, len(route))
        if mode and nodes[hop].regenerates and not nodes[hop].junction
    ]

    def is_within_reach(start, end):
        passed = sum(not node.junction for node in nodes[start + 1 : end])
        return _km(problem, route[start:end]) + passed * mode.node_penalty_km <= mode.reach_km

    sites = [
        stops
        for count in range(len(able) + 1)
        for stops in itertools.combinations(able, count)
        if not mode or all(map(is_within_reach, (0, *stops), (*stops, len(route))))
    ]
    if latest_regeneration and sites:
        stops = max(sites, key=lambda stops: (-len(stops), stops))
        return [Leg(route, (colour,) * len(route), stops) for colour in range(problem.wavelengths)]
    return [
        Leg(route, tuple(own[sum(s <= hop for s in stops)] for hop in range(len(route))), stops)
        for stops in sites
        for own in itertools.product(range(problem.wavelengths), repeat=len(stops) + 1)
    ]


def _placement(problem, demand, mode, leg, backup):
    protection, states = _protection(problem, demand), {"normal"}
    if any(_protection(problem, other) == "shared" for other in problem.demands):
        states |= _failures(problem, demand, range(len(problem.links)))
        states |= {("node", node.id) for node in problem.nodes if problem.node_failures}
    cuts = _failures(problem, demand, leg.route)

    def taken(leg, lit, regenerated):
        nodes = _nodes_along(problem, demand, leg.route)
        takes = [(*channel, state) for channel in zip(*leg[:2], strict=True) for state in lit]
        sites = [(nodes[hop].id, mode) for hop in leg.stops]
        return takes + [(site, None, state) for site in sites for state in regenerated]

    is_released = problem.stub_release and protection != "dedicated"
    takes = taken(leg, states - cuts if is_released else states, states)
    if backup:
        takes += taken(backup, *[cuts if protection == "shared" else states] * 2)
    price = (4 if protection == "dedicated" else 2) * (
        mode.cost if mode else problem.transponder_cost
    )
    return Placement(leg.colours + (backup.colours if backup else ()), takes, price)


def _in_service(problem, path):
    demand = next(demand for demand in problem.demands if demand.id == path.demand)
    mode = next((mode for mode in problem.modes if mode.id == path.mode), None)
    ids = [link.id for link in problem.links]

    def leg_of(record):
        route = tuple(map(ids.index, record.route))
        nodes = [node.id for node in _nodes_along(problem, demand, route)]
        stops, colours = [], [record.wavelength] * len(route)
        for regenerator in record.regenerators:
            stops.append(hop := nodes.index(regenerator.node))
            colours[hop:] = [regenerator.wavelength] * (len(route) - hop)
        return Leg(route, tuple(colours), tuple(stops))

    backup = None if _protection(problem, demand) == "none" else leg_of(path.backup)
    return _placement(problem, demand, mode, leg_of(path), backup)


def _km(problem, route):
    return sum(problem.links[at].length_km or 0 for at in route)


def _nodes_along(problem, demand, route):
    visited, nodes = [demand.source], {node.id: node for node in problem.nodes}
    for link in (problem.links[at] for at in route):
        visited.append(link.target if visited[-1] == link.source else link.source)
    return [nodes[node] for node in visited]


def _failures(problem, demand, route):
    links = [problem.links[at] for at in route]
    ids = {link.id for link in links}
    cuts = {("link", link) for link in ids}
    cuts |= {("group", group.id) for group in problem.risk_groups if ids & set(group.links)}
    if problem.node_failures:
        ends = {end for link in links for end in (link.source, link.target)}
        cuts |= {
            ("node", node) for node in ends - {demand.source, not demand.targets and demand.target}
        }
    return cuts


def _regenerator_cost(problem, peaks):
    if not problem.modes:
        return 0
    return sum(
        count * (2 * mode.cost if mode.regenerator_cost is None else mode.regenerator_cost)
        for resource, count in peaks.items()
        if isinstance(resource, tuple)
        for mode in resource[1:]
    )


@functools.cache
def cheapest_cables(offers, fibres, most_cables):
    """The least price of at most so many cables, each (fibres, price), that hold the fibres."""
    if fibres <= 0:
        return 0
    if most_cables == 0:
        return math.inf
    left = most_cables and most_cables - 1
    return min(price + cheapest_cables(offers, fibres - size, left) for size, price in offers)


def link_cost(problem, link, count):
    """The whole price of a link with so many fibres in use; inf if it cannot take them."""
    if link.max_fibres is not None and count > link.max_fibres:
        return math.inf
    total, years, new = 0, problem.rent_years or 0, max(0, count - link.installed_fibres)
    if (count or link.required) and not link.installed_fibres and not link.dark_fibres:
        total += link.duct_cost + years * link.duct_rent
    if count and not link.installed_fibres:
        total += link.huts * problem.hut_cost
    total += new * (link.fibre_cost + years * link.fibre_rent + link.huts * problem.amplifier_cost)
    offers = [(cable.fibres, cable.cost) for cable in link.cables] or [
        (cable.fibres, cable.cost_per_km * link.length_km) for cable in problem.cables
    ]
    if offers:
        total += cheapest_cables(tuple(offers), new - link.dark_fibres, link.max_cables)
    return total


def _plant_cost(problem, peaks):
    total, ports = 0, Counter()
    for at, link in enumerate(problem.links):
        if (count := peaks.get(at, 0)) or link.required:
            total += link_cost(problem, link, count)
            ports[link.source] += count
            ports[link.target] += count
    for node in problem.nodes:
        if ports[node.id] and not node.junction:
            total += 0 if node.installed_ports else node.site_cost
            total += problem.port_cost * max(0, ports[node.id] - node.installed_ports)
            if problem.switches and ports[node.id] > node.installed_ports:
                fitting = [s.cost for s in problem.switches if s.ports >= ports[node.id]]
                total += min(fitting, default=math.inf)
    return total


def tiny_problem(seed, *, variants, protection=None):
    """A ring of four or five nodes with chords, small enough for `optimum`.

    With `variants`, each is drawn at random, and some of the problems have no design.
    """
    draw = random.Random(seed)

    def sometimes(share=0.3):
        return variants and draw.random() < share

    protections = ["none", "shared", "shared", "dedicated"] if variants else ["none", "shared"]
    protection = protection or draw.choice(protections)
    names = "ABCDE"[: draw.randint(4, 5)]
    ends = list(zip(names, names[1:] + names[0], strict=True))
    ends += [tuple(draw.sample(names, 2)) for _ in range(draw.randint(1, 2))]
    directed = protection == "none" and sometimes()
    if directed:
        ends += [tuple(draw.sample(names, 2)) for _ in range(2)]
    dearest_duct = draw.choice([0, 10, 100])
    plant, limits, sites, mixed = (sometimes() for _ in range(4))
    links = []
    for number, pair in enumerate(ends, 1):
        installed = draw.choice([0, 0, 1, 2]) if plant else 0
        links.append(
            Link(
                f"L{number}",
                *pair,
                draw.randint(dearest_duct // 4, dearest_duct),
                draw.randint(2, 40) / 4,
                length_km=draw.randint(10, 50),
                installed_fibres=installed,
                max_fibres=max(installed, draw.randint(0, 3))
                if limits and sometimes(0.6)
                else None,
            )
        )
    volumes = draw.choice(
        [(2, 2, 1), (3, 1), (1, 1, 1, 1), (3, 2)] if protection == "none" else [(2, 1), (1, 1, 1)]
    )
    demands = [
        Demand(
            f"D{number}", *draw.sample(names, 2), volume, protected=not (mixed and sometimes(0.5))
        )
        for number, volume in enumerate(volumes, 1)
    ]
    switches = [Switch(ports, ports * draw.randint(1, 6)) for ports in (2, 3, draw.randint(4, 9))]
    return Problem(
        name=f"tiny-{seed}",
        wavelengths=draw.randint(1, 2),
        protection=protection,
        nodes=[Node(name, site_cost=draw.randint(0, 30) if sites else 0) for name in names],
        links=links,
        demands=demands,
        directed=directed,
        stub_release=not sometimes(),
        node_failures=sometimes(),
        risk_groups=[RiskGroup("G", [link.id for link in draw.sample(links, 2)])] * sometimes(),
        max_route_km=draw.randint(80, 130) if sometimes() else None,
        switches=switches if sometimes() else (),
        transponder_cost=1.5 if sometimes() else 0,
    )


def tiny_version_2(seed, *, modes=False):
    """A tiny problem with junctions, installed ports, service levels and a lightpath in service.

    Each is drawn at random. With `modes` there are two demands, mostly in Gbit/s.
    """
    problem, draw = tiny_problem(seed, variants=True), random.Random(-seed)

    def sometimes(share=0.3):
        return draw.random() < share

    demands = [
        dataclasses.replace(
            demand,
            lightpaths=min(demand.lightpaths, 1 + (number == 0)),
            protection=draw.choice(["none", "shared", "dedicated"])
            if sometimes() and not problem.directed
            else None,
            max_latency_ms=draw.uniform(0.3, 0.6) if sometimes(0.2) else None,
            max_backup_latency_ms=draw.uniform(0.4, 0.8) if sometimes(0.2) else None,
        )
        for number, demand in enumerate(problem.demands[: 2 if modes else 3])
    ]
    ends = {end for demand in demands for end in (demand.source, demand.target)}
    nodes = [
        dataclasses.replace(node, junction=True)
        if node.id not in ends and sometimes(0.5)
        else dataclasses.replace(
            node,
            installed_ports=draw.randint(1, 4) if sometimes(0.2) else 0,
            regenerates=not (modes and sometimes(0.2)),
        )
        for node in problem.nodes
    ]
    problem = dataclasses.replace(problem, nodes=nodes, demands=demands)
    if modes:
        offers = [
            Mode(
                f"{gbps}G",
                gbps,
                draw.randint(shortest, shortest + 50),
                draw.randint(1, 12),
                node_penalty_km=draw.choice([0, 10]),
                regenerator_cost=draw.choice([None, None, 0, 3]),
            )
            for gbps, shortest in ((100, 50), (200, 30))
        ]
        rates = draw.choice([(200, 100), (150, 50), (100, None)])
        is_protected = any(_protection(problem, demand) != "none" for demand in demands)
        problem = dataclasses.replace(
            problem,
            modes=offers,
            transponder_cost=0,
            wavelengths=1 if is_protected else problem.wavelengths,
            demands=[
                dataclasses.replace(demand, lightpaths=None if gbps else 1, gbps=gbps)
                for demand, gbps in zip(demands, rates, strict=True)
            ],
        )
    return _with_one_in_service(problem, draw) if sometimes(0.5) else problem


def _with_one_in_service(problem, draw):
    demand, mode = problem.demands[0], draw.choice(problem.modes or [None])
    pairs = _pairs_of_legs(problem, demand, simple_routes(problem, demand), mode)
    if not pairs:
        return problem
    legs = [leg for leg in draw.choice(pairs) if leg]
    links = list(problem.links)
    for at in (at for leg in legs for at in leg.route):
        most = links[at].max_fibres
        links[at] = dataclasses.replace(
            links[at],
            installed_fibres=max(1, links[at].installed_fibres),
            max_fibres=None if most is None else max(1, most),
        )

    def fields(leg):
        nodes = _nodes_along(problem, demand, leg.route)
        return {
            "route": [links[at].id for at in leg.route],
            "wavelength": leg.colours[0],
            "regenerators": [Regenerator(nodes[hop].id, leg.colours[hop]) for hop in leg.stops],
        }

    backup = Backup(**fields(legs[1])) if len(legs) > 1 else None
    path = Lightpath(demand.id, backup=backup, mode=mode and mode.id, **fields(legs[0]))
    return dataclasses.replace(problem, links=links, existing_lightpaths=[path])


def with_plant(problem, seed, *, limits=True):
    """The problem with cables, dark fibres, required ducts, huts, ports and rent, each at random.

    Links are often alike in these, so that chains of them can merge.
    """
    draw = random.Random(f"plant {seed}")

    def sometimes(share=0.35):
        return draw.random() < share

    def sizes():
        return draw.sample([1, 2, 3, 4, 6], draw.randint(1, 3))

    own, limited, dark, required, huts, rent = (sometimes() for _ in range(6))
    usual_sizes, usual_limit, links = sizes(), draw.randint(1, 3), []
    for link in problem.links:
        fields = {"kind": draw.choice([None, "dug", "reused"])}
        if own and sometimes(0.8):
            scale, offered = draw.choice([1, 2, 8]), sizes() if sometimes() else usual_sizes
            fields["cables"] = [Cable(f"own {n}", n, cost=scale * (3 + n)) for n in offered]
        if limits and limited:
            fields["max_cables"] = draw.choice([usual_limit] * 4 + [None, 0, 1])
        if dark and sometimes(0.6):
            fields["dark_fibres"] = draw.choice([1, 1, 2])
        if required:
            fields["required"] = sometimes(0.5)
        if huts:
            fields["huts"] = draw.randint(0, 3)
        if rent:
            fields |= {"duct_rent": draw.randint(0, 8), "fibre_rent": draw.randint(0, 2)}
        links.append(dataclasses.replace(link, **fields))
    cables = [Cable(f"C{n}", n, cost_per_km=draw.randint(1, 4 + n) / 8) for n in sizes()]
    return dataclasses.replace(
        problem,
        links=links,
        cables=cables if sometimes(0.6) else (),
        hut_cost=draw.randint(0, 9) if huts else 0,
        amplifier_cost=draw.randint(0, 3) if huts else 0,
        port_cost=draw.randint(1, 9) if sometimes() and not problem.switches else 0,
        rent_years=2.5 if rent else None,
    )


def tiny_version_3(seed, *, modes=False):
    """A tiny problem with the plant of version 3, on top of every earlier variant."""
    return with_plant(tiny_version_2(seed, modes=modes), seed)


def with_mixed_prices(problem, seed):
    """The problem with whole prices that span many orders of magnitude, or are huge and alike."""
    draw = random.Random(seed)
    offset = draw.choice([0, 0, 10**8, 10**11])

    def mixed(price):
        return (
            round(4 * price) + offset if offset else round(4 * price) * 1000 ** draw.randint(0, 4)
        )

    def repriced(records, *names):
        return [
            dataclasses.replace(record, **{name: mixed(getattr(record, name)) for name in names})
            for record in records
        ]

    return dataclasses.replace(
        problem,
        links=repriced(problem.links, "duct_cost", "fibre_cost"),
        nodes=[
            node if node.junction else repriced([node], "site_cost")[0] for node in problem.nodes
        ],
        switches=repriced(problem.switches, "cost"),
        modes=repriced(problem.modes, "cost"),
        transponder_cost=4 * problem.transponder_cost,
    )
