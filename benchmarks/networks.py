"""The benchmark's networks: stored in data/, made by a recipe, or read from outside data.

The SNDlib networks (Orlowski, Wessäly, Pióro and Tomaszewski) are rebuilt from the TopoHub
package, and their prices are ours. docs/benchmark.md says where the outside data comes from.
"""

import csv
import functools
import itertools
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import fibreopt
from fibreopt import Client, Demand, Link, Mode, Node, Problem, Switch
from fibreopt.model.problem import problem_from_document

DATA = Path(__file__).parent / "data"

FILES_OF_FAMILIES = {
    **dict.fromkeys(("vienna", "geometric", "synthetic"), "published/steiner/{}.stp"),
    "rings": "published/tsplib/{}.tsp",
    "directed": "published/fcnetlib/{}.json",
    **dict.fromkeys(("capacity", "ndp"), "published/capacity/{}.json"),
    **dict.fromkeys(("streets", "modes", "apart"), "networks/{}.json"),
}
# GNPy 3.0.1's stock Voyager transceiver, as (mode, Gbit/s, reach in km).
VOYAGER = ((1, 100, 4640), (4, 200, 2400), (3, 300, 1440), (2, 400, 680))
# Assumed transponders of a flexible grid, as (Gbit/s, GHz, reach in km, price).
FLEXIBLE_MODES = (
    (100, 50, 4000, 6000),
    (200, 50, 900, 8000),
    (400, 75, 500, 10_000),
    (400, 100, 2000, 15_000),
    (600, 100, 600, 19_000),
    (800, 150, 1000, 24_000),
)
SLOT_GHZ, BAND_GHZ, SPAN_KM = 12.5, 4800, 80
# The fibres in each link of germany50-installed, drawn at random once.
INSTALLED = (
    "1010222210202202110100002120122111121020110121112202122111020121202012111011211210211202"
)


def outside_file(name: str, family: str) -> str | None:
    """Where a network lies in the folder of outside data; None for one that we hold or rebuild."""
    is_outside = family in FILES_OF_FAMILIES and name not in RECIPES
    return FILES_OF_FAMILIES[family].format(name) if is_outside else None


@functools.cache
def load_network(name: str, family: str = "", folder: Path | None = None) -> Problem:
    if name in RECIPES:
        return replace(RECIPES[name](), name=name)
    outside = outside_file(name, family)
    file = folder / outside if folder and outside else DATA / f"{name}.json"
    text = file.read_text("utf-8")
    if file.suffix == ".json":
        return problem_from_document(json.loads(text))
    lines = [line.split() for line in text.splitlines() if line.strip()]
    return replace(_steiner(lines) if file.suffix == ".stp" else _ring(lines), name=name)


