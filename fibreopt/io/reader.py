"""Reading a problem from any supported format, and a design from its JSON."""

import dataclasses
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fibreopt.io import source
from fibreopt.io.assembly import assemble
from fibreopt.io.draft import Draft, Findings, naming
from fibreopt.io.formats import detection, graphs, native
from fibreopt.io.formats.catalogues import read_catalogue
from fibreopt.io.formats.trees import parse_json
from fibreopt.io.formats.workbook import read_tables
from fibreopt.io.frames import Frames, frames_in
from fibreopt.io.glance import at_a_glance
from fibreopt.io.maps.shapes import Shape
from fibreopt.io.options import Options, file_path, make_options
from fibreopt.io.plant import hand_out_cables
from fibreopt.io.protection import own_protection_remark, with_forced_protection
from fibreopt.io.tables.cells import fold
from fibreopt.io.tables.units import currencies
from fibreopt.model.design import Design
from fibreopt.model.errors import InputError, TooLargeError
from fibreopt.model.files import PathLike
from fibreopt.model.garbage import collector_paused
from fibreopt.model.problem import Problem, problem_to_document
from fibreopt.model.values import shown

if TYPE_CHECKING:
    from pandas import DataFrame

_log = logging.getLogger("fibreopt")


def read(
    path: "PathLike | DataFrame | Mapping[str, DataFrame] | Problem", **options: Any
) -> Problem:
    """Read a problem, in a format that is recognised by its content.

    The formats are fibreopt's JSON, workbooks, CSV files, SNDlib, GML, GraphML, node-link JSON,
    GNPy, Net2Plan and .net/.trf pairs; the maps GeoJSON, GeoPackage, Shapefile, KML, OpenStreetMap
    and OFDS; and a zip of any of these. The options fill the file's gaps and override it.
    Whatever is assumed, merged or left out is logged as a warning by the "fibreopt" logger.

    Parameters
    ----------
    path : path, DataFrame, dict of DataFrames or Problem
        A file, or a folder of CSV files. A pandas DataFrame is read as a table of links, and a
        dict of them as the sheets of a workbook. `nodes`, `demands`, `modes` and `cables` take
        a DataFrame too. A `Problem` gives a copy that the options have changed.
    wavelengths : int, optional
    band_ghz : float, optional
        In place of `wavelengths`: a flexible grid of 12.5 GHz slots. The modes, or else the
        demands, then need a width in GHz or in slots. It implies `whole_clients`.
    whole_clients : bool, optional
        With modes, take a rate with a count, such as 3 × 400GE, as clients that are never split.
    protection : {"none", "shared", "dedicated"}, optional
        For the demands that state none of their own.
    force_protection : {"none", "shared", "dedicated"}, optional
        For every demand, whatever it states.
    currency : str, optional
        What reports call the unit of the prices. Nothing is converted.
    duct_cost_per_km, fibre_cost_per_km : float, optional
        Price every link by its length.
    lightpath_capacity : float or str, optional
        The traffic that one lightpath carries, in the file's unit or with its own, as in "100G".
        Demands are rounded up.
    nodes : path, optional
        A file of nodes, which add to those of `path` or update them.
    demands : path, optional
        A file of demands, which replace those of `path`.
    modes : path, optional
        A table or a JSON list of transponder modes, which replace those of `path`. With modes,
        traffic stays in Gbit/s.
    cables : path, optional
        A table of the cables on offer, whose sizes are strands unless they say pairs; or a JSON
        list of them, whose ``fibres`` are pairs as in a problem.
    span_km : float, optional
        Give the links huts, at most this far apart along each chain of junctions.
    hut_cost, amplifier_cost, port_cost : float, optional
        As in `Problem`.
    node_failures, separation_m, entry_m : optional
        Likewise.
    hub : str or list of str, optional
        Make `uniform_demand` run from each other site to any of these.
    rent_years : float, optional
        Take the links' yearly prices as rent, and count this many years of it.
    duct_rent_per_km, fibre_rent_per_km : float, optional
        Give every link a yearly rent by its length.
    sndlib_model : str, optional
        Read an SNDlib network under one of its models, such as ``"U-U-M"``: its modules as cables,
        and its demands as units on one wavelength.
    uniform_demand : int, optional
        Replace the demands with this many lightpaths between each two sites.
    neighbours : int, optional
        Add candidate links from each site to this many of its nearest.
    default_length_km : float, optional
        The length of links that have none, and none from their nodes' positions.
    coordinates : {"degrees", "km", "m"}, optional
        What the nodes' x and y are.
    opposite_links, opposite_demands : {"merge", "keep"}, optional
        Whether one from A to B and one from B to A become one.
    column : dict, optional
        Headings by field, such as ``{"source": "Site A", "links.id": "Ref"}``.
    sheet : dict, optional
        Names of sheets by table, such as ``{"demands": "2030"}``.
    where : dict, optional
        Read only the rows that have a value, or one of a list of values, under a heading, such as
        ``{"year": 2030, "status": ["built", "planned"]}``.
    ignore : str or list of str, optional
        Headings of columns to leave out, whatever they seem to mean.
    unit : dict, optional
        Units by quantity, such as ``{"length": "m", "traffic": "Mbit/s", "duct_cost": "kEUR/km"}``.
    encoding : str, optional
        The encoding of text that is not Unicode.
    decimal : {"point", "comma"}, optional
        The decimal mark, where a number such as 1,234 could have either.
    layer : str or list of str, optional
        The layers to read, where a map has several.
    crs : str or int, optional
        The system of coordinates that state none, such as ``"EPSG:25832"``.
    snap_m : float, optional
        The widest gap to close at the end of a line, in metres. By default it is 100 on a map of
        routes and 1 on a map of streets.
    stated_lengths : {"check", "keep"}, optional
        By default, a line is measured if it contradicts the length that is stated for it.
    accept_incomplete : bool, optional
        Read a download that says that it is incomplete.
    drops : {0, 1, 2}, optional
        How many drops lead from each site to a map's lines. The default is 1; protection needs 2.
    drop_cost_per_km : float, optional
        The price of a drop's duct, in place of `duct_cost_per_km`.
    ducts : dict, optional
        Prices per km by map of existing ducts, such as ``{"survey.gpkg": 5000}``. Each is joined to
        the streets. A key may also name a layer of `path`.
    duct_cost_per_km_if, fibre_cost_per_km_if : dict, optional
        Prices by a link's attributes, such as ``{"duct=yes": 0, "highway=primary,trunk": 90000}``.
        The first condition that fits counts.

    Raises
    ------
    InputError
        Listing the faults, each with its file, its place, and any option that settles it.
    """
    if isinstance(path, Problem):
        return read_changed(path, "the problem", options)
    return read_with(Findings(), path, options)


