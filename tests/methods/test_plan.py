"""`plan`, against enumeration, arithmetic and the referee."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pytest
from core_support import random_version_3
from diversity_support import random_diverse_problem
from spectrum_support import random_flexible
from support import four_node, network
from years_support import referee_present_cost, rented_line, three_years, with_counts

import fibreopt
from fibreopt import Cable, Demand, InputError, Mode, Node, Switch
from fibreopt.methods.years.prices import cheapest_orders
from fibreopt.model.entries import Client
from fibreopt.model.plan_verifier import verify_plan

CABLES = {"small": (1, 20), "large": (3, 35)}
SWITCHES = {2: 15, 8: 40}


def tiny(seed):
    """A square with a diagonal, two demands, and the lightpaths of each in three years."""
    draw = random.Random(seed)
    offer = [Cable(name, fibres, cost=cost) for name, (fibres, cost) in CABLES.items()]
    links = [
        (ends, draw.randint(0, 60), draw.randint(5, 40), {"fibre_rent": draw.choice([0, 0, 9])})
        for ends in ("AB", "BC", "CD", "DA", "AC")
    ]
    for *_, fields in links if seed % 2 else ():
        fields["cables"] = offer
    switches = [Switch(*each) for each in SWITCHES.items()] if seed % 3 == 0 else ()
    demands = [(ends, 0) for ends in draw.sample(["AB", "AC", "BD", "CD"], 2)]
    problem = network(links, demands, draw.choice([1, 2]), rent_years=1, switches=switches)
    counts = draw.choice([[(1, 0), (1, 1), (2, 2)], [(1, 1), (2, 1), (3, 1)]])
    return [with_counts(problem, *year) for year in counts], draw.choice([0.05, 0.3, 1])


def routes(problem, node, target, seen=""):
    if node == target:
        yield ()
        return
    for link in problem.links:
        if node in (link.source, link.target):
            onward = link.target if node == link.source else link.source
            if onward not in seen:
                yield from (
                    (link.id, *rest) for rest in routes(problem, onward, target, seen + node)
                )


def cheapest_cables(needs, factors):
    best, each_year = math.inf, list(itertools.product(range(5), range(3)))
    for orders in itertools.product(each_year, repeat=len(needs)):
        laid = itertools.accumulate(small + 3 * large for small, large in orders)
        if all(have >= need for have, need in zip(laid, needs, strict=True)):
            prices = (20 * small + 35 * large for small, large in orders)
            best = min(best, sum(p * f for p, f in zip(prices, factors, strict=True)))
    return best


def cheapest_switches(needs, factors):
    return min(
        sum(SWITCHES.get(size, 0) * factor for size, factor in zip(sizes, factors, strict=True))
        for sizes in itertools.product([0, *SWITCHES], repeat=len(needs))
        if all(max(sizes[: year + 1]) >= need for year, need in enumerate(needs))
    )


def enumerated_optimum(years, rate):
    problem, factors = years[0], tuple((1 + rate) ** -year for year in range(len(years)))
    starts, choices = [], []
    for demands in zip(*(year.demands for year in years), strict=True):
        ways = list(routes(problem, demands[0].source, demands[0].target))
        for number in range(demands[-1].lightpaths):
            starts.append(next(t for t, each in enumerate(demands) if each.lightpaths > number))
            choices.append(list(itertools.product(ways, range(problem.wavelengths))))
    plants = set()
    for chosen in itertools.product(*choices):
        loads = [Counter() for _ in years]
        for start, (route, wavelength) in zip(starts, chosen, strict=True):
            for load in loads[start:]:
                load.update((link, wavelength) for link in route)
        plants.add(
            tuple(
                tuple(max(load[link.id, w] for w in range(problem.wavelengths)) for load in loads)
                for link in problem.links
            )
        )
    cables = {needs: cheapest_cables(needs, factors) for needs in set().union(*plants)}

    def price(plant):
        total = 0
        for link, fibres in zip(problem.links, plant, strict=True):
            for factor, before, now in zip(factors, (0, *fibres), fibres, strict=False):
                bought = link.duct_cost * (now > 0 == before) + link.fibre_cost * (now - before)
                total += factor * (bought + link.fibre_rent * now)
            total += cables[fibres] if link.cables else 0
        for node in problem.nodes if problem.switches else ():
            ending = zip(problem.links, plant, strict=True)
            own = [fibres for link, fibres in ending if node.id in (link.source, link.target)]
            total += cheapest_switches(list(map(sum, zip(*own, strict=True))), factors)
        return total

    return min(map(price, plants))


def in_slots_and_clients(problem):
    """The same choices: a lightpath takes three slots, and carries one client."""
    demands = [
        replace(demand, lightpaths=None, clients=[Client(100, demand.lightpaths)])
        for demand in problem.demands
    ]
    return replace(
        problem,
        links=[replace(link, length_km=1) for link in problem.links],
        nodes=[replace(node, regenerates=False) for node in problem.nodes],
        modes=[Mode("150G", 150, 99, 0, slots=3)],
        wavelengths=3 * problem.wavelengths,
        demands=demands,
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_tiny_plan_is_the_enumerated_optimum_which_its_bound_does_not_pass(seed):
    years, rate = tiny(seed)
    optimum = enumerated_optimum(years, rate)
    if seed % 4 > 1:
        years = list(map(in_slots_and_clients, years))
    plan = fibreopt.plan(years, discount_rate=rate, iterations=3000).plan
    assert plan.present_cost == pytest.approx(optimum)
    assert 0.5 * optimum < plan.lower_bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", sorted(set(range(20)) - {0, 4, 13, 19}))  # those have no design
def test_the_referee_agrees_on_plans_of_every_variant(seed):
    problem = random_version_3(seed, limits=seed % 4 == 0)
    plan = fibreopt.plan(problem, years=3, growth=0.4, discount_rate=0.2, iterations=120).plan
    assert referee_present_cost(plan) == pytest.approx(plan.present_cost)


@pytest.mark.parametrize(
    ("make", "seed"),
    [(random_flexible, seed) for seed in (1, 2, 17, 21, 24)]
    + [(random_diverse_problem, seed) for seed in (6, 15, 21, 22)],
)
def test_the_referee_agrees_with_widths_clients_hubs_and_a_separation(make, seed):
    rate = [0.3, 0.1, 5][seed % 3]
    plan = fibreopt.plan(make(seed), years=3, growth=0.6, discount_rate=rate, iterations=60).plan
    assert referee_present_cost(plan) == pytest.approx(plan.present_cost)


def test_a_short_cut_is_opened_in_the_year_in_which_it_saves_two_fibres():
    """Designed for the last year alone, A–C would be in use from the first."""
    links = [("AB", 0, 10), ("BC", 0, 10), ("AC", 0, 15)]
    line = network(links, [("AB", 1), ("BC", 1), ("AC", 1, {"slots": 2})], 4)
    years = [with_counts(line, 1, 1, 1), with_counts(line, 2, 2, 2)]
    plan = fibreopt.plan(years, discount_rate=0.1, iterations=2000).plan
    assert [design.cost for design in plan.designs] == [20, 15]


def test_rent_runs_to_the_end_and_each_year_is_a_design_of_its_own():
    plan = three_years()
    assert plan.present_cost == pytest.approx(115 + 120 / 2 + 25 / 4)
    assert [design.problem.rent_years for design in plan.designs] == [1.75, 1.5, 1]
    assert [design.cost for design in plan.designs] == [110 + 1.75 * 5, 110 + 1.5 * 5, 10 + 5]
    assert (plan.labels, plan.gap) == (("2030", "2031", "2032"), 0)


def one_link(gbps, **options):
    modes = [Mode("slow", 100, 999, 10), Mode("fast", 400, 999, 25)]
    problem = network([("AB", 0, 0, {"length_km": 1})], [("AB", 0)], 8, modes=modes, **options)
    return replace(problem, demands=[Demand("D", "A", "B", None, gbps=gbps)])


@pytest.mark.parametrize(
    ("rate", "modes", "cost"), [(0.1, ["fast"], 50), (9, ["slow", "fast"], 20 + 50 / 10)]
)
def test_a_fast_lightpath_is_bought_ahead_only_where_that_pays(rate, modes, cost):
    plan = fibreopt.plan(one_link(100), years=2, growth=3, discount_rate=rate, iterations=200).plan
    assert [path.mode for path in plan.designs[-1].lightpaths] == modes
    assert plan.present_cost == pytest.approx(cost)


def test_a_later_fall_in_prices_puts_the_fast_lightpath_off():
    later = one_link(400)
    later = replace(later, modes=[replace(mode, cost=mode.cost / 5) for mode in later.modes])
    plan = fibreopt.plan([one_link(100), later], iterations=200).plan
    assert [design.cost for design in plan.designs] == [20, 10]
    assert plan.lower_bound <= 30


def test_a_larger_cable_and_switch_are_bought_ahead_of_need():
    offer = {"cables": [Cable("small", 1, cost=20), Cable("large", 3, cost=35)]}
    problem = network([("AB", 0, 0, offer)], [("AB", 1)], switches=[Switch(1, 15), Switch(4, 20)])
    first, second = fibreopt.plan(problem, years=2, growth=2, iterations=20).plan.designs
    assert (first.cables, first.switches) == ({"L1": {"large": 1}}, {"A": 4, "B": 4})
    assert (first.cost, second.cost) == (35 + 2 * 20, 0)


def test_a_limit_on_cables_makes_the_first_one_large():
    def offers(year, laid):
        return [("small", laid + 1, 1), ("large", laid + 4, 100)]

    assert cheapest_orders([1, 3], 0, offers, [1, 0.5], None).price == 1 + 2 * 0.5
    assert cheapest_orders([1, 3], 0, offers, [1, 0.5], 2).bought == ((0, "small"), (1, "large"))
    assert cheapest_orders([1, 3], 0, offers, [1, 0.5], 1).bought == ((0, "large"),)


def test_counts_round_up_from_the_exact_product_and_rates_do_not():
    problem = network([("AB", 1, 1)], [("AB", 50)], 64)
    plan = fibreopt.plan(problem, years=3, growth="10%", iterations=5).plan
    assert [len(design.lightpaths) for design in plan.designs] == [50, 55, 61]
    plan = fibreopt.plan(one_link(100), years=3, growth="10%", iterations=5).plan
    assert [design.problem.demands[0].gbps for design in plan.designs] == [100, 110, 121]


def test_traffic_that_shrinks_or_goes_stays_at_its_peak_and_new_demands_start_late():
    line = rented_line()
    renumbered = replace(line, demands=[Demand("D1", "C", "A", 2), Demand("D2", "B", "A", 1)])
    result = fibreopt.plan([with_counts(line, 2, 1), renumbered], iterations=20)
    first, second = (
        {(demand.source, demand.target): demand.lightpaths for demand in design.problem.demands}
        for design in result.plan.designs
    )
    assert first == {("A", "B"): 2, ("B", "C"): 1, ("C", "A"): 0}
    assert second == first | {("C", "A"): 2}
    assert "peak so far: demand D1 (A–B), demand D2 (B–C)" in result.notes[0]


def test_a_plan_starts_from_the_design_in_service():
    problem = with_counts(rented_line(), 1, 0)
    live = fibreopt.solve(problem, iterations=5).design
    plan = fibreopt.plan(problem, keep=live, years=3, growth=1, iterations=20).plan
    assert [design.cost for design in plan.designs] == [0, 0, 10 + 5]
    assert set(live.lightpaths) < set(plan.designs[-1].lightpaths)


def test_under_a_huge_discount_the_first_year_is_as_cheap_as_it_can_be():
    plan = fibreopt.plan(four_node(), years=3, growth=9, discount_rate=1e6, iterations=600).plan
    assert plan.designs[0].cost == 348


def test_with_no_discount_a_plan_costs_what_its_last_year_would_alone():
    years = [with_counts(four_node(), 7, 5, 0), four_node()]
    assert fibreopt.plan(years, iterations=600).plan.present_cost == 348


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_and_iterations_fix_the_plan(workers):
    options = {"years": 3, "growth": 0.5, "discount_rate": 0.2, "iterations": 60, "seed": 3}
    one, other = (
        fibreopt.plan(random_version_3(1, limits=False), workers=workers, **options)
        for _ in range(2)
    )
    assert one.plan.designs == other.plan.designs
    assert one.iterations == other.iterations


@pytest.mark.parametrize("after", [0, 300, 700])
def test_ctrl_c_gives_a_whole_plan(after):
    def press_once(progress):
        if progress.iterations > after and not pressed:
            pressed.append(progress.best_cost)
            raise KeyboardInterrupt

    pressed = []
    options = {"years": 3, "growth": 0.5, "discount_rate": 0.5, "iterations": 1000}
    result = fibreopt.plan(four_node(protection="shared"), callback=press_once, **options)
    assert (result.stopped, len(result.plan.designs)) == ("interrupted", 3)
    assert result.plan.present_cost <= pressed[0] * (1 + 1e-9)
    verify_plan(result.plan)


def test_a_year_that_takes_more_than_was_built_fails_verification():
    plan = three_years()
    first, second, third = plan.designs
    richer = [replace(link, installed_fibres=2) for link in third.problem.links]
    free = replace(third, problem=replace(third.problem, links=richer), cost=0)
    with pytest.raises(fibreopt.VerificationError, match="2032: link L1"):
        verify_plan(replace(plan, designs=[first, second, free], lower_bound=None))
    with pytest.raises(fibreopt.VerificationError, match="years of rent"):
        verify_plan(replace(plan, discount_rate=0.5))
    with pytest.raises(fibreopt.VerificationError, match="existing lightpaths"):
        verify_plan(replace(plan, designs=[first, second, other_third()], lower_bound=None))


def other_third():
    line = rented_line()
    years = [with_counts(line, 1, 0), with_counts(line, 1, 1), with_counts(line, 3, 1)]
    return fibreopt.plan(years, discount_rate=1, iterations=5).plan.designs[2]


LINE = with_counts(rented_line(), 1, 1)


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (LINE, {}, "--years"),
        (LINE, {"years": 3}, "--growth"),
        (LINE, {"years": 0, "growth": 0}, "at least 1"),
        (LINE, {"years": 2, "growth": "30"}, "write 30%"),
        (LINE, {"years": 2, "growth": "lots"}, "such as 8%"),
        (LINE, {"years": 2, "growth": "nan"}, "finite"),
        (LINE, {"years": 99, "growth": 1e9}, "limit"),
        (LINE, {"years": 2, "growth": 0, "discount_rate": -0.1}, "negative"),
        ([LINE, LINE], {"growth": 0.1}, "more years"),
        ([LINE, LINE], {"years": 1}, "traffic for 2 years"),
        ({2030: LINE, 2032: LINE}, {}, "no traffic for 2031"),
        ([LINE, replace(LINE, wavelengths=4)], {}, "wavelengths is 4, not 2"),
        ([LINE, replace(LINE, nodes=[*LINE.nodes, Node("Z")])], {}, "nodes Z"),
        ("network.json", {"years": 1}, "fibreopt.read"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(problem, options, words):
    with pytest.raises(InputError, match=words):
        fibreopt.plan(problem, iterations=1, **options)
