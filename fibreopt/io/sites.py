"""Settling a draft's nodes: which there are, where they lie, and which one each name means."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from fibreopt.io.draft import POSITIONS, Draft, Entry, counted, listing, naming
from fibreopt.io.existing import split_names
from fibreopt.io.maps.levels import diggable
from fibreopt.io.maps.locating import locate
from fibreopt.io.maps.rates import price_by_attribute
from fibreopt.io.maps.shapes import Shape
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.model import limits
from fibreopt.model.errors import MOST_FAULTS_LISTED, InputError
from fibreopt.model.values import suggestion

_BETWEEN_HUBS = (" or ", ";", ",", r"\|", "/", ",| or ")


class Directory:
    """Finds a node by its id, by another name, or by either in another letter case."""

    def __init__(self, nodes: Iterable[Entry]) -> None:
        self._indexes: list[dict[str, dict[Entry, None]]] = [{}, {}, {}]
        for node in nodes:
            own = node.fields["id"]
            names = list(node.aliases)
            if name := node.fields.get("name"):
                names += name, _distinct_name(node)
            keys = [own], names, map(cells.fold, [own, *names])
            for index, some_keys in zip(self._indexes, keys, strict=True):
                for key in some_keys:
                    index.setdefault(key, {})[node] = None

    def find(self, name: str) -> list[Entry]:
        ids, names, folded = self._indexes
        if not ids:
            return []
        return list(ids.get(name) or names.get(name) or folded.get(cells.fold(name), {}))

    def is_exact(self, name: str) -> bool:
        return name in self._indexes[0] or name in self._indexes[1]

    def suggest(self, name: str) -> str:
        return suggestion(name, [*self._indexes[0], *self._indexes[1]])


def settle_nodes(
    network: Draft, extra: Draft | None, traffic: Draft, ducts: Sequence[Draft], options: Options
) -> None:
    """Give each node its final id, and make the ends of links and demands such ids."""
    is_listed = bool(network.tables.get("nodes")) or extra is not None
    crs = locate(network, options)
    links = network.tables.get("links", [])
    if any(isinstance(link.fields.get("geometry"), Shape) for link in links):
        links[:] = diggable(network, links, options)
    drawn = [link for link in links if isinstance(link.fields.get("geometry"), Shape)]
    nodes = network.tables["nodes"] = _identified(network, options, is_map=bool(drawn))
    extras = []
    if extra is not None:
        network.serial_ids = network.serial_ids if nodes else extra.serial_ids
        with naming(extra.label):
            locate(extra, options, crs)
        extras = _overlay(network, _identified(extra, options, is_map=bool(drawn)))
    if "links" in network.unnamed_matrices and is_listed:
        positions = {str(position) for position in range(len(nodes))}
        if {node.fields["id"] for node in nodes} != positions:
            _name_matrix(network, "links", nodes, is_listed)
            links = network.tables["links"]
    by_name = _links_use_names(nodes, links)
    price_by_attribute(network, options)
    for layer in ducts:
        with naming(layer.label):
            locate(layer, options, crs)
    if ducts and not drawn:
        network.fault("--ducts needs a map of streets or routes, to join the ducts to")
    if drawn:
        from fibreopt.io.maps.joining import join_lines  # loads numpy, shapely and pyproj

        join_lines(network, drawn, Directory(nodes).find, extras, ducts, options)
    if not is_listed and (inferred := _inferred(nodes, links)):
        nodes += inferred
        network.note(f"there is no list of nodes, so took the {len(nodes):,} that the links name")
    limits.refuse_above("nodes", len(nodes), limits.MAX_NODES)
    if "demands" in traffic.unnamed_matrices:
        _name_matrix(traffic, "demands", nodes, is_listed)
    directory = Directory(nodes)
    final_ids = _final_ids(network, by_name or network.serial_ids)
    for draft, kind in (network, "links"), (traffic, "demands"):
        if kind in draft.tables:
            _resolve_ends(draft, kind, directory, final_ids)
    for node in nodes:
        node.fields["id"] = final_ids[node]
        node.fields.pop("name", None)
    for name in options.layer:
        if ("layer", name) not in network.findings.options_used:
            network.fault(f"--layer {name}: found no such layer")


def _links_use_names(nodes: list[Entry], links: list[Entry]) -> bool:
    """Whether the links call their nodes by name, never by id."""
    sources = {link.fields.get("source", "") for link in links}
    if "" in sources or any(node.fields["id"] in sources for node in nodes):
        return False
    return any(map(Directory(nodes).find, sources))


def _identified(draft: Draft, options: Options, *, is_map: bool) -> list[Entry]:
    """The draft's nodes that have an id of their own, with their positions settled."""
    nodes: dict[str, Entry] = {}
    listed = draft.tables.get("nodes", [])
    are_nameless = is_map and not any({"id", "name"} & node.fields.keys() for node in listed)
    if are_nameless and listed:
        draft.note("the sites have no names, so numbered them from N1")
    for position, node in enumerate(listed, 1):
        own = f"N{position}" if are_nameless else node.fields.get("id", node.fields.get("name"))
        if own is None:
            draft.findings.fault(node.where, "the node has no id")
        elif own in nodes:
            first = nodes[own].where.removeprefix(f"{draft.label}, ")
            draft.findings.fault(node.where, f"the node {own!r} is already given, at {first}")
        else:
            nodes[own], node.fields["id"] = node, own
    _settle_positions(draft, list(nodes.values()), options, is_map)
    return list(nodes.values())