def traffic_of(name: str) -> list[dict[str, str]]:
    """The rows of a network's traffic, where that is ours and follows no formula."""
    with (DATA / "traffic" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _steiner(lines: Sequence[Sequence[str]]) -> Problem:
    """A Steiner tree is a design with free fibres and no protection."""
    (count,) = (int(line[1]) for line in lines if line[0] == "Nodes")
    edges = [(line[1], line[2], int(line[3])) for line in lines if line[0] == "E"]
    return _from_one_site(count, edges, [line[1] for line in lines if line[0] == "T"])


def _ring(lines: Sequence[Sequence[str]]) -> Problem:
    """A tour is a design with free fibres and 1+1. TSPLIB rounds each distance, halves up."""
    towns = [(line[0], (float(line[1]), float(line[2]))) for line in lines if line[0].isdigit()]
    edges = [
        (a, b, math.floor(math.dist(here, there) + 0.5))
        for earlier, (a, here) in enumerate(towns)
        for b, there in towns[:earlier]
    ]
    return _from_one_site(len(towns), edges, [name for name, _ in towns])


def _from_one_site(count: int, edges: Sequence[tuple[str, str, int]], sites: list[str]) -> Problem:
    return Problem(
        wavelengths=1,
        nodes=[Node(str(number)) for number in range(1, count + 1)],
        links=[Link(f"L{number}", *edge, 0) for number, edge in enumerate(edges)],
        demands=[Demand(f"D{site}", sites[0], site, 1) for site in sites[1:]],
    )


def _sndlib(name: str, wavelengths: int, duct_per_fibre: int, per_lightpath: int) -> Problem:
    """A fibre costs its length in whole km. A pair's traffic is that of its busier direction."""
    import topohub

    topology = topohub.get(f"sndlib/{name}")
    names = {node["id"]: node["name"] for node in topology["nodes"]}
    links = []
    for number, edge in enumerate(topology["edges"], 1):
        km, ends = round(edge["dist"]), (names[edge["source"]], names[edge["target"]])
        links.append(Link(f"L{number}", *ends, km * duct_per_fibre, km, length_km=km))
    traffic: dict[tuple[int, int], float] = {}
    for source, row in topology["graph"]["demands"].items():
        for target, volume in row.items():
            pair = min(source, target), max(source, target)
            traffic[pair] = max(volume, traffic.get(pair, 0))
    return Problem(
        wavelengths=wavelengths,
        nodes=[
            Node(node["name"], lon=node["pos"][0], lat=node["pos"][1]) for node in topology["nodes"]
        ],
        links=links,
        demands=[
            Demand(f"D{number}", names[a], names[b], math.ceil(volume / per_lightpath))
            for number, ((a, b), volume) in enumerate(sorted(traffic.items()), 1)
        ],
    )


def _with_switches() -> Problem:
    plain = load_network("germany50")
    return replace(
        plain,
        nodes=[replace(node, site_cost=300) for node in plain.nodes],
        switches=[Switch(4, 200), Switch(9, 500), Switch(20, 1400), Switch(48, 4000)],
    )


def _with_plant() -> Problem:
    plain = load_network("germany50")
    links = [
        replace(link, installed_fibres=int(count), max_fibres=4)
        for link, count in zip(plain.links, INSTALLED, strict=True)
    ]
    return replace(plain, links=links)


def voyager_modes() -> list[Mode]:
    return [
        Mode(f"Voyager/mode {number}", gbps, reach, 20_000, node_penalty_km=100)
        for number, gbps, reach in VOYAGER
    ]


def _with_modes(name: str, duct_per_km: int, lightpaths_per_100g: int) -> Problem:
    plain = load_network(name)
    return replace(
        plain,
        channel_ghz=75,
        modes=voyager_modes(),
        links=[
            replace(link, duct_cost=price, fibre_cost=price // 10)
            for link in plain.links
            for price in [duct_per_km * link.length_km]
        ],
        demands=[
            replace(each, lightpaths=None, gbps=100 * -(-each.lightpaths // lightpaths_per_100g))
            for each in plain.demands
        ],
    )


def _leased(name: str, demands: Sequence[Demand]) -> Problem:
    """Rented fibre with huts and ports, on a flexible grid."""
    plain = load_network(name)
    return Problem(
        wavelengths=round(BAND_GHZ / SLOT_GHZ),
        channel_ghz=SLOT_GHZ,
        currency="EUR",
        rent_years=5,
        hut_cost=30_000,
        amplifier_cost=25_000,
        port_cost=30_000,
        modes=[
            Mode(f"{gbps}G-{ghz}", gbps, reach, price, node_penalty_km=40, slots=slots)
            for gbps, ghz, reach, price in FLEXIBLE_MODES
            for slots in [round(ghz / SLOT_GHZ)]
        ],
        nodes=[replace(node, site_cost=25_000) for node in plain.nodes],
        links=[
            replace(link, duct_cost=0, fibre_cost=5000, fibre_rent=300 * link.length_km, huts=huts)
            for link in plain.links
            for huts in [math.ceil(link.length_km / SPAN_KM) - 1]
        ],
        demands=demands,
    )


def _nobel_eu_flex() -> Problem:
    demands = load_network("nobel-eu").demands
    return _leased(
        "nobel-eu", [replace(each, lightpaths=None, gbps=100 * each.lightpaths) for each in demands]
    )


def _germany50_clients() -> Problem:
    demands = []
    for row in traffic_of("germany50-clients"):
        counts = {gbps: int(row[str(gbps)]) for gbps in (400, 100, 10)}
        clients = [Client(gbps, count) for gbps, count in counts.items() if count]
        ends = row["source"], row["target"]
        demands.append(
            Demand(row["id"], *ends, None, clients=clients, protection=row["protection"])
        )
    return _leased("germany50", demands)


def _first_year(name: str, percent: int, channel_ghz: int = 100) -> Problem:
    """A share of a flexible case's traffic, on a fixed grid with the modes that fit it."""
    later = load_network(name)
    return replace(
        later,
        wavelengths=BAND_GHZ // channel_ghz,
        channel_ghz=channel_ghz,
        modes=[
            replace(mode, slots=1) for mode in later.modes if mode.slots * SLOT_GHZ <= channel_ghz
        ],
        demands=[
            replace(each, clients=None, gbps=gbps * percent // 100)
            for each in later.demands
            for gbps in [each.gbps or sum(client.gbps * client.count for client in each.clients)]
        ],
    )


def _subdivided(pieces: int = 5) -> Problem:
    """The Danish example with each link cut up, which changes no design's cost."""
    plain = fibreopt.example()
    nodes, links = list(plain.nodes), []
    for link in plain.links:
        between = [f"{link.id}~{number}" for number in range(1, pieces)]
        nodes += [Node(name, lon=10, lat=56) for name in between]
        prices = link.duct_cost / pieces, link.fibre_cost / pieces
        links += [
            Link(f"{link.id}.{number}", *ends, *prices, length_km=link.length_km / pieces)
            for number, ends in enumerate(itertools.pairwise([link.source, *between, link.target]))
        ]
    return replace(plain, nodes=nodes, links=links)


def _all_pairs(nodes: int) -> Problem:
    pairs = math.comb(nodes, 2)
    return fibreopt.generate(nodes=nodes, demands=pairs, lightpaths=pairs, seed=1)


RECIPES: dict[str, Callable[[], Problem]] = {
    "nobel-eu": partial(_sndlib, "nobel-eu", 16, 100, 1),
    "janos-us": partial(_sndlib, "janos-us", 8, 20, 40),
    "germany50": partial(_sndlib, "germany50", 40, 10, 1),
    "cost266": partial(_sndlib, "cost266", 80, 0, 200),
    "germany50-reach": lambda: replace(load_network("germany50"), max_route_km=1300),
    "germany50-nodes": lambda: replace(load_network("germany50"), node_failures=True),
    "germany50-switches": _with_switches,
    "germany50-installed": _with_plant,
    "germany50-modes": partial(_with_modes, "germany50", 10_000, 2),
    "nobel-eu-modes": partial(_with_modes, "nobel-eu", 5000, 1),
    "nobel-eu-flex": _nobel_eu_flex,
    "germany50-clients": _germany50_clients,
    "germany50-years": partial(_first_year, "germany50-clients", 50),
    "nobel-eu-years": partial(_first_year, "nobel-eu-flex", 40),
    "denmark-subdivided": _subdivided,
    "all-pairs-500": partial(_all_pairs, 500),
}
