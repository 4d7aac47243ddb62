import random
from collections import Counter
from dataclasses import replace

import pytest
from core_support import random_problem
from enumeration import simple_routes
from model_support import passes
from support import network, referee_cost

from fibreopt import (
    Backup,
    Cost,
    Design,
    InputError,
    Lightpath,
    Node,
    RiskGroup,
    Rule,
    Switch,
    VerificationError,
    verify,
)
from fibreopt.model.design import Custom
from fibreopt.model.failures import fibres_needed
from fibreopt.model.outages import Failures
from fibreopt.model.pricing import make_bill
from fibreopt.model.problem import needs_backup

# A ring L1 to L4, a chord L5 from A to C, and L6 and L7 beside L1 and L2.
ENDS = ["AB", "BC", "CD", "DA", "AC", "AB", "BC"]


def ring(demands=(("AC", 1),), fields=None, **options):
    """Every duct costs 10, and every fibre 1. `fields` adds to L1."""
    links = [(ends, 10, 1, {"length_km": 50}) for ends in ENDS]
    links[0][3].update(fields or {})
    return network(links, demands, **{"wavelengths": 2} | options)


def path(route, backup=None, *, demand="D1", wavelength=0, spare_wavelength=0):
    """Routes are strings of link numbers: "12" is L1, L2."""
    spare = backup and Backup([f"L{link}" for link in backup], spare_wavelength)
    return Lightpath(demand, [f"L{link}" for link in route], wavelength, spare)


def design(problem, paths, fibres, cost=None, **fields):
    """`fibres` has a link's number once for each of its fibres."""
    counts = {f"L{link}": count for link, count in Counter(fibres).items()}
    cost = 10 * len(counts) + len(fibres) if cost is None else cost
    return Design(problem=problem, lightpaths=paths, fibres=counts, cost=cost, **fields)


def fault_of(faulty, **extensions):
    with pytest.raises(VerificationError) as raised:
        verify(faulty, **extensions)
    return str(raised.value)


SHARED = {"protection": "shared"}


@pytest.mark.parametrize(
    ("options", "paths", "fault"),
    [
        ({}, [], "demand D1 (A–C) has 0 lightpaths, not 1"),
        ({}, [path("5"), path("12")], "has 2 lightpaths, not 1"),
        ({}, [path("5"), path("5", demand="D9")], "unknown demand 'D9'"),
        ({}, [path("")], "its route ends at A, not at C"),
        ({}, [path("1")], "its route ends at B, not at C"),
        ({}, [path("9")], "unknown link 'L9'"),
        ({}, [path("13")], "breaks at B: link L3"),
        ({}, [path("21")], "breaks at A: link L2"),
        ({}, [path("165")], "loops back to A"),
        ({}, [path("527")], "loops back to C"),
        ({}, [path("5", wavelength=2)], "wavelength 2 is not between 0 and 1"),
        ({}, [path("5", wavelength=-1)], "wavelength -1 is not"),
        ({"directed": True}, [path("43")], "breaks at A: link L4"),
        ({"max_route_km": 99.99}, [path("12")], "route is 100 km long, beyond the reach"),
        (SHARED | {"max_route_km": 99}, [path("5", "12")], "backup is 100 km long"),
        (SHARED, [path("5")], "it has no backup"),
        ({"protection": "dedicated"}, [path("5")], "it has no backup"),
        (SHARED, [path("5", "1")], "its backup ends at B"),
        (SHARED, [path("5", "12", spare_wavelength=2)], "wavelength 2 is not"),
        (SHARED, [path("12", "17")], "link L1 cuts both its route and its backup"),
        ({"protection": "dedicated"}, [path("5", "5")], "link L5 cuts both"),
        (SHARED | {"node_failures": True}, [path("12", "67")], "node B cuts both"),
        (
            SHARED | {"risk_groups": [RiskGroup("G", ["L2", "L5"])]},
            [path("12", "5")],
            "risk group G cuts both",
        ),
    ],
)
def test_a_faulty_lightpath_is_named(options, paths, fault):
    assert fault in fault_of(design(ring(**options), paths, "1234567" * 2))


TWO = [("AC", 2)]
APART = [path("12", "5"), path("67", "5")]  # only node B or a risk group cuts both
# D2's backup takes L2, which the cut of L1 frees from D1.
STUB = [path("12", "5"), path("1", "432", demand="D2")]
LOST = [path("12"), STUB[1]]
STUB_DEMANDS, LOST_DEMANDS = [("AC", 1), ("AB", 1)], [("AC", 1, {"protected": False}), ("AB", 1)]


