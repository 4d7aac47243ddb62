"""Problems on a flexible grid, and the optimum of a tiny one by brute force.

The enumeration follows the model's definition. It knows link failures, and no regenerators.
"""

import functools
import itertools
import math
import random
from dataclasses import replace

from core_support import put_in_service, random_version_3
from diversity_support import random_diverse_problem
from enumeration import simple_routes
from support import network

import fibreopt
from fibreopt import Client, Mode, Node


def tiny_flexible(seed):
    """Three or four lightpaths of several widths, on a band that makes them need several fibres."""
    draw = random.Random(seed)
    ends = draw.choice([("AB", "AB", "AB"), ("AB", "BC", "AC"), ("AB", "AB", "BC", "AC")])
    links = [(pair, draw.randint(0, 12), draw.randint(3, 9), {"length_km": 1}) for pair in ends]
    options = {"protection": draw.choice(["none", "dedicated", "shared", "shared"])}
    options["stub_release"] = draw.random() < 0.6
    if seed % 3:
        demands = [
            (draw.choice(ends), 1, {"slots": draw.randint(2, 3), "protected": draw.random() < 0.8})
            for _ in range(4)
        ]
    else:
        rates = draw.choice([(400, 100), (250, 150)])
        demands = [
            (draw.choice(ends), None, {"clients": [Client(rate, 1) for rate in rates[:count]]})
            for count in (2, draw.randint(1, 2))
        ]
        options["nodes"] = [Node(name, regenerates=False) for name in sorted({*"".join(ends)})]
        options["modes"] = [
            Mode("small", 200, 9, draw.randint(1, 2)),
            Mode("large", 400, 9, draw.randint(2, 3), slots=2),
            Mode("wide", 600, 9, draw.randint(2, 5), slots=3),
        ]
    return network(links, demands, draw.randint(4, 5), **options)


def flexible_optimum(problem):
    best = math.inf

    def extend(paths, blocks, equipment):
        nonlocal best
        cost = equipment
        for link, own in zip(problem.links, blocks, strict=True):
            cost += link.duct_cost + link.fibre_cost * _fibres(own) if own else 0
        if cost < best and not paths:
            best = cost
        elif cost < best:
            for added in _placements(problem, *paths[0]):
                more = [tuple(sorted(own + new)) for own, new in zip(blocks, added, strict=True)]
                extend(paths[1:], more, equipment)

    for mixes in itertools.product(*(_mixes(problem, demand) for demand in problem.demands)):
        paths = [(demand, width) for mix in mixes for demand, width, _ in mix]
        extend(paths, [()] * len(problem.links), sum(price for mix in mixes for *_, price in mix))
    return best


def _protection(problem, demand):
    return problem.protection if demand.protected else "none"


def _mixes(problem, demand):
    """Each way to carry a demand: the demand, the width and the price of each lightpath."""
    if demand.clients is None:
        return [[(demand, demand.slots, 0)] * demand.lightpaths]
    rates = [client.gbps for client in demand.clients]
    each = 4 if _protection(problem, demand) == "dedicated" else 2
    return [
        [(demand, mode.slots, each * mode.cost) for mode in modes]
        for loads in {(sum(rates),), tuple(rates)}  # there are two clients at most
        for modes in itertools.product(problem.modes, repeat=len(loads))
        if all(mode.gbps >= load for mode, load in zip(modes, loads, strict=True))
    ]


@functools.cache
def _placements(problem, demand, width):
    """For each placement, the blocks that it adds to each link: (slots, is lit, failures).

    Those failures free a block that is lit, and light one that is not.
    """
    routes, kind = simple_routes(problem, demand), _protection(problem, demand)
    masks = [(2**width - 1) << first for first in range(problem.wavelengths - width + 1)]
    placements = []
    for route, mask in itertools.product(routes, masks):
        freed = route if problem.stub_release and kind != "dedicated" else ()
        spares = [((), 0)] if kind == "none" else itertools.product(routes, masks)
        for backup, spare in spares:
            if not {*route} & {*backup}:
                blocks = dict.fromkeys(route, (mask, True, freed))
                held = (spare, False, route) if kind == "shared" else (spare, True, ())
                blocks |= dict.fromkeys(backup, held)
                links = range(len(problem.links))
                placements.append([(blocks[at],) if at in blocks else () for at in links])
    return placements


@functools.cache
def _fibres(blocks):
    """The fewest for one link's blocks, over every numbering."""
    lit = [block for block in blocks if block[1]]
    failures = {failure for _, is_lit, cuts in blocks if not is_lit for failure in cuts}

    def clash(placed):
        pairs = itertools.combinations(placed, 2)
        return any(one & other and here == there for (one, here), (other, there) in pairs)

    def survives(numbers, failure, count):
        kept = [(b[0], n) for b, n in zip(lit, numbers, strict=True) if failure not in b[2]]
        switched = [mask for mask, is_lit, cuts in blocks if not is_lit and failure in cuts]
        return any(
            not clash([*kept, *zip(switched, chosen, strict=True)])
            for chosen in itertools.product(range(count), repeat=len(switched))
        )

    return next(
        count
        for count in itertools.count(1)
        for numbers in itertools.product(range(count), repeat=len(lit))
        if all(survives(numbers, failure, count) for failure in (None, *failures))
    )


def random_flexible(seed):
    """Widths and clients on top of every other variant, and for odd seeds, traffic in service."""
    draw, problem = random.Random(seed), random_version_3(seed, limits=False, existing=False)
    if seed % 3 == 2:
        problem = random_diverse_problem(seed, extras=True)
    modes = [replace(mode, slots=draw.randint(1, 4)) for mode in problem.modes]
    demands = []
    for demand in problem.demands:
        if not modes:
            demand = replace(demand, slots=draw.randint(1, 4))
        elif draw.random() < 0.5:
            rates = draw.sample([10, 25, 40, *(mode.gbps for mode in modes)], 2)
            clients = [Client(rate, draw.randint(0, 3)) for rate in rates]
            demand = replace(demand, lightpaths=None, gbps=None, clients=clients)
        demands.append(demand)
    problem = replace(problem, wavelengths=draw.choice([4, 9, 70]), modes=modes, demands=demands)
    if seed % 2:
        design = fibreopt.solve(problem, method="sa", iterations=0, seed=seed).design
        kept = [replace(path, clients=path.clients[:1]) for path in design.lightpaths[::2]]
        problem = put_in_service(problem, kept)
    return problem
