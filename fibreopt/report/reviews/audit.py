"""An audit of a network that may have faults: those, its weak points and its detours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import networkx as nx

from fibreopt.model.design import Design
from fibreopt.model.errors import InputError, VerificationError
from fibreopt.model.lightpaths import Backup, Lightpath
from fibreopt.model.outages import Failure
from fibreopt.model.problem import Problem, needs_backup
from fibreopt.model.specification import FIRST_CHANNEL_THZ
from fibreopt.model.verifier import verify
from fibreopt.report.analysis.closeness import close_m, closeness_of
from fibreopt.report.reviews.faults import Fault, Inspection, Traced, some
from fibreopt.report.reviews.review import Mark, Review, Section, first_lines, sketch
from fibreopt.report.summary import Fact, describe_protection
from fibreopt.report.tables import Row, Table
from fibreopt.report.wording import counted, measure, printable

MOST_LINES = 10  # of weak points, and of detours, in the text


class WeakPoint(NamedTuple):
    """One failure, and the lightpaths that have no way round it."""

    name: str
    links: Sequence[str]
    lost: Sequence[Traced]


class Detour(NamedTuple):
    """A route that is longer than the shortest, in km or else in hops."""

    path: Traced
    length: float
    shortest: float


class Audit:
    """The lightpaths of a design, or those that a problem has in service, looked over.

    Parameters
    ----------
    subject : Design, or Problem and its lightpaths
    unread : sequence of str
        What is wrong with each row that could not be made a lightpath.
    first_thz : float
        The frequency of wavelength 0.
    """

    def __init__(
        self,
        subject: Design | tuple[Problem, Sequence[Lightpath]],
        unread: Sequence[str] = (),
        first_thz: float = FIRST_CHANNEL_THZ,
    ) -> None:
        if isinstance(subject, Design):
            problem, lightpaths, fibres = subject.problem, subject.lightpaths, subject.fibres
        else:
            problem, lightpaths = subject
            fibres = {link.id: n for link in problem.links if (n := link.installed_fibres)}
        self._problem, self._lightpaths = problem, lightpaths
        self._knows_fibres = bool(fibres) or isinstance(subject, Design)
        inspection = Inspection(
            problem, lightpaths, fibres if self._knows_fibres else None, first_thz
        )
        self._traced = inspection.traced
        self.faults = [*(Fault("unreadable", [], text) for text in unread), *inspection.faults]
        if not self.faults and self._knows_fibres:
            self.faults += _verifiers_fault(subject)
        # Detours are measured on the links that have fibre, or on all if none says.
        self._in_use = [
            link for link in problem.links if fibres.get(link.id) or not self._knows_fibres
        ]
        ways = (way for path in self._traced for way in (path.route, path.backup) if way)
        taken = {*fibres, *(link for way in ways for link in way.links)}
        states = {link.id: "in use" for link in problem.links if link.id in taken}
        self._sketch = sketch(problem, problem.nodes, problem.links, problem.demands, states)
        self._unit = "hops" if any(link.length_km is None for link in problem.links) else "km"
        self.weak_points, self.detours = self._find_weak_points(), self._find_detours()

    def __str__(self) -> str:
        faults = [f"{fault.kind.capitalize()}: {fault.text}" for fault in self.faults]
        weak = [f"{point.name} takes down {_demands_of(point.lost)}" for point in self.weak_points]
        detours = [
            f"{path.demand.id} takes {measure(length)} {self._unit}, "
            f"where {measure(least)} would do"
            for path, length, least in self.detours
        ]
        lines = [printable(f"{self._problem.name or 'Network'}: {self._describe()}"), ""]
        for label, found, most in (
            ("Faults", faults, len(faults)),
            ("Single points of failure", weak, MOST_LINES),
            ("Detours", detours, MOST_LINES),
        ):
            lines += [f"{label}: {len(found) or 'none'}", *first_lines(found, most)]
        return "\n".join([*lines, *(f"{label}: {text}" for label, text in self._remarks())])

    def review(self) -> Review:
        faults: list[Row] = [(fault.kind.capitalize(), fault.text) for fault in self.faults]
        weak: list[Row] = [
            (name, len(lost), sum(path.protection != "none" for path in lost), _demands_of(lost))
            for name, _, lost in self.weak_points
        ]
        detours: list[Row] = [
            (path.demand.id, path.demand.source, path.demand.target, length, least, length - least)
            for path, length, least in self.detours
        ]
        lengths = (f"{name}_{self._unit}" for name in ("route", "shortest", "extra"))
        at_fault = [Mark("cut", "fault", fault.links) for fault in self.faults]
        weak_links = [link for point in self.weak_points for link in point.links]
        channels = ", and the channels after every failure" if self._knows_fibres else ""
        return Review(
            title=f"Audit of {self._problem.name or 'a network'}",
            subtitle=self._describe(),
            headlines=[
                ("Faults", f"{len(faults):,}", "where it breaks its own rules"),
                ("Single points of failure", f"{len(weak):,}", "each takes traffic down alone"),
                ("Detours", f"{len(detours):,}", "demands with a route longer than need be"),
            ],
            facts=[
                Fact("Checked", f"every route and backup{channels}"),
                *self._remarks(),
            ],
            sketch=self._sketch,
            marks=[
                Mark("weak", "single point of failure", weak_links),
                Mark("cut", "fault", [link for mark in at_fault for link in mark.links]),
            ],
            unmarked="nothing found on the link",
            sections=[
                Section(
                    "Faults",
                    "Choose one to see it on the map.",
                    Table(("fault", "details"), faults),
                    [[mark] for mark in at_fault],
                ),
                Section(
                    "Single points of failure",
                    "Each link, risk group and passed node that cuts a route with no way round.",
                    Table(("failure", "lightpaths_lost", "of_them_protected", "demands"), weak),
                    [
                        [
                            Mark("route", "routes lost", _links_of(point.lost)),
                            Mark("cut", "failed", point.links),
                        ]
                        for point in self.weak_points
                    ],
                ),
                Section(
                    "Detours",
                    "Each demand’s longest route, against the shortest over links with fibre.",
                    Table(("demand", "source", "target", *lengths), detours),
                    [[Mark("route", "its route", each.path.route.links)] for each in self.detours],
                ),
            ],
        )

    def _describe(self) -> str:
        problem = self._problem
        counts = (
            counted(len(self._lightpaths), "lightpath"),
            counted(len(problem.demands), "demand"),
        )
        return f"{counts[0]} for {counts[1]}, {describe_protection(problem)}"

    def _remarks(self) -> Iterator[Fact]:
        problem = self._problem
        if not self._knows_fibres:
            yield Fact("Not checked", "clashes, since no link says how many fibres are installed")
        bare = {demand.id for demand in problem.demands if not needs_backup(problem, demand)}
        if count := sum(bool(path.backup) and path.demand in bare for path in self._lightpaths):
            whose = "their demands ask for no protection; give --protection"
            yield Fact("Not checked", f"{counted(count, 'backup')}, since {whose}")
        pairs = [
            Lightpath(path.demand.id, path.route.links, 0, Backup(path.backup.links, 0))
            for path in self._traced
            if path.backup
        ]
        fibres = self._sketch.design.fibres
        found = closeness_of(Design(problem=problem, cost=0, fibres=fibres, lightpaths=pairs)) or {}
        worst = sorted(((close.metres, name) for name, close in found.items()), reverse=True)
        if cases := [printable(f"{name} for {metres:,.0f} m") for metres, name in worst if metres]:
            close = close_m(self._problem)
            yield Fact("Diversity", f"a route runs within {close:g} m of its backup: {some(cases)}")

    def _find_weak_points(self) -> list[WeakPoint]:
        """Nodes count whether or not the problem lets them fail, since in the field they do."""
        trenches = self._sketch.trenches
        trench_of, lost = trenches.trench_of_links(), defaultdict(list)
        shown = trenches.sites | trenches.names.keys()
        for path in self._traced:
            ways = [path.route, path.backup] if path.backup else [path.route]
            cuts = (way.cuts | {Failure("node", node) for node in way.nodes[1:-1]} for way in ways)
            for failure in frozenset.intersection(*cuts):
                lost[failure].append(path)
        groups: Mapping[str, Sequence[str]] = {g.id: g.links for g in self._problem.risk_groups}
        ends = {link.id: f"{link.source} – {link.target}" for link in trenches.design.problem.links}
        points = {}
        for (kind, name), paths in sorted(lost.items()):
            if kind == "link":
                part = trench_of.get(name, name)
                label = f"{'trench' if trench_of else 'link'} {part} ({ends[part]})"
                points[label] = WeakPoint(label, [name], paths)
            elif kind == "risk group" or name in shown:
                label = f"{kind} {trenches.names.get(name, name) if kind == 'node' else name}"
                points[label] = WeakPoint(label, groups[name] if kind != "node" else (), paths)
        return sorted(points.values(), key=lambda point: -len(point.lost))

    def _find_detours(self) -> list[Detour]:
        """The worst first, by how many times the shortest route they are."""
        lengths = {
            link.id: (link.length_km or 0) if self._unit == "km" else 1
            for link in self._problem.links
        }
        graph = nx.MultiDiGraph() if self._problem.directed else nx.MultiGraph()
        graph.add_nodes_from(node.id for node in self._problem.nodes)
        graph.add_weighted_edges_from((e.source, e.target, lengths[e.id]) for e in self._in_use)
        sources = {path.demand.source for path in self._traced}
        reach = {node: nx.single_source_dijkstra_path_length(graph, node) for node in sources}
        worst: dict[str, Detour] = {}
        for path in self._traced:
            demand, length = path.demand, sum(map(lengths.__getitem__, path.route.links))
            least = reach[demand.source].get(path.route.nodes[-1], length)
            longest = worst[demand.id].length if demand.id in worst else least * (1 + 1e-6)
            if length > longest:
                worst[demand.id] = Detour(path, length, least)
        return sorted(worst.values(), key=lambda detour: detour.shortest / detour.length)


def _verifiers_fault(subject: Design | tuple[Problem, Sequence[Lightpath]]) -> Iterator[Fault]:
    """The verifier has the last word. It also checks a design's cables, switches and cost."""
    try:
        if isinstance(subject, Design):
            verify(subject)
        else:
            replace(subject[0], existing_lightpaths=subject[1])
    except (VerificationError, InputError) as error:
        yield Fault("not valid", [], str(error))


def _demands_of(paths: Sequence[Traced]) -> str:
    return some(list(dict.fromkeys(path.demand.id for path in paths)))


def _links_of(paths: Sequence[Traced]) -> set[str]:
    return {link for path in paths for link in path.route.links}
