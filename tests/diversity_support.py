"""Small problems on the ground, laid out in metres."""

import math
import random
from dataclasses import replace

from fibreopt import Demand, Link, Mode, Node, Problem, RiskGroup, Switch


def position(east, north, lon=24.9, lat=60.2):
    lat += north / 111_195
    return (lon + east / 111_195 / math.cos(math.radians(lat)) + 180) % 360 - 180, lat


def on_ground(places, links, demands, *, origin=(24.9, 60.2), barred="", **options):
    """From {"A": (east, north)}, ("AB", duct, *bends) links, and "AB" or "ABC" (hubs) demands."""
    nodes = []
    for name, place in places.items():
        lon, lat = position(*place, *origin)
        nodes.append(Node(name, lon=lon, lat=lat, transit=name not in barred))
    records = []
    for number, ((a, b), duct, *bends) in enumerate(links, 1):
        line = [position(*point, *origin) for point in (places[a], *bends, places[b])]
        records.append(Link(f"L{number}", a, b, duct, 1, geometry=line if bends else None))
    wanted = [
        Demand(f"D{n}", a, "", 1, targets=b) if len(b) > 1 else Demand(f"D{n}", a, b[0], 1)
        for n, (a, *b) in enumerate(demands, 1)
    ]
    options = {"wavelengths": 1, "protection": "dedicated"} | options
    return Problem(nodes=nodes, links=records, demands=wanted, **options)


def two_pavements(gap=10, **options):
    """L1 and L2 run along one road for 1 km, `gap` metres apart. L3 goes round the block."""
    links = [
        ("AB", 100),
        ("AB", 110, (0, gap), (1000, gap)),
        ("AB", 300, (0, -200), (1000, -200)),
    ]
    return on_ground({"A": (0, 0), "B": (1000, 0)}, links, ["AB"], **options)


def random_diverse_problem(seed, *, extras=False):
    """Six nodes with hubs, barred nodes and a separation. `extras` adds equipment and modes."""
    draw, names = random.Random(seed), "ABCDEF"
    places = {}
    for at, name in enumerate(names):
        radius = draw.uniform(60, 250)
        places[name] = radius * math.cos(at * math.pi / 3), radius * math.sin(at * math.pi / 3)
    ends = [*zip(names, names[1:] + "A", strict=True), *(draw.sample(names, 2) for _ in "1234")]
    problem = on_ground(
        places,
        [(pair, draw.randint(0, 30)) for pair in ends],
        [draw.sample(names, draw.choice([2, 3, 3, 4])) for _ in "12"],
        barred=draw.sample(names, draw.choice([0, 1, 1, 2])),
        wavelengths=draw.choice([1, 1, 2]),
        protection=draw.choice(["none", "shared", "shared", "dedicated"]),
        node_failures=draw.random() < 0.3,
        stub_release=draw.random() < 0.7,
        separation_m=draw.choice([None, 10, 40]),
        entry_m=draw.choice([70, 150]),
        risk_groups=[RiskGroup("G", ["L7", "L2"])] * (draw.random() < 0.2),
    )
    links = [replace(link, fibre_cost=draw.randint(1, 9), length_km=10) for link in problem.links]
    changes = draw.choice([{}, {"port_cost": 3}, {"switches": [Switch(2, 4), Switch(9, 15)]}])
    if extras and draw.random() < 0.6:
        changes["modes"] = [Mode("m", 100, draw.choice([10, 25]), 2, node_penalty_km=5)]
    return replace(problem, links=links, **changes)
