"""The rows under a sheet's headings: data, among notes, comments, totals and section titles."""

import bisect
import math
import re
from collections import Counter
from typing import Any

from fibreopt.io.draft import Draft, is_numeric, listing
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.io.tables.header import Header
from fibreopt.io.tables.headings import words
from fibreopt.io.tables.selection import value_of
from fibreopt.io.tables.sheets import Cells, Sheet
from fibreopt.io.tables.table import SECTION, InputTable, Row
from fibreopt.model.values import shown

_SUM = "totals?|sums?|summe|gesamt|totaal|totale|totalt|summa|suma|i alt|average|mean"
TOTAL = re.compile(rf"(grand |sub ?)?({_SUM})")
_TOTAL_OF = re.compile(rf"{TOTAL.pattern} .+|.+ {TOTAL.pattern}|all|overall|\d+ (sites|nodes|rows)")
_STATISTIC = re.compile("(max|min)(imum)?|count|median|longest|shortest|check")
_MAY_BE_TOTAL = re.compile(f"{_SUM}|all|sites|nodes|rows", re.IGNORECASE)
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|%)")
_NOTE = re.compile(
    r"\s*(\*|†|\(\d\)|(notes?|nb|n\.b\.|sources?|remarks?|comments?|legend)\s*(\d\s*)?[:\-–])", re.I
)
_SIGNING_OFF = re.compile(r"(?i):\s*$| by$|^(last )?(updated|checked|date|version|author|revised)$")
_DITTO = ('"', "''", "〃", "″", "”", "ditto", "Ditto", "-do-", '-"-')


def table_under(
    draft: Draft, kind: str, sheet: Sheet, header: Header, options: Options
) -> InputTable:
    """The table of a sheet's data rows. Other rows are left out, with a remark."""
    sorter = _Sorter(header, is_ours=draft.ours)
    headings, last_column = dict(header.headings), max(header.headings)
    remarks = [text_of(row) for _, row in header.titles]
    section = next((text_of(row) for _, row in header.titles[-1:] if len(row) == 1), None)
    rows: list[Row] = []
    sections: list[str | None] = []
    left_out: dict[str, list[str]] = {}
    for number, row in header.body:
        if _repeats_headings(row, header) or _only_continues(sheet, number, header):
            continue
        if role := sorter.role(number, row):
            left_out.setdefault(role, []).append(f"row {number} ({shown(text_of(row))})")
            if role != "totals":
                remarks.append(text_of(row))
                section = text_of(row) if len(row) == 1 else section
        elif sheet.separator and max(row) > last_column and not _is_remark_beyond(row, last_column):
            draft.findings.fault(
                f"{draft.label}, {sheet.at(number)}",
                f"the row has more cells than there are headings; put a value that holds "
                f"{sheet.separator!r} in quotation marks",
            )
        else:
            rows.append(Row(sheet.at(number), row if draft.ours else _without_dittos(row, rows)))
            sections.append(section)
    headings |= {
        column: f"column {column + 1}"
        for row in rows
        for column in row.cells
        if column not in headings
    }
    headings = dict(sorted(headings.items()))
    if len(set(sections)) > 1:
        headings[SECTION] = "section"
        rows = [
            row._replace(cells={**row.cells, SECTION: title})
            for row, title in zip(rows, sections, strict=True)
        ]
    table = InputTable(draft, kind, options, headings, rows, place=sheet.place, remarks=remarks)
    table.doubt_points = sheet.doubt_points
    for role, places in left_out.items():
        table.note(f"left out the {role} in {listing(places)}")
    _report_layout(table, sheet, header)
    return table


def text_of(row: Cells) -> str:
    return " ".join(cells.tidy(str(cell)) for cell in row.values())


def _without_dittos(row: Cells, above: list[Row]) -> Cells:
    """A ditto mark stands for the cell above it."""
    dittos = [at for at, cell in row.items() if type(cell) is str and cell.strip() in _DITTO]
    return row | {at: above[-1].cells.get(at) for at in dittos} if dittos and above else row


def _repeats_headings(row: Cells, header: Header) -> bool:
    first = min(row)
    if not header.is_written or len(row) < 2 or not isinstance(row[first], str):
        return False
    return row[first].strip() == header.headings.get(first) and all(
        header.headings.get(column, "").startswith(cells.tidy(str(cell)))
        for column, cell in row.items()
    )


def _is_remark_beyond(row: Cells, last_column: int) -> bool:
    return bool(_COMMENT.match(str(row[min(column for column in row if column > last_column)])))


def _only_continues(sheet: Sheet, number: int, header: Header) -> bool:
    """Whether all that is read of a row is merged with the row above, so that the two are one."""
    copied = sheet.copies.get(number)
    return bool(copied) and all(keys[0] in (copied or ()) for keys in header.columns.values())


def _report_layout(table: InputTable, sheet: Sheet, header: Header) -> None:
    if not header.is_written:
        names = listing(list(header.headings.values()), 8)
        table.note(f"there is no row of headings, so took the columns as {names}")
    merged = {column for number, _ in header.body for column in sheet.copies.get(number, ())}
    if under := [repr(header.headings[at[0]]) for at in header.columns.values() if at[0] in merged]:
        table.note(f"gave each row the whole value of its merged cell, under {listing(under)}")


