"""Picking a table's rows, and asking where an unread column says that some do not count."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from fibreopt.io.draft import counted, listing
from fibreopt.io.tables import cells
from fibreopt.io.tables.headings import named_keys, words
from fibreopt.io.tables.table import InputTable, Row

# Under these headings, rows with different values are alternatives, which must not be added up.
_ALTERNATIVES = re.compile(
    "((plan(ning)?|forecast|fiscal|traffic|demand|target) )?"
    "(years?|yr|fy|period|quarter|horizon|scenario|forecast|case|variant)( name| id)?"
)
# These may also just describe a row, so they count only where they tell repeated rows apart.
_MAY_BE_ALTERNATIVES = re.compile(
    r".*\b(years?|date|month|week|day|hour|time|timestamp|period|phase|stage|version|revision|rev"
    r"|scenario|option|alternative|direction|section|snapshot)\b.*"
)
_DATE = re.compile(r"(fy ?|[qh][1-4] ?)?(19[89]|20[0-6])\d([ -]?[qh][1-4]|[-/]\d\d.*)?|fy ?\d\d")
_CASES = re.compile(
    "peak|off-peak|busy hour|average|avg|mean|min(imum)?|max(imum)?|base(line)?|current|today"
    "|forecast|future|actual|budget|optimistic|pessimistic|before|after"
)
_STATUS = re.compile("(.+ )?status|lifecycle")
_WANTED = re.compile("(is )?(active|enabled?|included?|use|used|in use|in scope|valid|selected)")
_UNWANTED = re.compile(
    "(is )?(cancell?ed|deleted|excluded?|disabled|inactive|obsolete|ignore|skip)"
)
_GONE = re.compile(
    "cancell?ed|decommissioned|retired|rejected|inactive|removed|withdrawn|abandoned|obsolete"
    "|deleted|ceased|terminated|superseded|disconnected|do not use|out of service"
    "|not feasible|infeasible|microwave|satellite"
)
_IN_PLACE = re.compile("existing|(as )?built|installed|in service|operational|live|lit|in place")
_STANDING = re.compile(
    f"{_IN_PLACE.pattern}|active|planned|proposed|new|candidate|approved|confirmed|ordered|future"
    "|forecast|surveyed|ok|open|checked|under construction"
)
_FACTOR = re.compile(r"(.+ )?(factor|multiplier)|scale|scaling")
_YES, _NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0"}


def value_of(cell: Any) -> str:
    """A cell as --where compares it: 2030.0 is 2030, and a date has no time of day."""
    if cell is None:
        return ""
    return cells.fold(str(cell)).removesuffix(".0").removesuffix(" 00:00:00")


def keys_named(table: InputTable, name: str) -> list[Any]:
    """The columns that an option means by "Year" or "demands.Year"."""
    return named_keys(table.headings, name.removeprefix(f"{table.kind}."))


def picked_rows(table: InputTable) -> list[Row]:
    """The rows that have the values asked for with --where."""
    rows = list(table.rows)
    for name, wanted in table.options.where.items():
        for key in keys_named(table, name)[:1]:
            table.draft.findings.options_used.add(("where", name))
            values = set(map(value_of, wanted))
            held = [list(map(value_of, cells.with_outer(row.cells.get(key)))) for row in rows]
            present = dict.fromkeys(value for own in held for value in own)
            kept = [row for row, own in zip(rows, held, strict=True) if not values.isdisjoint(own)]
            heading, others = table.headings[key], listing(list(map(repr, present)), 8)
            if rows and not kept:
                table.fault(
                    f"no row of the {table.kind} has {listing(wanted)} under {heading!r}, only "
                    f"{others}; --where TABLE.HEADING=VALUE applies to one table alone"
                )
                continue
            if absent := [value for value in wanted if value_of(value) not in present]:
                table.note(f"no row has {listing(absent)} under {heading!r}, only {others}")
            if len(kept) < len(rows):
                table.note(f"picked {len(kept):,} of {counted(len(rows), 'row')} by {heading!r}")
            rows = kept
    return rows


def question_unused(table: InputTable, given: list[dict[str, Any]]) -> None:
    """Stop if leaving a column out would change what the others mean."""
    if table.kind not in ("nodes", "links", "demands", "modes", "cables"):
        return
    settled = {key for name in table.options.where for key in keys_named(table, name)}
    repeats = _repeated_rows(table, given)
    for key in table.unused():
        if key in settled:
            table.consulted.add(key)
            continue
        heading = table.headings[key]
        plain = [cell for cell in table.column(key) if not isinstance(cell, dict | list)]
        values: Counter[str] = Counter()
        for text, times in Counter(map(str, plain)).items():
            values[value_of(text)] += times
        for reason_to_ask in _REASONS:
            if reason := reason_to_ask(table, key, values, repeats):
                _ask(table, heading, reason, values)
                break
        else:
            if _STATUS.fullmatch(words(heading)) and len(values) > 1:
                table.note(
                    f"took all the {table.kind}, whatever their {heading!r} ({_tally(values)}); "
                    "--where picks some"
                )


def _repeated_rows(table: InputTable, given: list[dict[str, Any]]) -> list[list[Row]]:
    """Groups of rows that are about the same node, or the same two nodes."""
    names = ("source", "target") if "source" in table.keys else ("id", "name")
    if "link" in table.keys:
        return []
    if not table.keys.keys() & names or (table.noun == "attribute" and table.kind != "demands"):
        return []
    groups = defaultdict(list)
    for row, fields in zip(table.rows, given, strict=True):
        groups[frozenset(value_of(fields.get(name)) for name in names)].append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def _alternatives(
    table: InputTable, key: Any, values: Counter[str], repeats: list[list[Row]]
) -> str:
    heading = words(table.headings[key])
    if len(values) < 2:
        return ""
    is_sure = _ALTERNATIVES.fullmatch(heading)
    if table.kind == "demands" and is_sure:
        return "has several values, whose rows would be added up"
    are_cases = all(_DATE.fullmatch(value) or _CASES.fullmatch(value) for value in values)
    if not (is_sure or are_cases or _MAY_BE_ALTERNATIVES.fullmatch(heading)):
        return ""
    for rows in repeats:
        if heading == "direction":  # rows whose ends are swapped are opposites already
            start = table.keys.get("source", [None])[0]
            rows = [row for row in rows if row.cells.get(start) == rows[0].cells.get(start)]
        if len({value_of(row.cells.get(key)) for row in rows}) > 1:
            first, second = (row.place.rpartition(", ")[2] for row in rows[:2])
            return f"tells apart rows that would all be counted, such as {first} and {second}"
    return ""


def _status(table: InputTable, key: Any, values: Counter[str], _: list[list[Row]]) -> str:
    heading = words(table.headings[key])
    is_status = _STATUS.fullmatch(heading)
    if table.noun == "attribute" and not is_status:
        return ""
    has_blanks = values.total() < len(table.rows)
    if (
        any(map(_GONE.fullmatch, values))
        or (
            _WANTED.fullmatch(heading)
            and (values.keys() & _NO or (has_blanks and values.keys() <= _YES))
        )
        or (_UNWANTED.fullmatch(heading) and values.keys() & _YES)
    ):
        return "marks rows that may not count"
    if table.noun == "attribute":
        return ""
    if table.kind == "links" and not {"installed_fibres", "dark_fibres"} & table.keys.keys():
        in_place = sum(times for value, times in values.items() if _IN_PLACE.fullmatch(value))
        if _IN_PLACE.fullmatch(heading.removeprefix("is ").removesuffix(" duct")):
            in_place = sum(values[value] for value in _YES)
        if 0 < in_place < len(table.rows) and "duct_cost" not in table.keys:
            return (
                "marks ducts that are in place, which would be priced as new without a column "
                "'installed fibres' or 'duct cost'"
            )
    if is_status and len(values) > 1 and not all(map(_STANDING.fullmatch, values)):
        return "may mark rows that do not count"
    return ""


def _factor(table: InputTable, key: Any, values: Counter[str], _: list[list[Row]]) -> str:
    is_factor = table.noun != "attribute" and _FACTOR.fullmatch(words(table.headings[key]))
    if is_factor and values.keys() != {"1"} and all(map(cells.is_number, values)):
        return "may scale another column, which must then be multiplied out in the file"
    return ""


_REASONS: tuple[Callable[[InputTable, Any, Counter[str], list[list[Row]]], str], ...] = (
    _alternatives,
    _status,
    _factor,
)


def _ask(table: InputTable, heading: str, reason: str, values: Counter[str]) -> None:
    name = shlex.quote(heading)
    pick, ignore = f"--where {name}=VALUE", f"--ignore {name}"
    if table.noun == "attribute" and table.kind != "demands":
        # A map's attributes come from its publisher, and say much that is no concern of ours.
        return table.note(
            f"{heading!r} {reason} ({_tally(values)}); took all, but {pick} picks some"
        )
    if all(map(cells.is_number, values)) and _FACTOR.fullmatch(words(heading)):
        return table.fault(f"{heading!r} {reason}; or give {ignore}", ignore)
    table.fault(
        f"{heading!r} {reason} ({_tally(values)}): give {pick} for each value to keep, or "
        f"{ignore} to take all the rows",
        pick,
    )


def _tally(values: Counter[str]) -> str:
    return listing(
        [f"{value[:40]} in {counted(times, 'row')}" for value, times in values.items()], 6
    )
