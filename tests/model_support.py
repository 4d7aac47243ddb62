"""Random designs with everything in version 2 of the model, made without the search."""

import random
from contextlib import suppress
from dataclasses import replace

import networkx as nx

from fibreopt import Backup, Demand, InputError, Lightpath, Link, Node, Problem, RiskGroup, Switch
from fibreopt.model.design import Regenerator, make_design
from fibreopt.model.failures import fibres_needed
from fibreopt.model.outages import Failures
from fibreopt.model.problem import Mode, can_regenerate, needs_backup

MODES = [
    Mode("slow", 100, 400, 10, node_penalty_km=20),
    Mode("fast", 200, 170, 15, node_penalty_km=10, regenerator_cost=22),
]


def random_version_2_design(seed):
    """It is on the fibres that it needs. It may lack a backup, or break a reach or a latency."""
    draw = random.Random(seed)
    problem = _random_problem(draw)
    paths = [path for demand in problem.demands for path in _serve(problem, demand, draw)]
    if draw.random() < 0.5:
        existing = draw.sample(paths, len(paths) // 2)
        installed = fibres_needed(problem, existing)
        links = [
            replace(link, installed_fibres=installed.get(link.id, 0)) for link in problem.links
        ]
        problem = replace(problem, links=links)
        with suppress(InputError):  # if one of them breaks a rule, so does the design
            problem = replace(problem, existing_lightpaths=existing)
    return make_design(problem, paths)


def _random_problem(draw):
    names, modes = "ABCDEF", MODES if draw.random() < 0.7 else []
    nodes = [
        Node(
            name,
            site_cost=draw.choice([0, 7]),
            junction=name in "EF" and draw.random() < 0.5,
            regenerates=draw.random() < 0.9,
            installed_ports=draw.choice([0, 0, 4, 30]),
        )
        for name in names
    ]
    ends = [*zip(names, names[1:] + names[0], strict=True), *(draw.sample(names, 2) for _ in "123")]
    links = [
        Link(
            f"L{at}", *pair, draw.randint(0, 90), draw.randint(0, 9), length_km=draw.randint(9, 70)
        )
        for at, pair in enumerate(ends, 1)
    ]
    demands = []
    for at in range(1, 5):
        gbps = draw.choice([None, 90, 200, 350]) if modes else None
        demands.append(
            Demand(
                f"D{at}",
                *draw.sample("ABCD", 2),
                None if gbps else draw.randint(0, 2),
                gbps=gbps,
                protected=draw.random() < 0.9,
                protection=draw.choice([None, None, "none", "shared", "dedicated"]),
                max_latency_ms=draw.choice([None, None, None, 1.1]),
                max_backup_latency_ms=draw.choice([None, None, 1.4]),
            )
        )
    return Problem(
        nodes=nodes,
        links=links,
        demands=demands,
        modes=modes,
        wavelengths=2,
        protection=draw.choice(["none", "shared", "shared", "dedicated"]),
        stub_release=draw.random() < 0.7,
        node_failures=draw.random() < 0.3,
        risk_groups=[RiskGroup("G", ["L1", "L8"])] if draw.random() < 0.3 else [],
        switches=[Switch(6, 11), Switch(60, 40)] if draw.random() < 0.5 else [],
        transponder_cost=3,
    )


def _serve(problem, demand, draw):
    graph = nx.MultiGraph([(link.source, link.target, link.id, {}) for link in problem.links])
    ways = nx.all_simple_edge_paths(graph, demand.source, demand.target)
    routes = [[link for _, _, link in way] for way in ways]
    failures, nodes = Failures(problem), {node.id: node for node in problem.nodes}

    def regenerators(route):
        passed = failures.nodes_along(demand.source, route)[1:-1] if problem.modes else []
        sites = [node for node in passed if can_regenerate(nodes[node]) and draw.random() < 0.7]
        return [Regenerator(node, draw.randrange(2)) for node in sites]

    left = demand.gbps or demand.lightpaths
    while left > 0:
        route, mode = draw.choice(sorted(routes, key=len)[:3]), draw.choice(problem.modes or [None])
        cuts = failures.cutting(demand.source, route)
        spares = [other for other in routes if not cuts & failures.cutting(demand.source, other)]
        backup = None
        if spares and needs_backup(problem, demand):
            spare = draw.choice(spares)
            backup = Backup(spare, draw.randrange(2), regenerators=regenerators(spare))
        yield Lightpath(
            demand.id,
            route,
            draw.randrange(2),
            backup,
            mode=mode and mode.id,
            regenerators=regenerators(route),
        )
        left -= mode.gbps if demand.gbps else 1


def passes(check, made, fault_name):
    try:
        check(made)
    except Exception as error:
        if type(error).__name__ != fault_name:
            raise
        return False
    return True