@collector_paused()
def read_changed(problem: Problem, label: str, options: dict[str, Any]) -> Problem:
    """The problem as it would be read from its own file with these options."""
    checked, network = make_options(options), Draft(label, Findings())
    if checked.settings or checked.reshapes:
        with naming(label):
            problem = native.read_problem(problem_to_document(problem), checked)
    return _from_ours(network, problem, checked)


@collector_paused()
def read_with(findings: Findings, path: Any, options: dict[str, Any]) -> Problem:
    checked = make_options(options)
    if frames := frames_in(path):
        network = Draft(frames.label, findings)
        with naming(network.label):
            read_tables(network, frames.sheets, checked, None)
        return _complete(network, checked)
    path = file_path("the problem", path)
    network = Draft(os.fspath(path), findings)
    with naming(network.label):
        problem = detection.load(network, path, checked)
    if problem is not None:
        return _from_ours(network, problem, checked)
    if not network.ours:
        network.settings.setdefault("name", _name_of(path))
    return _complete(network, checked)


def _from_ours(network: Draft, problem: Problem, options: Options) -> Problem:
    if not options.reshapes:
        _note_own_protection(network, problem, options)
        _say(network.findings)
        return problem
    native.fill_draft(network, problem)
    may_drop = options.nodes is not None and any(link.geometry for link in problem.links)
    if may_drop and options.drops:
        options = _open_to_drops(network, options)
    changed = _complete(network, options)
    is_unlinked = len(changed.nodes) > len(problem.nodes) and options.neighbours is None
    if may_drop and options.drops is None and is_unlinked:
        _log.warning("%s: no link reaches the new nodes; --drops joins them", network.label)
    return changed