@pytest.mark.parametrize(
    ("problem", "paths", "fibres"),
    [
        (ring(TWO), [path("5"), path("5")], "55"),
        (ring(TWO), [path("5"), path("5", wavelength=1)], "5"),
        (ring([("AC", 1), ("CA", 1)]), [path("5"), path("5", demand="D2")], "55"),
        (ring(TWO, **SHARED), APART, "12675"),
        (ring(TWO, **SHARED), [path("12", "5"), path("17", "5")], "112755"),
        (ring(TWO, **SHARED), [path("12", "5"), path("17", "5", spare_wavelength=1)], "11275"),
        (ring(TWO, protection="dedicated"), APART, "126755"),
        (ring(TWO, node_failures=True, **SHARED), APART, "126755"),
        (ring(TWO, risk_groups=[RiskGroup("G", ["L1", "L7"])], **SHARED), APART, "126755"),
        (ring(STUB_DEMANDS, **SHARED), STUB, "112345"),
        (ring(STUB_DEMANDS, stub_release=False, **SHARED), STUB, "1122345"),
        (ring(LOST_DEMANDS, **SHARED), LOST, "11234"),
        (ring(LOST_DEMANDS, stub_release=False, **SHARED), LOST, "112234"),
        (ring(), [path("5", "12")], "5"),
    ],
)
def test_exactly_the_fibres_of_the_worst_state_are_needed(problem, paths, fibres):
    assert verify(design(problem, paths, fibres)) == ()
    assert verify(design(problem, paths, fibres + "33")) == ()
    for link in set(fibres):
        short = design(problem, paths, fibres.replace(link, "", 1))
        assert fault_of(short).startswith(f"link L{link} has {fibres.count(link) - 1} fibres, but")


def test_the_state_in_which_fibres_run_short_is_named():
    problem = ring(TWO, node_failures=True, **SHARED)
    assert fault_of(design(problem, APART, "12675")).endswith("after the failure of node B")
    assert fault_of(design(problem, APART, "26755")).endswith("in the normal state")


SITES = [
    Node(name, site_cost=cost) for name, cost in zip("ABCD", (100, 200, 400, 800), strict=True)
]
SWITCHES = [Switch(2, 100), Switch(3, 900), Switch(4, 300)]


@pytest.mark.parametrize(
    ("problem", "fibres", "cost"),
    [
        (ring(), "112", 20 + 3),
        (ring(fields={"installed_fibres": 1}), "112", 10 + 2),
        (ring(fields={"installed_fibres": 5}), "112", 10 + 1),
        (ring(nodes=SITES), "12", 22 + 100 + 200 + 400),
        (ring(switches=SWITCHES), "112", 23 + 100 + 300 + 100),
        (ring(switches=SWITCHES, fields={"installed_fibres": 9}), "12", 11 + 3 * 100),
        (ring(transponder_cost=100), "12", 22 + 200),
        (ring(transponder_cost=100, **SHARED), "125", 33 + 200),
        (ring(transponder_cost=100, protection="dedicated"), "125", 33 + 400),
        (ring(LOST_DEMANDS[:1], transponder_cost=100, protection="dedicated"), "12", 22 + 200),
    ],
)
def test_the_cost_is_recounted(problem, fibres, cost):
    paths = [path("12", "5")]
    assert verify(design(problem, paths, fibres, cost)) == ()
    for wrong in cost - 0.001, cost + 0.001:
        assert f"costs {cost}.0, but says {wrong}" in fault_of(
            design(problem, paths, fibres, wrong)
        )


def test_a_wrong_cost_is_caught_in_any_unit():
    problem = network([("AB", 1e-12, 0)], [("AB", 1)])
    assert "but says 0" in fault_of(design(problem, [path("1")], "1", 0))
    assert "lower bound" in fault_of(design(problem, [path("1")], "1", 1e-12, lower_bound=2e-12))


@pytest.mark.parametrize(
    ("problem", "changes", "fault"),
    [
        (ring(), {"fibres": {"L5": 1, "L9": 0}}, "unknown link 'L9'"),
        (ring(), {"fibres": {"L5": 1, "L1": -1}}, "link L1 has -1 fibres"),
        (ring(fields={"max_fibres": 1}), {"fibres": {"L5": 1, "L1": 2}}, "takes at most 1"),
        (ring(switches=SWITCHES), {"fibres": {"L5": 2, "L1": 3}}, "node A needs 5 ports"),
        (ring(), {"lower_bound": 11.01}, "below its lower bound of 11.01"),
    ],
)
def test_a_broken_limit_is_named(problem, changes, fault):
    assert fault in fault_of(replace(design(problem, [path("5")], "5"), **changes))


