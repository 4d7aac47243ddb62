"""The years to plan: one problem for each, alike but for traffic and prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from functools import cached_property
from operator import itemgetter
from typing import Any

from fibreopt.methods.growth import planned_on
from fibreopt.methods.years.repricing import PRICED_LISTS, PRICES, repriced, with_rent_paid
from fibreopt.methods.years.traffic import grown, traffic_by_year
from fibreopt.model.design import Design
from fibreopt.model.errors import InputError, listing
from fibreopt.model.problem import Problem
from fibreopt.model.values import count, number, shown
from fibreopt.model.yearly_plan import discount_factors, rent_years_in

MOST_YEARS = 100
# These may differ between the years' problems, beside the prices.
_FREE_FIELDS = ("name", "demands", "rent_years", "attribution")

Problems = Problem | Sequence[Problem] | Mapping[Any, Problem]


@dataclass(frozen=True, kw_only=True)
class Horizon:
    """Each problem has the plant and lightpaths of before the first year, and all the demands."""

    problems: Sequence[Problem]
    discount_rate: float
    labels: Sequence[str]
    notes: tuple[str, ...]

    @property
    def discount(self) -> list[float]:
        return discount_factors(self.discount_rate, len(self.problems))

    @cached_property
    def rent_paid(self) -> list[Problem]:
        """The problems, each with its rent to the end of the plan as part of its prices."""
        return list(map(with_rent_paid, self.problems))

    def alone(self, year: int) -> Problem:
        """A year's traffic, were it all built at once in the first year."""
        return replace(self.rent_paid[0], demands=self.problems[year].demands)

    def to_build_on(self, year: int) -> Problem:
        """A later year, without the lightpaths that the design of the year before will bring."""
        return replace(self.problems[year], existing_lightpaths=())


def yearly_rate(name: str, value: object, *, may_fall: bool = False) -> float:
    """A number such as 0.3, or text such as "30%"."""
    if isinstance(value, str):
        digits = value.strip().removesuffix("%")
        is_percent = digits != value.strip()
        try:
            value = float(Decimal(digits) / (100 if is_percent else 1))
        except ArithmeticError:
            raise InputError(f"{name} must be such as 8% or 0.08, not {shown(value)}") from None
        if not is_percent and abs(value) >= 1:
            raise InputError(f"{name} is {digits}: write {digits}% or {100 * value:g}%")
    rate = number(name, value)
    if rate <= -1 or (rate < 0 and not may_fall):
        least = "be above -100%" if may_fall else "not be negative"
        raise InputError(f"{name} must {least}, but is {rate:.0%}")
    return rate


def labelled(problems: Problems) -> dict[str, Problem]:
    """The problems that were given, by what reports call their years."""
    if isinstance(problems, Problem):
        problems = [problems]
    if isinstance(problems, Sequence) and not isinstance(problems, str | bytes):
        problems = dict(enumerate(problems))
    if not isinstance(problems, Mapping) or not problems:
        raise InputError(
            f"expected a Problem, or one for each year, not {shown(problems)}; see fibreopt.read"
        )
    years = sorted(count("a year", year) for year in problems)
    for year in years:
        if not isinstance(problems[year], Problem):
            raise InputError(f"year {year}: expected a Problem, not {shown(problems[year])}")
    count("the number of years", years[-1] - years[0] + 1, most=MOST_YEARS)
    if missing := [year for year in range(years[0], years[-1]) if year not in problems]:
        raise InputError(f"there is no traffic for {listing(missing)}: give every year")
    return {str(year): problems[year] for year in years}