def _open_to_drops(network: Draft, options: Options) -> Options:
    """Make a saved problem's lines a map again, so that new sites can join them."""
    for link in network.tables["links"]:
        if line := link.fields.get("geometry"):
            link.fields["geometry"] = Shape(lines=(tuple(map(tuple, line)),), crs="OGC:CRS84")
    return dataclasses.replace(options, opposite_links="keep", stated_lengths="keep")


@collector_paused()
def read_graph(graph: object, **options: Any) -> Problem:
    """The work of `Problem.from_networkx`."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {shown(graph)}")
    checked = make_options(options)
    network = Draft("the graph", Findings())
    with naming(network.label):
        graphs.read_networkx(network, graph, checked)
    return _complete(network, checked)


@collector_paused()
def read_design(path: PathLike) -> Design:
    """Read a design from its JSON file. `verify` checks it.

    Raises
    ------
    InputError
        If the file is not a well-formed design.
    """
    label, findings = os.fspath(file_path("the design", path)), Findings()
    with naming(label):
        data = source.read_bytes(path)
        if b"{" not in data[:1024] and data.strip():
            raise InputError(
                "this is not a design, which is a JSON file that `fibreopt solve` saves"
            )
        design = native.read_design(parse_json(source.decode(data, None, label, findings)))
    _say(findings)
    return design


def _complete(network: Draft, options: Options) -> Problem:
    if network.tables.keys() == {"demands"}:
        raise InputError(
            f"{network.label}: the file holds only demands; give the network first, and this file "
            "with --demands. If it is a matrix of the links' lengths, give --unit length=km"
        )
    if modes := _companion(options.modes, "modes", network, options):
        network.tables["modes"], network.has_modes = modes.tables["modes"], True
    nodes = _companion(options.nodes, "nodes", network, options)
    if traffic := _companion(options.demands, "demands", network, options):
        _translate_ends(traffic, network if network.tables.get("nodes") else nodes)
    hand_out_cables(network, _companion(options.cables, "cables", network, options))
    ducts = [_duct_layer(name, network, options) for name in options.ducts]
    problem = assemble(network, nodes, traffic or network, ducts, options)
    if options.force_protection is not None:
        problem = with_forced_protection(problem, options.force_protection)
    _note_own_protection(network, problem, options)
    _say(network.findings, problem)
    return problem


def _note_own_protection(network: Draft, problem: Problem, options: Options) -> None:
    if options.protection is not None and (remark := own_protection_remark(problem)):
        network.note(remark)


def _duct_layer(name: str, network: Draft, options: Options) -> Draft:
    """The lines of a file given with --ducts, or of the network's layer of that name."""
    draft, path = Draft(name, network.findings, settings=network.settings), name
    with naming(name):
        if not os.path.exists(name) and os.path.exists(network.label):
            path, options = network.label, dataclasses.replace(options, layer=(name,))
        try:
            detection.load(draft, path, options, only="links")
        finally:  # whatever else went wrong then came of this
            if path != name and ("layer", name) not in network.findings.options_used:
                raise InputError(f"there is no such file, nor such a layer of {path}")
        if path == name and os.path.exists(network.label) and os.path.samefile(name, network.label):
            raise InputError("this is the map itself: give --ducts the name of its layer of ducts")
        if not any("geometry" in link.fields for link in draft.tables.get("links", [])):
            raise InputError("the file was given with --ducts, but holds no lines")
    for link in draft.tables["links"]:
        link.rates = {"duct_cost": options.ducts[name]}
        link.fields.setdefault("kind", "reused")
    return draft


