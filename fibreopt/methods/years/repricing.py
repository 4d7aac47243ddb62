"""Problems that differ in their prices alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from fibreopt.model.equipment_prices import regenerator_price
from fibreopt.model.problem import Cable, Link, Mode, Node, Problem, Switch

Record = TypeVar("Record")
Combine = Callable[[list[float]], float]

PRICES: dict[type, tuple[str, ...]] = {
    Problem: ("transponder_cost", "hut_cost", "amplifier_cost", "port_cost"),
    Node: ("site_cost",),
    Link: ("duct_cost", "fibre_cost", "duct_rent", "fibre_rent"),
    Cable: ("cost", "cost_per_km"),
    Switch: ("cost",),
    Mode: ("cost", "regenerator_cost"),
}
PRICED_LISTS: dict[type, tuple[str, ...]] = {
    Problem: ("nodes", "links", "cables", "switches", "modes"),
    Link: ("cables",),
}


def repriced(base: Record, others: Sequence[Record], combine: Combine, **changes: Any) -> Record:
    """The base, with each price combined from those that the others have for the same thing."""
    new: dict[str, Any] = {}
    for name in PRICES[type(base)]:
        prices = [_price(other, name) for other in others]
        if None not in prices and (price := combine(prices)) != _price(base, name):
            new[name] = price
    if isinstance(base, Mode) and "cost" in new:  # or the regenerator would follow that
        new.setdefault("regenerator_cost", regenerator_price(base))
    for name in PRICED_LISTS.get(type(base), ()):
        if entries := getattr(base, name):
            alike = zip(entries, *(getattr(other, name) for other in others), strict=True)
            new[name] = tuple(repriced(entry, rest, combine) for entry, *rest in alike)
    new |= changes
    return replace(base, **new) if new else base  # type: ignore[type-var]


def with_rent_paid(problem: Problem) -> Problem:
    """The same costs, with each rent as part of the price that it goes with."""
    years = problem.rent_years or 0
    links = [
        replace(
            link,
            duct_cost=link.duct_cost + years * link.duct_rent,
            fibre_cost=link.fibre_cost + years * link.fibre_rent,
            duct_rent=0,
            fibre_rent=0,
        )
        if link.duct_rent or link.fibre_rent
        else link
        for link in problem.links
    ]
    return replace(problem, links=links, rent_years=None) if years else problem


def _price(record: Any, name: str) -> Any:
    return regenerator_price(record) if name == "regenerator_cost" else getattr(record, name)
