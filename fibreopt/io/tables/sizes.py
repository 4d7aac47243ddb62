"""The size of a demand, where a table has a count beside a rate, or a column for each rate."""

import math
import re
import shlex
from typing import Any

from fibreopt.io.draft import Entry, listing
from fibreopt.io.tables import cells, units
from fibreopt.io.tables.headings import LIGHTPATHS, split_unit, words
from fibreopt.io.tables.quantities import is_rate, without_noise
from fibreopt.io.tables.selection import value_of
from fibreopt.io.tables.table import InputTable, Row
from fibreopt.model.errors import InputError
from fibreopt.model.values import amount

_SUM = object()  # the key of the column that adds up those of the rates
_SERVICES = object()  # the key under which a row keeps the rates and counts of that sum
_TIMES = re.compile(r"\s*([1-9]\d{0,8}) ?[x×*]", re.IGNORECASE)  # as in "3 x 400GE"
_TOTAL = re.compile(r"\b(total|aggregate|offered)\b")
_WHOLE = re.compile(r"\b(traffic|demands?|volume|load)\b")
_MAY_COUNT = re.compile(
    "(number|no|num|nb|nr|n|antal|anzahl|aantal|nombre|cantidad|times)( of .+)?"
)
_COUNTED = r"\b(no|number|of|count|qty|x|ports?|services?|circuits?|clients?|waves?|lightpaths?)\b"


def choose_size_columns(table: InputTable) -> None:
    """Keep the columns that the demands' sizes will come from."""
    keys, options = table.keys, table.options
    _add_up_rates(table)
    _find_rates(table)
    _question_counts(table)
    if "traffic" in keys and "rate" in keys:
        del keys["traffic" if table.is_named("rate") else "rate"]
    size = "rate" if "rate" in keys else "traffic"
    if "lightpaths" not in keys or size not in keys:
        if "rate" in keys:
            keys["traffic"] = keys.pop("rate")
        return
    wants_traffic = options.lightpath_capacity is not None or table.draft.has_modes or options.modes
    has_counts = any(map(cells.is_number, table.column(keys["lightpaths"][0])))
    if not has_counts and not _is_sure(table):
        del keys["lightpaths"]  # such as the names of the "services"
        keys["traffic"] = keys.pop(size)
    elif not wants_traffic and _is_sure(table) and not table.is_named(size):
        counts = keys["lightpaths"][0]
        if all(row.cells.get(counts) is not None for row in table.rows):
            del keys[size]


def _find_rates(table: InputTable) -> None:
    """Under any heading, such as "Service", cells like "10GE" are rates."""
    is_sized = "lightpaths" in table.keys and _is_sure(table)
    if is_sized or {"traffic", "rate"} & table.keys.keys():
        return
    counts = table.keys.get("lightpaths", [])
    for key in [*table.unused(), *counts]:
        column = table.column(key)
        if column and all(map(is_rate, set(map(str, column)))):
            table.keys["rate"] = [key]
            if key in counts:
                del table.keys["lightpaths"]
            return


def _question_counts(table: InputTable) -> None:
    """A column headed "Number" may number the rows, or count the services in each."""
    if "lightpaths" in table.keys or not {"traffic", "rate"} & table.keys.keys():
        return
    for key in table.unused():
        heading, column = table.headings[key], table.column(key)
        if not _MAY_COUNT.fullmatch(words(heading)) or not all(map(cells.is_number, column)):
            continue
        is_serial = len(set(column)) == len(column) and key == next(iter(table.headings))
        numbers = list(map(value_of, column))
        is_serial |= len(numbers) > 2 and numbers == [str(n + 1) for n in range(len(numbers))]
        if not is_serial and set(numbers) != {"1"}:
            name = shlex.quote(heading)
            size = shlex.quote(table.heading("rate" if "rate" in table.keys else "traffic"))
            flags = f"--column lightpaths={name} --column rate={size}"
            table.fault(
                f"{heading!r} may count the services in each row: give {flags} to multiply the "
                f"two, or else --ignore {name}",
                f"--ignore {name}",
            )


def _is_sure(table: InputTable) -> bool:
    """Whether the counts are of lightpaths, and not of circuits that may share one."""
    return table.is_named("lightpaths") or bool(
        re.search(rf"\b({LIGHTPATHS})\b", words(table.heading("lightpaths")))
    )


