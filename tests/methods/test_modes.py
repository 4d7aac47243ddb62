"""Modes, regenerators and service levels, through `solve`."""

from itertools import combinations

import pytest
from core_support import random_version_2, servable
from enumeration import optimum, tiny_version_2
from support import network, referee_cost

from fibreopt import Budget, InfeasibleError, Mode, Node, NoDesignError, solve
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.bridge import network_of
from fibreopt.methods import plans
from fibreopt.methods.auto.annealings import fit
from fibreopt.methods.auto.parameters import WavelengthParameters
from fibreopt.search.run import Run


@pytest.mark.parametrize(
    "problem",
    servable(lambda seed: tiny_version_2(seed, modes=True), 30),
    ids=lambda problem: problem.name,
)
def test_auto_meets_the_optimum_over_mixes_of_modes_and_regenerator_sites(problem):
    best = optimum(problem)
    if best is None:
        with pytest.raises(NoDesignError):
            solve(problem, iterations=300)
    else:
        design = solve(problem, iterations=3000, target_cost=best).design
        assert design.cost == pytest.approx(best)


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
@pytest.mark.parametrize(
    "problem",
    servable(lambda seed: random_version_2(7000 + seed, most_nodes=8, limits=False), 10),
    ids=lambda problem: problem.name,
)
def test_the_referee_accepts_designs_with_every_variant_mixed(problem, method):
    design = solve(problem, method=method, iterations=150).design
    assert referee_cost(design) == pytest.approx(design.cost)


def line(*lengths, demand=(), **options):
    names = "ABCD"[: len(lengths) + 1]
    links = [(names[at : at + 2], 1, 1, {"length_km": km}) for at, km in enumerate(lengths)]
    return network(links, [("A" + names[-1], 1, dict(demand))], **options)


MODES = [Mode("near", 400, 100, 1), Mode("far", 100, 500, 1)]
NO_REGENERATOR_AT_B = [Node("A"), Node("B", regenerates=False), Node("C")]


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (line(90, 600, modes=MODES), r"link L2 is 600 km long, and the longest reach is 500 km"),
        (line(300, 300, modes=MODES, nodes=NO_REGENERATOR_AT_B), r"far fades on link L2.* after A"),
        (line(100, 200, demand={"max_latency_ms": 1}), r"takes 1.47 ms, over its limit of 1 ms"),
        (
            network(
                [("AB", 1, 1, {"length_km": km}) for km in (50, 700)],
                [("AB", 1, {"protection": "shared"})],
                modes=MODES,
            ),
            r"cannot be protected: every route that avoids link L1 .* link L2 is 700 km",
        ),
    ],
)
def test_a_demand_that_cannot_be_served_is_named_with_the_link_at_fault(problem, cause):
    with pytest.raises(InfeasibleError, match=rf"demand D1 .*{cause}"):
        solve(problem, iterations=0)


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
@pytest.mark.parametrize(("route_ms", "backup_ms", "working"), [(1, 5, "L1"), (5, 1, "L2")])
def test_a_route_and_its_backup_each_keep_to_their_own_latency(
    method, route_ms, backup_ms, working
):
    limits = {"max_latency_ms": route_ms, "max_backup_latency_ms": backup_ms}
    links = [("AB", 1, 1, {"length_km": km}) for km in (100, 900)]
    problem = network(links, [("AB", 1, limits | {"protection": "dedicated"})])
    (path,) = solve(problem, method=method, iterations=50).design.lightpaths
    assert path.route == (working,)


@pytest.mark.parametrize("seed", range(3))
def test_fitting_wavelengths_reroutes_rather_than_buy_converters(seed):
    """Three lightpaths between every two nodes nearly fill one fibre round a ring."""
    names = "ABCDEFGH"
    links = [(names[at - 1] + names[at], 0, 40, {"length_km": 1}) for at in range(8)]
    demands = [(ends, 3) for ends in combinations(names, 2)]
    modes = [Mode("only", 100, 1000, 5)]
    problem = network(links, demands, wavelengths=49, protection="shared", modes=modes)
    pooled = plans.first_plan(network_of(problem))
    state = coloured_state(pooled)
    assert state.cost() > pooled.cost == 8 * 40 + 28 * 3 * 2 * 5
    fit(state, pooled.fibre_counts(), WavelengthParameters(), Run(Budget(iterations=1000)), seed)
    assert state.best_design().cost == pooled.cost
