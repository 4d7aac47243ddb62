"""What differs between two designs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar

from fibreopt.model.design import Design, bill_of
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.lightpaths import Leg, Lightpath
from fibreopt.model.problem import Demand, Link, protection_of, targets_of
from fibreopt.report import summary
from fibreopt.report.analysis.plant import link_status
from fibreopt.report.checking import HasDesign, verified
from fibreopt.report.reviews.review import (
    Mark,
    Review,
    Section,
    check_page_path,
    first_lines,
    sketch,
    write_review,
)
from fibreopt.report.summary import Fact
from fibreopt.report.tables import Row, Table, link_costs
from fibreopt.report.wording import (
    counted,
    listed,
    measure,
    mix,
    money,
    percent,
    printable,
    round_money,
)

MOST_LINES = 10  # of links, and of demands, in the text
_STYLES = {
    "added": "added",
    "removed": "removed",
    "more fibres": "detour",
    "fewer fibres": "route",
    "other cables": "leased",
    "other cost": "kind1",
}

Entry = TypeVar("Entry", Link, Demand)


class _Plant(NamedTuple):
    """What a design has on one link."""

    is_taken: bool = False
    fibres: int = 0
    cables: str | None = None
    cost: float = 0


class _Service(NamedTuple):
    """What a design gives one demand. Its legs name links as the comparison does."""

    protection: str | None = None
    lightpaths: Sequence[Lightpath] = ()


def compare(
    before: Design | HasDesign, after: Design | HasDesign, *, report: PathLike | None = None
) -> "Comparison":
    """Verify two designs, and find what differs between them.

    Their problems may differ. Links and demands are matched by their ends, and by their ids
    where several have the same ends.

    Parameters
    ----------
    before, after : Design or Result
    report : path, optional
        An .html file to write, with one map of both designs.

    Returns
    -------
    Comparison
        Printed, it gives a summary. `cost_change` is after less before. `costs`, `links` and
        `demands` are lists of dicts: one for each category of cost, and one for each link and
        demand that differs.

    Raises
    ------
    InputError
        If the designs are in different currencies, or the report cannot be written.
    VerificationError
        If either design fails verification.
    """
    if report is not None:
        check_page_path(report)
    comparison = Comparison(verified(before)[0], verified(after)[0])
    if report is not None:
        write_review(comparison._review(), report)
    return comparison


class Comparison:
    """What `compare` returns."""

    def __init__(self, before: Design, after: Design) -> None:
        self._designs = designs = before, after
        currencies = [design.problem.currency for design in designs]
        if all(currencies) and currencies[0] != currencies[1]:
            raise InputError("one design is priced in {} and the other in {}".format(*currencies))
        is_one_way = before.problem.directed or after.problem.directed
        self._links, renamed = _matched(before.problem.links, after.problem.links, is_one_way)
        demands, called = _matched(before.problem.demands, after.problem.demands, is_one_way)
        old, new = _plants(before, renamed), _plants(after, {})
        self._plants = {
            link: (old.get(link, _Plant()), new.get(link, _Plant())) for link in old | new
        }
        was, now = _services(before, called, renamed), _services(after, {}, {})
        self._services = [
            (demand, was.get(name, _Service()), now.get(name, _Service()))
            for name, demand in demands.items()
            if _service_change(was.get(name, _Service()), now.get(name, _Service()))
        ]
        nodes = {node.id: node for design in designs for node in design.problem.nodes}
        for demand in demands.values():  # the other design may have a junction of that name
            for end in demand.source, *targets_of(demand):
                nodes[end] = replace(nodes[end], junction=False)
        states = {
            link: (_plant_change(*two), two[0][:3], two[1][:3])
            for link, two in self._plants.items()
        }
        problem = after.problem
        self._sketch = sketch(
            problem, nodes.values(), self._links.values(), demands.values(), states
        )

    @property
    def cost_change(self) -> float:
        return self._designs[1].cost - self._designs[0].cost

    @property
    def costs(self) -> list[dict[str, Any]]:
        return _records(self._costs_table())

    @property
    def links(self) -> list[dict[str, Any]]:
        return _records(self._links_table([(link, [link.id]) for link in self._links.values()]))

    @property
    def demands(self) -> list[dict[str, Any]]:
        return _records(self._demands_table())

    def __repr__(self) -> str:
        counts = counted(len(self.links), "link"), counted(len(self._services), "demand")
        return f"<Comparison: cost {self._signed(self.cost_change)}; {listed(counts)} differ>"

    def __str__(self) -> str:
        rows = [("", "before", "after", "change")]
        scale = max(design.cost for design in self._designs)
        for name, old, new, change in self._all_costs():
            rows.append((name, money(old, scale), money(new, scale), self._signed(change)))
        width = 2 + max(len(cell) for row in rows for cell in row[1:])
        lines = [printable(self._title()), ""]
        lines += [f"{row[0]:<16}" + "".join(cell.rjust(width) for cell in row[1:]) for row in rows]
        lines += ["", *(f"{label:<16}{text}" for label, text in self._facts())]
        links, demands = _records(self._links_table(self._pieces())), self.demands
        line = "{link} ({source} – {target}): {change}, fibres {fibres_before} → {fibres_after}"
        lines += first_lines([line.format(**row) for row in links], MOST_LINES)
        lines.append(f"{'Demands':<16}{_tally(demands)}")
        described = ["{demand} ({source} – {target}): {change}".format(**row) for row in demands]
        return "\n".join(lines + first_lines(described, MOST_LINES))

    def _title(self) -> str:
        old, new = map(summary.title, self._designs)
        return f"{old}: before and after" if old == new else f"From {old} to {new}"

    def _signed(self, change: float, write: Callable[[float, float], str] = money) -> str:
        scale = max(design.cost for design in self._designs)
        if abs(change) <= 1e-9 * scale:
            return "0"
        return f"{'+' if change > 0 else '-'}{write(abs(change), scale)}"

    def _all_costs(self) -> Iterator[tuple[str, float, float, float]]:
        """The whole cost and its parts, and any rent apart."""
        old, new = map(summary.cost_parts, self._designs)
        pairs = {"Whole cost": [design.cost for design in self._designs]}
        pairs |= {f"  {part}": [old.get(part, 0), new.get(part, 0)] for part in old | new}
        bills = [bill_of(design) for design in self._designs]
        if any(bill.yearly_rent for bill in bills):
            pairs["Paid once"] = [bill.one_off for bill in bills]
            pairs["Rent a year"] = [bill.yearly_rent for bill in bills]
        return ((name, first, second, second - first) for name, (first, second) in pairs.items())

    def _costs_table(self) -> Table:
        rows: list[Row] = [
            (name.strip(), *row) for name, *row in self._all_costs() if name[0] == " "
        ]
        return Table(("category", "before_cost", "after_cost", "added_cost"), rows)

    def _facts(self) -> Iterator[Fact]:
        old, new = (design.problem for design in self._designs)
        settings = (
            field.name for field in fields(new) if field.name not in ("name", "attribution")
        )
        if changed := [name for name in settings if getattr(old, name) != getattr(new, name)]:
            names = [name.removesuffix("_m").replace("_", " ") for name in changed]
            yield Fact("Problems", f"differ in {listed(names)}")
        if _installed(self._designs[0]) != _installed(self._designs[1]):
            yield Fact("Note", "each cost is of what that design adds to its own installed plant")
        noun = "Links" if self._sketch.trenches.parts is None else "Trenches"
        yield Fact(noun, _tally(_records(self._links_table(self._pieces()))))

    def _pieces(self) -> list[tuple[Link, list[str]]]:
        """What the map shows, links or trenches, each with the links that make it up."""
        trenches = self._sketch.trenches
        if trenches.parts is None:
            return [(link, [link.id]) for link in self._links.values()]
        shown = trenches.design.problem.links
        return [(each, [link.id for link in trenches.parts[each.id].links]) for each in shown]

    def _links_table(self, pieces: Sequence[tuple[Link, list[str]]]) -> Table:
        rows: list[Row] = []
        for link, parts in pieces:
            old, new = self._plants.get(parts[0], (_Plant(), _Plant()))
            if change := _plant_change(old, new):
                added = math.fsum(
                    self._plants[at][1].cost - self._plants[at][0].cost for at in parts
                )
                start = link.id, link.source, link.target, change, link.length_km
                rows.append((*start, old.fibres, new.fibres, old.cables, new.cables, added))
        rows.sort(key=lambda row: -abs(float(row[-1] or 0)))  # those that weigh most come first
        columns = (
            *("link", "source", "target", "change", "length_km"),
            *("fibres_before", "fibres_after", "cables_before", "cables_after", "added_cost"),
        )
        return Table(columns, rows)

    def _demands_table(self) -> Table:
        rows: list[Row] = [
            (
                *(demand.id, demand.source, demand.target, _service_change(old, new)),
                *(len(old.lightpaths), len(new.lightpaths), _moved(_routes(old), _routes(new))),
                *(self._longest_km(_routes(service)) for service in (old, new)),
                *(self._longest_km(_backups(service)) for service in (old, new)),
            )
            for demand, old, new in self._services
        ]
        columns = (
            *("demand", "source", "target", "change"),
            *("lightpaths_before", "lightpaths_after", "routes_moved"),
            *("route_before_km", "route_after_km", "backup_before_km", "backup_after_km"),
        )
        return Table(columns, rows)

    def _longest_km(self, routes: Counter[frozenset[str]]) -> float | None:
        lengths = [summary.km_of([self._links[link] for link in route]) for route in routes]
        return None if None in lengths or not lengths else round(max(km or 0 for km in lengths), 6)

    def _review(self) -> Review:
        before, after = self._designs
        pieces = self._pieces()
        links, parts = self._links_table(pieces), {link.id: ids for link, ids in pieces}
        changes = _records(links)
        marks = [
            [Mark(_STYLES[row["change"]], row["change"], parts[row["link"]])] for row in changes
        ]
        everything = [
            Mark(
                style,
                change,
                [at for (mark,) in marks if mark.meaning == change for at in mark.links],
            )
            for change, style in _STYLES.items()
        ]
        share = f"{percent(abs(self.cost_change), before.cost)} " if before.cost else ""
        way = "more" if self.cost_change > 0 else "less"
        change = self._signed(self.cost_change, round_money)
        currency = after.problem.currency or before.problem.currency
        costs: list[Row] = [(name.strip().capitalize(), *row) for name, *row in self._all_costs()]
        noun = "link" if self._sketch.trenches.parts is None else "trench"
        return Review(
            title=self._title(),
            subtitle=f"Both designs were verified. Costs are in {currency or 'their own units'}.",
            headlines=[
                *(
                    (
                        label,
                        summary.priced(design, round_money(design.cost, design.cost)),
                        summary.describe_problem(design),
                    )
                    for label, design in (("Before", before), ("After", after))
                ),
                ("Change", summary.priced(after, change), "none" if change == "0" else share + way),
            ],
            facts=[*self._facts(), Fact("Demands", _tally(self.demands))],
            sketch=self._sketch,
            marks=everything,
            unmarked="the same in both",
            figures={
                row["link"]: "{fibres_before}→{fibres_after}".format(**row)
                for row in changes
                if row["fibres_before"] != row["fibres_after"]
            },
            sections=[
                Section("Cost by category", "", Table(self._costs_table().columns, costs)),
                Section(
                    f"Each {noun} that differs",
                    "The map gives its fibres before and after. Choose one to see it there.",
                    Table((noun, *links.columns[1:]), links.rows),
                    marks,
                ),
                Section(
                    "Each demand that differs",
                    "Lengths are of its longest route and backup. Choose one to see it on the map.",
                    self._demands_table(),
                    [_marks(old, new) for _, old, new in self._services],
                ),
            ],
        )


def _ends(entry: Link | Demand, is_one_way: bool) -> tuple[str, ...]:
    if isinstance(entry, Demand) and entry.targets:
        return entry.source, *sorted(entry.targets)
    pair = entry.source, entry.target
    return pair if is_one_way else tuple(sorted(pair))


def _matched(
    before: Sequence[Entry], after: Sequence[Entry], is_one_way: bool
) -> tuple[dict[str, Entry], dict[str, str]]:
    """All the entries, under the ids of `after`, and the id there of each entry of `before`.

    Ids alone will not do, since a reader numbers the rows of each file afresh.
    """

    def ends(entry: Entry) -> tuple[str, ...]:
        return _ends(entry, is_one_way)

    entries = {entry.id: entry for entry in after}
    ids = {e.id: e.id for e in before if e.id in entries and ends(entries[e.id]) == ends(e)}
    unmatched: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for entry in reversed(after):
        if entry.id not in ids:
            unmatched[ends(entry)].append(entry.id)
    for entry in before:
        if entry.id in ids:
            continue
        if unmatched[ends(entry)]:
            ids[entry.id] = unmatched[ends(entry)].pop()
            continue
        name = entry.id
        while name in entries:
            name += " (before)"
        ids[entry.id], entries[name] = name, replace(entry, id=name)
    return entries, ids


def _plants(design: Design, ids: Mapping[str, str]) -> dict[str, _Plant]:
    costs = link_costs(design)
    return {
        ids.get(link.id, link.id): _Plant(
            True,
            design.fibres.get(link.id, 0),
            mix(dict(sorted(design.cables.get(link.id, {}).items()))) or None,
            costs[link.id],
        )
        for link in design.problem.links
        if link_status(design, link) != "unused"
    }


def _services(
    design: Design, demand_ids: Mapping[str, str], link_ids: Mapping[str, str]
) -> dict[str, _Service]:
    def renamed(leg: Any) -> Any:
        route = tuple(link_ids.get(link, link) for link in leg.route)
        return leg if route == leg.route else replace(leg, route=route)

    served: dict[str, list[Lightpath]] = defaultdict(list)
    protections = {each.id: protection_of(design.problem, each) for each in design.problem.demands}
    for path, count in Counter(design.lightpaths).items():
        backup = renamed(path.backup) if protections[path.demand] != "none" else None
        served[path.demand] += [replace(renamed(path), backup=backup)] * count
    return {
        demand_ids.get(name, name): _Service(protection, served[name])
        for name, protection in protections.items()
    }


def _plant_change(old: _Plant, new: _Plant) -> str | None:
    if old.is_taken != new.is_taken:
        return "added" if new.is_taken else "removed"
    if old.fibres != new.fibres:
        return "more fibres" if new.fibres > old.fibres else "fewer fibres"
    if old.cables != new.cables:
        return "other cables"
    return None if math.isclose(old.cost, new.cost) else "other cost"


def _service_change(old: _Service, new: _Service) -> str | None:
    """The weightiest difference."""
    if old.protection is None or new.protection is None:
        return "added" if new.protection else "removed"
    if len(old.lightpaths) != len(new.lightpaths):
        return f"{'more' if len(new.lightpaths) > len(old.lightpaths) else 'fewer'} lightpaths"
    if old.protection != new.protection:
        return "other protection"
    for change, aspect in (
        ("other routes", _routes),
        ("other backups", _backups),
        ("other modes", lambda service: Counter(path.mode for path in service.lightpaths)),
        ("other wavelengths or regenerators", _tunings),
    ):
        if aspect(old) != aspect(new):
            return change
    return None


def _routes(service: _Service) -> Counter[frozenset[str]]:
    """As sets, since the two designs may name a demand's ends in opposite orders."""
    return Counter(frozenset(path.route) for path in service.lightpaths)