def _settle_positions(draft: Draft, nodes: list[Entry], options: Options, is_map: bool) -> None:
    placed = [
        node.fields
        for node in nodes
        if {"x", "y"} <= node.fields.keys() and "lon" not in node.fields
    ]
    if not placed:
        return
    on_globe = all(abs(fields["x"]) <= 180 and abs(fields["y"]) <= 90 for fields in placed)
    if is_map and not on_globe:
        return draft.fault(
            "x and y are not degrees, so cannot be put on the map: give their coordinate system, "
            "such as --crs EPSG:25832"
        )
    if is_map and options.coordinates is None:
        in_degrees = True
        draft.note("took x and y as longitude and latitude, as on the map")
    elif options.coordinates is None and draft.maybe_degrees:
        numbers = [fields[axis] for fields in placed for axis in "xy"]
        is_drawing = all(n == int(n) for n in numbers) or all(abs(n) <= 1 for n in numbers)
        in_degrees = on_globe and not is_drawing
        meaning = "longitude and latitude" if in_degrees else "places in a drawing"
        draft.note(f"took the positions as {meaning}; --coordinates says otherwise")
    else:
        in_degrees = options.coordinates == "degrees"
    if in_degrees:
        for fields in placed:
            fields["lon"], fields["lat"] = fields.pop("x"), fields.pop("y")


def _overlay(network: Draft, extras: list[Entry]) -> list[Entry]:
    """Let the nodes of --nodes update those of the network, or join them. Returns them all."""
    nodes = network.tables["nodes"]
    directory, had_nodes, added = Directory(nodes), bool(nodes), []
    given = []
    for extra in extras:
        name = extra.fields.get("name", extra.fields["id"])
        found = directory.find(extra.fields["id"]) or directory.find(name)
        if len(found) > 1:
            network.findings.fault(extra.where, _several(name, found))
        elif found:
            node = found[0]
            if any(axis in extra.fields for axis in POSITIONS):
                node.fields = {key: node.fields[key] for key in node.fields.keys() - POSITIONS}
            own = {key: node.fields[key] for key in node.fields.keys() & {"id", "name"}}
            node.fields |= extra.fields | own
            node.where = extra.where
            given.append(node)
        else:
            nodes.append(extra)
            added.append(name)
            given.append(extra)
    if had_nodes and added:
        network.note(f"added the nodes that only --nodes has: {listing(added)}")
    return given


