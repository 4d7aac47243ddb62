import contextlib
import dataclasses
import functools
import math
import random

import numpy as np
import pytest
from enumeration import optimum, tiny_problem, tiny_version_2, tiny_version_3, with_mixed_prices
from support import four_node, network

from fibreopt import Cable, InfeasibleError, Node, RiskGroup, Switch, generate, solve
from fibreopt.core.bounds.cuts import deepest
from fibreopt.exact.bounds.parameters import DEFAULTS, BoundParameters
from fibreopt.exact.bounds.relaxation.metrics import Metrics
from fibreopt.exact.bounds.relaxation.separation import cutset_search
from fibreopt.exact.bounds.steps import find_bounds, fixed_bound
from fibreopt.exact.bounds.strong import RunningBound
from fibreopt.exact.capacity import check_capacity
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.plant import PlantColumns
from fibreopt.exact.program import Program
from fibreopt.model.reduction import reduce_network

KINDS = {
    "version 1": functools.partial(tiny_problem, variants=True),
    "version 2": tiny_version_2,
    "modes": functools.partial(tiny_version_2, modes=True),
    "version 3": tiny_version_3,
}


CABLES = [Cable("small", 3, cost_per_km=0.5), Cable("large", 8, cost_per_km=1)]
SOLVERS = {
    "dense": BoundParameters(route_hops_per_link=0),
    "highs": BoundParameters(route_hops_per_link=0, dense_columns=0),
    "routes": DEFAULTS,
}


def relaxed(problem, parameters=DEFAULTS, **options):
    running = RunningBound(problem)
    find_bounds(problem, Effort(), running.take, parameters, with_highs=True, **options)
    assert not running.is_cut_short
    return running.lower_bound


@pytest.fixture(params=["dense", "highs"])
def either_solver(request):
    return SOLVERS[request.param]


def full_links(seed):
    """Several lightpaths to a demand, on links that have cables or fill up."""
    draw = random.Random(seed)
    protection = draw.choice(["none", "none", "dedicated", "shared"])
    links = []
    for ends in "AB", "BC", "CD", "DA", "AC":
        fields = {"max_fibres": draw.choice([2, 3, 4, None]), "dark_fibres": draw.random() < 0.2}
        sizes = draw.sample([2, 3, 5], draw.randint(0, 2))
        fields["cables"] = [
            Cable(str(size), size, cost=draw.randint(3, 9) + size) for size in sizes
        ]
        fields["dark_fibres"] = int(fields["dark_fibres"])
        links.append((ends, draw.choice([0, 5, 20]), draw.randint(0, 2), fields))
    most = 3 if protection == "none" else 2
    demands = [
        (ends, draw.randint(1, most)) for ends in draw.sample(["AB", "AC", "BD", "CD"], most)
    ]
    return network(links, demands, protection=protection)


def k_2_3(**fields):
    """Every cut has room for this traffic on one fibre a link, but it needs 8 fibres, not 6."""
    links = [(hub + leaf, 0, 1, fields) for hub in "AB" for leaf in "XYZ"]
    return network(links, [(ends, 1) for ends in ("AB", "XY", "YZ", "XZ")])


@pytest.mark.parametrize("prices", ["plain", "mixed"])
@pytest.mark.parametrize("kind", KINDS)
def test_it_is_never_above_the_optimum_and_often_meets_it(kind, prices, either_solver):
    met = 0
    for seed in range(16):
        problem = KINDS[kind](seed)
        problem = with_mixed_prices(problem, seed) if prices == "mixed" else problem
        best = optimum(problem)
        with contextlib.suppress(*[InfeasibleError] * (best is None)):
            check_capacity(problem)
            bound = relaxed(reduce_network(problem), either_solver)
            assert best is None or bound <= best, seed
            met += best is not None and bound >= best * (1 - 1e-6)
    assert met >= 4


@pytest.mark.parametrize("kind", KINDS)
def test_a_cutoff_above_the_optimum_never_lifts_the_bound_past_it(kind):
    for seed in range(16, 32):
        if (best := optimum(problem := KINDS[kind](seed))) is not None:
            assert relaxed(problem, cutoff=functools.partial(float, best + 1)) <= best, seed


@pytest.mark.parametrize("solver", SOLVERS)
def test_with_cables_and_full_links_it_is_never_above_the_optimum_and_mostly_meets_it(solver):
    met = 0
    for seed in range(25):
        best = optimum(problem := full_links(seed))
        with contextlib.suppress(*[InfeasibleError] * (best is None)):
            bound = relaxed(problem, SOLVERS[solver])
            assert best is not None and fixed_bound(problem, DEFAULTS) <= bound <= best, seed
            met += bound == best
    assert met >= 18