def _backups(service: _Service) -> Counter[frozenset[str]]:
    return Counter(frozenset(path.backup.route) for path in service.lightpaths if path.backup)


def _tunings(service: _Service) -> Counter[object]:
    def tuning(leg: Leg | None) -> object:
        return leg and (frozenset(leg.route), leg.wavelength, leg.regenerators)

    return Counter((path.mode, tuning(path), tuning(path.backup)) for path in service.lightpaths)


def _moved(old: Counter[frozenset[str]], new: Counter[frozenset[str]]) -> int:
    """How many of the lightpaths that both designs have must take another route."""
    return min(old.total(), new.total()) - (old & new).total()


def _marks(old: _Service, new: _Service) -> list[Mark]:
    noun, legs = (
        ("backups", _backups)
        if _service_change(old, new) == "other backups"
        else ("routes", _routes)
    )
    was, now = (frozenset[str]().union(*legs(service)) for service in (old, new))
    return [
        Mark("built", f"{noun} in both", was & now),
        Mark("removed", f"{noun} only before", was - now),
        Mark("added", f"{noun} only after", now - was),
    ]


def _installed(design: Design) -> tuple[int, int]:
    problem = design.problem
    return sum(link.installed_fibres for link in problem.links), len(problem.existing_lightpaths)


def _records(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def _tally(rows: Sequence[Mapping[str, Any]]) -> str:
    """Such as "3 differ: 2 added (15 km), 1 with more fibres"."""
    parts = []
    for change, count in Counter(row["change"] for row in rows).most_common():
        lengths = [row.get("length_km") for row in rows if row["change"] == change]
        if change not in ("added", "removed"):
            parts.append(f"{count:,} with {change}")
        elif None in lengths:
            parts.append(f"{count:,} {change}")
        else:
            parts.append(f"{count:,} {change} ({measure(math.fsum(filter(None, lengths)))} km)")
    return ", ".join(parts) or "none differ"
