"""Small designs made without the search, whose figures can be worked out on paper."""

import math
import os
import shutil
from dataclasses import replace

import pytest
from support import network

from fibreopt import (
    Backup,
    Cable,
    Client,
    Demand,
    Lightpath,
    Link,
    Mode,
    Node,
    Problem,
    Regenerator,
    RiskGroup,
    Switch,
)
from fibreopt.model.design import Custom, make_design

HOSTILE = [
    "</script><script>document.title='run'</script>",
    "=1+1",
    "<img src=x onerror=document.title='run'>",
    "$\\frac{$ ${title} <!-- &amp; Århus",
]


def designed(problem, lightpaths, cost=None, **fields):
    """The cheapest design that carries these lightpaths."""
    design = make_design(problem, lightpaths, cost=cost)
    if design.custom is not None:  # as it would come from a file
        fields["custom"] = replace(design.custom, cost=None)
    return replace(design, **fields)


def ring(protection="shared", *, installed=0, d2_protected=True, cost=None, **options):
    """A square with an unused diagonal, and two wavelengths.

        D --L3-- C      D1, A to C: three lightpaths over L1, L2 on wavelengths 0, 0, 1,
        |      / |          with backups over L4, L3 on the same wavelengths.
        L4  L5   L2     D2, A to B: one over L1 on wavelength 1,
        | /      |          with a backup over L4, L3, L2 on wavelength 0.
        A --L1-- B

    Ducts cost 100 and fibres 10. With shared protection L1 to L4 have 2, 2, 3 and 3 fibres.
    """
    links = [
        (ends, 100, 10, {"length_km": km, "installed_fibres": installed if ends == "AB" else 0})
        for ends, km in [("AB", 10), ("BC", 20), ("CD", 30), ("DA", 40), ("AC", 50)]
    ]
    corners = {"A": (10, 55), "B": (12, 55), "C": (12, 56), "D": (10, 56)}
    options.setdefault("nodes", [Node(name, lon=x, lat=y) for name, (x, y) in corners.items()])
    demands = [("AC", 3), ("AB", 1, {"protected": d2_protected})]
    problem = network(links, demands, 2, name="ring", protection=protection, **options)
    paths = [Lightpath("D1", ["L1", "L2"], at, Backup(["L4", "L3"], at)) for at in (0, 0, 1)]
    paths.append(
        Lightpath("D2", ["L1"], 1, Backup(["L4", "L3", "L2"], 0) if d2_protected else None)
    )
    if protection == "none":
        paths = [replace(path, backup=None) for path in paths]
    return designed(problem, paths, cost)


class Cables:
    """A user's cost: 7 for each fibre of a link, and 1 for each port of a node."""

    def prepare(self, problem):
        pass

    def link_cost(self, link, fibres):
        return 7 * fibres

    def node_cost(self, node, fibres):
        return fibres


def equipped():
    nodes = [replace(node, site_cost=5) for node in ring().problem.nodes]
    switches = [Switch(4, 20), Switch(8, 30)]
    return ring("dedicated", nodes=nodes, switches=switches, transponder_cost=2, installed=1)


def one_way():
    links = [("AB", 1, 1), ("BA", 1, 1), ("AB", 2, 2), ("BC", 1, 1)]
    problem = network(links, [("AC", 1), ("BA", 1)], directed=True)
    return designed(problem, [Lightpath("D1", ["L1", "L4"], 0), Lightpath("D2", ["L2"], 0)])


def named(names):
    """A protected ring whose nodes, links and demand all bear these names."""
    ends = zip(names, [*names[1:], names[0]], strict=True)
    links = [{"id": a, "source": a, "target": b, "duct_cost": 1, "fibre_cost": 1} for a, b in ends]
    problem = replace(
        ring().problem,
        name=names[0],
        nodes=[Node(name, lon=at, lat=at % 2) for at, name in enumerate(names)],
        links=links,
        demands=[{"id": names[1], "source": names[0], "target": names[1], "lightpaths": 1}],
        risk_groups=[RiskGroup(names[0], names[:1])],
    )
    path = Lightpath(names[1], names[:1], 0, Backup(names[:0:-1], 0))
    return designed(problem, [path], run={"method": names[-1], "trace": [[0, 0, 9]]})


