"""A plan as an Excel workbook."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report import summary
from fibreopt.report.summary import Fact
from fibreopt.report.tables import Row, Table
from fibreopt.report.wording import LARGE_TOTAL
from fibreopt.report.workbook import NUMBER_FORMATS, write_sheet
from fibreopt.report.years.contents import PlanContents
from fibreopt.report.years.summary import describe_plan, discounting, plan_facts

_BARS = ("one_off_cost", "#1F4E79"), ("rent", "#F2B866")


def plan_workbook(plan: YearlyPlan, notes: Sequence[Fact]) -> bytes:
    currency, tables = plan.designs[0].problem.currency, PlanContents(plan).tables
    _, *bound = plan_facts(plan)
    rows: list[Row] = [
        ("Network", summary.title(plan.designs[0])),
        ("Plan", describe_plan(plan)),
        *([("Currency", currency)] if currency else []),
        ("Present cost", plan.present_cost),
        ("Counted", discounting(plan)),
        *bound,
        *notes,
    ]
    formats = dict(NUMBER_FORMATS, km="#,##0.000", gbps="#,##0")
    if plan.present_cost >= LARGE_TOTAL:
        formats["cost"] = formats["rent"] = "#,##0"
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    for name, table in {"Summary": Table(("summary", "value"), rows), **tables}.items():
        write_sheet(book, name, table, formats, currency)
    _add_chart(book, "Spending", tables["Spending"])
    book.close()
    return content.getvalue()


def _add_chart(book: Any, sheet: str, table: Table) -> None:
    chart, years = book.add_chart({"type": "column", "subtype": "stacked"}), len(table.rows)
    for name, colour in _BARS:
        column = table.columns.index(name)
        series = {
            "name": [sheet, 0, column],
            "categories": [sheet, 1, 0, years, 0],
            "values": [sheet, 1, column, years, column],
            "fill": {"color": colour},
        }
        chart.add_series(series)
    chart.set_title({"name": "Spending by year"})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 720, "height": 380})
    book.get_worksheet_by_name(sheet).insert_chart(years + 2, 1, chart)