class _Sorter:
    """Tells data from other rows, by what the table's other rows are like."""

    def __init__(self, header: Header, *, is_ours: bool) -> None:
        columns = header.columns
        self._body, self._is_ours = header.body, is_ours
        self._ends = [columns[end][0] for end in ("source", "target") if end in columns]
        self._names = self._ends or [columns[f][0] for f in ("id", "name") if f in columns]
        self._amounts = [keys[0] for field, keys in columns.items() if is_numeric(field)]
        self._places = [columns[field][0] for field in ("lat", "y", "position") if field in columns]
        self._times_named: dict[int, Counter[str]] = {
            column: Counter(value_of(row.get(column)) for _, row in self._body if len(row) > 1)
            for column in self._names
        }
        # Where most rows open with "#", it is part of their names.
        marked = [row for _, row in self._body if _COMMENT.match(str(row[min(row)]))]
        self._marks_names = 2 * sum(_is_numbered(row) for row in marked) > len(self._body)

    def role(self, number: int, row: Cells) -> str:
        """What a row holds if that is not data: "totals", "comments" or "notes"."""
        first = row[min(row)]
        lacks_end = any(column not in row for column in self._ends)
        if self._is_ours:
            has_total = lacks_end and any(TOTAL.fullmatch(words(cell)) for cell in row.values())
            return "totals" if has_total else ""
        if isinstance(first, str) and _COMMENT.match(first):
            is_name = _is_numbered(row) and (
                self._marks_names or self._is_other_end(first, min(row))
            )
            return "" if is_name else "comments"
        if self._is_total(number, row, lacks_end):
            return "totals"
        return "notes" if self._is_note(row, lacks_end) else ""

    def _is_other_end(self, cell: Any, column: int) -> bool:
        return any(self._times_named[end][value_of(cell)] for end in self._ends if end != column)

    def _is_named_elsewhere(self, cell: Any, row: Cells) -> bool:
        name = value_of(cell)
        here = (
            sum(value_of(row.get(column)) == name for column in self._names) if len(row) > 1 else 0
        )
        return sum(times[name] for times in self._times_named.values()) > here

    def _is_total(self, number: int, row: Cells, lacks_end: bool) -> bool:
        texts = {at: words(cell) for at, cell in row.items() if _may_be_total(cell)}
        exact = [at for at, text in texts.items() if TOTAL.fullmatch(text)]
        labels = exact or [at for at, text in texts.items() if _TOTAL_OF.fullmatch(text)]
        if self._ends and lacks_end:
            has_no_end = not any(column in row for column in self._ends)
            is_statistic = _STATISTIC.fullmatch(words(first := row[min(row)]))
            if is_statistic and not self._is_named_elsewhere(first, row):
                return True
            return bool(labels) or (has_no_end and self._adds_up(number, row))
        if not any(at in self._names or at == min(row) for at in labels):
            return False
        if not self._ends:
            is_placed = any(column in row for column in self._places)
            if exact:
                return number == self._body[-1][0] or not is_placed
            return bool(self._places) and not is_placed
        others = [row[column] for column in self._ends if column not in labels]
        if not others or (exact and not any(self._is_named_elsewhere(o, row) for o in others)):
            return not any(self._is_other_end(row[at], at) for at in labels if at in self._ends)
        # A site may be called "Total", so beside another site only the sum tells.
        return self._adds_up(
            number, row, least_rows=1 if exact and exact[0] != self._ends[0] else 2
        )

    def _adds_up(self, number: int, row: Cells, least_rows: int = 2) -> bool:
        """Whether an amount in the row is the sum of those in the rows just above it."""
        end = bisect.bisect_left(self._body, number, key=lambda numbered: numbered[0])
        for column in self._amounts:
            if not (wanted := amount_in(row.get(column))):
                continue
            total = 0.0
            for position in range(end - 1, -1, -1):
                total += amount_in(self._body[position][1].get(column)) or 0
                if math.isclose(total, wanted, rel_tol=1e-4) and end - position >= least_rows:
                    return True
                if total > wanted:
                    break
        return False

    def _is_note(self, row: Cells, lacks_end: bool) -> bool:
        first = row[min(row)]
        has_amount = any(_has_digit_first(row.get(column)) for column in self._amounts)
        if has_amount and (self._ends or len(row) > 1 or min(row) in self._names):
            return False
        if isinstance(first, str) and _NOTE.match(first):
            return not self._is_named_elsewhere(first, row)
        if not self._ends:
            is_prose = isinstance(first, str) and (len(first.split()) > 4 or ": " in first + " ")
            return bool(self._names) and is_prose and bool(self._amounts) and len(row) <= 2
        # A row that was typed with another separator is data, and is to be reported as faulty.
        opening = re.split(r"[;,|\t]|\s(?=.*\d$)", str(first))[0]
        named = [opening, *(row[column] for column in self._ends if column in row)]
        if any(self._is_named_elsewhere(name, row) for name in named):
            return False
        is_prose = max(len(str(cell).split()) for cell in row.values()) > 3
        is_prose |= bool(_SIGNING_OFF.search(str(first)))
        return (
            len(row) == 1
            or not any(column in row for column in self._ends)
            or (is_prose and bool(self._amounts or lacks_end))
        )


def _may_be_total(cell: Any) -> bool:
    """A quick test, as most cells are numbers, names or long lines of a map."""
    return isinstance(cell, str) and len(cell) < 80 and _MAY_BE_TOTAL.search(cell) is not None


def _is_numbered(row: Cells) -> bool:
    return len(row) > 1 and bool(re.fullmatch(r"#\s?\w*\d\w*|#", str(row[min(row)]).strip()))


def _has_digit_first(cell: Any) -> bool:
    return cell is not None and bool(re.match(r"\W{0,3}\d", str(cell)))


def amount_in(cell: Any) -> float | None:
    if isinstance(cell, str):
        return next(iter(cells.readings(cell).values()), None)
    return float(cell) if cells.is_number(cell) else None
