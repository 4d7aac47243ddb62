"""Sampled downtime against the enumeration of every sequence of open cuts."""

import itertools
import math
from collections import Counter
from functools import cache

import pytest
from model_support import random_version_2_design
from report_support import designed, one_way, ring
from support import network

from fibreopt import Backup, InputError, Lightpath, VerificationError, verify, write_report
from fibreopt.model.outages import Failures
from fibreopt.model.pricing import regenerators_needed
from fibreopt.model.problem import protection_of
from fibreopt.report.analysis.downtime import MINUTES_A_YEAR, Cuts, estimate_downtime


def demands_down(design, order):
    """The demands with a lightpath down, once these links have been cut in this order."""
    problem, failures = design.problem, Failures(design.problem)
    demands = {demand.id: demand for demand in problem.demands}

    def needs(path, leg):
        retuned, wavelength = (
            {stop.node: stop.wavelength for stop in leg.regenerators},
            leg.wavelength,
        )
        nodes = failures.nodes_along(demands[path.demand].source, leg.route)
        for node, link in zip(nodes, leg.route, strict=False):
            wavelength = retuned.get(node, wavelength)
            yield link, wavelength
        yield from ((node, path.mode) for node in retuned)

    free = regenerators_needed(problem, design.lightpaths)
    for link, fibres in design.fibres.items():
        free.update({(link, wavelength): fibres for wavelength in range(problem.wavelengths)})
    down, claims = set(), []
    for number, path in enumerate(design.lightpaths):
        kind = protection_of(problem, demands[path.demand])
        turns = [turn for turn, link in enumerate(order) if link in path.route]
        released = turns and problem.stub_release and kind != "dedicated"
        free.subtract(n for n in needs(path, path) if not (released and n[0] in design.fibres))
        if kind == "dedicated":
            free.subtract(needs(path, path.backup))
        if turns and (kind == "none" or set(order) & set(path.backup.route)):
            down.add(path.demand)
        elif turns and kind == "shared":
            claims.append((turns[0], number, path))
    for *_, path in sorted(claims):
        if all(free[need] > 0 for need in needs(path, path.backup)):
            free.subtract(needs(path, path.backup))
        else:
            down.add(path.demand)
    return down


def enumerated(design, cuts, most_cuts):
    """Each demand's minutes in the states of up to so many cuts, and the minutes left out."""
    means = {
        link.id: link.length_km * cuts.open_per_km
        for link in design.problem.links
        if link.id in design.fibres
    }
    down, minutes, counted = cache(lambda order: demands_down(design, order)), Counter(), 0
    for count in range(most_cuts + 1):
        unit = MINUTES_A_YEAR * math.exp(-sum(means.values())) / math.factorial(count)
        for links in itertools.product(means, repeat=count):
            time = unit * math.prod(map(means.get, links))
            counted += time
            minutes.update(dict.fromkeys(down(tuple(dict.fromkeys(links))), time))
    return [minutes[demand.id] for demand in design.problem.demands], MINUTES_A_YEAR - counted


def rivals(protection="shared"):
    """Three routes of 100 km from A to B, whose backups all take L4."""
    links = [("AB", 1, 1, {"length_km": 100})] * 4
    paths = [Lightpath(f"D{at}", [f"L{at}"], 0, Backup(["L4"], 0)) for at in (1, 2, 3)]
    return designed(network(links, [("AB", 1)] * 3, protection=protection), paths)


def valid_random_designs(count):
    for design in map(random_version_2_design, itertools.count()):
        try:
            verify(design)
        except VerificationError:
            continue
        if any(protection_of(design.problem, d) == "shared" for d in design.problem.demands):
            yield design
            if not (count := count - 1):
                return


def test_sampling_agrees_with_enumeration_within_its_error():
    cuts, within, sampled = Cuts(cut_rate=50, repair_hours=48), 0, 0
    for design in [rivals(), ring(), ring(stub_release=False), *valid_random_designs(4)]:
        exact, left_out = enumerated(design, cuts, 4 if len(design.fibres) < 8 else 3)
        for samples in 7, 2000:  # so few that even pairs are sampled, and enough to be close
            found = estimate_downtime(design, cuts, samples=samples)
            for truth, minutes, error in zip(exact, *found, strict=True):
                assert abs(minutes - truth) <= 2 * error + left_out + 1e-6
                sampled += error > 0
                within += error > 0 and abs(minutes - truth) <= error + left_out
    assert within >= 0.9 * sampled > 20


def test_contention_and_many_cuts_at_once_are_counted():
    # A link is down for a share u of the time, which makes three cuts at once common.
    cuts = Cuts(cut_rate=1000, repair_hours=24)
    u = 1 - math.exp(-100 * cuts.open_per_km)
    # A cut route gets the one spare channel if L4 is whole, and it was the first to be cut.
    first = (1 - u) ** 2 + 2 * u * (1 - u) / 2 + u**2 / 3
    shared = estimate_downtime(rivals(), cuts)
    for minutes, error in zip(*shared, strict=True):
        assert (
            abs(minutes - MINUTES_A_YEAR * u * (1 - (1 - u) * first)) < 1.5 * error < minutes / 50
        )
    dedicated = estimate_downtime(rivals("dedicated"), cuts)
    assert dedicated.minutes == pytest.approx([MINUTES_A_YEAR * u**2] * 3)
    assert dedicated.errors == [0] * 3


def test_without_protection_downtime_is_cuts_times_repair_time():
    minutes, errors = estimate_downtime(ring("none"), Cuts(cut_rate=2, repair_hours=10))
    assert minutes == pytest.approx([2 * km / 1000 * 600 for km in (30, 10)], rel=1e-4)
    assert errors == [0, 0]


@pytest.mark.parametrize("rate", [0, 1e-300])
def test_links_that_are_never_cut_give_no_downtime(rate):
    assert estimate_downtime(ring(), Cuts(rate, 10)).minutes == pytest.approx([0, 0])


@pytest.mark.parametrize(
    ("design", "options", "cause"),
    [
        (ring(), {"cut_rate": 2}, "needs both cut_rate and repair_hours"),
        (ring(), {"cut_rate": -2, "repair_hours": 1}, "cut_rate must not be negative"),
        (ring(), {"cut_rate": 1e9, "repair_hours": 1}, "check that cut_rate is in cuts a year"),
        (one_way(), {"cut_rate": 2, "repair_hours": 1}, "needs length_km"),
    ],
)
def test_bad_figures_are_explained(design, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write_report(design, tmp_path / "page.html", **options)