def _add_up_rates(table: InputTable) -> None:
    """Columns such as "10GE" and "100GE" count the services of each rate."""
    rates = {}
    for key, heading in table.headings.items():
        text = re.sub(_COUNTED, "", heading.replace("_", " "), flags=re.IGNORECASE)
        unit = units.parse("traffic", text) if re.match(r"\W*\d{1,3}(?!\d)", text) else None
        if unit and unit.scale and all(map(_is_count, table.column(key))):
            rates[key] = unit.scale
    others = {
        key for field in ("traffic", "rate", "lightpaths") for key in table.keys.get(field, ())
    }
    is_named = any(map(table.is_named, ("traffic", "rate", "lightpaths")))
    is_one_count = len(rates) == 1 and rates.keys() == set(table.keys.get("lightpaths", ()))
    if not rates or others - rates.keys() or is_named or is_one_count:
        return
    rows = []
    for row in table.rows:
        total, services = 0.0, []
        for key, gbps in rates.items():
            try:
                if cells.is_number(count := row.cells.get(key)):
                    heading = table.headings[key]
                    services.append((gbps, amount(heading, cells.number(heading, count, None))))
                    total += gbps * services[-1][1]
            except InputError as error:
                table.fault_at(row, str(error))
        rows.append(
            row._replace(cells={**row.cells, _SUM: without_noise(total), _SERVICES: services})
        )
    table.rows, table.headings[_SUM] = rows, "traffic (Gbit/s)"
    table.keys.pop("lightpaths", None)
    table.keys["traffic"] = [_SUM]
    table.consulted.update(rates)
    table.draft.service_gbps |= set(rates.values())
    names = listing([repr(table.headings[key]) for key in rates])
    table.note(f"took {names} as counts of services at each rate, and added up their Gbit/s")


def _is_count(cell: Any) -> bool:
    return cells.is_number(cell) or str(cell).strip() in "-–"


def combine_sizes(table: InputTable, entries: list[Entry]) -> None:
    """Leave each demand one size, where the table gives a count beside traffic."""
    size = "rate" if "rate" in table.keys else "traffic"
    for row, entry in zip(table.rows, entries, strict=True):
        _count_services(table, row, entry, size)
    if "lightpaths" not in table.keys or size not in table.keys:
        return
    counts, sizes = table.heading("lightpaths"), table.heading(size)
    both = [entry.fields for entry in entries if {"lightpaths", size} <= entry.fields.keys()]
    if size == "rate":
        table.note(f"took the traffic as {counts!r} × {sizes!r}")
        unit = units.parse("traffic", table.draft.traffic_unit) or units.Unit(1.0)
        for entry in entries:
            if not {"lightpaths", "rate"} <= entry.fields.keys():
                lacking = sizes if "lightpaths" in entry.fields else counts
                table.draft.findings.fault(entry.where, f"{lacking!r} is blank")
            if unit.scale and "rate" in entry.fields:
                table.draft.service_gbps |= {without_noise(entry.fields["rate"] * unit.scale)}
            product = entry.fields.pop("lightpaths", 1) * entry.fields.pop("rate", 1)
            entry.fields["traffic"] = without_noise(product)
    elif both:
        if not _is_total(table, both):
            name = shlex.quote(sizes)
            table.fault(
                f"{sizes!r} may be the traffic of the whole row, or of each of its {counts!r}: "
                f"give --column traffic={name} for the first, or --column rate={name} for the "
                "second",
                f"--column traffic={name}|rate={name}",
            )
        table.note(f"took {sizes!r} as each row's whole traffic, and left out {counts!r}")
        for fields in both:
            del fields["lightpaths"]


def _count_services(table: InputTable, row: Row, entry: Entry, size: str) -> None:
    """Keep the services that make up a row's traffic, in case they are to stay whole."""
    if size not in entry.fields or size not in table.keys:
        return
    match = _TIMES.match(str(row.cells.get(table.keys[size][0])))
    times = int(match[1]) if match else 1
    if _SERVICES in row.cells:
        if not any(count % 1 for _, count in row.cells[_SERVICES]):
            entry.services = [(gbps, int(count)) for gbps, count in row.cells[_SERVICES]]
    elif size == "rate" or match:
        count = entry.fields.get("lightpaths", 1) if size == "rate" else 1
        entry.services = [(entry.fields[size] / times, count * times)]
        if match and (unit := units.parse("traffic", table.draft.traffic_unit)) and unit.scale:
            table.draft.service_gbps |= {without_noise(entry.services[0][0] * unit.scale)}


def _is_total(table: InputTable, rows: list[dict[str, Any]]) -> bool:
    heading, capacity = table.heading("traffic"), table.options.lightpath_capacity
    if table.is_named("traffic") or _TOTAL.search(words(heading)):
        return True
    if _is_sure(table) and _WHOLE.search(split_unit(heading)[0]):
        return True
    return all(fields["lightpaths"] == 1 for fields in rows) or (
        isinstance(capacity, int | float)
        and _is_sure(table)
        and all(
            math.ceil(min(row["traffic"] / capacity, 1e18)) == row["lightpaths"] for row in rows
        )
    )
