"""Each demand's traffic in each year of a plan, which never falls."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace
from fractions import Fraction

from fibreopt.methods.matching import match_demands
from fibreopt.model.entries import Client
from fibreopt.model.errors import InputError, TooLargeError, listing
from fibreopt.model.limits import MAX_PRICE
from fibreopt.model.problem import Demand, Problem, describe_demand, protection_of
from fibreopt.model.specification import client_counts

_SIZES = ("lightpaths", "gbps", "clients")
# A demand may be written otherwise from year to year in these. Its protection is compared apart.
_FREE_FIELDS = ("id", "source", "target", "targets", "protected", "protection", *_SIZES)


def grown(demand: Demand, growth: float, years: int) -> Demand:
    """Gbit/s scale exactly, and counts round up."""
    factor = (1 + Fraction(str(growth))) ** years  # in floats, 50 × 1.1 would round up to 56
    if factor > MAX_PRICE:
        raise TooLargeError(f"a growth of {growth:.0%} for {years} years is past any limit of size")
    return _scaled(demand, factor)


def amount_of(demand: Demand) -> float:
    """The Gbit/s or the lightpaths of a demand without clients."""
    return demand.gbps or demand.lightpaths or 0


def traffic_by_year(problems: Sequence[Problem]) -> tuple[list[list[Demand]], tuple[str, ...]]:
    """For each year, every demand of any year at its peak so far; and a note on any that shrank."""
    peaks = {demand.id: demand for demand in problems[0].demands}
    years, shrunk = [dict(peaks)], {}
    for problem in problems[1:]:
        known = replace(problems[0], demands=list(peaks.values()))
        matches = match_demands(known, problem)
        for name, peak in peaks.items():
            stated = matches.get(name) or _scaled(peak, Fraction(0))
            _check_terms(problem, peak, stated)
            peaks[name] = _at_least(peak, stated)
            if amount_of(stated) < amount_of(peak) or client_counts(peak) - client_counts(stated):
                shrunk[name] = describe_demand(peak)
        matched = {demand.id for demand in matches.values()}
        for demand in problem.demands:
            if demand.id not in matched:
                name = demand.id
                while name in peaks:  # the readers make up ids, afresh for each year
                    name += "+"
                peaks[name] = replace(demand, id=name)
        years.append(dict(peaks))
    traffic = [
        [year.get(name) or _scaled(last, Fraction(0)) for name, last in peaks.items()]
        for year in years
    ]
    note = f"traffic that shrinks is planned at its peak so far: {listing(shrunk.values())}"
    return traffic, (note,) if shrunk else ()


def _scaled(demand: Demand, factor: Fraction) -> Demand:
    if demand.clients is not None:
        clients = [replace(each, count=math.ceil(each.count * factor)) for each in demand.clients]
        return replace(demand, clients=clients)
    if demand.gbps is not None:
        return replace(demand, gbps=float(Fraction(str(demand.gbps)) * factor))
    return replace(demand, lightpaths=math.ceil((demand.lightpaths or 0) * factor))


def _at_least(peak: Demand, stated: Demand) -> Demand:
    if stated.clients is not None:
        lacking: Counter[float] = client_counts(peak) - client_counts(stated)
        kept = [Client(gbps, count) for gbps, count in lacking.items()]
        return replace(peak, clients=[*stated.clients, *kept])
    if amount_of(stated) <= amount_of(peak):
        return peak
    return replace(peak, lightpaths=stated.lightpaths, gbps=stated.gbps)


def _check_terms(problem: Problem, first: Demand, later: Demand) -> None:
    changed = [
        field.name
        for field in fields(Demand)
        if field.name not in _FREE_FIELDS
        if getattr(first, field.name) != getattr(later, field.name)
    ]
    if {*(first.targets or ())} != {*(later.targets or ())}:
        changed.append("targets")
    if protection_of(problem, first) != protection_of(problem, later):
        changed.append("protection")
    if any((getattr(first, size) is None) != (getattr(later, size) is None) for size in _SIZES):
        changed.append("kind of traffic")
    if changed:
        raise InputError(
            f"{describe_demand(first)} changes its {changed[0]} from one year to another. "
            "What is in service never changes, so give the new traffic a demand of its own"
        )
