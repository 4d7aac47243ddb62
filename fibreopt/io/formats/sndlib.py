"""SNDlib networks, in the native text form and in XML."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from fibreopt.io.draft import Draft, Entry, counted
from fibreopt.io.formats.sndlib_models import Capacity, apply_model
from fibreopt.io.options import Options
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

NATIVE_START = re.compile(r"(?im)^\s{0,9}(\?SNDlib native format|NODES\s*\(\s*$)")

# The parts of a line are set apart by single spaces before these are tried.
_ENDS = r"(?P<id>[^ ()]+) \( (?P<source>[^ ()]+) (?P<target>[^ ()]+) \)"
_LINES = {
    "nodes": (
        r"(?P<id>[^ ()]+)( \( (?P<x>[^ ,()]+),? (?P<y>[^ ()]+) \))?",
        "id ( longitude latitude )",
    ),
    "links": (
        _ENDS + r" (?P<capacity>\S+) (?P<capacity_cost>\S+) (?P<routing_cost>\S+)"
        r" (?P<duct_cost>[^ ()]+)( \( (?P<modules>([^ ()]+ [^ ()]+ )++)\))?",
        "id ( source target ), four numbers and ( pairs of capacity and cost )",
    ),
    "demands": (
        _ENDS + r" (?P<rate>\S+) (?P<traffic>\S+) (?P<hops>[^ ()]+)",
        "id ( source target ) routing_unit value hop_limit",
    ),
}
_EMPTY_BRACKETS = r"( \( \))*"
_UNITS = {f"{prefix.upper()}BITPERSEC": f"{prefix}bit/s" for prefix in ("", "k", "M", "G", "T")}


def read_native(draft: Draft, text: str, options: Options) -> None:
    stated = re.search(r"(?i)\?SNDlib native format; *type: *(\w+)", text[:1000])
    if stated and stated[1].lower() != "network":
        raise InputError(
            f"this is an SNDlib {stated[1]} file, not a network: give the network file"
        )
    draft.maybe_degrees = True
    unit, hop_limits, has_paths = None, 0, False
    capacities: dict[Entry, Capacity] = {}
    for block, number, line in _block_lines(text):
        if block == "meta" and (match := re.fullmatch(r"unit ?= ?(\S+)", line)):
            unit = match[1]
        has_paths |= block == "admissible_paths"
        if block not in _LINES:
            continue
        pattern, shape = _LINES[block]
        if match := re.fullmatch(pattern + _EMPTY_BRACKETS, line):
            fields = match.groupdict()
            hop_limits += fields.pop("hops", "UNLIMITED").upper() != "UNLIMITED"
            numbers = [fields.pop(key, "") for key in ("capacity", "capacity_cost", "routing_cost")]
            modules = (fields.pop("modules", "") or "").split()
            entry = draft.add(block, f"line {number}", fields)
            if block == "links":
                offer = list(zip(modules[::2], modules[1::2], strict=True))
                capacities[entry] = Capacity(offer, *numbers)
        else:
            where = f"{draft.label}, line {number}"
            draft.findings.fault(where, f"expected {shape}, not {shown(line)}")
    _finish(draft, unit, hop_limits, has_paths, capacities, options)


def _block_lines(text: str) -> Iterator[tuple[str, int, str]]:
    """The block, line number and evenly spaced text of each line within a block."""
    block, depth = "", 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(re.findall(r"[()]|[^\s()]+", raw.partition("#")[0]))
        if not line or (not block and line.startswith("?")):
            continue
        if not block:
            if not (opening := re.fullmatch(r"(\w+) \(( \))?", line)):
                raise InputError(
                    f"line {number}: expected a block such as 'NODES (', not {shown(line)}"
                )
            block, depth = "" if opening[2] else opening[1].lower(), 0
        elif line == ")" and depth == 0:
            block = ""
        else:
            if block == "admissible_paths":
                depth += line.count("(") - line.count(")")
            yield block, number, line
    if block:
        raise InputError(f"the file ends before its {block.upper()} block is closed")


def read_xml(draft: Draft, root: Element, options: Options) -> None:
    for nodes in root.iterfind("networkStructure/nodes"):
        declared = nodes.get("coordinatesType")
        draft.maybe_degrees = declared is None
        across, up = ("lon", "lat") if declared == "geographical" else ("x", "y")
        for node in nodes.iterfind("node"):
            _add(draft, "nodes", node, {across: "coordinates/x", up: "coordinates/y"})
    ends = {"source": "source", "target": "target"}
    capacities = {}
    for link in root.iterfind("networkStructure/links/link"):
        entry = _add(draft, "links", link, ends | {"duct_cost": "setupCost"})
        modules = link.iterfind("additionalModules/addModule")
        capacities[entry] = Capacity(
            [(module.findtext("capacity", ""), module.findtext("cost", "")) for module in modules],
            link.findtext("preInstalledModule/capacity", "0"),
            link.findtext("preInstalledModule/cost", "0"),
            link.findtext("routingCost", "0"),
        )
    for demand in root.iterfind("demands/demand"):
        _add(draft, "demands", demand, ends | {"traffic": "demandValue", "rate": "routingUnit"})
    hop_limits = len(root.findall("demands/demand/maxPathLength"))
    has_paths = root.find("demands/demand/admissiblePaths/admissiblePath") is not None
    _finish(draft, root.findtext("meta/unit"), hop_limits, has_paths, capacities, options)


def _add(draft: Draft, kind: str, element: Element, paths: dict[str, str]) -> Entry:
    fields = {field: element.findtext(path) for field, path in paths.items()}
    return draft.add(
        kind, f"{element.tag} {shown(element.get('id'))}", {"id": element.get("id"), **fields}
    )


def _finish(
    draft: Draft,
    unit: str | None,
    hop_limits: int,
    has_paths: bool,
    capacities: dict[Entry, Capacity],
    options: Options,
) -> None:
    if unit:
        draft.traffic_unit = _UNITS.get(unit.strip(), unit.strip())
    scaled = 0
    for demand in draft.tables.get("demands", []):
        if (routing_unit := demand.fields.pop("rate", 1)) != 1 and "traffic" in demand.fields:
            demand.fields["traffic"] *= routing_unit
            scaled += 1
    if scaled:
        draft.note(f"took the traffic of {counted(scaled, 'demand')} as routing unit × value")
    if hop_limits:
        draft.note(f"dropped the hop limit of {counted(hop_limits, 'demand')}")
    if has_paths:
        draft.note("dropped the admissible paths: any route may be used")
    if options.sndlib_model is not None:
        return apply_model(draft, capacities, options)
    links = draft.tables.get("links", [])
    has_setup_costs = any(link.fields.get("duct_cost") for link in links)
    for link in links:
        setup_cost = link.fields.pop("duct_cost", 0)  # 0 on every link means "not modelled"
        if has_setup_costs:
            link.fields["duct_cost"] = setup_cost
    if has_setup_costs:
        draft.note("took each link's setup cost as its duct cost")
    if links:
        draft.note(
            "left out modules, pre-installed capacity and routing costs, which price traffic; "
            "--sndlib-model reads them"
        )
