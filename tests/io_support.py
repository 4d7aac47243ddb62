"""One small network in every format, and ways to write files and to read them."""

import io
import json
import zipfile
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

import fibreopt
from fibreopt import Demand, Link, Node, Problem, RiskGroup, Switch

FAULTS = Path(__file__).parent / "io" / "faults"
PRICES = {"duct_cost_per_km": 10, "fibre_cost_per_km": 1, "wavelengths": 8}
UNIFORM = PRICES | {"uniform_demand": 1}
TRAFFIC = PRICES | {"lightpath_capacity": 100}

# Every file below holds this triangle, with 250 of traffic from Ribe to Vejle and 120 back.
TOWNS = {"Ribe": (8.76, 55.33), "Vejle": (9.54, 55.71), "Århus": (10.2, 56.16)}
SPANS = [("Ribe", "Vejle", 70), ("Vejle", "Århus", 65.5), ("Århus", "Ribe", 130)]
ARCS = [*SPANS, *((target, source, km) for source, target, km in SPANS)]
FLOWS = [("Ribe", "Vejle", 250), ("Vejle", "Ribe", 120)]
NUMBER = {town: number for number, town in enumerate(TOWNS)}


def lines(template, rows):
    return "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(rows))


def numbered(rows):
    return [(NUMBER[source], NUMBER[target], value) for source, target, value in rows]


PLACES = [(town, *place) for town, place in TOWNS.items()]
LINKS_CSV = "from,to,km\n" + lines("{},{},{}", SPANS)
NODES_CSV = "name,lon,lat\n" + lines("{},{},{}", PLACES)
DEMANDS_CSV = "src,dst,traffic\n" + lines("{},{},{}", FLOWS)
MATRIX_CSV = ",Ribe,Vejle,Århus\nRibe,0,250,0\nVejle,120,0,0\nÅrhus,0,0,0\n"
SNDLIB = (
    "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = MBITPERSEC\n)\n"
    + "NODES (\n"
    + lines("  {} ( {} {} )", PLACES)
    + ")\nLINKS (\n"
    + lines("  L{n} ( {} {} ) 0 0 0 {} ( 155 10 622 30 )", SPANS)
    + ")\nDEMANDS (\n"
    + lines("  D{n} ( {} {} ) 1 {} 3", FLOWS)
    + ")\nADMISSIBLE_PATHS (\n  D0 (\n    P0 ( L0 )\n  )\n)\n"
)
SNDLIB_XML = (
    '<network xmlns="http://sndlib.zib.de/network"><networkStructure>\n'
    + '<nodes coordinatesType="geographical">\n'
    + lines('<node id="{}"><coordinates><x>{}</x><y>{}</y></coordinates></node>', PLACES)
    + "</nodes><links>\n"
    + lines(
        '<link id="L{n}"><source>{}</source><target>{}</target><setupCost>{}</setupCost></link>',
        SPANS,
    )
    + "</links></networkStructure><demands>\n"
    + lines(
        '<demand id="D{n}"><source>{}</source><target>{}</target>'
        "<demandValue>{}</demandValue></demand>",
        FLOWS,
    )
    + "</demands></network>\n"
)
NET2PLAN = (
    '<network version="5" name="triangle">\n'
    + lines('<node id="{n}" name="{}" xCoord="{}" yCoord="{}"/>', PLACES)
    + '<layer id="9" name="WDM">\n'
    + lines(
        '<link id="1{n}" originNodeId="{}" destinationNodeId="{}" lengthInKm="{}"/>', numbered(ARCS)
    )
    + lines(
        '<demand id="2{n}" ingressNodeId="{}" egressNodeId="{}" offeredTraffic="{}"/>',
        numbered(FLOWS),
    )
    + '</layer><srg id="30" links="10 14"/><srg id="31" links="10 13"/></network>\n'
)
GML = (
    "graph [\n"
    + lines('node [ id {n} label "{}" Longitude {} Latitude {} ]', PLACES).replace("Å", "&#197;")
    + lines("edge [ source {} target {} km {} ]", numbered(SPANS))
    + "]\n"
)
GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    + '<key id="d0" for="node" attr.name="Longitude"/>\n'
    + '<key id="d1" for="node" attr.name="Latitude"/>\n'
    + '<key id="d2" for="edge" attr.name="length"/><graph edgedefault="directed">\n'
    + lines('<node id="{}"><data key="d0">{}</data><data key="d1">{}</data></node>', PLACES)
    + lines('<edge source="{}" target="{}"><data key="d2">{}</data></edge>', ARCS)
    + "</graph></graphml>\n"
)
NODE_LINK = {
    "directed": False,
    "graph": {"demands": {"0": {"1": 250}, "1": {"0": 120}}},
    "nodes": [{"id": NUMBER[town], "name": town, "pos": place} for town, place in TOWNS.items()],
    "edges": [{"source": a, "target": b, "dist": km} for a, b, km in numbered(SPANS)],
}