def _companion(
    path: PathLike | Frames | None, kind: str, network: Draft, options: Options
) -> Draft | None:
    """The file given with --nodes, --demands, --modes or --cables, in any format."""
    if path is None:
        return None
    label = path.label if isinstance(path, Frames) else os.fspath(path)
    draft = Draft(label, network.findings, has_modes=network.has_modes)
    try:
        with naming(draft.label):
            if isinstance(path, Frames):
                read_tables(draft, path.sheets, options, kind)
            elif kind in ("modes", "cables"):
                read_catalogue(draft, path, options, kind)
            elif problem := detection.load(draft, path, options, only=kind):
                native.fill_draft(draft, problem)
            if kind not in draft.tables or (kind in ("modes", "cables") and not draft.tables[kind]):
                raise InputError(f"the file was given with --{kind}, but holds no {kind}")
    except InputError as error:
        # Without its nodes, all else that is said of the network would mislead.
        if kind == "nodes" or isinstance(error, TooLargeError):
            raise
        draft.findings.faults.append(str(error))
        draft.findings.has_read_all = False
        draft.tables, draft.unnamed_matrices, draft.by_position = {kind: []}, {}, False
    return draft


def _translate_ends(traffic: Draft, network: Draft | None) -> None:
    """Serial numbers mean nothing in another file, but names and, in Net2Plan, positions do."""
    if not traffic.serial_ids:
        return
    own = [node.fields for node in traffic.tables.get("nodes", [])]
    names = {node.get("id"): node.get("name") for node in own}
    listed = [node.fields for node in network.tables.get("nodes", [])] if network else []
    if traffic.by_position and listed and _goes_by_position(own, listed):
        if own and len(own) != len(listed):
            traffic.fault(
                f"its {len(own)} nodes have other names than the network's {len(listed)}, and "
                "differ in number, so they cannot be matched by their order either"
            )
            traffic.tables["demands"] = []
        ids = list(names) if own else [str(position) for position in range(len(listed))]
        names = {
            id: node.get("id", node.get("name")) for id, node in zip(ids, listed, strict=False)
        }
        traffic.note("matched its nodes to the network's by their order, as Net2Plan does")
    for demand in traffic.tables["demands"]:
        for end in {"source", "target"} & demand.fields.keys():
            demand.fields[end] = names.get(demand.fields[end]) or demand.fields[end]


def _goes_by_position(own: list[dict[str, Any]], listed: list[dict[str, Any]]) -> bool:
    """Whether some names are unknown to the network, and none is known at another position."""
    position = {
        fold(node[key]): at
        for at, node in enumerate(listed)
        for key in ("id", "name")
        if key in node
    }
    found = [position.get(fold(node.get("name", ""))) for node in own]
    return (not own or None in found) and all(
        at in (None, own_at) for own_at, at in enumerate(found)
    )


def _name_of(path: PathLike) -> str:
    return Path(os.path.abspath(path)).stem.encode(errors="replace").decode()


def _say(findings: Findings, problem: Problem | None = None) -> None:
    """Log what was assumed, and end with a few lines on the problem that came of it."""
    said = findings.years and findings.years.said
    for note in dict.fromkeys(findings.notes):
        if note not in (said or ()):
            _log.warning("%s", note)
    if problem is not None and said is None:
        currency = next(iter(currencies(findings.price_units)), "")
        lines = at_a_glance(problem, findings.total_traffic, currency)
        level = logging.WARNING if findings.notes else logging.INFO
        _log.log(level, "check what was read:\n%s", lines)
