import types

import pytest
from benchmarks_support import benchmark_module
from support import network

from fibreopt import Cable, verify

peers = benchmark_module("peers")


@pytest.mark.parametrize(("duct", "directed"), [(0, False), (1, False), (1, True)])
def test_the_arc_flow_peer_splits_a_demand_to_fill_cables_and_proves_it(duct, directed):
    cables = {"cables": [Cable("six", 6, cost=10)]}
    links = [(ends, duct, 0, cables) for ends in ("AB", "AC", "CB")]
    problem, found = network(links, [("AB", 8), ("AC", 4), ("CB", 4)], directed=directed), {}
    peers.solve_arc_flow(problem, types.SimpleNamespace(seed=1, limit=60), found.update)
    assert verify(found["design"]) == ()
    assert (found["design"].cost, found["status"]) == (3 * (10 + duct), "optimal")
    assert found["lower_bound"] == pytest.approx(3 * (10 + duct))
