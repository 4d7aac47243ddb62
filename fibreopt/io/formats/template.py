"""Our own workbook, which holds every field of a problem and serves as a template."""

import dataclasses
import io
import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from fibreopt.io import clients, existing
from fibreopt.io.draft import NAMES, SETTINGS, Draft, Entry, links_or_blank, listing
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.io.tables.columns import decimal_mark
from fibreopt.io.tables.header import Header
from fibreopt.io.tables.headings import words
from fibreopt.io.tables.sheets import Sheet
from fibreopt.model import records, values
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike, write_atomically
from fibreopt.model.problem import (
    PROBLEM_FORMAT,
    PROBLEM_VERSION,
    Demand,
    Link,
    Mode,
    Node,
    Problem,
    Switch,
    has_clients,
    is_flexible,
    version_of,
)

_MOST_LETTERS = 32_767  # in a cell
_MEANINGS = {
    "format": "With this row, links and demands are taken as listed, and none are merged.",
    "wavelengths": "How many wavelengths a fibre carries; with widths above 1, how many slots.",
    "protection": "none, shared or dedicated.",
    "stub_release": "Whether a cut route frees its other links, under shared protection.",
    "node_failures": "Whether each node is one more failure.",
    "max_route_km": "The optical reach, or blank for no limit. Needs length_km on each link.",
    "transponder_cost": "Paid twice per lightpath, or four times with a dedicated backup.",
    "directed": "Whether links and lightpaths run one way, from source to target.",
    "currency": "What reports call the unit of the prices, such as EUR.",
    "channel_ghz": "The spacing of the wavelengths, from which reports give frequencies.",
    "hut_cost": "Paid for each of a link's huts, if the link is used and has no installed fibres.",
    "amplifier_cost": "Paid at each of a link's huts, for each new fibre.",
    "port_cost": "Paid for each fibre end beyond a node's installed ports, in place of switches.",
    "rent_years": "How many times the yearly duct_rent and fibre_rent count.",
    "separation_m": "How far apart a route and its backup keep on the ground, or blank.",
    "entry_m": "What lies this near to an end that they share is exempt from the separation.",
    "attribution": "The credit that reports give to the source of the data.",
}


def write_workbook(problem: Problem, path: PathLike) -> None:
    """Write `problem`, atomically, as a workbook that reads back to the same problem."""
    import openpyxl

    # These columns would only puzzle the users of a fixed grid.
    has_spectrum = is_flexible(problem) or has_clients(problem)
    left_out = () if has_spectrum else ("slots", "clients")
    book = openpyxl.Workbook(write_only=True)
    settings = {"format": PROBLEM_FORMAT, "version": version_of(problem)}
    settings |= {name: getattr(problem, name) for name in SETTINGS}
    tables: dict[str, list[Sequence[Any]]] = {
        "Settings": [
            ("setting", "value", "meaning"),
            *((name, value, _MEANINGS.get(name)) for name, value in settings.items()),
        ],
        "Nodes": _rows(Node, problem.nodes),
        "Links": _link_rows(problem.links),
        "Demands": _rows(Demand, problem.demands, [*left_out, "targets"]),
        "Risk groups": [
            ("id", "link"),
            *((group.id, link) for group in problem.risk_groups for link in links_or_blank(group)),
        ],
        "Switches": _rows(Switch, problem.switches),
        "Cables": [
            ("id", "fibre pairs", "cost_per_km", "link", "cost"),
            *((one.id, one.fibres, one.cost_per_km, None, None) for one in problem.cables),
            *(
                (one.id, one.fibres, None, link.id, one.cost)
                for link in problem.links
                for one in link.cables
            ),
        ],
        "Modes": _rows(Mode, problem.modes, left_out),
        "Existing lightpaths": [
            [*existing.HEADINGS, *(existing.SPECTRUM_HEADINGS if has_spectrum else ())],
            *(
                existing.to_row(path) + (existing.spectrum_cells(path) if has_spectrum else [])
                for path in problem.existing_lightpaths
            ),
        ],
    }
    # All text is checked first, as a half-written book cannot be dropped cleanly.
    quoted = {title: [list(map(_quoted, row)) for row in rows] for title, rows in tables.items()}
    for title, rows in quoted.items():
        _write_sheet(book.create_sheet(title), rows)
    book.save(content := io.BytesIO())
    write_atomically(path, content.getvalue())


def _rows(kind: Any, entries: Iterable[Any], left_out: Sequence[str] = ()) -> list[Sequence[Any]]:
    names = [field.name for field in dataclasses.fields(kind) if field.name not in left_out]
    return [names, *([_cell(entry, name) for name in names] for entry in entries)]


def _cell(entry: Any, field: str) -> Any:
    value = getattr(entry, field)
    if field == "target" and getattr(entry, "targets", None):
        return json.dumps(entry.targets, ensure_ascii=False)
    return clients.to_cell(value) if field == "clients" and value is not None else value


def _link_rows(links: Sequence[Link]) -> list[Sequence[Any]]:
    """The last field is the geometry, as WKT. What one cell cannot hold goes on in the next."""
    headings, *rows = _rows(Link, links, ["cables"])
    parts = [_geometry_cells(link) for link in links]
    width = max([1, *map(len, parts)])
    return [
        [*headings, *(f"geometry {number}" for number in range(2, width + 1))],
        *(
            [*row[:-1], *own, *[None] * (width - len(own))]
            for row, own in zip(rows, parts, strict=True)
        ),
    ]


