import pytest
from enumeration import optimum, tiny_problem, tiny_version_2
from support import network

from fibreopt import InfeasibleError, RiskGroup, Switch
from fibreopt.exact.capacity import check_capacity

ONE = {"max_fibres": 1}


def dumbbell(lightpaths, **options):
    """Two triangles joined by L7 and L8, of one fibre each, and three demands across."""
    links = [(ends, 1, 1) for ends in ("AB", "BC", "CA", "DE", "EF", "FD")]
    links += [("AD", 1, 1, ONE), ("BE", 1, 1, ONE)]
    demands = [(ends, lightpaths) for ends in ("AD", "BE", "CF")]
    return network(links, demands, wavelengths=6, **options)


def test_a_cut_that_only_several_demands_fill_is_named():
    check_capacity(dumbbell(4))  # 12 lightpaths on 2 fibres of 6
    with pytest.raises(InfeasibleError, match=r"15 lightpaths of .*D1.*D2.*D3.*L7, link L8.* 12"):
        check_capacity(dumbbell(5))


def test_a_cut_must_hold_its_traffic_after_a_failure():
    check_capacity(dumbbell(2, protection="shared"))
    with pytest.raises(InfeasibleError, match=r"failure of link L7, 9 lightpaths .* cross link L8"):
        check_capacity(dumbbell(3, protection="shared"))


def test_a_risk_group_takes_all_its_links():
    links = [("AB", 1, 1), ("AB", 1, 1), ("AB", 1, 1, ONE)]
    groups = [RiskGroup("bridge", ["L1", "L2"])]
    problem = network(links, [("AB", 2)], protection="shared", risk_groups=groups)
    with pytest.raises(InfeasibleError, match=r"risk group bridge.*link L3"):
        check_capacity(problem)


def test_one_way_links_help_only_their_own_way():
    links = [("AB", 1, 1, ONE), ("BA", 1, 1)]
    check_capacity(network(links, [("AB", 2)]))
    with pytest.raises(InfeasibleError, match="cross link L1, where"):
        check_capacity(network(links, [("AB", 2)], directed=True))


def test_a_node_with_too_few_ports_is_named():
    check_capacity(network([("AB", 1, 1)], [("AB", 4)], 2, switches=[Switch(2, 1)]))
    with pytest.raises(InfeasibleError, match=r"node A needs at least 3 ports for demand D1"):
        check_capacity(network([("AB", 1, 1)], [("AB", 5)], 2, switches=[Switch(2, 1)]))


def test_it_refuses_only_problems_that_have_no_design():
    refused = 0
    for seed in range(300):
        is_new = seed >= 150
        problem = (
            tiny_version_2(seed, modes=seed % 2) if is_new else tiny_problem(seed, variants=True)
        )
        try:
            check_capacity(problem)
        except InfeasibleError:
            refused += 1
            assert optimum(problem) is None, seed
    assert refused >= 10
