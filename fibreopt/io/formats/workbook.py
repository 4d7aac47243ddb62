"""Sheets of nodes, links and demands: a workbook, a CSV file or a folder of CSV files."""

import re

from fibreopt.io.draft import Draft, listing
from fibreopt.io.formats import gnpy_workbook, template
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.io.tables.body import table_under
from fibreopt.io.tables.columns import add_table
from fibreopt.io.tables.header import NEEDED, find_bare_positions, find_header
from fibreopt.io.tables.headings import words
from fibreopt.io.tables.headless import find_headless
from fibreopt.io.tables.matrix import add_matrix, find_matrix
from fibreopt.io.tables.selection import picked_rows
from fibreopt.io.tables.sheets import Sheet
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

_SHEET_NAMES = {
    "links": "links?|edges?|spans?|ducts?|distances?|lengths?",
    "demands": "demands?|traffics?|services?|requests?|lightpaths",
    "nodes": "nodes?|sites?|locations|cities|towns",
    "risk_groups": "risk groups|srlgs?",
    "switches": "switches",
    "cables": "cables?|cable (types|sizes|catalog(ue)?|prices)",
    "modes": "(transponder |transceiver )?modes",
    "existing_lightpaths": "existing lightpaths",
}
_FIT_EITHER = (
    "weight",
    "capacity",
    "bandwidth",
    "rate",
    "speed",
    "protection",
    "ports",
)  # headings of links and of demands


