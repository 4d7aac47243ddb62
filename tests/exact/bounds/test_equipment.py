import itertools
import random

import pytest
from exact_support import quick_bound
from support import network

from fibreopt import Demand, InfeasibleError, Lightpath, Mode, Node, Problem
from fibreopt.exact.mixes import cheapest_mix

SLOW, FAST = Mode("slow", 100, 1000, 10), Mode("fast", 400, 150, 12, regenerator_cost=7)


def line(gbps, modes, middle=None, **options):
    """A, X and B, 100 km apart, with a fibre in place and room for every lightpath."""
    plant = {"length_km": 100, "installed_fibres": 1}
    return Problem(
        wavelengths=100,
        nodes=[Node("A"), middle or Node("X"), Node("B")],
        links=network([("AX", 0, 0, plant), ("XB", 0, 0, plant)], []).links,
        demands=[Demand("D", "A", "B", None, gbps=gbps)],
        modes=modes,
        **options,
    )


def test_a_demand_pays_for_its_cheapest_mix_with_the_regenerators_that_it_must_have():
    assert quick_bound(line(500, [SLOW, FAST]), None) == (2 * 12 + 7) + 2 * 10


def test_a_mode_that_cannot_be_regenerated_is_left_out():
    assert quick_bound(line(500, [SLOW, FAST], Node("X", junction=True)), None) == 5 * 2 * 10
    with pytest.raises(InfeasibleError, match=r"no mode has the reach for demand D \(A–B\)"):
        quick_bound(line(500, [FAST], Node("X", regenerates=False)), None)


def test_a_lightpath_in_service_is_paid_for_and_counts_towards_the_rate():
    existing = [Lightpath("D", ["L1", "L2"], 0, mode="slow")]
    assert quick_bound(line(500, [SLOW, FAST], existing_lightpaths=existing), None) == 2 * 12 + 7


def test_the_cheapest_mix_is_that_of_enumeration():
    draw = random.Random(0)
    for _ in range(100):
        offers = tuple((draw.randint(0, 30), rate) for rate in draw.sample(range(3, 12), 3))
        gbps = draw.randint(1, 25)
        assert cheapest_mix(offers, gbps) == min(
            sum(count * price for count, (price, _) in zip(counts, offers, strict=True))
            for counts in itertools.product(range(10), repeat=3)
            if sum(count * rate for count, (_, rate) in zip(counts, offers, strict=True)) >= gbps
        )
