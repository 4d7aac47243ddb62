"""Random problems too large to enumerate, and a recount of a state that owes nothing to it."""

import math
import random
from dataclasses import replace

from enumeration import link_cost, with_plant

from fibreopt import (
    Backup,
    Demand,
    Lightpath,
    Link,
    Mode,
    Node,
    NoDesignError,
    Problem,
    Random,
    Regenerator,
    RiskGroup,
    State,
    Switch,
)
from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.state.network import Network
from fibreopt.model.design import make_design
from fibreopt.model.equipment_prices import node_price, ports_in_use
from fibreopt.model.failures import fibres_needed


def random_problem(seed, *, most_nodes=12, limits=True):
    """A ring with chords and parallel links, and each variant drawn at random.

    Some have no design. Without `limits`, that can only be for risk groups or reach.
    """
    draw = random.Random(seed)

    def sometimes(share=0.3):
        return draw.random() < share

    protection = draw.choice(["none", "shared", "shared", "dedicated"])
    names = [f"N{number}" for number in range(draw.randint(4, most_nodes))]
    ends = list(zip(names, [*names[1:], names[0]], strict=True))
    ends += [draw.sample(names, 2) for _ in range(draw.randint(1, 2 * len(names)))]
    dearest_duct = draw.choice([0, 10, 100, 1000])
    plant, sites, mixed, free = (sometimes() for _ in range(4))
    limited = limits and sometimes()
    links = []
    for number, pair in enumerate(ends, 1):
        installed = draw.choice([0, 0, 1, 3]) if plant else 0
        prices = draw.uniform(dearest_duct / 4, dearest_duct), draw.uniform(0.5, 10)
        links.append(
            Link(
                f"L{number}",
                *pair,
                *((0, 0) if free and sometimes() else prices),
                length_km=draw.randint(0, 50),
                installed_fibres=installed,
                max_fibres=installed + draw.randint(0, 8) if limited and sometimes() else None,
            )
        )
    demands = [
        Demand(
            f"D{number}",
            *draw.sample(names, 2),
            draw.randint(0, 8),
            protected=not (mixed and sometimes(0.5)),
        )
        for number in range(1, draw.randint(2, 2 * len(names)))
    ]
    groups = [
        RiskGroup(f"G{number}", [link.id for link in draw.sample(links, draw.randint(1, 3))])
        for number in range(draw.randint(1, 3))
    ]
    largest = draw.randint(10, 60) if limits else 10_000
    switches = [Switch(ports, draw.randint(1, 50)) for ports in (2, 8, largest)]
    return Problem(
        name=f"random-{seed}",
        wavelengths=draw.choice([1, 2, 3, 8, 17]),
        protection=protection,
        nodes=[Node(name, site_cost=draw.randint(0, 30) if sites else 0) for name in names],
        links=links,
        demands=demands,
        directed=protection == "none" and sometimes(),
        stub_release=not sometimes(),
        node_failures=sometimes(),
        risk_groups=groups if sometimes() else (),
        max_route_km=draw.randint(100, 200) if sometimes() else None,
        switches=switches if sometimes() else (),
        transponder_cost=1.5 if sometimes() else 0,
    )


