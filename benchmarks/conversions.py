"""Turns other people's files into the benchmark's problems: one function for each format."""

import csv
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import networkx
from networks import SLOT_GHZ, traffic_of, voyager_modes

import fibreopt
from fibreopt import Cable, Demand, Link, Node, Problem

MS_PER_KM = 0.0049
# Euro28's modulations, as (reach in km, Gbit/s that a transceiver carries on three slots).
MODULATIONS = ((600, 200), (1200, 150), (3500, 100), (math.inf, 50))
# The references of `apart` belong to the links that this commit's reader makes of the two maps.
# A later one chooses other second drops, and leaves out platforms and corridors.
MAP_READER = "5603ea1"
READ_MAP = """import sys, fibreopt
fibreopt.read(sys.argv[1], nodes="sites.csv", drops=2, wavelengths=1, uniform_demand=1,
              duct_cost_per_km=70000, fibre_cost_per_km=60).save("map.json")"""


def rows_of(file: Path) -> list[list[str]]:
    """The fields of each line that starts with a whole number, which leaves out the headings."""
    text = file.read_text("latin-1")
    lines = (line.replace(";", " ").split() for line in text.splitlines())
    return [fields for fields in lines if fields and fields[0].isdigit()]


def _number(text: str | float) -> float:
    return int(number) if (number := float(text)).is_integer() else number


def _nodes(names: Iterable[object]) -> list[Node]:
    return [Node(str(name)) for name in names]


def streets(
    net: Path, places: Path, *, name: str, zones: int, km_per_unit: float, in_degrees: bool
) -> Problem:
    """The largest part of a TNTP network, without its zones. A street's two ways are one link."""
    graph = networkx.Graph()
    for tail, head, _, length, *_ in rows_of(net):
        ends, km = (int(tail), int(head)), max(0.001, round(float(length) * km_per_unit, 3))
        if min(ends) > zones and tail != head:
            graph.add_edge(*ends, km=min(km, graph.get_edge_data(*ends, {"km": km})["km"]))
    kept = max(networkx.connected_components(graph), key=len)
    edges = sorted(edge for edge in graph.edges(data="km") if edge[0] in kept)
    axes = ("lon", "lat") if in_degrees else ("x", "y")
    positions = {
        int(row[0]): {axis: round(float(row[column]), 5) for column, axis in enumerate(axes, 1)}
        for row in rows_of(places)
    }
    return Problem(
        wavelengths=40,
        nodes=[Node(str(node), **positions[node]) for node in sorted(kept)],
        links=[
            Link(f"L{number}", str(a), str(b), round(50_000 * km), round(1000 * km), length_km=km)
            for number, (a, b, km) in enumerate(edges, 1)
        ],
        demands=[
            Demand(row["id"], row["source"], row["target"], int(row["lightpaths"]))
            for row in traffic_of(name)
        ],
    )


def conus(topology: Path) -> Problem:
    """GNPy's network, in whole km."""
    prices = {"duct_cost_per_km": 0, "fibre_cost_per_km": 0}
    plain = fibreopt.read(topology, wavelengths=64, uniform_demand=1, **prices)
    return replace(
        plain,
        channel_ghz=75,
        modes=voyager_modes(),
        links=[
            replace(link, duct_cost=2000 * km, fibre_cost=400 * km, length_km=km)
            for link in plain.links
            for km in [round(link.length_km)]
        ],
        demands=[
            Demand(row["id"], row["source"], row["target"], None, gbps=int(row["gbps"]))
            for row in traffic_of("conus-modes")
        ],
    )


def fixed_charge(include: Path) -> Problem:
    """FCNetLib's GAMS data: an arc's fixed charge prices its duct, and its unit price a fibre."""
    text = include.read_text("latin-1")

    def table(name: str) -> dict[tuple[str, ...], float]:
        block = re.search(rf"Parameter {name}\(.*?/(.*?)/;", text, re.DOTALL)
        rows = [line.split() for line in block[1].splitlines()] if block else []
        return {tuple(row[:-1]): _number(row[-1]) for row in rows if len(row) > 1}

    (count,) = re.findall(r"Set n / n1\*n(\d+) /", text)
    factor = math.prod(map(int, re.findall(r"fcost\(m,n,s\) = (\d+) \* fcost", text)))
    unit_prices, links = table("vcost"), []
    for arc, charge in table("fcost").items():
        # A negative charge is the library's mark of a free arc.
        prices = (0, 0) if charge < 0 else (factor * charge, unit_prices.get(arc, 0))
        links.append(Link("-".join(arc), *arc[:2], *prices))
    wanted = {node: units for (node,), units in table("demand").items()}
    (source,) = (node for node, units in wanted.items() if units < 0)
    return Problem(
        wavelengths=1,
        directed=True,
        nodes=_nodes(f"n{number}" for number in range(1, int(count) + 1)),
        links=links,
        demands=[
            Demand(f"{source}>{node}", source, node, units)
            for node, units in wanted.items()
            if units > 0
        ],
    )