def flexible():
    """Two lightpaths of 75 and 100 GHz with clients, on two fibres, and their shared backups."""
    clients = [Client(400, 1, id="video"), Client(400, 1, id="backup"), Client(100, 2)]
    problem = network(
        [("AB", 1, 1, {"length_km": 50}), ("AB", 1, 1, {"length_km": 70})],
        [("AB", None, {"clients": clients})],
        384,
        protection="shared",
        channel_ghz=12.5,
        modes=[Mode("T/400", 400, 99, 1, slots=6), Mode("T/600", 600, 99, 2, slots=8)],
    )
    first = Lightpath("D1", ["L1"], 0, Backup(["L2"], 0), mode="T/400", clients=[400])
    second = replace(first, backup=Backup(["L2"], 12), mode="T/600", clients=[400, 100, 100])
    return make_design(problem, [first, replace(second, fibres=[1])])


def lit():
    """The ring with modes, mixed protection and a lightpath in service.

    D1 wants 300 Gbit/s, and has an existing slow lightpath and a new fast one, regenerated at B
    and, on its shared backup, at D. D2 has a slow one with a dedicated backup.
    """
    problem = ring().problem
    slow, fast = Mode("Voyager/mode 1", 100, 500, 7), Mode("Voyager/mode 4", 200, 45, 9)
    paths = [
        Lightpath("D1", ["L1", "L2"], 0, Backup(["L4", "L3"], 0), mode=slow.id),
        Lightpath(
            "D1",
            ["L1", "L2"],
            1,
            Backup(["L4", "L3"], 1, regenerators=[Regenerator("D", 0)]),
            mode=fast.id,
            regenerators=[Regenerator("B", 0)],
        ),
        Lightpath("D2", ["L1"], 1, Backup(["L5", "L2"], 1), mode=slow.id),
    ]
    problem = replace(
        problem,
        nodes=[replace(problem.nodes[0], installed_ports=8), *problem.nodes[1:]],
        links=[replace(link, installed_fibres=int(link.id != "L5")) for link in problem.links],
        demands=[
            Demand("D1", "A", "C", None, gbps=300),
            Demand("D2", "A", "B", 1, protection="dedicated"),
        ],
        modes=[slow, fast],
        switches=[Switch(8, 30)],
        existing_lightpaths=paths[:1],
        currency="EUR",
        channel_ghz=75,
    )
    return designed(problem, paths)


def streets(cost=None, **options):
    """Sites A, B and C on streets, whose corners are the junctions p to t. Links are 1 km long.

    A - p - q - r - B      D1 joins A and B, and D2 joins A and C.
            |   |          The street from r to t is not used.
        C - s   t          The first link bends through (10.005, 55.004).
    """
    places = {"A": 0, "p": 1, "q": 2, "r": 3, "B": 4, "s": 2 - 1j, "C": 1 - 1j, "t": 3 - 1j}
    nodes = [
        Node(name, lon=10 + at.real / 100, lat=55 + at.imag / 100, junction=name.islower())
        for name, at in places.items()
    ]
    ways = ["Ap", "qp", "qr", "rB", "qs", "Cs", "rt"]
    links = [Link(ends, *ends, 50, 2, length_km=1) for ends in ways]
    links[0] = replace(links[0], geometry=[(10.01, 55), (10.005, 55.004), (10, 55)])
    demands = [Demand("D1", "A", "B", 1), Demand("D2", "A", "C", 1)]
    problem = Problem(nodes=nodes, links=links, demands=demands, wavelengths=1, **options)
    paths = [Lightpath("D1", ways[:4], 0), Lightpath("D2", ["Ap", "qp", "qs", "Cs"], 0)]
    return designed(problem, paths, cost)


def planted():
    """The ring, whose 2, 2, 3 and 3 fibres come in cables of 2 or 4.

    L1 has its fibres installed, and a hut. L2 is a reused duct. L3 has one dark fibre. L4 has two
    huts. L5 is required. A has four ports installed.
    """
    design = ring()
    fields = [
        {"installed_fibres": 2, "huts": 1},
        {"kind": "reused"},
        {"dark_fibres": 1},
        {"huts": 2},
        {"required": True},
    ]
    problem = replace(
        design.problem,
        nodes=[replace(design.problem.nodes[0], installed_ports=4), *design.problem.nodes[1:]],
        links=[
            replace(link, **own) for link, own in zip(design.problem.links, fields, strict=True)
        ],
        cables=[Cable("4F", 2, cost_per_km=2), Cable("8F", 4, cost_per_km=3)],
        hut_cost=50,
        amplifier_cost=7,
        port_cost=3,
    )
    return designed(problem, design.lightpaths)