def test_routes_in_the_program_prove_an_overload_that_no_cut_shows():
    links = [(hub + leaf, 0, 1, {"max_fibres": 5}) for hub in "AB" for leaf in "XYZ"]
    with pytest.raises(InfeasibleError, match="the limits on link L1"):
        relaxed(network(links, [(ends, 5) for ends in ("AB", "XY", "YZ", "XZ")]))


def test_a_node_pays_for_the_step_up_to_a_larger_switch_and_a_junction_for_nothing():
    links, switches = [("AX", 0, 1), ("XB", 0, 1)], [Switch(2, 10), Switch(100, 1000)]

    def through(node):
        nodes = [Node("A"), Node("B"), node]
        return relaxed(network(links, [("AB", 2)], nodes=nodes, switches=switches))

    assert through(Node("X", site_cost=5)) == 4 + 2 * 10 + 1000 + 5
    assert through(Node("X", site_cost=5, installed_ports=3)) == 4 + 2 * 10 + 1000
    assert through(Node("X", site_cost=5, installed_ports=4)) == 4 + 2 * 10
    assert through(Node("X", junction=True)) == 4 + 2 * 10


def test_it_sees_what_no_cut_of_the_nodes_shows(either_solver):
    assert relaxed(k_2_3(), either_solver) == 8
    with pytest.raises(InfeasibleError, match=r"demand D1 \(A–B\).* the limits on link L1"):
        relaxed(k_2_3(max_fibres=1), either_solver)


@pytest.mark.parametrize("unit", [1e-12, math.pi, 1e30])
def test_the_currency_does_not_matter(unit, either_solver):
    problem = four_node(protection="shared")
    links = [
        dataclasses.replace(
            link, duct_cost=link.duct_cost * unit, fibre_cost=link.fibre_cost * unit
        )
        for link in problem.links
    ]
    assert relaxed(
        dataclasses.replace(problem, links=links), either_solver
    ) / unit == pytest.approx(486, rel=2e-7)


def test_a_prohibitive_price_does_not_drown_the_others(either_solver):
    problem = four_node()
    links = [*problem.links, dataclasses.replace(problem.links[0], id="never", duct_cost=1e40)]
    assert relaxed(dataclasses.replace(problem, links=links), either_solver) == 348


def test_links_priced_to_mean_never_leave_the_bound_as_it_is_without_them():
    problem = generate(nodes=12, links=24, demands=20, seed=3)
    never = [
        dataclasses.replace(link, id=f"never {n}", target=other.target, fibre_cost=1e12)
        for n, (link, other) in enumerate(zip(problem.links, problem.links[9:], strict=False))
        if link.source != other.target
    ]
    wider = dataclasses.replace(problem, links=[*problem.links, *never])
    assert fixed_bound(wider, DEFAULTS) == pytest.approx(fixed_bound(problem, DEFAULTS))


def test_a_prohibitive_price_is_paid_where_heavy_traffic_makes_it_the_cheaper_way():
    assert relaxed(network([("AB", 0, 1), ("AB", 500, 0)], [("AB", 800)])) == 500


@pytest.mark.parametrize(
    "options",
    [
        {"protection": "none"},
        {"protection": "shared"},
        {"protection": "dedicated"},
        {"protection": "none", "cables": CABLES},
        {"protection": "shared", "cables": CABLES},
        {"protection": "shared", "node_failures": True},
        {"protection": "shared", "risk_groups": [RiskGroup("G", ["L1", "L2", "L9"])]},
    ],
)
def test_no_cut_made_at_any_point_excludes_a_real_design(options):
    problem = generate(nodes=10, links=20, demands=25, seed=2)
    problem = dataclasses.replace(problem, wavelengths=2, **options)
    graph, program = Graph(problem), Program()
    plant = PlantColumns(program, graph)
    design = np.zeros(len(program.names))
    for column, value in plant.values(
        solve(problem, method="sal", iterations=20_000).design.fibres
    ).items():
        design[column] = value
    cutsets, metrics, cuts = cutset_search(graph, plant), Metrics(plant, graph, DEFAULTS), []
    for point in design * np.random.default_rng(0).uniform(0.6, 1.1, (10, len(design))):
        cuts += deepest(cutsets.separate(point, 20, 1, Effort()), point, 500, 1)
        cuts += metrics.separate(point, Effort(), is_thorough=True) + metrics.price_cuts(point)
    assert len(cuts) > 100
    assert min(cut.distance(design) for cut in cuts) >= -1e-9