def set_c(dow: Path) -> Problem:
    """An arc's line gives its ends, the price of a unit, its capacity and its fixed charge."""
    counts, *rows = ([_number(field) for field in row] for row in rows_of(dow))
    nodes, arcs, _ = counts
    return Problem(
        wavelengths=1,
        directed=True,
        nodes=_nodes(range(1, nodes + 1)),
        links=[
            Link(f"L{number}", str(a), str(b), charge, unit_price, max_fibres=capacity)
            for number, (a, b, unit_price, capacity, charge, *_) in enumerate(rows[:arcs], 1)
        ],
        demands=[
            Demand(f"D{number}", str(a), str(b), units)
            for number, (a, b, units) in enumerate(rows[arcs:], 1)
        ],
    )


def sndlib(native: Path, *, model: str) -> Problem:
    """A link that takes one module at most, of one size, is a duct that fills up."""

    def plain(link: Link) -> Link:
        if link.max_cables != 1 or len(link.cables) != 1:
            return replace(link, length_km=None)
        (module,) = link.cables
        prices = link.duct_cost + module.cost, link.fibre_cost
        return Link(link.id, link.source, link.target, *prices, max_fibres=module.fibres)

    read = fibreopt.read(native, sndlib_model=model)
    return replace(
        read,
        nodes=_nodes(node.id for node in read.nodes),
        links=[plain(link) for link in read.links],
    )


def modular(mps: Path) -> Problem:
    """An ndp instance, from the names in its model.

    Column flow_I_J is a link's flow and y_I_J_K counts its modules of size K, whose capacities are
    in row facility_I_J. Row node_I_A_B balances at I the demand from A to B.
    """
    import highspy

    solver = highspy.Highs()
    solver.silent()
    if solver.readModel(str(mps)) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS cannot read the model")
    model = solver.getLp()
    rows, costs = [name.split("_") for name in model.row_names_], list(model.col_cost_)
    unit_prices, cables = {}, {}
    for column, name in enumerate(model.col_names_):
        kind, *numbers = name.split("_")
        ends = tuple(map(int, numbers[:2]))
        if kind == "flow":
            unit_prices[ends] = _number(costs[column])
        elif kind == "y":
            for coefficient in solver.getColEntries(column)[2]:
                size = round(abs(coefficient))
                cable = Cable(str(size), size, cost=_number(costs[column]))
                cables.setdefault(ends, []).append(cable)
    balances = [
        (*map(int, row[1:]), round(abs(units)))
        for row, units in zip(rows, model.row_lower_, strict=True)
        if row[0] == "node"
    ]
    wanted = sorted((a, b, units) for node, a, b, units in balances if node == a)
    return Problem(
        wavelengths=1,
        nodes=_nodes(sorted({node for node, *_ in balances})),
        links=[
            Link(f"L{number}", *map(str, ends), 0, unit_prices[ends], cables=cables[ends])
            for number, ends in enumerate(sorted(cables), 1)
        ],
        demands=[
            Demand(f"D{number}", str(a), str(b), units)
            for number, (a, b, units) in enumerate(wanted, 1)
        ],
    )


def flexoptim(links: Path, demands: Path, *, slots: int) -> Problem:
    """Each row starts with a number and two ends. Then comes a length, or a width and a reach."""
    edges = [(a, b, _number(km)) for _, a, b, km, *_ in rows_of(links)]
    wanted = [(a, b, int(width), float(km)) for _, a, b, width, km, *_ in rows_of(demands)]
    return _installed(edges, wanted, slots=slots, fibres=1, directed=False)


