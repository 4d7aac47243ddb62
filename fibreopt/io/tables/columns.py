"""Rows under headings become entries: those of a table, and the attributes of a graph or map."""

import re
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

from fibreopt.io import clients, existing
from fibreopt.io.draft import PROTECTION_WORDS, Draft, Entry, is_numeric, listing, refuse_too_many
from fibreopt.io.options import Options
from fibreopt.io.tables import cells, counts, positions, selection, sizes, units, years
from fibreopt.io.tables.headings import (
    MEASURES,
    match_headings,
    named_keys,
    rent_field,
    usual_field,
    words,
)
from fibreopt.io.tables.quantities import Quantities
from fibreopt.io.tables.table import SECTION, InputTable, Row
from fibreopt.io.tables.units import Unit
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

__all__ = ["Row", "add_attributes", "add_table", "decimal_mark", "picked"]

_SHAPE = re.compile(
    r"\s*(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)", re.IGNORECASE
)
_LOOKALIKES = ("geometry", "position", "junction", "required", "dark_fibres", "huts", "kind")
_SIZES = ("lightpaths", "traffic", "rate", "clients")
_WIDTH = re.compile("ghz|spacing|slots|(?<!band)width|spectrum", re.IGNORECASE)


def _attribute_table(draft: Draft, kind: str, rows: Sequence[Row], options: Options) -> InputTable:
    headings = {key: str(key) for row in rows for key in row.cells}
    return InputTable(draft, kind, options, headings, rows, noun="attribute")


def picked(draft: Draft, kind: str, rows: Sequence[Row], options: Options) -> list[Row]:
    """The rows, keyed by the names of attributes, that have the values asked for with --where."""
    if not options.where:
        return list(rows)
    return selection.picked_rows(_attribute_table(draft, kind, rows, options))


def add_attributes(draft: Draft, kind: str, rows: Sequence[Row], options: Options) -> list[Entry]:
    """Add rows whose cells are keyed by the names of attributes."""
    return add_table(_attribute_table(draft, kind, rows, options))


def decimal_mark(texts: Iterable[object], options: Options, *, doubt_points: bool) -> str | None:
    """The mark that settles numbers such as 1,234, going by the numbers that are clear."""
    if options.decimal:
        return options.decimal
    distinct = {text for text in texts if isinstance(text, str)}
    clear = {mark for found in map(cells.readings, distinct) if len(found) == 1 for mark in found}
    if clear:
        return clear.pop() if len(clear) == 1 else None
    return None if doubt_points or any("," in text for text in distinct) else "point"


def add_table(table: InputTable) -> list[Entry]:
    """Add an entry for each row, in the model's own units."""
    refuse_too_many(table.kind, len(table.rows))
    table.draft.tables.setdefault(table.kind, [])
    years.keep_one_year(table)
    _choose_columns(table)
    quantities = Quantities(table)
    gathered = [_gather(table, row, quantities) for row in table.rows]
    given = [fields for fields, _ in gathered]
    in_strands = counts.take_units_off(table, given)
    numbers = (cell for fields in given for field, cell in fields.items() if is_numeric(field))
    decimal = decimal_mark(numbers, table.options, doubt_points=table.doubt_points)
    if table.kind == "nodes":
        positions.read_positions(table, given)
    traffic_gbps = quantities.settle_traffic_unit()
    entries = []
    for row, (fields, row_units) in zip(table.rows, gathered, strict=True):
        entries.append(entry := table.draft.add(table.kind, row.place, fields, decimal))
        for field, (unit, times) in row_units.items():
            quantities.convert(entry, field, unit, times, traffic_gbps)
        if "risk_groups" in entry.fields:
            entry.fields["risk_groups"] = _group_names(table, row, entry.fields["risk_groups"])
        if table.kind in ("nodes", "links"):
            entry.attributes = _attributes(table, row)
    quantities.report(traffic_gbps)
    for field, rows in in_strands.items():
        counts.pair_up(table, field, [entries[row] for row in rows])
    if table.kind == "demands":
        sizes.combine_sizes(table, entries)
    elif table.kind == "existing_lightpaths":
        existing.nest_rows(entries)
    selection.question_unused(table, given)
    _report_unused(table)
    return entries


