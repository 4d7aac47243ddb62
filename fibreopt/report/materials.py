"""What to order: the bill of materials, and the equipment that goes to each site."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fibreopt.model.design import Design, bill_of, is_priced_by_user
from fibreopt.report.analysis import plant
from fibreopt.report.analysis.equipment import (
    PORT,
    REGENERATOR,
    SITE,
    SWITCH,
    TRANSPONDER,
    Stock,
    equipment_of,
)
from fibreopt.report.analysis.plant import EXISTING, NEW, PlantItem, plant_of
from fibreopt.report.analysis.trenches import Trenches
from fibreopt.report.tables import Row, Table
from fibreopt.report.wording import counted

_PLURALS = {
    SITE: "Sites",
    PORT: "Ports",
    SWITCH: "Switches",
    TRANSPONDER: "Transponders",
    REGENERATOR: "Regenerators",
}
_SAME_PRICE = 1e-6  # relative, since a price per km comes back from a rounded product


class Line(NamedTuple):
    """A line of the bill. It is paid once or yearly, never both."""

    item: str
    status: str | None
    quantity: int
    length_km: float | None = None
    unit_cost: float | None = None
    priced: str | None = None
    one_off_cost: float | None = None
    yearly_rent: float | None = None


class _Lot(NamedTuple):
    """How many of an item one link, trench or node takes, with their km and price in all."""

    quantity: int
    km: float | None
    price: float


def materials_table(design: Design, trenches: Trenches, filter_junctions: int) -> Table:
    """What to buy or lease, and what is used again. The column `cost` adds up to the design's.

    On a street map, ducts, cables and fibres are counted by the trench.
    """
    lines = [
        *_plant(design, trenches.trench_of_links()),
        *_equipment(design, trenches.sites),
        Line("Junctions with passive filters", NEW, filter_junctions),
        *_custom(design),
    ]
    years = design.problem.rent_years or 0
    rows: list[Row] = [
        (*line, years * line.yearly_rent if line.yearly_rent else line.one_off_cost)
        for line in lines
        if line.quantity
    ]
    table = Table((*Line._fields, "cost"), rows)
    has_rent = any(line.yearly_rent for line in lines)
    return table if has_rent else table.without(("one_off_cost", "yearly_rent"))


def unpriced(design: Design, sites: set[str], filter_junctions: int) -> list[str]:
    """The new equipment that has no price, in words."""
    counts = Counter(dict.fromkeys((plant.HUT, plant.AMPLIFIER, *_PLURALS), 0))
    for entry in plant_of(design):
        if entry.part in counts and entry.status == NEW and entry.once == 0:
            counts[entry.part] += entry.quantity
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


def _plant(design: Design, trench_of: Mapping[str, str]) -> Iterator[Line]:
    items: dict[tuple[str, str, str, bool], list[PlantItem]] = defaultdict(list)
    entries = plant_of(design)
    entries.sort(key=lambda each: (plant.PARTS.index(each.part), plant.STATUSES.index(each.status)))
    for entry in entries:
        items[entry.part, entry.item, entry.status, entry.once is not None].append(entry)
    for (part, item, status, is_priced), alike in items.items():
        is_equipment = part in (plant.HUT, plant.AMPLIFIER)
        lots = _lots(alike, [entry.once or 0 for entry in alike], is_equipment, trench_of)
        line = _line(item, status, lots)
        rents = [entry.yearly for entry in alike]
        if not is_priced or (is_equipment and status == NEW and not line.one_off_cost):
            yield line._replace(one_off_cost=None)
        elif line.one_off_cost or not any(rents):
            yield line
        if any(rents):
            rent = _line(f"{item}: rent", status, _lots(alike, rents, is_equipment, trench_of))
            yield rent._replace(
                priced=f"{rent.priced}, yearly", one_off_cost=None, yearly_rent=rent.one_off_cost
            )


def _lots(
    entries: Sequence[PlantItem],
    prices: Sequence[float],
    is_equipment: bool,
    trench_of: Mapping[str, str],
) -> list[_Lot]:
    """Ducts, cables and fibres run the length of a trench, so each of its links has the same."""
    if is_equipment:
        return [
            _Lot(each.quantity, None, price) for each, price in zip(entries, prices, strict=True)
        ]
    trenches: dict[str, list[_Lot]] = defaultdict(list)
    for entry, price in zip(entries, prices, strict=True):
        km = None if entry.link.length_km is None else entry.link.length_km * entry.quantity
        trenches[trench_of.get(entry.link.id, entry.link.id)].append(
            _Lot(entry.quantity, km, price)
        )
    return [
        _Lot(lots[0].quantity, _km(lots), math.fsum(lot.price for lot in lots))
        for lots in trenches.values()
    ]


def _km(lots: Sequence[_Lot]) -> float | None:
    return None if any(lot.km is None for lot in lots) else math.fsum(lot.km or 0 for lot in lots)


def _line(item: str, status: str, lots: Sequence[_Lot]) -> Line:
    """The unit price is per km or for each, whichever holds for every lot, or else an average."""
    quantity, km = sum(lot.quantity for lot in lots), _km(lots)
    cost = math.fsum(lot.price for lot in lots)
    line = Line(item, status, quantity, None if km is None else round(km, 6), one_off_cost=cost)
    if not cost:
        return line
    measures = {"per km": [lot.km or 0 for lot in lots]} if km else {}
    measures["each"] = [float(lot.quantity) for lot in lots]
    means = {unit: cost / math.fsum(amounts) for unit, amounts in measures.items()}
    even = {
        unit: float(f"{mean:.9g}")
        for unit, mean in means.items()
        if all(
            math.isclose(lot.price, mean * amount, rel_tol=_SAME_PRICE)
            for lot, amount in zip(lots, measures[unit], strict=True)
        )
    }
    if even:
        # Both hold for a single lot, and then the rounder is likely the one that was quoted.
        unit = min(even, key=lambda unit: len(str(even[unit]).strip("0.")))
        return line._replace(unit_cost=even[unit], priced=unit)
    unit, mean = next(iter(means.items()))
    return line._replace(unit_cost=float(f"{mean:.7g}"), priced=f"{unit} on average")


def _equipment(design: Design, sites: set[str]) -> Iterator[Line]:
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
        line = _line(
            item, NEW, [_Lot(each.new, None, each.cost or 0) for each in alike if each.new]
        )
        yield line._replace(one_off_cost=line.one_off_cost or None)
        yield Line(item, EXISTING, sum(stock.existing for stock in alike), one_off_cost=0)


def _custom(design: Design) -> Iterator[Line]:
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
        yield Line(f"{item}, at the custom cost", None, quantity, one_off_cost=totals[heading])
