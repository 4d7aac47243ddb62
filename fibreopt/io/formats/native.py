"""Our own JSON files. They are read strictly: nothing in them is tidied, merged or assumed."""

import json
import unicodedata
from typing import Any

from fibreopt.io import existing
from fibreopt.io.draft import SETTINGS, Draft, Entry, links_or_blank
from fibreopt.io.formats.trees import dig
from fibreopt.io.options import Options
from fibreopt.model import limits, records
from fibreopt.model.design import DESIGN_FORMAT, Design, design_from_document
from fibreopt.model.errors import InputError
from fibreopt.model.lightpaths import lightpath_to_object
from fibreopt.model.problem import (
    PROBLEM_FORMAT,
    Mode,
    Problem,
    problem_from_document,
)


def is_native(document: dict[str, Any]) -> bool:
    """Whether the document is ours, or was meant to be and has lost or misspelt its format."""
    stated = str(document.get("format", "")).strip().lower()
    is_graph = "graph" in document or "multigraph" in document
    return stated.startswith("fib") or (
        {"wavelengths", "demands"} <= document.keys() and not is_graph
    )


def read_problem(document: dict[str, Any], options: Options) -> Problem:
    """The problem, with stand-ins for whatever `options` will replace."""
    if document.get("format") == DESIGN_FORMAT:
        raise InputError(
            "this is a design, not a problem; give it to solve, verify or report, or build on it "
            "with --keep"
        )
    document = document | options.settings
    if options.band_ghz is not None:
        document["wavelengths"] = limits.MAX_WAVELENGTHS
    if options.replaces_demands:
        document.setdefault("demands", [])
    if options.modes is not None and not document.get("modes"):
        document["modes"] = _stand_in_modes(document)
    if options.neighbours is not None:
        document.setdefault("links", [])
    for price in "duct_cost", "fibre_cost":
        if getattr(options, f"{price}_per_km") is not None:
            for link in _entries(document, "links"):
                link.setdefault(price, 0)
    _match_accents(document)
    return problem_from_document(document)


def _stand_in_modes(document: dict[str, Any]) -> list[Mode]:
    """Demands in Gbit/s need some mode until those of --modes are read."""
    if not any(demand.keys() & {"gbps", "clients"} for demand in _entries(document, "demands")):
        return []
    named = {str(path.get("mode")) for path in _entries(document, "existing_lightpaths")}
    return [Mode(name, 1e9, 1e9, 0) for name in named or ["any"]]


def fill_draft(draft: Draft, problem: Problem) -> None:
    draft.ours = True
    draft.settings = {
        name: value for name in SETTINGS if (value := getattr(problem, name)) is not None
    }
    draft.settings["cables"] = list(map(records.to_object, problem.cables))
    for kind in "nodes", "links", "demands", "switches", "modes":
        draft.tables[kind] = [
            Entry(f"{draft.label}, {kind} entry {position}", records.to_object(record))
            for position, record in enumerate(getattr(problem, kind), 1)
        ]
    for link in draft.tables["links"]:
        if "cables" in link.fields:
            link.fields["cables"] = list(map(records.to_object, link.fields["cables"]))
    draft.has_modes |= bool(problem.modes)
    existing.add_objects(draft, list(map(lightpath_to_object, problem.existing_lightpaths)))
    draft.tables["risk_groups"] = [
        Entry(draft.label, {"id": group.id, "link": link})
        for group in problem.risk_groups
        for link in links_or_blank(group)
    ]


def read_design(document: Any) -> Design:
    if dig(document, "format") == PROBLEM_FORMAT:
        raise InputError("this is a problem, not a design; `fibreopt solve` makes a design of it")
    design = design_from_document(document)
    for key, value in {"run": design.run, **design.extras}.items():
        try:
            json.dumps([key, value], allow_nan=False, ensure_ascii=False).encode()
        except ValueError:  # the design could not be saved again
            raise InputError(
                f"{key!a} holds NaN, an infinity or half a Unicode character"
            ) from None
    return design


def _match_accents(document: dict[str, Any]) -> None:
    """An Å may be stored as one character or as two, which no reader of the file can see."""
    ids = {node["id"] for node in _entries(document, "nodes") if isinstance(node.get("id"), str)}
    composed = {unicodedata.normalize("NFC", name): name for name in sorted(ids)}
    for entry in _entries(document, "links") + _entries(document, "demands"):
        for end in "source", "target":
            if isinstance(name := entry.get(end), str) and name not in ids:
                entry[end] = composed.get(unicodedata.normalize("NFC", name), name)
        hubs = entry.get("targets")
        for at, name in enumerate(hubs if isinstance(hubs, list) else ()):
            if isinstance(name, str) and name not in ids:
                entry["targets"][at] = composed.get(unicodedata.normalize("NFC", name), name)


def _entries(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """The well-formed entries of a list. The model reports the others."""
    listed = document.get(key)
    return (
        [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
    )
