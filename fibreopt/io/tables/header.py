"""Where a sheet's headings are: below any titles, in one row or two, or nowhere."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fibreopt.io.draft import NAMES
from fibreopt.io.options import Options
from fibreopt.io.tables import cells, units
from fibreopt.io.tables.headings import (
    MEASURES,
    heading_unit,
    match_headings,
    split_unit,
    usual_field,
    words,
)
from fibreopt.io.tables.quantities import is_rate
from fibreopt.io.tables.sheets import MOST_TITLE_ROWS, Cells, Rows, Sheet

# A row of headings has all the fields of at least one of these sets.
NEEDED = {
    "nodes": ({"id"}, {"name"}, {"geometry"}),
    "links": ({"source", "target"}, {"geometry"}),
    "demands": ({"source", "target"},),
    "risk_groups": ({"id", "link"},),
    "switches": ({"ports", "cost"},),
    "cables": ({"fibres", "cable_cost"}, {"fibres", "cable_cost_per_km"}),
    "modes": ({"gbps", "reach_km"}, {"gbps", "cost"}, {"reach_km", "cost"}),
    "existing_lightpaths": ({"demand", "route"}, {"demand", "route_nodes"}),
}
_NO_UNIT = re.compile(r"|units?|text|deg(rees)?( [nsew])?|[nsew]|y n|yes no|number|count|pcs")


class Header(NamedTuple):
    headings: dict[int, str]
    columns: dict[str, list[int]]  # by field
    body: Rows
    titles: Rows
    is_written: bool = True  # false if the sheet has no row of headings


def find_header(
    sheet: Sheet, kind: str, options: Options, needs: Sequence[set[str]] = ()
) -> Header | None:
    """The row or two near the top that name the most fields of `kind`, if they name enough."""
    best, best_score = None, 0.0
    for position, (_, row) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        for height, headings in _candidates(sheet, position, kind):
            columns = match_headings(kind, headings, options.column)
            enough = any(needed <= columns.keys() for needed in needs or NEEDED[kind])
            score: float = len(columns)
            if height == 2:  # two rows must say more than one, as the upper may be a title
                score += 0.5 if _only_divides(sheet, position, columns) else -0.5
            if enough and score > best_score:
                body = sheet.rows[position + height :]
                header = Header(headings, columns, body, sheet.rows[:position])
                if not _is_data(header, row, is_under_headings=best is not None):
                    best, best_score = header, score
    if best is None or kind in ("risk_groups", "existing_lightpaths"):
        return best
    if best.body and _holds_units(best.body[0][1]) and not _has_ends(best, best.body[0][1]):
        return _with_units(best._replace(body=best.body[1:]), best.body[0][1], kind, options)
    if best.titles and _holds_units(best.titles[-1][1]):
        return _with_units(
            best._replace(titles=best.titles[:-1]), best.titles[-1][1], kind, options
        )
    return best


def find_bare_positions(sheet: Sheet, options: Options) -> Header | None:
    """The headings of nodes that have only positions, unless some column looks like their names."""
    header = find_header(sheet, "nodes", options, ({"lon", "lat"}, {"x", "y"}, {"position"}))
    if header is None:
        return None
    for column in header.headings.keys() - {keys[0] for keys in header.columns.values()}:
        texts = {row[column] for _, row in header.body if not cells.is_number(row.get(column, 0))}
        if len(texts) == len(header.body):
            return None
    return header


def _candidates(sheet: Sheet, position: int, kind: str) -> list[tuple[int, dict[int, str]]]:
    """The headings that start at a row: its own, and those that it makes with the next one."""
    upper = _texts(sheet.rows[position][1])
    found = [(1, upper)]
    for _, row in sheet.rows[position + 1 : position + 2]:
        is_title = len(upper) == 1 and min(upper) <= min(row)
        has_amounts = any(_is_amount(cell) for cell in (*row.values(), *upper.values()))
        if not is_title and not has_amounts and not _lists_services(upper, _texts(row), kind):
            found.append((2, _stacked(upper, _texts(row), kind)))
    return found


def _lists_services(upper: dict[int, str], lower: dict[int, str], kind: str) -> bool:
    """Beside two nodes, "3 x 100GE" is data. In a second row of headings it would name a column."""
    fields = {column: (usual_field(kind, text) or ("",))[0] for column, text in upper.items()}
    ends = {lower.get(column, "") for column in upper if fields[column] in ("source", "target")}
    are_nodes = len(ends - {"", *upper.values()}) > 1
    return are_nodes and any(map(is_rate, lower.values()))


def _only_divides(sheet: Sheet, position: int, columns: dict[str, list[int]]) -> bool:
    """Whether the second row only divides a heading into years, and so is no row of data."""
    lower = sheet.rows[position + 1][1]
    names_nothing = not any(keys[0] in lower for field, keys in columns.items() if field in NAMES)
    return names_nothing and len(lower) > 1 and all(map(cells.is_number, lower.values()))


def _texts(row: Cells) -> dict[int, str]:
    return {column: cells.tidy(str(cell)) for column, cell in row.items()}


def _is_amount(cell: object) -> bool:
    return cells.is_number(cell) and not re.fullmatch(r"(19|20)\d\d(\.0)?", str(cell))


def _stacked(upper: dict[int, str], lower: dict[int, str], kind: str) -> dict[int, str]:
    """One heading of two: "Cost" reaches over "Duct" and "Fibre", as when its cells are merged."""
    headings, group = {}, ""
    for column in sorted(upper.keys() | lower.keys()):
        group = upper.get(column, group)
        own = lower.get(column, "")
        if not own or not group or own == group:
            headings[column] = own or group
            continue
        joined = (
            f"{group} {own}",
            f"{own} {group}",
            f"{group} ({own})" if units.is_unit(own) else "",
        )
        headings[column] = next((text for text in joined if text and usual_field(kind, text)), "")
        if not headings[column]:
            headings[column] = _under_group(own, group, kind, is_first=column in upper)
    return headings


def _under_group(own: str, group: str, kind: str, *, is_first: bool) -> str:
    """The heading of a column whose two headings mean nothing usual together."""
    field = (usual_field(kind, own) or ("",))[0]
    if not field:
        return group if is_first and usual_field(kind, group) else own
    quantity = MEASURES.get(field)
    speaks_of_it = quantity in map(units.quantity_named, words(group).split())
    if quantity and speaks_of_it and not heading_unit(quantity, own):
        return f"{own} ({' '.join(split_unit(group)[1:]).strip()})".removesuffix(" ()")
    return own


def _with_units(header: Header, row: Cells, kind: str, options: Options) -> Header:
    """Join a row of units to the headings."""
    headings = header.headings.copy()
    for column, heading in header.headings.items():
        if words(row.get(column, "")) not in ("", "unit", "units", "text", words(heading)):
            headings[column] = f"{heading} ({row[column].strip(' ()[]')})"
    return header._replace(
        headings=headings, columns=match_headings(kind, headings, options.column)
    )


def _is_data(header: Header, row: Cells, *, is_under_headings: bool) -> bool:
    """A link from "A" to "B", or from "Node 1" to "Node 2", only looks like headings.

    So does an amount with its unit beside them, such as "100G".
    """
    worded = {
        field
        for field, keys in header.columns.items()
        if field in ("source", "target") or not header.headings[keys[0]][:1].isdigit()
    }
    if worded != {"source", "target"}:
        return False
    ends = header.columns["source"][0], header.columns["target"][0]
    names = [header.headings[column] for column in ends]
    if not all(re.search(r"\b[abzuv]$|[12]$", words(name)) for name in names):
        return False
    if is_under_headings and len(header.columns) > 2:
        return True
    return any(map(cells.is_number, row.values())) or any(
        other != row and other.get(column) in names for _, other in header.body for column in ends
    )


def _has_ends(header: Header, row: Cells) -> bool:
    """Whether a row links two nodes, whose names may look like units."""
    ends = [
        row.get(header.columns[end][0]) for end in ("source", "target") if end in header.columns
    ]
    return bool(ends) and all(isinstance(end, str) and units.is_unit(end) for end in ends)


def _holds_units(row: Cells) -> bool:
    if row.keys() == {0} or not all(isinstance(cell, str) for cell in row.values()):
        return False  # one cell alone may be a node, such as "M"
    telling = [cell for cell in row.values() if not _NO_UNIT.fullmatch(words(cell))]
    if any(cell.strip(" ([")[:1].isdigit() and "000" not in cell for cell in telling):
        return False
    has_degrees = any(re.search("°|deg", cell) for cell in row.values())
    return (bool(telling) or has_degrees) and all(map(units.is_unit, telling))
