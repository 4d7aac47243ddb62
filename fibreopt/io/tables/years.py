"""Demands over several years: a row for each year, or a column for each."""

import re
from typing import Any

from fibreopt.io.draft import YearChoice, listing
from fibreopt.io.tables import selection
from fibreopt.io.tables.headings import named_keys, usual_field, words
from fibreopt.io.tables.quantities import is_rate
from fibreopt.io.tables.table import InputTable, Row

_YEAR_HEADING = re.compile("((plan(ning)?|forecast|fiscal|traffic|demand) )?(year|yr|fy)")
_YEAR = re.compile(
    r"(?<![a-z\d.])(?:(?:(?:year|yr|fy|y)[ _]?)?((?:19|20)\d\d)|(?:year|yr|y)[ _]?(\d\d?))"
    r"(?:\.0)?(?![a-z\d])",
    re.IGNORECASE,
)
_SIZES = ("lightpaths", "traffic")
_BLANK = (None, "-", "–")
_NAMES = ("id", "source", "target")


def keep_one_year(table: InputTable) -> None:
    """Where a plan is being read, leave the demands' table with the year that is wanted."""
    choice = table.draft.findings.years
    if choice is None or table.kind != "demands":
        return
    options = table.options
    settled = {key for name in options.ignore for key in selection.keys_named(table, name)}
    named = [key for name in options.column.values() for key in named_keys(table.headings, name)]
    headings = {key: text for key, text in table.headings.items() if key not in settled}
    columns = [key for key, text in headings.items() if _YEAR_HEADING.fullmatch(words(text))]
    if len(columns) > 1:
        rivals = listing([repr(headings[key]) for key in columns])
        table.fault(f"{rivals} could each give the year: leave the others out with --ignore")
    if columns:
        _keep_rows(table, columns[0], choice)
    elif not any(_YEAR.search(table.headings[key]) for key in named):
        _keep_column(table, headings, choice)


def _keep_rows(table: InputTable, key: Any, choice: YearChoice) -> None:
    rows: dict[int, list[Row]] = {}
    for row in table.rows:
        text = selection.value_of(row.cells.get(key))
        if match := _YEAR.fullmatch(text if len(text) > 2 else f"year {text}"):
            rows.setdefault(int(match[1] or match[2]), []).append(row)
        else:
            table.fault_at(row, f"{table.headings[key]!r} must be a year, not {text!r}")
    table.consulted.add(key)
    if rows:
        table.rows = rows.get(choice.among(rows), [])


def _keep_column(table: InputTable, headings: dict[Any, str], choice: YearChoice) -> None:
    """Columns such as "2030" or "Gbit/s 2030". A blank cell is a demand that has not started."""
    series: dict[str, dict[int, Any]] = {}
    for key, heading in headings.items():
        if match := _YEAR.search(heading):
            rest = re.sub(r"\(\s*\)|\[\s*\]", "", heading.replace(match[0], " "))
            rest = re.sub(r"^[\s_:,-]+|(\bin)?[\s_:,-]+$", "", rest)
            if not rest or (usual_field("demands", rest) or ("",))[0] in _SIZES:
                series.setdefault(rest, {})[int(match[1] or match[2])] = key
    series = {rest: keys for rest, keys in series.items() if len(keys) > 1}
    # "100GE 2030" and "400GE 2030" count services at two rates, which add up.
    are_rates = all(rest[:1].isdigit() and is_rate(rest) for rest in series)
    if len(series) > 1 and are_rates:
        return _keep_rates(table, series, choice)
    if len(series) > 1:
        rivals = listing([repr(headings[next(iter(keys.values()))]) for keys in series.values()])
        table.fault(f"{rivals} each start a series of years: leave the others out with --ignore")
    for rest, keys in list(series.items())[:1]:
        key = keys.get(choice.among(keys))
        size = rest or _bare_size(table, headings, list(keys.values()))
        if not rest:
            table.note(f"took the columns that are headed by a year as each year's {size}")
        table.rows = [row for row in table.rows if row.cells.get(key) not in _BLANK]
        table.headings = {
            own: size if own == key else heading
            for own, heading in table.headings.items()
            if own == key or own not in keys.values()
        }
    return None


def _keep_rates(table: InputTable, series: dict[str, dict[int, Any]], choice: YearChoice) -> None:
    year = choice.among({year: None for keys in series.values() for year in keys})
    kept = {keys[year]: rate for rate, keys in series.items() if year in keys}
    dated = {key for keys in series.values() for key in keys.values()}
    table.rows = [
        row for row in table.rows if any(row.cells.get(key) not in _BLANK for key in kept)
    ]
    table.headings = {key: text for key, text in table.headings.items() if key not in dated} | kept


def _bare_size(table: InputTable, headings: dict[Any, str], years: list[Any]) -> str:
    """What the columns hold that are headed by a year alone. Beside a rate, they count services."""
    options = table.options
    has_modes = options.modes or table.draft.has_modes
    if not (options.lightpath_capacity or has_modes or "traffic" in options.unit):
        return "lightpaths"
    if any(is_rate(str(cell)) for key in years for cell in table.column(key)):
        return "traffic"
    for key, heading in headings.items():
        field, column = (usual_field("demands", heading) or ("",))[0], table.column(key)
        is_named = heading == options.column.get("rate", options.column.get("demands.rate"))
        holds_rates = field not in _NAMES and all(is_rate(str(cell)) for cell in column)
        if column and (field == "rate" or is_named or holds_rates):
            return "quantity"
    return "traffic"
