"""Which lines are no place for a duct, and which run above or below the ground."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.options import Options
from fibreopt.io.tables import cells

NO_ROADS = (
    "proposed|planned|abandoned|disused|razed|platform|raceway|elevator|corridor|via_ferrata"
    "|ice_road"
)
# By the heading of an attribute, the values that rule a line out. Most are OpenStreetMap's.
_NO_GROUND = {
    "highway|fclass": NO_ROADS,
    "indoor|ice_road|winter_road|area": "yes",
    "transmissi.*|medium|technology": "(;?(microwave|satellite|radio|wireless))+",
}
_LEVEL_TAGS = {"tunnel", "bridge", "layer", "highway", "fclass"}
_ON_THE_GROUND = {"", "no", "n", "f", "false", "0", "0.0", "none", "building_passage"}


def diggable(draft: Draft, links: list[Entry], options: Options) -> list[Entry]:
    """The lines in which a duct could lie, and any others that --where asks for by name."""
    asked = {cells.fold(name.removeprefix("links.")) for name in (*options.where, *options.ignore)}
    tests = {
        heading: re.compile(values, re.IGNORECASE)
        for heading in dict.fromkeys(heading for link in links for heading in link.attributes)
        for headings, values in _NO_GROUND.items()
        if re.fullmatch(headings, name := cells.fold(str(heading))) and name not in asked
    }
    kept, causes = [], Counter[str]()
    for link in links:
        for heading, test in tests.items():
            if isinstance(cell := link.attributes.get(heading), str) and test.fullmatch(cell):
                causes[f"{heading}={cell}"] += 1
                break
        else:
            kept.append(link)
    if causes:
        tally = listing([f"{cause} ({times:,})" for cause, times in causes.most_common()], 8)
        draft.note(
            f"left out {counted(causes.total(), 'line')} where no duct could lie: {tally}; "
            "--where reads any that it names"
        )
    return kept


def set_levels(draft: Draft, links: Sequence[Entry], options: Options) -> None:
    ignored = {cells.fold(name.removeprefix("links.")) for name in options.ignore}
    headings = dict.fromkeys(heading for link in links for heading in link.attributes)
    keys = {
        name: key for key in headings if (name := cells.fold(str(key))) in _LEVEL_TAGS - ignored
    }
    if not keys.keys() & {"highway", "fclass"}:
        keys.pop("layer", None)  # it is then a drawing's
    for link in links if keys else ():
        link.level = _level({name: link.attributes.get(key) for name, key in keys.items()})
    if off := sum(link.level != 0 for link in links):
        tags = listing([repr(keys[name]) for name in ("tunnel", "bridge", "layer") if name in keys])
        draft.note(
            f"took {counted(off, 'line')} to be above or below the ground, by {tags}, so that no "
            "drop leads to them; --ignore leaves an attribute out"
        )


def _level(tags: Mapping[str, Any]) -> int:
    """0 on the ground, less in a tunnel and more on a bridge."""
    if layer := re.fullmatch(r"([+-]?[1-9])(\.0)?", str(tags.get("layer"))):
        return int(layer[1])
    for tag, level in ("tunnel", -1), ("bridge", 1):
        cell = tags.get(tag)
        if cell and str(cell).strip().lower() not in _ON_THE_GROUND:
            return level
    return 0
