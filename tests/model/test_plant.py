"""The plant of version 3: its fields, its files, its bill and the table of its prices."""

import json
import math
import pickle
import random
from dataclasses import replace

import pytest
from core_support import lightpaths_of, random_version_3, servable
from enumeration import link_cost
from support import four_node, network, referee_cost

import fibreopt
from fibreopt import (
    Cable,
    Design,
    InputError,
    Lightpath,
    Node,
    Random,
    State,
    Switch,
    VerificationError,
    verify,
)
from fibreopt.model import failures, outages
from fibreopt.model.design import bill_of, design_from_document, design_to_document, make_design
from fibreopt.model.link_prices import link_prices

CATALOGUE = [Cable("small", 2, cost_per_km=3), Cable("large", 6, cost_per_km=5)]
PLANT = network(
    [
        ("AB", 100, 1, {"length_km": 10, "huts": 2, "duct_rent": 4, "fibre_rent": 0.5}),
        ("BC", 200, 2, {"length_km": 20, "huts": 1, "installed_fibres": 1, "dark_fibres": 1}),
        ("CD", 300, 3, {"required": True, "cables": [Cable("own", 4, cost=9)], "max_cables": 1}),
    ],
    [("AC", 3)],
    nodes=[Node("A", site_cost=11), Node("B", installed_ports=4), Node("C"), Node("D")],
    cables=CATALOGUE,
    hut_cost=30,
    amplifier_cost=7,
    port_cost=13,
    rent_years=2.5,
)
BUILT = make_design(PLANT, 3 * [Lightpath("D1", ["L1", "L2"], 0)])


def repriced(design, **changes):
    changed = replace(design, **changes)
    return replace(changed, cost=bill_of(changed).total)


def test_the_bill_has_a_heading_for_each_kind_of_plant_and_keeps_rent_apart():
    bill = bill_of(BUILT)
    assert BUILT.cables == {"L1": {"large": 1}, "L2": {"small": 1}}
    once = {
        "ducts": 100 + 300,
        "fibres": 3 * 1 + 2 * 2,
        "cables": 10 * 5 + 20 * 3,
        "huts": 2 * 30,
        "amplifiers": (2 * 3 + 1 * 2) * 7,
        "sites": 11,
        "ports": (3 + 2 + 3) * 13,
    }
    yearly = 4 + 3 * 0.5
    assert {key: sum_ for key, sum_ in bill.totals().items() if sum_} == once | {
        "rent": 2.5 * yearly
    }
    assert (bill.one_off, bill.yearly_rent) == (sum(once.values()), yearly)
    assert BUILT.cost == sum(once.values()) + 2.5 * yearly
    assert verify(BUILT) == ()


def test_a_design_may_buy_cables_and_ports_ahead():
    ahead = repriced(BUILT, cables=BUILT.cables | {"L3": {"own": 1}}, switches={"A": 5, "D": 1})
    assert ahead.cost == BUILT.cost + 9 + (2 + 1) * 13
    assert verify(ahead) == ()
    assert referee_cost(ahead) == ahead.cost


def test_a_cable_in_an_unused_link_needs_the_duct_but_no_huts():
    idle = make_design(replace(PLANT, demands=[]), [])
    assert repriced(idle, cables={"L1": {"small": 1}}).cost == idle.cost + 100 + 2.5 * 4 + 10 * 3


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cables": {"L1": {"small": 1}, "L2": {"small": 1}}}, "L1 has 3 new fibres.* hold 2"),
        ({"cables": {"L1": {"large": 1}}}, "L2 has 2 new fibres.* hold 1"),
        ({"cables": BUILT.cables | {"L3": {"own": 2}}}, "L3 has 2 new cables.* at most 1"),
        ({"cables": BUILT.cables | {"L3": {"small": 1}}}, "L3 buys cable 'small'"),
        ({"cables": BUILT.cables | {"L3": {"own": -1}}}, "L3 buys -1"),
        ({"cables": BUILT.cables | {"L9": {}}}, "unknown link 'L9'"),
        ({"switches": {"Z": 1}}, "unknown node 'Z'"),
        ({"switches": {"A": -1}}, "-1 ports"),
        ({"switches": {"A": 4}}, "but says"),
    ],
)
def test_the_verifier_names_a_fault_in_what_is_bought(changes, fault):
    with pytest.raises(VerificationError, match=fault):
        verify(replace(BUILT, **changes))


def test_a_switch_bought_ahead_must_be_on_offer():
    problem = network([("AB", 1, 1)], [("AB", 1)], switches=[Switch(2, 5), Switch(8, 12)])
    design = make_design(problem, [Lightpath("D1", ["L1"], 0)])
    assert repriced(design, switches={"A": 3}).cost == 2 + 12 + 5
    with pytest.raises(VerificationError, match="A needs 9 ports"):
        verify(replace(design, switches={"A": 9}))


