"""A design on a street map, restated as trenches between sites and branch points."""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from fibreopt.model.design import Design
from fibreopt.model.entries import Cable
from fibreopt.model.lightpaths import Backup, Lightpath
from fibreopt.model.limits import MAX_PRICE
from fibreopt.model.problem import Link, RiskGroup, needs_backup, targets_of
from fibreopt.report.analysis.equipment import SITE, equipment_of
from fibreopt.report.analysis.plant import cables_bought, link_status, links_taken

FEWEST_CORNERS = 50  # without junctions to say so, fewer bare nodes make no street map

Leg = TypeVar("Leg", Lightpath, Backup)


class Trench(NamedTuple):
    """Links of a design that follow one another, with like ducts, cables and fibres."""

    nodes: list[str]
    links: list[Link]


class Trenches(NamedTuple):
    """A design as the page shows it.

    Attributes
    ----------
    design : Design
        On a street map, its links are the trenches and its nodes their ends. Otherwise it is the
        design itself.
    sites : set of str
        The nodes to show.
    parts : mapping of a trench's id to Trench, or None if this is no street map
    names : mapping of node id to str
        What `design` calls each end of a trench that is no site, such as "J3 (near Hospital)".
    """

    design: Design
    sites: set[str]
    parts: Mapping[str, Trench] | None = None
    names: Mapping[str, str] = {}

    def trench_of_links(self) -> dict[str, str]:
        return {link.id: name for name, part in (self.parts or {}).items() for link in part.links}


def trenches_of(design: Design, prefix: str = "T") -> Trenches:
    if (sites := street_sites(design)) is None:
        return Trenches(design, {node.id for node in design.problem.nodes})
    # A planner may name a trench where a link is asked for, so no link may be called the same.
    while any(re.fullmatch(rf"{prefix}\d+", link.id) for link in design.problem.links):
        prefix += prefix[0]
    parts = {f"{prefix}{n}": part for n, part in enumerate(_trenches(design, sites), 1)}
    names = _branch_names(parts, sites)
    return Trenches(_restated(design, sites, parts, names), sites, parts, names)


def street_sites(design: Design) -> set[str] | None:
    """The sites of a street map, or None if this is no street map."""
    nodes, sites = design.problem.nodes, _sites(design)
    is_mostly_corners = len(nodes) - len(sites) >= max(FEWEST_CORNERS, len(sites))
    return sites if is_mostly_corners or any(node.junction for node in nodes) else None


def _sites(design: Design) -> set[str]:
    """The nodes with traffic or equipment."""
    sites = {
        end for demand in design.problem.demands for end in (demand.source, *targets_of(demand))
    }
    for node, stocks in equipment_of(design).items():
        if any(stock.kind != SITE or stock.unit_cost or stock.existing for stock in stocks):
            sites.add(node)
    if design.custom is not None:
        sites.update(node for node, price in (design.custom.node_costs or {}).items() if price)
    return sites


def _trenches(design: Design, sites: set[str]) -> Iterator[Trench]:
    used = links_taken(design)
    meeting: dict[str, list[Link]] = defaultdict(list)
    for link in used:
        meeting[link.source].append(link)
        meeting[link.target].append(link)
    inner = {
        node
        for node, links in meeting.items()
        if node not in sites and len(links) == 2 and _continues(design, node, *links)
    }
    done: set[str] = set()

    def extend(trench: Trench) -> None:
        while (node := trench.nodes[-1]) in inner:
            link = next(link for link in meeting[node] if link is not trench.links[-1])
            beyond = link.target if link.source == node else link.source
            if link.id in done or beyond == trench.nodes[0]:  # a loop takes two trenches
                return
            done.add(link.id)
            trench.links.append(link)
            trench.nodes.append(beyond)

    for link in used:
        if link.id not in done:
            done.add(link.id)
            trench = Trench([link.target, link.source], [link])
            extend(trench)
            trench = Trench(trench.nodes[::-1], trench.links[::-1])
            extend(trench)
            yield trench


def _continues(design: Design, node: str, one: Link, other: Link) -> bool:
    if design.problem.directed and (one.source == node) == (other.source == node):
        return False
    return _make_up(design, one) == _make_up(design, other)


def _make_up(design: Design, link: Link) -> tuple[object, ...]:
    """All that the links of one trench have in common, so that their prices add up."""
    return (
        *(link_status(design, link), link.kind, link.required, bool(link.fibre_rent)),
        *(design.fibres.get(link.id, 0), link.installed_fibres, link.dark_fibres),
        [cable[:3] for cable in cables_bought(design, link)],
    )