def euro28(net: Path, traffic: Path, *, fibres: int, slots: int = 1600) -> Problem:
    """A matrix of km, and rows of Gbit/s, which count to the nearest 50.

    A demand takes the densest modulation that reaches along its shortest route, and a guard slot.
    """
    edges = [
        (str(a), str(b), _number(km))
        for a, row in enumerate(rows_of(net)[2:])
        for b, km in enumerate(row)
        if float(km)
    ]
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from(edges)
    shortest, wanted = dict(networkx.all_pairs_dijkstra_path_length(graph)), []
    for a, b, gbps in rows_of(traffic)[1:]:
        reach, rate = next(each for each in MODULATIONS if shortest[a][b] <= each[0])
        transceivers = math.ceil(50 * round(int(gbps) / 50) / rate)
        wanted.append((a, b, 3 * transceivers + 1, reach))
    return _installed(edges, wanted, slots=slots // fibres, fibres=fibres, directed=True)


def _installed(
    edges: Sequence[tuple[str, str, float]],
    wanted: Sequence[tuple[str, str, int, float]],
    *,
    slots: int,
    fibres: int,
    directed: bool,
) -> Problem:
    """Fibres that are all in place. A demand's reach is stated as a limit on its latency."""
    plant = {"installed_fibres": fibres, "max_fibres": fibres}
    return Problem(
        wavelengths=slots,
        channel_ghz=SLOT_GHZ,
        directed=directed,
        nodes=_nodes(sorted({end for edge in edges for end in edge[:2]}, key=int)),
        links=[
            Link(f"L{number}", a, b, 0, 1, length_km=km, **plant)
            for number, (a, b, km) in enumerate(edges, 1)
        ],
        demands=[
            Demand(f"D{number}", a, b, 1, slots=width, max_latency_ms=latency)
            for number, (a, b, width, km) in enumerate(wanted, 1)
            for latency in [round(km * MS_PER_KM, 9) if math.isfinite(km) else None]
        ],
    )


def astana(roads: Path, closures: Path) -> Problem:
    """The source's splice closures stand for our sites, under names of our own."""
    names, sites = {4: "DC-South", 13: "DC-North", 43: "Hospital"}, {}
    for number, feature in enumerate(json.loads(closures.read_bytes())["features"], 1):
        name = names.get(number, f"{'Bldg' if number % 4 else 'Mast'}{number}")
        sites[name] = [round(degrees, 6) for degrees in feature["geometry"]["coordinates"]]
    return _two_hubs(roads, sites, ["DC-North", "DC-South"], separation_m=25)


def helsinki(extract: Path) -> Problem:
    """The sites are the extract's theatres, cinemas and libraries."""
    import osmium

    sites = {
        node.tags["name"]: [node.lon, node.lat]
        for node in osmium.FileProcessor(extract, osmium.osm.NODE)
        if node.tags.get("amenity") in ("theatre", "cinema", "library") and "name" in node.tags
    }
    return _two_hubs(extract, sites, ["Omapohja", "Nukketeatteri Sampo"], separation_m=20)


def _two_hubs(
    lines: Path, sites: Mapping[str, Sequence[float]], hubs: Sequence[str], separation_m: float
) -> Problem:
    repository = Path(__file__).parent.parent
    with tempfile.TemporaryDirectory() as scratch:
        run = {"cwd": scratch, "check": True, "capture_output": True}
        archive = subprocess.run(
            ["git", "-C", repository, "archive", MAP_READER, "fibreopt"], **run
        )
        subprocess.run(["tar", "x"], input=archive.stdout, **run)
        with Path(scratch, "sites.csv").open("w", encoding="utf-8", newline="") as file:
            places = ([name, *place] for name, place in sites.items())
            csv.writer(file).writerows([["name", "lon", "lat"], *places])
        environment = os.environ | {"PYTHONPATH": scratch}
        subprocess.run([sys.executable, "-c", READ_MAP, lines.resolve()], env=environment, **run)
        drawn = fibreopt.read(Path(scratch, "map.json"))
    return replace(
        drawn,
        protection="dedicated",
        currency="EUR",
        separation_m=separation_m,
        entry_m=60,
        demands=[
            Demand(f"S{number}", site, "", 2, targets=hubs)
            for number, site in enumerate(sites, 1)
            if site not in hubs
        ],
    )
