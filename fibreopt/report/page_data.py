"""What the page's scripts need. Nodes, links, demands, modes and routes go by their positions."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fibreopt.model.design import Design, bill_of
from fibreopt.model.lightpaths import Leg, fibre_numbers, legs_of
from fibreopt.model.problem import (
    MS_PER_KM,
    frequency_thz,
    has_clients,
    in_service,
    protection_of,
)
from fibreopt.report import tables
from fibreopt.report.analysis.closeness import Stretch, close_m
from fibreopt.report.analysis.plant import link_status
from fibreopt.report.analysis.spectrum import described_clients
from fibreopt.report.analysis.trenches import Trenches
from fibreopt.report.contents import Contents
from fibreopt.report.drawing.layout import EARTH_KM_PER_DEGREE, Layout
from fibreopt.report.drawing.scene import Drawing, draw, place_stretch
from fibreopt.report.history import trace_of

_MOST_TRACE_POINTS = 1000
_STEPS_PER_UNIT = {"land": 4, "borders": 4, "streets": 40}


def page_data(whole: Design, contents: Contents) -> dict[str, Any]:
    design, loads, drawing = (
        contents.trenches.design,
        contents.loads,
        draw(whole, contents.trenches),
    )
    problem, layout, trace = design.problem, drawing.layout, trace_of(design)
    bill = bill_of(whole)
    nodes, links = _positions(problem.nodes), _positions(problem.links)
    return {
        "cost": design.cost,
        "oneOff": bill.one_off,
        "rent": bill.yearly_rent,
        "lowerBound": design.lower_bound,
        "wavelengths": problem.wavelengths,
        "frequencies": [frequency_thz(problem, at) for at in range(problem.wavelengths)],
        "channelGhz": problem.channel_ghz,
        "msPerKm": MS_PER_KM,
        "stubRelease": problem.stub_release,
        "nodeFailures": problem.node_failures,
        "normal": [loads.normal.get(link.id, []) for link in problem.links],
        "worst": [loads.worst.get(link.id, []) for link in problem.links],
        **map_data(contents.trenches, drawing),
        "riskGroups": [[g.id, [links[link] for link in g.links]] for g in problem.risk_groups],
        "modes": [{"id": mode.id, "gbps": mode.gbps} for mode in problem.modes],
        "demands": [
            [
                demand.id,
                nodes[demand.source],
                [nodes[hub] for hub in demand.targets] if demand.targets else nodes[demand.target],
                protection_of(problem, demand),
            ]
            for demand in problem.demands
        ],
        "closeM": close_m(problem),
        "stretches": _stretches(contents, layout, links),
        **_traffic(contents, nodes, links),
        "tables": {
            name: table_data(table, problem.currency, in_slots=contents.legs.is_flexible)
            for name, table in contents.tables.items()
        },
        "trace": trace[: -1 : len(trace) // _MOST_TRACE_POINTS + 1] + trace[-1:],
    }


def map_data(trenches: Trenches, drawing: Drawing) -> dict[str, Any]:
    """What the map needs, on any page."""
    design, layout = trenches.design, drawing.layout
    nodes = _positions(design.problem.nodes)
    return {
        "directed": design.problem.directed,
        "isStreetMap": trenches.parts is not None,
        "layoutNote": layout.note,
        "ruler": _ruler(layout),
        "backdrop": _backdrop(drawing),
        "nodes": [
            {"id": node, "place": _point(layout.nodes[node]), "isSite": node in trenches.sites}
            for node in nodes
        ],
        "links": [
            {
                "id": link.id,
                "source": nodes[link.source],
                "target": nodes[link.target],
                "km": link.length_km,
                "status": link_status(design, link),
                "kind": link.kind,
                "fibres": design.fibres.get(link.id, 0),
                "curve": list(map(_point, layout.links[link.id])),
            }
            for link in design.problem.links
        ],
    }


def _traffic(contents: Contents, nodes: dict[str, int], links: dict[str, int]) -> dict[str, Any]:
    """A lightpath is its demand, its mode, whether it exists already, and its one or two legs.

    A leg is its route and its wavelength, then a node and a wavelength for each regenerator.
    """
    legs = contents.loads.replay.legs
    problem = legs.problem
    routes: dict[tuple[Sequence[str], str | None], int] = {}
    # A hub's failure cuts only the routes of those that have a choice, so theirs stay apart.
    homed = {demand.id: demand.source for demand in legs.problem.demands if demand.targets}

    def entry_of(leg: Leg, demand: str) -> list[Any]:
        stops = ([nodes[stop.node], stop.wavelength] for stop in leg.regenerators)
        return [
            routes.setdefault((leg.route, homed.get(demand)), len(routes)),
            leg.wavelength,
            *stops,
        ]

    existing = in_service(problem, legs.lightpaths)
    lightpaths = []
    for at, path in enumerate(legs.lightpaths):
        entry = [
            int(legs.demand[at]),
            int(legs.mode[at]),
            int(existing[at]),
            entry_of(path, path.demand),
        ]
        if path.backup and legs.protected[at]:
            entry.append(entry_of(path.backup, path.demand))
        lightpaths.append(entry)
    return {
        "lightpaths": lightpaths,
        "slots": legs.slots.tolist() if legs.is_flexible else None,
        "fibreNumbers": [list(map(fibre_numbers, legs_of(path))) for path in legs.lightpaths]
        if legs.is_flexible
        else None,
        "clients": described_clients(problem, legs.lightpaths) if has_clients(problem) else None,
        "routes": [list(map(links.__getitem__, route)) for route, _ in routes],
    }


def _stretches(contents: Contents, layout: Layout, links: dict[str, int]) -> list[dict[str, Any]]:
    """Each place where routes run close to their backups, with the demands that they serve."""
    demands: dict[Stretch, list[int]] = {}
    for at, demand in enumerate(contents.legs.problem.demands):
        if close := (contents.closeness or {}).get(demand.id):
            for stretch in close.stretches:
                demands.setdefault(stretch, []).append(at)
    trench_of = contents.trenches.trench_of_links()
    return [
        {
            "link": links[trench_of.get(stretch.link, stretch.link)],
            "curve": list(map(_point, curve)),
            "demands": served,
        }
        for stretch, served in demands.items()
        if (curve := place_stretch(stretch, layout))
    ]


def _ruler(layout: Layout) -> dict[str, Any] | None:
    """The km in a unit of the drawing: everywhere, or on a globe at the equator."""
    if (globe := layout.globe) is not None:
        radius = globe.scale * 180 / np.pi
        km = EARTH_KM_PER_DEGREE / globe.scale
        return {"km": km, "equator": -globe.origin.imag, "radius": radius}
    return None if layout.km_per_unit is None else {"km": layout.km_per_unit}


def _backdrop(drawing: Drawing) -> dict[str, Any]:
    layers = {"streets": drawing.streets}
    sea = None
    if drawing.land is not None:
        layers = {"land": drawing.land.shores, "borders": drawing.land.borders, **layers}
        left, bottom, right, top = drawing.land.box
        sea = {"x": left, "y": -top, "width": right - left, "height": top - bottom}
    return {
        "sea": sea,
        "layers": [
            [name, _STEPS_PER_UNIT[name], _outline(lines, _STEPS_PER_UNIT[name])]
            for name, lines in layers.items()
            if lines
        ],
    }


def _outline(lines: Iterable[np.ndarray], steps_per_unit: int) -> str:
    """An SVG path in whole steps, each from the point before, which keeps it short."""
    commands = []
    for line in lines:
        points = np.rint(line * (steps_per_unit, -steps_per_unit)).astype(int)
        steps = " ".join(map(str, (points[1:] - points[:-1]).ravel().tolist()))
        commands.append(f"M{points[0, 0]} {points[0, 1]}l{steps}")
    return "".join(commands).replace(" -", "-")


def _positions(entries: Iterable[Any]) -> dict[str, int]:
    return {entry.id: at for at, entry in enumerate(entries)}


def _point(place: complex) -> tuple[float, float]:
    return round(place.real, 3), round(-place.imag, 3)


def table_data(
    table: tables.Table, currency: str | None = None, *, in_slots: bool = False
) -> dict[str, Any]:
    columns = [
        {"name": name, "heading": tables.heading(name, currency, in_slots=in_slots)}
        for name in table.columns
    ]
    return {"columns": columns, "rows": table.rows}