def _geometry_cells(link: Link) -> list[str]:
    if not link.geometry:
        return []
    points = ", ".join(f"{lon!r} {lat!r}" for lon, lat in link.geometry)
    return textwrap.wrap(f"LINESTRING ({points})", _MOST_LETTERS, break_on_hyphens=False)


def with_whole_geometry(header: Header) -> Header:
    """Join the columns "geometry", "geometry 2" and so on."""
    columns = [at for at, text in header.headings.items() if re.fullmatch(r"geometry( \d+)?", text)]
    for _, row in header.body if len(columns) > 1 else ():
        if parts := [str(row.pop(column)) for column in columns if column in row]:
            row[columns[0]] = " ".join(parts)
    return header


def read_geometry(draft: Draft, links: list[Entry]) -> None:
    """Turn the WKT of our own links into points. It says nothing of their ends or lengths."""
    for link in links:
        if (text := link.fields.pop("geometry", None)) is None:
            continue
        match = re.fullmatch(r"(?i)\s*LINESTRING\s*\(([^()]*)\)\s*", str(text))
        try:
            points = [
                tuple(map(float, point.split()))
                for point in (match[1] if match else "?").split(",")
            ]
        except ValueError:
            draft.findings.fault(
                link.where,
                f"geometry must be LINESTRING (lon lat, lon lat, …), not {values.shown(text)}",
            )
        else:
            link.fields["geometry"] = points


def _write_sheet(sheet: Any, rows: list[list[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    for position, column in enumerate(zip(*rows[:200], strict=True), 1):
        layout = sheet.column_dimensions[get_column_letter(position)]
        layout.width = min(max(len(str(value)) for value in column) + 3, 80)
        if column[0] in (
            "id",
            "source",
            "target",
            "link",
            "demand",
            "mode",
            "route",
            "backup_route",
        ):
            layout.number_format = "@"  # so that 007 stays 007 in new rows
    for number, row in enumerate(rows):
        written = []
        for value in row:
            # openpyxl would round a number to 16 digits, and take "=1+1" for a formula.
            cell = WriteOnlyCell(sheet, repr(value) if type(value) in (int, float) else value)
            if type(value) in (int, float):
                cell.data_type = "n"
            elif isinstance(value, str):
                cell.data_type = "s"
                cell.number_format = "General" if sheet.title == "Settings" else "@"
            if number == 0:
                cell.font = Font(bold=True)
            written.append(None if value is None else cell)
        sheet.append(written)


def _quoted(value: Any) -> Any:
    """Text that a cell would not give back unchanged is written as a JSON string."""
    if not isinstance(value, str):
        return value
    if (
        value != cells.tidy(value)
        or not value.isprintable()
        or re.search('^["#]|x[0-9a-fA-F]{4}_', value)
    ):
        value = json.dumps(value).replace("_", r"\u005f")
    if len(value) > _MOST_LETTERS:
        raise InputError(f"{values.shown(value)} is too long for a cell of a workbook")
    return value or None


def _unquoted(field: str, cell: Any) -> str:
    if isinstance(cell, str) and cell.startswith('"'):
        try:
            return values.identifier(field, json.loads(cell))
        except ValueError:
            pass  # the user's own quotation mark
    return cells.name(field, cell)


def read_settings(draft: Draft, sheet: Sheet, options: Options) -> None:
    """Read a sheet with the name of a setting and its value in each row."""
    given = _settings_given(draft, sheet)
    if cells.fold(str(given.pop("format", (0, ""))[1])) == PROBLEM_FORMAT:
        version = cells.number("version", given.pop("version", (0, PROBLEM_VERSION))[1])
        records.open_document(
            {"format": PROBLEM_FORMAT, "version": version}, PROBLEM_FORMAT, PROBLEM_VERSION
        )
        draft.ours, draft.read_name = True, _unquoted
    amounts = [cell for name, (_, cell) in given.items() if name not in NAMES]
    decimal = decimal_mark(amounts, options, doubt_points=sheet.doubt_points)
    unknown = []
    for name, (number, cell) in given.items():
        if name in SETTINGS:
            draft.set(sheet.at(number), {name: cell}, decimal)
        elif cell is not None and (hint := values.suggestion(name, SETTINGS)) and draft.ours:
            where = f"{draft.label}, {sheet.at(number)}"
            draft.findings.fault(where, f"unknown setting {name!r}{hint}")
        elif cell is not None:
            unknown.append(repr(name))
    if unknown:
        draft.note(f"left out the unknown settings {listing(unknown)}")


def _settings_given(draft: Draft, sheet: Sheet) -> dict[str, tuple[int, Any]]:
    """Each setting's row and value: under the headings, or else in the row's first two cells."""
    given: dict[str, tuple[int, Any]] = {}
    headed: dict[str, int] = {}
    for number, row in sheet.rows:
        if {"setting", "value"} <= (columns := {words(row[at]): at for at in row}).keys():
            given, headed = {}, columns
            continue
        name = words(row.get(headed.get("setting", min(row)), "")).replace(" ", "_")
        if name in given and name in SETTINGS:
            draft.findings.fault(f"{draft.label}, {sheet.at(number)}", f"{name} is set twice")
        given[name] = number, row.get(headed.get("value", min(row) + 1))
    return given
