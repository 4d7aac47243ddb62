"""Which lines are no place for a duct, and which run above or below the ground."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.options import Options
from fibreopt.io.tables import cells

# By the heading of an attribute, the values that rule a line out. Most are OpenStreetMap's.
_NO_GROUND = {
    "highway|fclass": (
        "no|proposed|planned|abandoned|disused|razed|platform|raceway|elevator|corridor"
        "|via_ferrata|ice_road"
    ),
    "indoor|ice_road|winter_road|area": "yes",
    "transmissi.*|medium|technology": "(;?(microwave|satellite|radio|wireless))+",
}
_ON_THE_GROUND = {"", "no", "n", "f", "false", "0", "0.0", "none", "building_passage"}


def diggable(draft: Draft, links: list[Entry], options: Options) -> list[Entry]:
    """The lines in which a duct could lie, and any others that --where asks for by name."""
    asked = {cells.fold(name.removeprefix("links.")) for name in options.where}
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


def level_of(attributes: Mapping[str, Any]) -> int:
    """0 on the ground, less in a tunnel and more on a bridge."""
    if "highway" in attributes or "fclass" in attributes:  # elsewhere, a layer is a drawing's
        layer = re.fullmatch(r"([+-]?[1-9])(\.0)?", str(attributes.get("layer")))
        if layer:
            return int(layer[1])
    for tag, level in ("tunnel", -1), ("bridge", 1):
        cell = attributes.get(tag) or attributes.get(tag.upper()) or attributes.get(tag.title())
        if cell and str(cell).strip().lower() not in _ON_THE_GROUND:
            return level
    return 0