def _inferred(known: list[Entry], links: list[Entry]) -> list[Entry]:
    """A node for each end of a link, in the commonest of its spellings."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    places: dict[str, str] = {}
    made = {node.fields["id"] for node in known}
    for link in links:
        for name in filter(None, map(link.fields.get, ("source", "target"))):
            if name not in made:
                spellings[cells.fold(name)][name] += 1
                places.setdefault(name, link.where)
    names = [counts.most_common(1)[0][0] for counts in spellings.values()]
    return [Entry(places[name], {"id": name}) for name in names]


def _name_matrix(draft: Draft, kind: str, nodes: list[Entry], is_listed: bool) -> None:
    ids, size = [node.fields["id"] for node in nodes], draft.unnamed_matrices[kind]
    entries, draft.tables[kind] = draft.tables.get(kind, []), []
    if not is_listed and all(name.isascii() and name.isdigit() for name in ids):
        ids.sort(key=lambda name: name.zfill(20))
    elif not is_listed:
        return draft.fault("the matrix names no nodes: give them in its order with --nodes FILE")
    if len(ids) != size:
        return draft.fault(
            f"the matrix has {size} rows and names no nodes, but the network has "
            f"{counted(len(ids), 'node')}"
        )
    draft.note(f"the matrix names no nodes, so took its rows and columns as {listing(ids)}")
    for entry in entries:
        for end in {"source", "target"} & entry.fields.keys():
            entry.fields[end] = ids[int(entry.fields[end])]
    draft.tables[kind] = entries


def _final_ids(network: Draft, prefer_names: bool) -> dict[Entry, str]:
    ids = {node: node.fields["id"] for node in network.tables["nodes"]}
    if not prefer_names:
        return ids
    names = {node: node.fields.get("name", ids[node]) for node in ids}
    times = Counter(names.values())
    distinct = {
        node: name if times[name] == 1 else _distinct_name(node) for node, name in names.items()
    }
    if repeated := [repr(name) for name in times if times[name] > 1]:
        network.note(f"added their ids to the nodes that share a name: {listing(repeated)}")
    return distinct if len(set(distinct.values())) == len(ids) else ids


def _distinct_name(node: Entry) -> str:
    return f"{node.fields.get('name', '')} ({node.fields['id']})".strip()


def _resolve_ends(draft: Draft, kind: str, directory: Directory, ids: dict[Entry, str]) -> None:
    kept: list[Entry] = []
    loops: list[Entry] = []
    respelt: dict[str, None] = {}
    orders: dict[tuple[str, ...], list[str]] = {}
    final_ids = {node.fields["id"]: final for node, final in ids.items()}
    for entry in draft.tables[kind]:
        ends, hubs = [], _hubs_named(draft, entry, directory) if kind == "demands" else []
        targets = hubs or [entry.fields.get("target", "")]
        named = [
            ("source", entry.fields.get("source", "")),
            *(("target", name) for name in targets),
        ]
        for end, name in named:
            if name in final_ids:
                ends.append(final_ids[name])
                continue
            found = directory.find(name) if name else []
            if len(found) != 1:
                _report_end(draft, entry, end, name, found, directory)
                continue
            ends.append(ids[found[0]])
            if not directory.is_exact(name):
                respelt[f"{name!r} as {ends[-1]!r}"] = None
        if len(ends) == len(named):
            if hubs and not draft.ours:  # "A or B" and "B or A" are the same ends
                ends[1:] = orders.setdefault(tuple(sorted(ends[1:])), ends[1:])
            entry.fields["source"], entry.fields["target"] = ends[0], " or ".join(ends[1:])
            if hubs:
                entry.fields["targets"] = ends[1:]
            (loops if ends[0] in ends[1:] and not draft.ours else kept).append(entry)
    draft.tables[kind] = kept
    if not draft.ours and (homed := sum("targets" in entry.fields for entry in kept)):
        draft.note(
            f"took the several targets of {counted(homed, 'demand')} as a choice of hubs: a route "
            "ends at any one of them, and its backup at another"
        )
    if respelt:
        draft.note(f"took {listing(respelt)}")
    if loops:
        places = listing([entry.ends[0] for entry in loops])
        draft.note(f"left out {counted(len(loops), kind[:-1])} from a node to itself, at {places}")


def _hubs_named(draft: Draft, demand: Entry, directory: Directory) -> list[str]:
    """Its `targets`, or the names in a target such as "North or South" that is no node's name."""
    cell = demand.fields.get("target", "")
    try:
        if (listed := demand.fields.get("targets")) is not None:
            is_ours = draft.ours and isinstance(listed, list | tuple)
            return list(map(str, listed)) if is_ours else split_names("targets", listed)
        if not cell or directory.find(cell):
            return []
        if cell.startswith('["'):
            return split_names("target", cell)
    except InputError as error:
        draft.findings.fault(demand.where, str(error))
        return []
    readings = [[name.strip() for name in re.split(mark, cell)] for mark in _BETWEEN_HUBS]
    # The reading that knows most names is the one to take, or to find fault with.
    names = max(readings, key=lambda names: sum(bool(directory.find(name)) for name in names))
    return names if any(map(directory.find, names)) and all(names) else []


def _report_end(
    draft: Draft, entry: Entry, end: str, name: str, found: list[Entry], known: Directory
) -> None:
    if not name:
        text = f"{end} is missing"
    elif found:
        text = _several(name, found)
    else:
        will_be_shown = len(draft.findings.faults) < MOST_FAULTS_LISTED
        text = f"{end} is an unknown node, {name!r}{known.suggest(name) if will_be_shown else ''}"
    draft.findings.fault(entry.where, text)


def _several(name: str, nodes: list[Entry]) -> str:
    ids = listing([repr(node.fields["id"]) for node in nodes])
    return f"{name!r} could be any of the nodes {ids}: use one of these ids"