def _branch_names(parts: Mapping[str, Trench], sites: set[str]) -> dict[str, str]:
    """A map's own ids of street corners tell nobody where they are, but the nearest site does."""
    onward: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for part in parts.values():
        km = math.fsum(1 if link.length_km is None else link.length_km for link in part.links)
        onward[part.nodes[0]].append((km, part.nodes[-1]))
        onward[part.nodes[-1]].append((km, part.nodes[0]))
    nearest: dict[str, str] = {}
    waiting = [(0.0, site, site) for site in sorted(sites)]
    while waiting:
        reached, node, site = heapq.heappop(waiting)
        if node not in nearest:
            nearest[node] = site
            for km, beyond in onward.get(node, ()):
                heapq.heappush(waiting, (reached + km, beyond, site))
    names = {}
    for number, node in enumerate((node for node in onward if node not in sites), 1):
        names[node] = f"J{number} (near {nearest[node]})" if node in nearest else f"J{number}"
        while names[node] in sites:
            names[node] += "'"
    return names


def _restated(
    design: Design, sites: set[str], parts: Mapping[str, Trench], names: Mapping[str, str]
) -> Design:
    problem = design.problem
    trench_of = {link.id: name for name, part in parts.items() for link in part.links}
    by_id = {node.id: node for node in problem.nodes}
    nodes = [node for node in problem.nodes if node.id in sites]
    nodes += [replace(by_id[node], id=name, junction=True) for node, name in names.items()]
    groups = [
        RiskGroup(group.id, list(dict.fromkeys(filter(None, map(trench_of.get, group.links)))))
        for group in problem.risk_groups
    ]
    firsts = {name: part.links[0].id for name, part in parts.items()}
    custom = design.custom and replace(
        design.custom,
        link_costs=_summed(design.custom.link_costs, parts),
        lightpath_costs=_summed(design.custom.lightpath_costs, parts),
    )
    return replace(
        design,
        problem=replace(
            problem,
            nodes=nodes,
            links=[_as_link(design, name, part, names) for name, part in parts.items()],
            separation_m=None,  # trenches have no geometry; the whole design answers for it
            cables=(),  # each trench has its own offer, of what it buys
            risk_groups=[group for group in groups if group.links],
            existing_lightpaths=_rerouted(design, problem.existing_lightpaths, trench_of, firsts),
        ),
        fibres={name: design.fibres.get(link, 0) for name, link in firsts.items()},
        cables={
            name: design.cables[link] for name, link in firsts.items() if link in design.cables
        },
        switches={node: ports for node, ports in design.switches.items() if node in sites},
        lightpaths=_rerouted(design, design.lightpaths, trench_of, firsts),
        custom=custom,
    )


def _as_link(design: Design, name: str, trench: Trench, names: Mapping[str, str]) -> Link:
    first, lengths = trench.links[0], [link.length_km for link in trench.links]
    bought = zip(*(cables_bought(design, link) for link in trench.links), strict=True)
    return Link(
        name,
        names.get(trench.nodes[0], trench.nodes[0]),
        names.get(trench.nodes[-1], trench.nodes[-1]),
        _total([link.duct_cost for link in trench.links]),
        _total([link.fibre_cost for link in trench.links]),
        length_km=None if None in lengths else _total([km or 0 for km in lengths]),
        installed_fibres=first.installed_fibres,
        dark_fibres=first.dark_fibres,
        cables=[Cable(*alike[0][:2], cost=_total([each[3] for each in alike])) for alike in bought],
        required=first.required,
        huts=sum(link.huts for link in trench.links),
        duct_rent=_total([link.duct_rent for link in trench.links]),
        fibre_rent=_total([link.fibre_rent for link in trench.links]),
        kind=first.kind,
    )


def _summed(
    prices: Mapping[str, float] | None, parts: Mapping[str, Trench]
) -> dict[str, float] | None:
    if prices is None:
        return None
    return {
        name: _total([prices.get(link.id, 0) for link in part.links])
        for name, part in parts.items()
    }


def _total(amounts: Sequence[float]) -> float:
    return min(math.fsum(amounts), MAX_PRICE)


def _rerouted(
    design: Design,
    lightpaths: Sequence[Lightpath],
    trench_of: Mapping[str, str],
    firsts: Mapping[str, str],
) -> list[Lightpath]:
    problem = design.problem
    protected = {demand.id for demand in problem.demands if needs_backup(problem, demand)}

    def along_trenches(leg: Leg) -> Leg:
        route = tuple(dict.fromkeys(map(trench_of.__getitem__, leg.route)))
        # Numbered fibres keep, along each trench, the numbers that they have on its first link.
        numbers = dict(zip(leg.route, leg.fibres, strict=False))
        fibres = [numbers[firsts[trench]] for trench in route] if numbers else ()
        return replace(leg, route=route, fibres=fibres)

    return [
        replace(
            along_trenches(path),
            backup=along_trenches(path.backup)
            if path.backup and path.demand in protected
            else None,
        )
        for path in lightpaths
    ]