def _gnpy():
    elements, chains = [], []
    for town, lon, lat in PLACES:
        place = {"location": {"longitude": lon, "latitude": lat}}
        elements.append({"uid": f"roadm {town}", "type": "Roadm", "metadata": place})
        elements.append({"uid": f"trx {town}", "type": "Transceiver"})
        chains.append([f"trx {town}", f"roadm {town}", f"trx {town}"])
    for source, target, km in ARCS:
        first, amplifier, second = (f"{part} {source} → {target}" for part in "abc")
        elements += [
            {"uid": first, "type": "Fiber", "params": {"length": km - 20, "length_units": "km"}},
            {"uid": amplifier, "type": "Edfa"},
            {"uid": second, "type": "Fiber", "params": {"length": 20_000, "length_units": "m"}},
        ]
        chains.append([f"roadm {source}", first, amplifier, second, f"roadm {target}"])
    steps = [step for chain in chains for step in pairwise(chain)]
    return {"elements": elements, "connections": [{"from_node": a, "to_node": b} for a, b in steps]}


def gnpy_services(flows, bidirectional=False):
    requests = [
        {
            "request-id": str(number),
            "source": f"trx {source}",
            "destination": f"trx {target}",
            "bidirectional": bidirectional,
            "path-constraints": {"te-bandwidth": {"path_bandwidth": gbps * 1e9}},
        }
        for number, (source, target, gbps) in enumerate(flows)
    ]
    return {"path-request": requests}


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def _ofds_node(town):
    return {"id": town.encode().hex() * 8, "name": town, "location": {"coordinates": TOWNS[town]}}


GNPY = _gnpy()
OFDS = collection(
    *(
        feature(
            "LineString",
            [TOWNS[a], TOWNS[b]],
            start=_ofds_node(a),
            end=_ofds_node(b),
            fibreLength=km,
        )
        for a, b, km in SPANS
    )
)
WORKBOOK = {
    "Nodes": [("name", "lon", "lat"), *PLACES],
    "Links": [("from", "to", "km"), *SPANS],
    "Demands": [("from", "to", "traffic"), *FLOWS],
}
NET, TRF = "3 4\r\n0\t1\r\n1\t0\r\n1\t2\r\n2\t1\r\n", "3\r\n0 2\r\n2 0\r\n0 2\r\n"


def every_field(**changes):
    """A problem in which no field has its default."""
    fields = {
        "name": "all of it",
        "wavelengths": 3,
        "protection": "shared",
        "stub_release": False,
        "node_failures": True,
        "max_route_km": 900.5,
        "transponder_cost": 0.1 + 0.2,
        "nodes": [
            Node("007", lon=10.2, lat=56.16, site_cost=5),
            Node("NA", x=1, y=-2.5),
            Node("=1+1"),
            Node("alone"),
        ],
        "links": [
            Link("south", "NA", "007", 120, 2, length_km=150, installed_fibres=1, max_fibres=4),
            Link("far", "=1+1", "NA", 0, 1 / 3, length_km=0, max_fibres=0),
            Link("north", "007", "NA", 120, 2, length_km=150),
        ],
        "demands": [
            Demand("there", "007", "NA", 2),
            Demand("back", "NA", "007", 3),
            Demand("spare", "=1+1", "007", 0, protected=False),
        ],
        "risk_groups": [
            RiskGroup("bridge", ["north", "south"]),
            RiskGroup("one", ["far"]),
            RiskGroup("none", []),
        ],
        "switches": [Switch(4, 10), Switch(16, 35.5)],
    }
    return Problem(**fields | changes)


def write(path, content):
    """Text, bytes, JSON, or (to an .xlsx) rows by the name of their sheet."""
    if path.suffix == ".xlsx" and isinstance(content, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
        return path
    if isinstance(content, dict):
        content = json.dumps(content, ensure_ascii=False, indent=1)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def repacked(path, change):
    content = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return content.getvalue()


class Reader:
    """Reads files from their content: `nodes` and `demands` are content too."""

    def __init__(self, folder, caplog):
        self.folder, self.caplog = folder, caplog

    def __call__(self, content, name="net.dat", **options):
        for kind in {"nodes", "demands"} & options.keys():
            options[kind] = write(self.folder / f"{kind}.dat", options[kind])
        self.caplog.clear()
        return fibreopt.read(write(self.folder / name, content), **options)

    def refusal(self, *arguments, **options):
        with pytest.raises(fibreopt.InputError) as caught:
            self(*arguments, **options)
        assert str(self.folder) in str(caught.value)
        return str(caught.value)

    @property
    def said(self):
        return self.caplog.text


def spans(problem):
    return sorted((*sorted((link.source, link.target)), link.length_km) for link in problem.links)


def flows(problem):
    return [(demand.source, demand.target, demand.lightpaths) for demand in problem.demands]


TRIANGLE = sorted((*sorted((source, target)), km) for source, target, km in SPANS)
