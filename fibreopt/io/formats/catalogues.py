"""A file given with --modes or --cables: a JSON list, a JSON object that holds one, or a table."""

import os
import re
from pathlib import Path

from fibreopt.io import source
from fibreopt.io.draft import Draft
from fibreopt.io.formats import detection
from fibreopt.io.formats.trees import objects, parse_json
from fibreopt.io.options import Options
from fibreopt.io.tables.columns import Row, add_attributes, picked
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike

_JSON_START = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\{|\[[\s\0]*[{\]])")


def read_catalogue(draft: Draft, path: PathLike, options: Options, kind: str) -> None:
    # A pipe can be read only once, so it must hold a table unless its name says otherwise.
    is_file = os.path.isfile(path) or Path(path).suffix == ".json"
    if not is_file or not _JSON_START.match(data := source.read_bytes(path)):
        detection.load(draft, path, options, only=kind)
        return
    document = parse_json(source.decode(data, options.encoding, draft.label, draft.findings))
    if isinstance(document, dict) and kind == "modes" and "Transceiver" in document:
        raise InputError(
            "this is GNPy's equipment file, whose modes have a rate, a spacing and an OSNR, but no "
            "reach or price. Copy them to a table with the columns mode, Gbit/s, Width (GHz), "
            "reach km and price. For a reach, take the longest route that GNPy passes in that mode"
        )
    if isinstance(document, dict) and kind not in document:
        raise InputError(f'expected a list of {kind}, or an object with one under "{kind}"')
    listed = objects(document if isinstance(document, dict) else {kind: document}, kind)
    rows = [Row(f"entry {position}", entry) for position, entry in enumerate(listed, 1)]
    add_attributes(draft, kind, picked(draft, kind, rows, options), options)
