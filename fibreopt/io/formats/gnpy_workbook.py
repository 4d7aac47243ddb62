"""What sets GNPy's workbooks apart from other tables."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.tables import cells
from fibreopt.io.tables.headings import words
from fibreopt.io.tables.sheets import MOST_TITLE_ROWS, Sheet

_BLANK_SPAN_KM = 80
_JOINABLE = {"id", "name", "source", "target", "length_km"}


def is_workbook(sheets: Mapping[str, Sheet]) -> bool:
    return (
        {"nodes", "links"} <= sheets.keys()
        and _header_position(sheets["nodes"], "city", "type") is not None
        and _header_position(sheets["links"], "node a", "node z") is not None
    )


def prepare(draft: Draft, sheets: Mapping[str, Sheet]) -> dict[str, str]:
    """Make the sheets plain tables. Return the sites that only pass fibre through, with types."""
    draft.one_way_links = False
    _fold_directions(draft, sheets["links"])
    rows = sheets["nodes"].rows[_header_position(sheets["nodes"], "city", "type") :]
    column = {words(cell): at for at, cell in rows[0][1].items()}
    types = {_key(row.get(column["city"])): words(row.pop(column["type"], "")) for _, row in rows}
    # As in GNPy, a site with no type is an amplifier's; in other tables it is just a site.
    passive = ("ila", "fused", "") if "roadm" in types.values() else ("ila", "fused")
    return {site: kind for site, kind in types.items() if kind in passive}


def _fold_directions(draft: Draft, links: Sheet) -> None:
    """A row gives the distance from A to Z, and may give another from Z to A."""
    rows = links.rows[_header_position(links, "node a", "node z") :]
    columns = [at for at, cell in rows[0][1].items() if words(cell) == "distance km"]
    as_number = partial(cells.number, "distance")
    ends = {at for at, cell in rows[0][1].items() if words(cell) in ("node a", "node z")}
    uneven, blank = 0, []
    for number, row in rows:
        if columns and columns[0] not in row and ends <= row.keys():
            row[columns[0]] = _BLANK_SPAN_KM
            blank.append(f"row {number}")
        found = [row[column] for column in columns if column in row]
        if len(found) > 1 and all(map(cells.is_number, found)):
            uneven += len(set(map(as_number, found))) > 1
            row.update(dict.fromkeys(columns, max(found, key=as_number)))
    if blank:
        draft.note(
            f"took a blank distance as {_BLANK_SPAN_KM} km, as GNPy does, in {listing(blank)}"
        )
    if uneven:
        draft.note(f"took the longer direction of {counted(uneven, 'span')}")


def finish(draft: Draft, passive: Mapping[str, str]) -> None:
    """Join the two spans at each passive site. One with more or fewer spans is a ROADM's."""
    draft.traffic_unit = "Gbit/s"
    links, nodes = draft.tables["links"], draft.tables["nodes"]
    _take_grid_as_drawing(draft, nodes)
    if any(not {"source", "target"} <= link.fields.keys() <= _JOINABLE for link in links):
        return
    at_site = defaultdict(list)
    for link in links:
        for end in link.ends:
            at_site[_key(end)].append(link)
    joined = {}
    for node in nodes:
        site = _key(node.fields.get("name"))
        if site in passive and len(at_site[site]) == len(set(at_site[site])) == 2:
            at_site[site][0].amplifier_sites += passive[site] != "fused"
            joined[node] = _join(site, at_site)
    gone = set(joined.values())
    draft.tables["links"] = [link for link in links if link not in gone]
    draft.tables["nodes"] = [node for node in nodes if node not in joined]
    if joined:
        names = listing([node.fields["name"] for node in joined])
        draft.note(f"joined the spans at sites that only amplify or splice: {names}")


def _take_grid_as_drawing(draft: Draft, nodes: list[Entry]) -> None:
    """Whether the positions are degrees is then judged as for GNPy's JSON."""
    draft.maybe_degrees = True
    for node in nodes:
        for degrees, plain in ("lon", "x"), ("lat", "y"):
            if degrees in node.fields:
                node.fields[plain] = node.fields.pop(degrees)


def _join(site: str, at_site: dict[str, list[Entry]]) -> Entry:
    """Stretch the first of the site's two links over the second, and return the second."""
    kept, gone = at_site.pop(site)
    near = "source" if _key(kept.fields["source"]) == site else "target"
    far = gone.fields["target" if _key(gone.fields["source"]) == site else "source"]
    kept.fields[near] = far
    kept.amplifier_sites += gone.amplifier_sites
    at_far = at_site[_key(far)]
    at_far[at_far.index(gone)] = kept
    first, second = kept.fields.pop("length_km", None), gone.fields.get("length_km")
    if first is not None and second is not None:
        kept.fields["length_km"] = round(first + second, 9)
    return gone


def _key(cell: Any) -> str:
    return cells.fold(str(cell)).removesuffix(".0")


def _header_position(sheet: Sheet, *headings: str) -> int | None:
    rows = enumerate(sheet.rows[:MOST_TITLE_ROWS])
    return next((at for at, (_, row) in rows if {*headings} <= {*map(words, row.values())}), None)