def read_tables(draft: Draft, sheets: list[Sheet], options: Options, only: str | None) -> None:
    """Fill `draft`. With `only`, the sheets were given for that kind of table alone."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError("the file is empty")
    if only is None and not (options.sheet or options.replaces_demands) and _is_report(sheets):
        raise InputError(
            "this is a report, which does not hold the whole problem; give the design's JSON "
            "file, or the network's own files"
        )
    settings = next((sheet for sheet in sheets if words(sheet.name) == "settings"), None)
    if settings is not None and len(sheets) > 1:
        template.read_settings(draft, settings, options)
        sheets.remove(settings)
    chosen = _choose_sheets(draft, sheets, options, only)
    if only is None and options.replaces_demands and len(chosen) > 1:
        chosen.pop("demands", None)  # so that its faults stop nothing
    if only is None and options.modes is not None:
        chosen.pop("modes", None)
    if not chosen:
        raise InputError(_no_table(sheets, only or "links"))
    passive = gnpy_workbook.prepare(draft, chosen) if gnpy_workbook.is_workbook(chosen) else None
    # Modes come first, as they decide whether demands are read as traffic.
    for kind, sheet in sorted(chosen.items(), key=lambda item: item[0] != "modes"):
        _read_sheet(draft, kind, sheet, options)
    if passive is not None:
        gnpy_workbook.finish(draft, passive)
    unused = [repr(sheet.name) for sheet in sheets if sheet not in chosen.values()]
    if unused and only is None:
        draft.note(f"left out the sheets {listing(unused, 8)}")


def _is_report(sheets: list[Sheet]) -> bool:
    names = {sheet.name for sheet in sheets}
    return names >= {"Summary", "Site equipment"} and bool(names & {"Materials", "Orders"})


def _choose_sheets(
    draft: Draft, sheets: list[Sheet], options: Options, only: str | None
) -> dict[str, Sheet]:
    chosen = {}
    for kind, name in options.sheet.items():
        for sheet in sheets:
            if cells.fold(sheet.name) == cells.fold(name) and only in (None, kind):
                chosen[kind] = sheet
                draft.findings.options_used.add(("sheet", kind))
    if only and len(sheets) == 1:
        return {only: sheets[0]}
    claims: dict[str, dict[int, list[Sheet]]] = {}
    for sheet in sheets:
        if sheet not in chosen.values() and (claim := _claim(sheet, options, len(sheets) == 1)):
            claims.setdefault(claim[0], {}).setdefault(claim[1], []).append(sheet)
    for kind, by_rank in claims.items():
        if kind in chosen or only not in (None, kind):
            continue
        chosen[kind], *rivals = best = by_rank[min(by_rank)]
        if rivals and not (kind == "demands" and only is None and options.replaces_demands):
            names = listing([repr(sheet.name) for sheet in best])
            draft.fault(f"{names} could each hold the {kind}: give --sheet {kind}=NAME")
    return chosen


def _claim(sheet: Sheet, options: Options, is_alone: bool) -> tuple[str, int] | None:
    """The kind of table that a sheet seems to hold, and a rank that is lower the surer it is."""
    name = words(sheet.name)
    if re.fullmatch(_SHEET_NAMES["existing_lightpaths"], name):
        has_routes = find_header(sheet, "existing_lightpaths", options)
        return ("existing_lightpaths", 0) if has_routes else None
    if re.fullmatch(_SHEET_NAMES["cables"], name):  # or it may list the cables laid, as links
        is_offer = find_header(sheet, "cables", options) and not find_header(
            sheet, "links", options
        )
        if is_offer:
            return "cables", 0
    hints = (kind for kind, usual in _SHEET_NAMES.items() if re.search(rf"\b({usual})\b", name))
    hinted = next((kind for kind in hints if kind != "cables"), None)
    if hinted and not is_alone and re.fullmatch(_SHEET_NAMES[hinted], name):
        is_other = hinted == "modes" and not find_header(sheet, hinted, options)
        return None if is_other else (hinted, 0)
    kind = _kind_by_content(sheet, options, hinted, is_alone)
    if kind is None:
        if (
            hinted == "demands"
            and find_matrix(sheet, options, oblong=True)
            and not is_alone
            and "matrix" in name
        ):
            return hinted, 3
        return (hinted, 3) if hinted in ("links", "nodes") else None
    return kind, 1 if kind == hinted else 2


def _kind_by_content(
    sheet: Sheet, options: Options, hinted: str | None, is_alone: bool
) -> str | None:
    if matrix := find_matrix(sheet, options):
        is_network = is_alone and (matrix.is_adjacency or "length" in options.unit)
        return "links" if is_network else matrix.kind
    links = find_header(sheet, "links", options)
    if links and "geometry" in links.columns:
        shapes = (str(row.get(links.columns["geometry"][0])).upper() for _, row in links.body)
        if any("POINT" in shape for shape in shapes):
            return "nodes"
    if links:
        demands = find_header(sheet, "demands", options)
        telling = [
            field
            for header in filter(None, (links, demands))
            for field, columns in header.columns.items()
            if field not in ("id", "name", "source", "target")
            and words(header.headings[columns[0]]) not in _FIT_EITHER
        ]
        if telling:
            return "links" if telling[0] in links.columns else "demands"
        return "demands" if hinted == "demands" else "links"
    nodes = find_header(sheet, "nodes", options)
    if nodes and (hinted == "nodes" or {"lat", "y", "position"} & nodes.columns.keys()):
        return "nodes"
    if is_alone and hinted != "nodes" and find_headless(sheet, "links", options):
        return "demands" if hinted == "demands" else "links"
    return None


def _read_sheet(draft: Draft, kind: str, sheet: Sheet, options: Options) -> None:
    matrix = find_matrix(sheet, options) if kind in ("links", "demands") else None
    header = None if matrix else find_header(sheet, kind, options)
    if not matrix and not header:
        header = find_headless(sheet, kind, options)
    if not header and kind == "nodes":
        header = find_bare_positions(sheet, options)
    if not matrix and not header and kind == "demands":
        matrix = find_matrix(sheet, options, oblong=True)
    if matrix:
        return add_matrix(draft, kind, sheet, matrix, options)
    if not header:
        raise InputError(_no_table([sheet], kind))
    if draft.ours and kind == "links":
        header = template.with_whole_geometry(header)
    table = table_under(draft, kind, sheet, header, options)
    if not table.rows and not draft.ours and not sheet.place:
        raise InputError(f"the table of {kind} has headings but no rows")
    table.rows = picked_rows(table)
    entries = add_table(table)
    if draft.ours and kind == "links":
        template.read_geometry(draft, entries)


def _no_table(sheets: list[Sheet], kind: str) -> str:
    sheet = max(sheets, key=lambda sheet: len(sheet.rows))
    number, row = max(sheet.rows[:10], key=lambda numbered: len(numbered[1]))
    fields = sorted(NEEDED[kind][0])
    flags = " ".join(f"--column {field}=HEADING" for field in fields)
    return (
        f"found no table of {kind}, which needs headings for {' and '.join(fields)}; "
        f"{sheet.at(number)} has {listing([shown(cell) for cell in row.values()], 8)}. "
        f"If these are headings, give {flags}"
        + (f" --sheet {kind}=NAME" if len(sheets) > 1 else "")
        + ". If there are none, add a row of headings, or give each column's number in place of "
        "its heading; or else check that this is a format that fibreopt reads"
    )