@pytest.mark.parametrize(
    ("link", "settings", "fault"),
    [
        ({"duct_rent": 1}, {}, "L1 has a yearly rent, so rent_years"),
        ({}, {"cables": CATALOGUE}, "L1: length_km is missing"),
        ({}, {"port_cost": 1, "switches": [Switch(2, 1)]}, "one or the other"),
        ({"cables": CATALOGUE}, {}, "give cost here"),
        ({"length_km": 1}, {"cables": [Cable("c", 1, cost=1)]}, "give cost_per_km here"),
        ({"cables": 2 * [Cable("c", 1, cost=1)]}, {}, "'c' is repeated"),
        ({"cables": [{"id": "c", "fibres": 0, "cost": 1}]}, {}, "fibres must be at least 1"),
        ({"cables": "48"}, {}, "cables must be a list"),
        ({"huts": 1.5}, {}, "huts must be a whole number"),
        ({}, {"rent_years": -1}, "rent_years must not be negative"),
    ],
)
def test_unsound_plant_is_refused_by_name(link, settings, fault):
    with pytest.raises(InputError, match=fault):
        network([("AB", 1, 1, link)], [("AB", 1)], **settings)


def test_plant_survives_a_file_a_pickle_and_reading_options(tmp_path):
    design = repriced(BUILT, switches={"A": 5})
    design.save(tmp_path / "design.json")
    PLANT.save(tmp_path / "problem.json")
    assert fibreopt.read_design(tmp_path / "design.json") == design
    assert fibreopt.read(tmp_path / "problem.json") == PLANT
    assert json.loads((tmp_path / "problem.json").read_bytes())["version"] == 3
    dearer = fibreopt.read(tmp_path / "problem.json", uniform_demand=1)
    assert replace(dearer, demands=PLANT.demands) == PLANT
    for saved in design, BUILT:
        assert pickle.loads(pickle.dumps(saved)) == saved


def test_only_a_design_that_uses_version_3_states_it():
    plain = Design(problem=four_node(), cost=0, fibres={}, lightpaths=[])
    assert design_to_document(plain)["version"] == 1
    document = design_to_document(replace(plain, switches={"A": 2}))
    assert (document["version"], document["problem"]["version"]) == (3, 1)
    assert design_from_document(document).switches == {"A": 2}


def test_an_older_design_keeps_its_own_keys_of_the_new_names():
    plain = Design(problem=four_node(), cost=0, fibres={}, lightpaths=[])
    document = design_to_document(plain) | {"cables": "ordered in May", "switches": {"A": 2}}
    design = design_from_document(document)
    assert not design.switches
    assert design_to_document(design) == document


@pytest.mark.parametrize("seed", range(20))
def test_the_table_buys_the_cheapest_cables(seed):
    draw = random.Random(seed)
    unit = draw.choice([1, 3])
    sizes = draw.sample(range(unit, 13 * unit, unit), draw.randint(1, 4))
    fields = {
        "cables": [Cable(str(n), n, cost=draw.randint(0, 9) + n) for n in sizes],
        "max_cables": draw.choice([None, None, 0, 2, 5]),
        "installed_fibres": draw.choice([0, 2]),
        "dark_fibres": draw.choice([0, 3]),
    }
    problem = network([("AB", 0, 0, fields)], [])
    (prices,) = link_prices(problem)
    expected = [link_cost(problem, problem.links[0], count) for count in range(70)]
    assert list(prices.cable_prices(69)) == expected
    for count, price in enumerate(expected):
        assert (price == math.inf) == (prices.most is not None and count > prices.most)
        if price < math.inf:
            assert prices.price(count) == price
            bought = prices.cables_for(count)
            verify(repriced(make_design(problem, []), fibres={"L1": count}, cables={"L1": bought}))


def test_the_search_the_verifier_and_the_referee_agree_on_random_states():
    designs = []
    for seed, problem in enumerate(servable(lambda seed: random_version_3(seed, limits=False), 40)):
        state = State(problem)
        state.randomise(Random(seed))
        paths = lightpaths_of(state)
        assert outages.fibres_needed(problem, paths) == failures.fibres_needed(problem, paths)
        designs.append(make_design(problem, paths))
        verify(designs[-1])
        assert state.cost() == pytest.approx(designs[-1].cost)
    assert sum(bool(design.cables) for design in designs) > 10
    for design in designs:
        assert referee_cost(design) == pytest.approx(design.cost)
