"""The tables that a plan's summary, page and workbook share."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from fibreopt.model.design import Design, bill_of
from fibreopt.model.problem import Link, gbps_of
from fibreopt.model.yearly_plan import YearlyPlan, discount_factors
from fibreopt.report.analysis.plant import EXISTING
from fibreopt.report.analysis.trenches import trenches_of
from fibreopt.report.materials import materials_table, site_equipment_table
from fibreopt.report.summary import carried_gbps
from fibreopt.report.tables import Cell, Row, Table

_ORDER_COLUMNS = (
    *("item", "status", "quantity", "length_km"),
    *("unit_cost", "priced", "one_off_cost", "yearly_rent"),
)


class Spending(NamedTuple):
    """What is paid in one year. Its rent is for all that the plan has taken on by then."""

    year: str
    one_off_cost: float
    rent: float
    total_cost: float
    present_cost: float


def spending_of(plan: YearlyPlan) -> list[Spending]:
    """The last fields add up to the plan's present cost."""
    bills = list(map(bill_of, plan.designs))
    rents = accumulate(bill.yearly_rent for bill in bills)
    factors = discount_factors(plan.discount_rate, len(bills))
    return [
        Spending(label, bill.one_off, rent, bill.one_off + rent, factor * (bill.one_off + rent))
        for label, bill, rent, factor in zip(plan.labels, bills, rents, factors, strict=True)
    ]


def spending_table(plan: YearlyPlan) -> Table:
    rows: list[Row] = []
    for spent, design in zip(spending_of(plan), plan.designs, strict=True):
        problem = design.problem
        capacity = carried_gbps(problem, design.lightpaths) if problem.modes else None
        rates = [rate for rate in map(gbps_of, problem.demands) if rate is not None]
        traffic = math.fsum(rates) if len(rates) == len(problem.demands) else None
        new = sum(new_fibres(design).values())
        rows.append((*spent, traffic, capacity, len(design.lightpaths), new))
    in_gbps = "traffic_gbps", "capacity_gbps"
    table = Table((*Spending._fields, *in_gbps, "lightpaths", "new_fibres"), rows)
    return table.without_empty(in_gbps)


def new_fibres(design: Design) -> dict[str, int]:
    """The fibres that a year takes into use, on each link where it takes any."""
    counts = (
        (link.id, design.fibres.get(link.id, 0) - link.installed_fibres)
        for link in design.problem.links
    )
    return {link: count for link, count in counts if count > 0}


def orders_table(plan: YearlyPlan) -> Table:
    """Each year's bill of materials, without what is there already."""

    def orders(design: Design) -> list[Row]:
        table, rows = materials_table(design, trenches_of(design), 0), []
        for row in table.rows:
            line = dict(zip(table.columns, row, strict=True))
            line.setdefault("one_off_cost", line["cost"])  # a year that takes on no rent
            if line["status"] != EXISTING or line["cost"]:
                rows.append(tuple(map(line.get, _ORDER_COLUMNS)))
        return rows

    return _by_year(plan, _ORDER_COLUMNS, orders).without_empty(("yearly_rent", "length_km"))


def site_orders_table(plan: YearlyPlan) -> Table:
    def orders(design: Design) -> list[Row]:
        table = site_equipment_table(design).without(("existing",))
        return [row for row in table.rows if row[table.columns.index("new")]]

    return _by_year(plan, ("node", "item", "new", "unit_cost", "cost"), orders)


def fibres_by_year(plan: YearlyPlan) -> dict[str, tuple[int, ...]]:
    """For each link in use: its fibres before the plan, and then in each year."""
    return {
        link.id: (
            link.installed_fibres,
            *(max(design.fibres.get(link.id, 0), link.installed_fibres) for design in plan.designs),
        )
        for link in plan.designs[0].problem.links
        if link.id in plan.designs[-1].fibres
    }


def links_table(
    labels: Sequence[str], links: Sequence[Link], fibres: Mapping[str, Sequence[int]]
) -> Table:
    """When each link gets its first fibre and its next, and how many it has in each year."""
    rows: list[Row] = []
    for link in links:
        if counts := fibres.get(link.id):
            rises = [label for at, label in enumerate(labels) if counts[at + 1] > counts[at]]
            first: Cell = "in place" if counts[0] else rises.pop(0)
            following = rises[0] if rises else "not in this plan"
            ends = link.source, link.target, link.length_km
            rows.append((link.id, *ends, first, following, *counts[1:]))
    columns = ("link", "source", "target", "length_km", "first_fibre", "next_fibre")
    return Table((*columns, *(f"fibres_in_year_{label}" for label in labels)), rows)


def _by_year(
    plan: YearlyPlan, columns: Sequence[str], rows_of: Callable[[Design], list[Row]]
) -> Table:
    years = zip(plan.labels, plan.designs, strict=True)
    return Table(
        ("year", *columns), [(label, *row) for label, design in years for row in rows_of(design)]
    )
