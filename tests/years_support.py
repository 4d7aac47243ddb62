"""Plans over years that tests in several folders share."""

import importlib.util
import json
from dataclasses import replace

from support import network, shared_file

import fibreopt
from fibreopt.model.design import design_to_document
from fibreopt.model.problem import problem_to_document


def referee_present_cost(plan):
    """By the independent referee, which works out for itself what each year inherits."""
    spec = importlib.util.spec_from_file_location("referee", shared_file("benchmark/referee.py"))
    referee = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(referee)
    first = plan.designs[0].problem
    problems = [
        problem_to_document(replace(first, demands=design.problem.demands))
        for design in plan.designs
    ]
    designs = list(map(design_to_document, plan.designs))
    return referee.present_cost(*json.loads(json.dumps([problems, designs])), plan.discount_rate)


def with_counts(problem, *counts):
    demands = zip(problem.demands, counts, strict=True)
    return replace(problem, demands=[replace(d, lightpaths=count) for d, count in demands])


def rented_line(**options):
    """A–B–C on two wavelengths, where a fibre costs 10 once and 5 a year, and a duct 100."""
    rent = {"fibre_rent": 5, "length_km": 10}
    links = [("AB", 100, 10, rent), ("BC", 100, 10, rent)]
    return network(links, [("AB", 0), ("BC", 0)], 2, rent_years=1, currency="EUR", **options)


def three_years(**options):
    """It pays 115, 120 and 25, rent included. At 100% a year that is worth 181.25.

    A–B opens in 2030 and gets a second fibre in 2032. B–C opens in 2031.
    """
    line = rented_line(**options)
    years = {2030: with_counts(line, 1, 0), 2031: with_counts(line, 2, 1)}
    years[2032] = with_counts(line, 3, 1)
    return fibreopt.plan(years, discount_rate=1, iterations=20).plan
