"""The summary and the tables as an Excel workbook. Users' names never become formulas."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter

from fibreopt.model.design import Design, bill_of
from fibreopt.model.errors import TooLargeError
from fibreopt.model.problem import is_flexible
from fibreopt.report import field_sheets, services, summary, tables
from fibreopt.report.analysis.downtime import Cuts
from fibreopt.report.contents import Contents
from fibreopt.report.tables import Row, Table
from fibreopt.report.wording import LARGE_TOTAL, printable

LONGEST_CELL, MOST_ROWS = 32_767, 1_048_575  # Excel's limits, less the row of headings
MEASURED_ROWS = 200  # for the widths of the columns
NUMBER_FORMATS = {
    "cost": "#,##0.00",
    "rent": "#,##0.00",
    "km": "#,##0.0",
    "ms": "0.00",
    "minutes": "#,##0.0",
    "share": "0.0%",
}
_CITY_KM = 100  # a design with less than this in all is measured to the metre


def workbook(design: Design, notes: Sequence[summary.Fact], cuts: Cuts | None) -> bytes:
    contents = Contents(design, cuts)
    facts = [*summary.proof_facts(design), *summary.design_facts(contents)]
    facts += [*summary.setting_facts(design), *notes]
    if cuts:
        facts.append(summary.Fact("Downtime", contents.downtime_note))
    sheets = {"Summary": _summary(design, facts), **sheets_of(design, contents)}
    formats = dict(NUMBER_FORMATS)
    if design.cost >= LARGE_TOTAL:
        formats["cost"] = formats["rent"] = "#,##0"
    if sum(link.length_km or 0 for link in contents.trenches.design.problem.links) < _CITY_KM:
        formats |= {"km": "0.000", "ms": "0.000"}
    content, in_slots = io.BytesIO(), is_flexible(design.problem)
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    for name, table in sheets.items():
        # The bill's lengths are to be multiplied by its prices.
        own = formats | {"km": "#,##0.000###"} if name == "Materials" else formats
        write_sheet(book, name, table, own, design.problem.currency, in_slots=in_slots)
    book.close()
    return content.getvalue()


def _summary(design: Design, facts: Sequence[summary.Fact]) -> Table:
    currency, bill = design.problem.currency, bill_of(design)
    rent: list[Row] = [
        ("Paid once", bill.one_off),
        ("Rent a year", bill.yearly_rent),
        ("Years of rent", f"{bill.rent_years:.12g}"),
    ]
    rows: list[Row] = [
        ("Network", summary.title(design)),
        ("Problem", summary.describe_problem(design)),
        *([("Currency", currency)] if currency else []),
        ("Cost", design.cost),
        *((f"Cost of {part}", price) for part, price in summary.cost_parts(design).items()),
        *(rent if bill.yearly_rent else ()),
        *facts,
    ]
    return Table(("summary", "value"), rows)


def sheets_of(design: Design, contents: Contents) -> dict[str, Table]:
    shared, parts = contents.tables, contents.trenches.parts
    sheets = {
        "Materials": shared["materials"],
        "Links" if parts is None else "Trenches": shared["links"],
        "Lightpaths": services.lightpaths_table(contents.legs),
        "Equipment": shared["equipment"],
        "Failures": shared["failures"],
        "Demands": shared["demands"],
        "Site equipment": shared["site equipment"],
    }
    if parts is not None:
        rows: list[Row] = [
            (link.id, link.source, link.target, name, link.length_km, design.fibres.get(link.id, 0))
            for name, trench in parts.items()
            for link in trench.links
        ]
        sheets["Links"] = Table(("link", "source", "target", "trench", "length_km", "fibres"), rows)
    legs, splicing = contents.loads.replay.legs, contents.splicing
    sheets["Fibres"] = field_sheets.fibres_table(legs, splicing)
    channels = field_sheets.channels_table(legs, contents.trenches.sites)
    sheets["Channels"] = contents.in_its_words(channels)
    if any(node.junction for node in legs.problem.nodes):
        sheets["Splices"] = field_sheets.splices_table(design.problem, contents.trenches, splicing)
    return sheets


def write_sheet(
    book: Any,
    name: str,
    table: Table,
    formats: dict[str, str],
    currency: str | None,
    *,
    in_slots: bool = False,
) -> None:
    if len(table.rows) > MOST_ROWS:
        raise _too_large(f"the sheet {name} would have {len(table.rows):,} rows", MOST_ROWS)
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"})
    # Text is written as such, and the prefix keeps it so when Excel's user edits the cell.
    quoted = book.add_format({"quote_prefix": True})

    @cache
    def fitted(text: str) -> tuple[str, Any]:
        text = printable(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for markup of its own, and not escape it
        if len(text) > LONGEST_CELL:
            raise _too_large(f"a cell of {name} would hold {len(text):,} characters", LONGEST_CELL)
        return text, quoted if text.startswith(("=", "+", "-", "@", "#")) else None

    styles = []
    for at, column in enumerate(table.columns):
        heading = fitted(tables.heading(column, currency, in_slots=in_slots))[0]
        sheet.write_string(0, at, heading, bold)
        texts = (row[at] for row in table.rows[:MEASURED_ROWS] if isinstance(row[at], str))
        width = max(12, len(heading) + 2, *(len(str(text)) for text in texts))
        sheet.set_column(at, at, min(width + 2, 70))
        styles.append(book.add_format(_style(column, formats)))
    for number, row in enumerate(table.rows, 1):
        for at, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(number, at, *fitted(cell))
            elif cell is not None:
                sheet.write_number(number, at, cell, styles[at])
    if name != "Summary":
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)


def _style(column: str, formats: dict[str, str]) -> dict[str, str]:
    if column == "value":
        return {"num_format": formats["cost"], "align": "left"}
    if column == "unit_cost":
        return {}  # it has only the digits that it needs
    unit = tables.unit_of(column)
    return {"num_format": formats[unit]} if unit in formats else {}


def _too_large(excess: str, limit: int) -> TooLargeError:
    return TooLargeError(f"{excess}, and Excel takes {limit:,}; write .csv instead")
