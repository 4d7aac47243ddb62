"""Columns that count things, and whether a count of fibres is of strands or of pairs.

A fibre of the model carries traffic both ways, so it is a pair of strands. Catalogues count
strands, so a table's sizes of cables do unless they say pairs. Other counts are the model's own.
"""

import re
import shlex
from typing import Any

from fibreopt.io.draft import Entry
from fibreopt.io.tables import cells, units
from fibreopt.io.tables.headings import FIBRE_COUNTS, split_unit, words
from fibreopt.io.tables.table import InputTable

_COUNTS = (*FIBRE_COUNTS, "lightpaths", "installed_ports", "ports", "huts", "max_cables")
_STRANDS = re.compile(r"\b(strands?|cores?)\b")
_PAIRS = re.compile(r"\b(pairs?|fp)\b")
_WITH_UNIT = re.compile(r"(\d+) ?-?(f|fo|fp|(fib(re|er)s? ?)?(strands?|cores?|pairs?)?)")
_COUNTED = re.compile(
    "n|no|nr|num|number|count|qty|quantity|pcs|units?|int(eger)?|whole|strands?|cores?|pairs"
    "|fib(re|er)s|ports|huts|cables|circuits|services|two"
)


def question_brackets(table: InputTable) -> None:
    """Under "Lightpaths (x10)" or "Lightpaths (per day)", a number is no plain count."""
    for field in table.keys.keys() & _COUNTS:
        heading = table.heading(field)
        bracketed = split_unit(heading)[2]
        if table.is_named(field) or units.parse("traffic", bracketed):
            continue
        if unknown := [
            word
            for word in units.tokens(bracketed)
            if not units.describes(word) and not _COUNTED.fullmatch(word.casefold())
        ]:
            flag = f"--column {field}={shlex.quote(heading)}"
            table.fault(
                f"{heading!r} may not be a plain count, as {' '.join(unknown)!r} is not "
                f"understood: if it is one, give {flag}",
                flag,
            )


def take_units_off(table: InputTable, given: list[dict[str, Any]]) -> dict[str, list[int]]:
    """Leave plain numbers in the counts of fibres. Returns, by field, the rows of strands."""
    in_strands: dict[str, list[int]] = {}
    for field in filter(table.keys.__contains__, FIBRE_COUNTS):
        for row, fields in enumerate(given):
            if field in fields:
                fields[field], is_strands = _split(table, field, fields[field])
                if is_strands:
                    in_strands.setdefault(field, []).append(row)
    return in_strands


def _split(table: InputTable, field: str, cell: Any) -> tuple[Any, bool]:
    """A count of fibres without any unit, as in "48F" or "24 pairs", and whether it is strands."""
    own = ""
    if isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(cells.fold(cell))):
        cell, own = match[1], "strands" if match[2] in ("f", "fo") else match[2]
    if stated := table.options.unit.get(field, ""):
        table.draft.findings.options_used.add(("unit", field))
    for text in own, stated, words(table.heading(field)):
        if _PAIRS.search(text) or _STRANDS.search(text):
            return cell, not _PAIRS.search(text)
    return cell, field == "fibres" and table.noun == "column"


def pair_up(table: InputTable, field: str, entries: list[Entry]) -> None:
    """Turn these entries' strands into pairs."""
    counts = [entry.fields[field] for entry in entries if field in entry.fields]
    for entry in entries:
        if field in entry.fields:
            if table.kind == "cables" and "id" not in entry.fields:
                entry.fields["id"] = f"{entry.fields[field]}F"
            entry.fields[field] //= 2
    if counts:
        odd = ", and left out any odd strand" if any(count % 2 for count in counts) else ""
        table.note(
            f"took {table.heading(field)!r} as strands, so {max(counts)} are {max(counts) // 2} "
            f"fibres, each a pair{odd}; --unit {field}=pairs says otherwise"
        )
