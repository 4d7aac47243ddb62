"""What to order: the bill of materials, and the equipment that goes to each site."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from fibreopt.model.design import Design, bill_of, is_priced_by_user
from fibreopt.model.problem import Link
from fibreopt.report.analysis.equipment import (
    REGENERATOR,
    SITE,
    SWITCH,
    TRANSPONDER,
    Stock,
    equipment_of,
)
from fibreopt.report.analysis.trenches import Trenches
from fibreopt.report.tables import Row, Table, new_fibres
from fibreopt.report.wording import counted

_PLURALS = {
    SITE: "Sites",
    SWITCH: "Switches",
    TRANSPONDER: "Transponders",
    REGENERATOR: "Regenerators",
}
_SAME_PRICE = 1e-6  # relative, since a price per km comes back from a rounded product


def materials_table(design: Design, trenches: Trenches, filter_junctions: int) -> Table:
    """What to buy and what is used again. Its costs add up to the design's.

    On a street map, ducts and fibres are counted by the trench.
    """
    plant = _plant(design, trenches.trench_of_links())
    filters = "Junctions with passive filters", "new", filter_junctions, None, None, None, None
    rows = [*plant, *_equipment(design, trenches.sites), filters, *_custom(design)]
    columns = "item", "status", "quantity", "length_km", "unit_cost", "priced", "cost"
    return Table(columns, [row for row in rows if row[2]])


def unpriced(design: Design, sites: set[str], filter_junctions: int) -> list[str]:
    """The new items that have no price, in words."""
    counts = dict.fromkeys(_PLURALS, 0)
    for node, stocks in equipment_of(design).items():
        for stock in stocks:
            if node in sites and stock.unit_cost == 0:
                counts[stock.kind] += stock.new
    items = [counted(count, kind) for kind, count in counts.items() if count]
    if filter_junctions:
        items.append(f"passive filters at {counted(filter_junctions, 'junction')}")
    return items


def site_equipment_table(design: Design) -> Table:
    """A row for each item at each node. A site that costs nothing is no item."""
    rows: list[Row] = [
        (node, _name(stock, stock.kind.capitalize()), stock.new, stock.existing, *_prices(stock))
        for node, stocks in equipment_of(design).items()
        for stock in stocks
        if stock.kind != SITE or stock.unit_cost
    ]
    return Table(("node", "item", "new", "existing", "unit_cost", "cost"), rows)


def _prices(stock: Stock) -> Row:
    return stock.unit_cost or None, stock.cost if stock.unit_cost else None


def _name(stock: Stock, kind: str) -> str:
    if stock.variant is None:
        return kind
    return f"{kind}, {stock.variant:,}-port" if stock.kind == SWITCH else f"{kind}, {stock.variant}"


def _plant(design: Design, pieces: Mapping[str, str]) -> Iterator[Row]:
    priced = not is_priced_by_user(design)
    used = [link for link in design.problem.links if design.fibres.get(link.id)]

    def row(item: str, counts: Sequence[int], price: str | None) -> Row:
        laid = [(link, count) for link, count in zip(used, counts, strict=True) if count]
        quantity = sum({pieces.get(link.id, link.id): count for link, count in laid}.values())
        start = item, "new" if price else "existing", quantity, _km(laid)
        if not priced or not price:
            return *start, None, None, 0 if priced else None
        prices = [(getattr(link, price), link.length_km, count) for link, count in laid]
        return *start, *_unit_price(prices, quantity)

    yield row("New ducts", [int(not link.installed_fibres) for link in used], "duct_cost")
    yield row("Existing ducts in use", [min(link.installed_fibres, 1) for link in used], None)
    yield row("New fibres", [new_fibres(design, link) for link in used], "fibre_cost")
    installed = [min(link.installed_fibres, design.fibres[link.id]) for link in used]
    yield row("Installed fibres in use", installed, None)


def _unit_price(prices: Sequence[tuple[float, float | None, int]], quantity: int) -> Row:
    """From each link's price, km and count: the unit price, what it is for, and the whole cost."""
    cost = math.fsum(price * count for price, _, count in prices)
    if not cost:
        return None, None, cost
    km = math.fsum((km or 0) * count for _, km, count in prices)
    if km and all(km is not None for _, km, _ in prices):
        unit, mean = "per km", cost / km
        expected = [mean * (km or 0) for _, km, _ in prices]
    else:
        unit, mean = "each", cost / quantity
        expected = [mean] * len(prices)
    pairs = zip(prices, expected, strict=True)
    if all(math.isclose(price, even, rel_tol=_SAME_PRICE) for (price, _, _), even in pairs):
        return float(f"{mean:.7g}"), unit, cost
    return float(f"{mean:.3g}"), f"{unit}, on average", cost


def _equipment(design: Design, sites: set[str]) -> Iterator[Row]:
    items: dict[str, list[Stock]] = defaultdict(list)
    equipment = equipment_of(design)
    stocks = [stock for node in equipment if node in sites for stock in equipment[node]]
    kinds, modes = list(_PLURALS), {mode.id: at for at, mode in enumerate(design.problem.modes)}

    def order(stock: Stock) -> tuple[int, int]:
        variant = stock.variant or 0
        return kinds.index(stock.kind), modes[variant] if isinstance(variant, str) else variant

    for stock in sorted(stocks, key=order):
        items[_name(stock, _PLURALS[stock.kind])].append(stock)
    for item, alike in items.items():
        new = sum(stock.new for stock in alike)
        prices = [(stock.unit_cost or 0, None, stock.new) for stock in alike if stock.new]
        unit_cost, unit, cost = _unit_price(prices, new)
        yield item, "new", new, None, unit_cost, unit, cost or None
        yield item, "existing", sum(stock.existing for stock in alike), None, None, None, 0


def _custom(design: Design) -> Iterator[Row]:
    if not is_priced_by_user(design):
        return
    bill = bill_of(design)
    totals = bill.totals()
    for item, quantity, heading in (
        ("Links", len(bill.custom_links), "custom_links"),
        ("Nodes", len(bill.custom_nodes), "custom_nodes"),
        (
            "Lightpaths",
            len(design.lightpaths) if bill.custom_lightpaths else 0,
            "custom_lightpaths",
        ),
        ("The whole state", 1 if bill.custom_state else 0, "custom_state"),
    ):
        yield f"{item}, at the custom cost", None, quantity, None, None, None, totals[heading]


def _km(counts: Sequence[tuple[Link, int]]) -> float | None:
    """The length of so many of each link, if all are known."""
    if any(link.length_km is None for link, _ in counts):
        return None
    return round(math.fsum((link.length_km or 0) * count for link, count in counts), 6)