def random_version_2(seed, *, modes=None, existing=None, **options):
    """A random problem with service levels and junctions, and perhaps modes and live traffic.

    Raises NoDesignError if some demand cannot be served.
    """
    problem, draw = random_problem(seed, **options), random.Random(f"version 2 {seed}")
    modes = draw.random() < 0.6 if modes is None else modes
    existing = draw.random() < 0.4 if existing is None else existing
    ends = {end for demand in problem.demands for end in (demand.source, demand.target)}
    nodes = [
        Node(node.id, junction=True)
        if node.id not in ends and draw.random() < 0.5
        else replace(node, regenerates=draw.random() < 0.8, installed_ports=draw.choice([0, 0, 3]))
        for node in problem.nodes
    ]
    levels = [None] if problem.directed else [None, None, "none", "shared", "dedicated"]
    demands = []
    for demand in problem.demands:
        fields = {"protection": draw.choice(levels)} if demand.protected else {}
        if draw.random() < 0.2:
            fields["max_latency_ms"] = draw.uniform(0.4, 1)
        if draw.random() < 0.2:
            fields["max_backup_latency_ms"] = draw.uniform(0.5, 1.5)
        if modes and draw.random() < 0.8:
            fields |= {"lightpaths": None, "gbps": draw.choice([0, 50, 100, 300, 450, 700])}
        demands.append(replace(demand, **fields))
    offered = [
        Mode(
            f"M{gbps}",
            gbps,
            draw.randint(50, 50 + 8000 // gbps),
            draw.choice([0, 5, 6, 9]),
            node_penalty_km=draw.choice([0, 10]),
            regenerator_cost=draw.choice([None, None, 0, 3]),
        )
        for gbps in draw.sample([100, 150, 200, 400], draw.randint(1, 3))
    ]
    problem = replace(problem, nodes=nodes, demands=demands, modes=offered if modes else ())
    state = State(problem)
    state.randomise(Random(seed))
    return put_in_service(problem, lightpaths_of(state)[::3]) if existing else problem


def random_version_3(seed, *, limits=True, **options):
    """A random problem with the plant of version 3, on top of every earlier variant."""
    return with_plant(random_version_2(seed, limits=limits, **options), seed, limits=limits)


def put_in_service(problem, lightpaths):
    needed = fibres_needed(problem, lightpaths)
    links = []
    for link in problem.links:
        installed = max(link.installed_fibres, needed.get(link.id, 0))
        most = link.max_fibres and max(link.max_fibres, installed)
        links.append(replace(link, installed_fibres=installed, max_fibres=most))
    return replace(problem, links=links, existing_lightpaths=lightpaths)


def servable(make, count):
    """The first problems that `make` gives in which each demand has a route and backup."""
    problems = []
    for seed in range(10 * count):
        try:
            serve_every_demand(Network(problem := make(seed)))
        except NoDesignError:
            continue
        problems.append(problem)
        if len(problems) == count:
            return problems
    raise AssertionError("too few problems can be served")


def assignments(state):
    """Each lightpath's mode, and the segments of its route and its backup."""
    return [
        (state.mode(at), state.segments(at), state.segments(at, backup=True))
        for at in range(state.lightpath_count)
    ]


def lightpaths_of(state):
    """The model's record of each lightpath that exists already or is assigned."""
    problem = state.problem

    def fields(source, segments):
        route, stops, node = [], [], source
        for links, wavelength in segments:
            if route:
                stops.append(Regenerator(node, wavelength))
            for link in map(problem.links.__getitem__, links):
                node = link.target if node == link.source else link.source
                route.append(link.id)
        return {"route": route, "wavelength": segments[0][1], "regenerators": stops}

    lightpaths = list(problem.existing_lightpaths)
    for at, (mode, route, backup) in enumerate(assignments(state)):
        if route:
            demand = problem.demands[state.demand_of(at)]
            lightpaths.append(
                Lightpath(
                    demand.id,
                    **fields(demand.source, route),
                    backup=Backup(**fields(demand.source, backup)) if backup else None,
                    mode=problem.modes[mode].id if problem.modes else None,
                )
            )
    return lightpaths


def recount(state, cost=None):
    """The fibres by link id, the price of all, and whether the fibres keep to the limits."""
    problem, lightpaths = state.problem, lightpaths_of(state)
    fibres = fibres_needed(problem, lightpaths)
    ports = ports_in_use(problem, fibres)
    within_limits = all(
        link_cost(problem, link, fibres.get(link.id, 0)) < math.inf for link in problem.links
    ) and all(node_price(problem, node, ports[node.id]) < math.inf for node in problem.nodes)
    return fibres, make_design(problem, lightpaths, fibres=fibres, cost=cost).cost, within_limits


def nodes_along(problem, source, route):
    nodes = [source]
    for link in map(problem.links.__getitem__, route):
        nodes.append(link.target if nodes[-1] == link.source else link.source)
    return nodes


def every_route(problem, demand):
    """All loop-free routes, by a depth-first search."""

    def extend(route, visited):
        if visited[-1] == demand.target:
            yield route
            return
        for at, link in enumerate(problem.links):
            ways = [(link.source, link.target), (link.target, link.source)]
            for here, there in ways[:1] if problem.directed else ways:
                if here == visited[-1] and there not in visited and link.max_fibres != 0:
                    yield from extend((*route, at), [*visited, there])

    return list(extend((), [demand.source]))