def leased():
    design = ring()
    prices = {"duct_cost": 5, "fibre_cost": 0, "duct_rent": 30, "fibre_rent": 2}
    links = [replace(link, **prices) for link in design.problem.links]
    return designed(replace(design.problem, links=links, rent_years=2.5), design.lightpaths)


def place(metres, lat=56, lon=10):
    """The longitude and latitude of a point, given in metres east + north × j."""
    per_degree = 111_195
    east = metres.real / per_degree / math.cos(math.radians(lat))
    return math.remainder(lon + east, 360), lat + metres.imag / per_degree


def pavement():
    """Two demands take a road of 600 m. One's backup is on its pavement, the other's 200 m off."""
    ways = {"road": 0, "pavement": 4j, "lane": 200j}
    links = [
        Link(name, "A", "B", 1, 1, geometry=[place(at) for at in (0, off, 600 + off, 600)])
        for name, off in ways.items()
    ]
    problem = Problem(
        nodes=[Node("A", lon=10, lat=56), Node("B", lon=place(600)[0], lat=56)],
        links=links,
        demands=[Demand("near", "A", "B", 1), Demand("apart", "A", "B", 1)],
        wavelengths=1,
        protection="dedicated",
    )
    backups = {"near": "pavement", "apart": "lane"}
    paths = [Lightpath(name, ["road"], 0, Backup([way], 0)) for name, way in backups.items()]
    return designed(problem, paths)


# S1 and S2 clash on wavelength 3, S3 has no backup, and both legs of S4 take DE.
IN_SERVICE = """\
demand,route,wavelength,backup_route,backup_wavelength
S1,AB,3,"DA, CD, BC",3
S2,"AB, BC",3,"DA, CD",5
S3,"BC, CD",7,,
S4,"DA, DE",9,"AB, BC, CD, DE",9
"""


def in_service_folder(parent, lightpaths=IN_SERVICE, **settings):
    """CSV files of a ring A, B, C, D with a spur from D to E, and one fibre on each link."""
    settings = {"wavelengths": 40, "protection": "dedicated", "channel_ghz": 100, **settings}
    lengths = {"AB": 60, "BC": 70, "CD": 80, "DA": 90, "DE": 20}
    tables = {
        "Settings": "setting,value\n" + "".join(f"{k},{v}\n" for k, v in settings.items() if v),
        "Links": "id,from,to,km,duct cost,fibre cost,existing fibres\n"
        + "".join(f"{ends},{ends[0]},{ends[1]},{km},0,1000,1\n" for ends, km in lengths.items()),
        "Demands": "id,from,to,lightpaths\nS1,A,B,1\nS2,A,C,1\nS3,B,D,1\nS4,A,E,1\n",
        "Existing lightpaths": lightpaths,
    }
    (folder := parent / "network").mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    return folder


VARIANTS = {
    "cables, huts and ports": planted,
    "leased": leased,
    "a backup on the pavement": pavement,
    "modes, and traffic in service": lit,
    "shared": ring,
    "no protection": lambda: ring("none"),
    "dedicated, with equipment": equipped,
    "an unprotected demand": lambda: ring(d2_protected=False),
    "no stub release": lambda: ring(stub_release=False),
    "risk group": lambda: ring(risk_groups=[RiskGroup("bridge", ["L1", "L5"])]),
    "node failures": lambda: ring(node_failures=True),
    "custom cost": lambda: ring(cost=Cables(), switches=[Switch(8, 30)], transponder_cost=1),
    "custom rule": lambda: replace(ring(), custom=Custom(rule_name="FewHops")),
    "some coordinates": lambda: ring(nodes=[*ring().problem.nodes[:2], Node("C"), Node("D")]),
    "directed, parallel, no coordinates": one_way,
    "no demands": lambda: designed(network([("AB", 1, 1)], [], protection="shared"), []),
    "nothing": lambda: designed(network([], []), [], lower_bound=0),
    "a foreign run": lambda: replace(ring(), run={"trace": [[1], "x", [1, 2, None]], "ilp": 3}),
    "hostile names": lambda: named(HOSTILE),
}
every_variant = pytest.mark.parametrize("make", VARIANTS.values(), ids=VARIANTS)


def open_browser():
    """Headless Chromium that can look up no host. The test skips without it."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("needs chromium and chromedriver on PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (
        *("headless", "window-size=1400,1000", "disable-gpu", "disable-dev-shm-usage"),
        *("no-first-run", "disable-background-networking", "disable-component-update"),
        *("disable-sync", "disable-quic", "host-resolver-rules=MAP * ~NOTFOUND"),
        *(["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ):
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(driver))