class Flat(Cost):
    def link_cost(self, link, fibres):
        return 7


class OneHop(Rule):
    def admits(self, demand, route):
        return len(route) == 1


def test_a_users_cost_and_rule_are_checked_if_given_and_otherwise_named():
    custom = Custom(cost_name="Flat", rule_name="OneHop", link_costs={"L1": 7, "L2": 7})
    made = design(ring(), [path("12")], "12", 14, custom=custom)
    prices, routes = verify(made)
    assert "Flat" in prices and "OneHop" in routes
    assert verify(made, cost=Flat()) == (routes,)
    assert "refused by the rule OneHop" in fault_of(made, rule=OneHop())
    assert "costs 22.0, but says 14" in fault_of(made, cost=Cost())
    assert "costs 14.0, but says 15" in fault_of(replace(made, cost=15))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"design": ring()}, "verify takes a Design, not a Problem"),
        ({"cost": Flat}, "cost must be an instance of a subclass of fibreopt.Cost"),
        ({"rule": len}, "rule must be an instance of a subclass of fibreopt.Rule"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        verify(**{"design": design(ring(), [path("5")], "5")} | arguments)


def random_design(problem, draw):
    """Random routes with the fibres that they need. It may break a limit, or lack a backup."""
    cutting, paths = Failures(problem).cutting, []
    for demand in problem.demands:
        routes = [[problem.links[at].id for at in way] for way in simple_routes(problem, demand)]
        for _ in range(demand.lightpaths if routes else 0):
            route = draw.choice(routes)
            cuts = cutting(demand.source, route)
            spares = [other for other in routes if not cuts & cutting(demand.source, other)]
            wavelength, spare_wavelength = draw.choices(range(problem.wavelengths), k=2)
            backup = None
            if spares and needs_backup(problem, demand):
                backup = Backup(draw.choice(spares), spare_wavelength)
            paths.append(Lightpath(demand.id, route, wavelength, backup))
    fibres = fibres_needed(problem, paths)
    return priced(Design(problem=problem, cost=0, fibres=fibres, lightpaths=paths))


def priced(made):
    return replace(made, cost=make_bill(made.problem, made.fibres).total)


def corruptions(made, draw):
    problem, paths = made.problem, list(made.lightpaths)
    links = [link.id for link in problem.links]
    yield replace(made, cost=made.cost + 0.01)
    for link in draw.sample(links, 3):
        fibres = made.fibres.get(link, 0) + draw.choice([-1, -1, 1])
        yield priced(replace(made, fibres={**made.fibres, link: fibres}))
    for change in (
        {"stub_release": not problem.stub_release},
        {"node_failures": not problem.node_failures},
        {"risk_groups": [RiskGroup("G", draw.sample(links, 2))]},
        {"max_route_km": draw.randint(80, 200)},
        {"directed": problem.protection == "none"},
        {"protection": draw.choice(["shared", "dedicated"]), "directed": False},
    ):
        yield priced(replace(made, problem=replace(problem, **change)))
    if not paths:
        return
    one = paths.pop(draw.randrange(len(paths)))
    yield replace(made, lightpaths=paths)
    for change in (
        {"wavelength": draw.randint(-1, problem.wavelengths)},
        {"demand": draw.choice(problem.demands).id},
        {"route": one.route[::-1]},
        {"route": [*one.route[:-1], draw.choice(links)]},
        {"route": one.backup.route, "backup": Backup(one.route, 0)} if one.backup else {},
        {"backup": one.backup and replace(one.backup, route=one.route)},
        {"backup": None},
    ):
        yield replace(made, lightpaths=[*paths, replace(one, **change)])


def test_the_verifier_and_the_referee_agree_on_corrupted_designs():
    verdicts = Counter()
    for seed in range(40):
        draw = random.Random(seed)
        made = random_design(random_problem(seed, most_nodes=5), draw)
        for number, candidate in enumerate([made, *corruptions(made, draw)]):
            verdict = passes(verify, candidate, "VerificationError")
            assert verdict == passes(referee_cost, candidate, "Fault"), (seed, number)
            verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) > 100