def _choose_columns(table: InputTable) -> None:
    options, used = table.options, table.draft.findings.options_used
    for name in options.ignore:
        for key in selection.keys_named(table, name):
            used.add(("ignore", name))
            table.consulted.add(key)
    headings = {
        key: text
        for key, text in table.headings.items()
        if key not in table.consulted and not _is_tag(table, key)
    }
    rents = _rent_columns(table, headings) if table.kind == "links" else {}
    taken = {key for keys in rents.values() for key in keys}
    others = {key: text for key, text in headings.items() if key not in taken}
    table.keys = rents | match_headings(table.kind, others, options.column)
    for name, wanted in options.column.items():
        keys = table.keys.get(name.removeprefix(f"{table.kind}."), ())
        if keys and keys == named_keys(headings, wanted):
            used.add(("column", name))
    if table.kind == "links":
        for condition in *options.duct_cost_per_km_if, *options.fibre_cost_per_km_if:
            table.consulted.update(selection.keys_named(table, condition.partition("=")[0]))
    if not table.draft.ours:
        _drop_lookalikes(table)
        _question_protection(table)
        _question_names(table)
        counts.question_brackets(table)
    for field in table.keys.keys() & existing.REPORTED:
        column = map(selection.value_of, table.column(table.keys[field][0]))
        if not all(map(existing.REPORTED[field].match, column)):
            del table.keys[field]  # such as the names of the clients
    if table.kind == "demands":
        sizes.choose_size_columns(table)


def _rent_columns(table: InputTable, headings: dict[Any, str]) -> dict[str, list[Any]]:
    named = {key for name in table.options.column.values() for key in named_keys(headings, name)}
    rents: dict[str, list[Any]] = {}
    for key, heading in headings.items():
        field = rent_field(heading, any_yearly_price=table.counts_rent)
        if field and key not in named and _holds_amounts(table, key):
            rents.setdefault(field, []).append(key)
    return rents


def _holds_amounts(table: InputTable, key: Any) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in table.column(key))


def _is_tag(table: InputTable, key: Any) -> bool:
    """On a road, "foot" says who may use it and "weight" what it bears. Neither is a length."""
    heading = table.headings[key]
    if heading in table.options.column.values():
        return False
    if heading in table.draft.described:  # the placemark's name and drawing outrank it
        field = (usual_field(table.kind, heading) or ("",))[0]
        return field not in MEASURES.keys() - {"length_km"} and not field.endswith("_fibres")
    if table.kind != "links":
        return False
    if cells.fold(heading) == "weight":
        return any("geometry" in row.fixed for row in table.rows)
    is_bare_unit = table.noun == "attribute" and units.parse("length", heading)
    return bool(is_bare_unit) and not any(map(cells.is_number, table.column(key)))


def _drop_lookalikes(table: InputTable) -> None:
    """A usual heading may stand over something else, such as the "shape" of a node in a drawing."""
    is_unplaced = (
        table.kind == "nodes"
        and table.keys.keys() >= {"id", "name"}
        and not {"lat", "position"} & table.keys.keys()
    )
    if is_unplaced and positions.holds_pairs(table, table.keys["name"][0]):
        table.keys["position"] = table.keys.pop("name")  # under "Location"
    is_listed = (
        table.kind == "demands" and "clients" in table.keys and not table.is_named("clients")
    )
    if is_listed and not all(map(clients.is_list, table.column(table.keys["clients"][0]))):
        del table.keys["clients"]  # such as their names, or their count
    for field in table.keys.keys() & _LOOKALIKES:
        if table.is_named(field):
            continue
        key = table.keys[field][0]
        if field == "geometry":
            is_meant = any(_SHAPE.match(str(cell)) for cell in table.column(key))
        elif field in ("junction", "required"):
            is_meant = all(map(cells.is_flag, table.column(key)))
        elif field in ("dark_fibres", "huts"):
            is_meant = _holds_amounts(table, key)
        elif field == "kind":
            # The maps that we export have it to tell links from nodes.
            is_meant = all(isinstance(cell, str) and cell != "link" for cell in table.column(key))
        else:
            is_meant = "lat" not in table.keys and positions.holds_pairs(table, key)
        if not is_meant:
            del table.keys[field]


