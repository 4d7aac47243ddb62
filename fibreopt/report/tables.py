"""The tables that workbooks, CSV files, GeoJSON and the page share."""

import math
import re
from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from fibreopt.model.design import Design, bill_of
from fibreopt.model.legs import Legs
from fibreopt.model.outages import Failures
from fibreopt.model.pricing import Bill, new_fibres, ports_in_use
from fibreopt.model.problem import Link, has_hubs
from fibreopt.report.analysis.equipment import (
    PORT,
    REGENERATOR,
    SWITCH,
    TRANSPONDER,
    Stock,
    equipment_of,
)
from fibreopt.report.analysis.loads import Effect, LinkLoads
from fibreopt.report.analysis.plant import cables_bought, link_status, spare_fibres
from fibreopt.report.wording import mix, ranges

Cell = str | float | None  # None: unknown, or does not apply
Row = tuple[Cell, ...]

_UNITS = {"m": "m", "km": "km", "ms": "ms", "gbps": "Gbit/s", "minutes": "min/year"}
_UNITS |= {"ghz": "GHz", "thz": "THz"}


class Table(NamedTuple):
    """A column's last word is its unit, if it is `cost`, `rent`, `share` or one of `_UNITS`."""

    columns: Sequence[str]
    rows: list[Row]

    def beside(self, other: "Table") -> "Table":
        rows = [(*own, *more) for own, more in zip(self.rows, other.rows, strict=True)]
        return Table((*self.columns, *other.columns), rows)

    def without(self, columns: Container[str]) -> "Table":
        kept = [at for at, name in enumerate(self.columns) if name not in columns]
        rows = [tuple(row[at] for at in kept) for row in self.rows]
        return Table([self.columns[at] for at in kept], rows)

    def without_empty(self, columns: Container[str]) -> "Table":
        """The table without those of the columns that hold only blanks and zeros."""
        named = ((at, name) for at, name in enumerate(self.columns) if name in columns)
        return self.without({name for at, name in named if not any(row[at] for row in self.rows)})


def unit_of(column: str) -> str:
    return column.rpartition("_")[2]


def heading(column: str, currency: str | None = None, *, in_slots: bool = False) -> str:
    """A column's name as people read it. On a flexible grid, they read of slots."""
    if itu := re.fullmatch(r"(backup_)?itu_([nm])", column):  # that m is no metre
        return f"{'Backup ' if itu[1] else ''}ITU {itu[2]}"
    if in_slots:
        column = re.sub("wavelengths|channels", "slots", column).replace("wavelength", "first_slot")
    unit = unit_of(column)
    if unit in _UNITS or unit == "share":
        column = column.rpartition("_")[0]
    symbol = currency if unit in ("cost", "rent") else _UNITS.get(unit)
    words = column.replace("one_off", "one-off").replace("_", " ")
    return words.capitalize() + (f" ({symbol})" if symbol else "")


def links_table(design: Design, loads: LinkLoads) -> Table:
    """A row for each link of the problem, in its order. Plant that none has gets no column."""
    bill = bill_of(design)
    rows: list[Row] = []
    for link in design.problem.links:
        fibres = design.fibres.get(link.id, 0)
        channels = fibres * design.problem.wavelengths
        normal, worst = loads.normal_totals[link.id], loads.worst_totals[link.id]
        once, rent = _link_price(bill, link.id)
        rows.append(
            (
                *(link.id, link.source, link.target, link_status(design, link), link.length_km),
                *(fibres, link.installed_fibres, new_fibres(link, fibres), channels),
                *(normal, worst, worst / channels if channels else None),
                *(bill.ducts.get(link.id), bill.fibres.get(link.id), once + bill.rent_years * rent),
                _free_wavelengths(design, loads, link.id) if fibres else None,
                *_further_plant(design, link, bill),
                *(once, rent),
            )
        )
    columns = (
        *("link", "source", "target", "status", "length_km"),
        *("fibres", "installed_fibres", "new_fibres", "channels"),
        *("normal_load", "worst_load", "worst_use_share"),
        *("duct_cost", "fibre_cost", "cost", "free_wavelengths"),
    )
    further = (
        *("duct_kind", "dark_fibres", "cables", "spare_fibres", "huts"),
        *("cable_cost", "hut_cost", "amplifier_cost"),
    )
    rents = "one_off_cost", "yearly_rent"
    table = Table((*columns, *further, *rents), rows).without_empty(further)
    return table if bill.yearly_rent else table.without(rents)


def link_costs(design: Design) -> dict[str, float]:
    """All that each link adds to the design's cost."""
    bill = bill_of(design)
    prices = {link.id: _link_price(bill, link.id) for link in design.problem.links}
    return {link: once + bill.rent_years * rent for link, (once, rent) in prices.items()}