def horizon_of(
    given: Mapping[str, Problem],
    *,
    years: int | None,
    growth: float | str | None,
    discount_rate: float | str,
    keep: Design | None,
) -> Horizon:
    """Growth goes on from the last of the given years, and its prices stay."""
    growth = None if growth is None else yearly_rate("growth", growth, may_fall=True)
    discount_rate = yearly_rate("discount_rate", discount_rate)
    labels = _labels(list(given), years, growth)
    first, *later = given.values()
    priced = [first]
    for label, problem in zip(labels[1:], later, strict=False):
        priced.append(_aligned(problem, first, f"year {label} differs from year {labels[0]}"))
    stated = list(priced)
    for step in range(1, len(labels) - len(given) + 1):
        demands = [grown(demand, growth or 0, step) for demand in priced[-1].demands]
        stated.append(replace(priced[-1], demands=demands, existing_lightpaths=()))
    traffic, notes = traffic_by_year(stated)
    base = replace(first, demands=traffic[0])
    if keep is not None:
        base, kept = planned_on(base, keep)
        notes = kept + notes
    has_rent = any(link.duct_rent or link.fibre_rent for own in priced for link in own.links)
    problems = []
    for year, (own, demands) in enumerate(zip(stated, traffic, strict=True)):
        rent_years = rent_years_in(year, discount_rate, len(labels)) if has_rent else None
        prices = [own if year else base]
        problems.append(
            repriced(base, prices, itemgetter(0), demands=demands, rent_years=rent_years)
        )
    return Horizon(problems=problems, discount_rate=discount_rate, labels=labels, notes=notes)


def _labels(given: list[str], years: int | None, growth: float | None) -> list[str]:
    if years is None and len(given) == 1:
        raise InputError("give the number of years (--years), or traffic for each year")
    years = count("years", len(given) if years is None else years, least=1, most=MOST_YEARS)
    if years < len(given):
        raise InputError(f"years is {years}, but there is traffic for {len(given)} years")
    if years > len(given) and growth is None:
        raise InputError(
            f"give the growth of traffic after year {given[-1]} (--growth), which may be 0%"
        )
    if years == len(given) > 1 and growth is not None:
        raise InputError(
            f"growth is for the years after {given[-1]}: ask for more years, or leave it out"
        )
    return [str(int(given[0]) + year) for year in range(years)]


def _aligned(problem: Problem, first: Problem, differs: str) -> Problem:
    """The problem with its lists in the first's order, which it must match but for prices."""
    lists: dict[str, Any] = {}
    for name in PRICED_LISTS[Problem]:
        own = {_key(entry): entry for entry in getattr(problem, name)}
        keys = list(map(_key, getattr(first, name)))
        if odd := sorted(own.keys() ^ set(keys)):
            raise _mismatch(differs, f"only one of them has the {name} {listing(odd)}")
        is_in_order = keys == list(map(_key, getattr(problem, name)))
        lists[name] = getattr(problem, name) if is_in_order else [own[key] for key in keys]
    problem = replace(problem, **lists)
    if fault := _difference(first, problem):
        raise _mismatch(differs, fault)
    if (first.switches and problem.port_cost) or (first.port_cost and problem.switches):
        raise _mismatch(differs, "one has switches, and the other a port_cost")
    return problem


def _difference(first: Any, other: Any) -> str | None:
    """Words for the first field, other than a price, in which two records differ."""
    kind = type(first)
    for name in (field.name for field in fields(first)):
        one, two = getattr(first, name), getattr(other, name)
        if one == two or name in PRICES[kind] or (kind is Problem and name in _FREE_FIELDS):
            continue
        if name == "existing_lightpaths" and not two:
            continue
        if name not in PRICED_LISTS.get(kind, ()) or len(one) != len(two):
            return f"{name} is {shown(two)}, not {shown(one)}"
        for entry, counterpart in zip(one, two, strict=True):
            if fault := _difference(entry, counterpart):
                return f"{type(entry).__name__.lower()} {_key(entry)}: {fault}"
    return None


def _key(entry: Any) -> Any:
    return entry.id if hasattr(entry, "id") else entry.ports


def _mismatch(differs: str, how: str) -> InputError:
    return InputError(f"{differs} in more than traffic and prices: {how}")