def _question_names(table: InputTable) -> None:
    """A column such as "City" names the nodes only if no two rows share a value."""
    if table.kind != "nodes" or table.noun != "column" or "id" in table.keys:
        return
    if "name" not in table.keys or table.is_named("name") or words(table.heading("name")) == "name":
        return
    distinct = [
        key
        for key in (*table.keys["name"], *table.unused())
        if len(set(map(str, table.column(key)))) == len(table.rows)
    ]
    if distinct and distinct[0] not in table.keys["name"]:
        flag, others = "--column name=HEADING", [repr(table.headings[key]) for key in distinct]
        table.fault(
            f"{table.heading('name')!r} would name the nodes, but does not tell them apart: give "
            f"{flag}, with one of {listing(others)}",
            flag,
        )
        table.keys["name"] = distinct[:1]  # a stand-in, so that no row is called a repeat


def _question_protection(table: InputTable) -> None:
    """Ask once about levels such as "Gold", and not once for each row."""
    if "protection" not in table.keys:
        return
    heading, column = table.heading("protection"), table.column(table.keys["protection"][0])
    known = {*PROTECTION_WORDS, "protected"}
    levels = dict.fromkeys(cells.fold(str(cell)) for cell in column if not cells.is_flag(cell))
    if unknown := [shown(level) for level in levels if level not in known]:
        flag = f"--ignore {shlex.quote(heading)}"
        advice = f"write none, shared or dedicated, or give {flag}"
        table.fault(f"{heading!r} holds {listing(unknown)}: {advice}", flag)
        del table.keys["protection"]


def _gather(
    table: InputTable, row: Row, quantities: Quantities
) -> tuple[dict[str, Any], dict[str, tuple[Unit, int]]]:
    """A row's cells by field, and apart from them the unit and multiple of each amount."""
    fields, row_units = dict(row.fixed), {}
    for field, keys in table.keys.items():
        filled = [key for key in keys if row.cells.get(key) is not None]
        if field in row.fixed or not filled:
            continue
        cell = row.cells[filled[0]]
        if field != "name" and any(str(row.cells[key]) != str(cell) for key in filled[1:]):
            rivals = " and ".join(repr(table.headings[key]) for key in keys)
            flag = f"--column {field}=HEADING"
            table.fault(
                f"{rivals} could each be {field}, and differ: name one with {flag}, or remove the "
                "other",
                flag,
            )
        if field == "protection" and (cells.is_flag(cell) or cells.fold(str(cell)) == "protected"):
            field, cell = "protected", cell if cells.is_flag(cell) else True
        elif field in MEASURES:
            cell, unit, times = quantities.split(row, filled[0], cell)
            field = "lightpaths" if unit.is_lightpaths and field == "traffic" else field
            row_units[field] = unit, times
        fields[field] = cell
    return fields, row_units


def _group_names(table: InputTable, row: Row, cell: Any) -> list[str]:
    try:
        names = existing.split_names("the risk group", cell)
    except InputError as error:
        table.fault_at(row, str(error))
        return []
    return [name for name in names if cells.fold(name) not in ("-", "–", "none", "n/a", "no", "0")]


def _attributes(table: InputTable, row: Row) -> dict[str, Any]:
    return {table.headings[key]: cell for key, cell in row.cells.items() if key in table.headings}


def _report_unused(table: InputTable) -> None:
    unused = [shown(table.headings[key]) for key in table.unused() if key != SECTION]
    if not unused:
        return
    names = f"{table.noun}{'s' * (len(unused) > 1)} {listing(unused, 8)}"
    table.note(f"left out the {table.kind.replace('_', ' ')}' {names}")
    table.draft.findings.unused[table.kind] = names
    if table.kind in ("modes", "demands") and (widths := list(filter(_WIDTH.search, unused))):
        table.note(
            f"left out what may be widths, under {listing(widths)}: --band-ghz takes those in GHz, "
            "from the column that --column width_ghz=HEADING names"
        )
    if table.kind == "demands" and not table.keys.keys() & _SIZES:
        table.fault(
            f"the size of the demands is not under a usual heading, only the {names}: give "
            "--column lightpaths=HEADING, or --column traffic=HEADING with --lightpath-capacity",
            "--column lightpaths=HEADING|traffic=HEADING",
        )