def _link_price(bill: Bill, link: str) -> tuple[float, float]:
    """What is paid once for the link, and what each year."""
    plant = bill.ducts, bill.cables, bill.fibres, bill.huts, bill.amplifiers
    once = math.fsum(of.get(link, 0) for of in (*plant, bill.custom_links, bill.custom_lightpaths))
    return once, bill.yearly_duct_rent.get(link, 0) + bill.yearly_fibre_rent.get(link, 0)


def _further_plant(design: Design, link: Link, bill: Bill) -> Row:
    cables = mix({name: count for name, _, count, _ in cables_bought(design, link) if count})
    spare = spare_fibres(design, link) if cables or link.dark_fibres else None
    prices = (of.get(link.id) for of in (bill.cables, bill.huts, bill.amplifiers))
    return link.kind, link.dark_fibres, cables or None, spare, link.huts, *prices


def _free_wavelengths(design: Design, loads: LinkLoads, link: str) -> str:
    free = loads.free_wavelengths(link)
    return "all" if len(free) == design.problem.wavelengths else ranges(free) or "none"


def equipment_table(design: Design, sites: Container[str] | None = None) -> Table:
    """A row for each node of the problem, or for each of the `sites`, in the problem's order."""
    problem, bill, equipment = design.problem, bill_of(design), equipment_of(design)
    ports = ports_in_use(problem, design.fibres)
    degrees = ports_in_use(problem, {link: min(n, 1) for link, n in design.fibres.items()})
    served = Counter(path.demand for path in design.lightpaths)
    ending: Counter[str] = Counter()
    for demand in problem.demands:
        ending[demand.source] += served[demand.id]
        if not demand.targets:
            ending[demand.target] += served[demand.id]
    if has_hubs(problem):
        legs = Legs(problem, design.lightpaths)
        # A backup counts too, as it ends at a hub of its own.
        ending.update(map(legs.node_id, legs.end[legs.present & np.tile(legs.to_hubs, 2)]))
    rows: list[Row] = []
    for node in (node.id for node in problem.nodes if sites is None or node.id in sites):
        stocks = equipment.get(node, ())
        switch = next((stock.variant for stock in stocks if stock.kind == SWITCH), None)
        transponders = _tally([stock for stock in stocks if stock.kind == TRANSPONDER])
        regenerators = _tally([stock for stock in stocks if stock.kind == REGENERATOR])
        prices = bill.sites.get(node), bill.switches.get(node), transponders.cost
        paid = *prices, regenerators.cost, bill.ports.get(node), bill.custom_nodes.get(node)
        rows.append(
            (
                *(node, degrees[node], ports[node], switch, ending[node], transponders.in_use),
                *(*prices, math.fsum(price or 0 for price in paid)),
                *(transponders.new, transponders.modes, *regenerators),
                *(sum(stock.new for stock in stocks if stock.kind == PORT), bill.ports.get(node)),
            )
        )
    columns = (
        *("node", "links", "ports_in_use", "switch_ports", "lightpaths_ending", "transponders"),
        *("site_cost", "switch_cost", "transponder_cost", "cost"),
        *("new_transponders", "transponder_modes"),
        *("regenerators", "new_regenerators", "regenerator_modes", "regenerator_cost"),
    )
    of_ports = "new_ports", "port_cost"
    return Table((*columns, *of_ports), rows).without_empty(of_ports)


class _Tally(NamedTuple):
    in_use: int = 0
    new: int = 0
    modes: str | None = None
    cost: float = 0


def _tally(stocks: Sequence[Stock]) -> _Tally:
    if not stocks:
        return _Tally()
    return _Tally(
        sum(stock.in_use for stock in stocks),
        sum(stock.new for stock in stocks),
        mix({str(stock.variant): stock.in_use for stock in stocks if stock.variant}) or None,
        math.fsum(stock.cost or 0 for stock in stocks),
    )


def failures_table(design: Design, loads: LinkLoads) -> Table:
    """A row for each failure: links, then risk groups, then nodes."""
    ends = {link.id: f"{link.source} – {link.target}" for link in design.problem.links}
    rows: list[Row] = []
    for number, failure in enumerate(Failures(design.problem).all):
        demands, cut, moved, *detours = loads.effects.get(number, Effect())
        between = ends[failure.id] if failure.kind == "link" else None
        rows.append((failure.id, failure.kind, between, demands, cut, moved, cut - moved, *detours))
    columns = (
        *("failure", "kind", "between"),
        *("demands_hit", "lightpaths_cut", "moved_to_backup", "lost"),
        *("backup_links", "fullest_backup_link", "its_use_share"),
    )
    return Table(columns, rows)
