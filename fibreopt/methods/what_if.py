"""Asking "what if" of a design: a changed problem, what still fits it, and the least change."""

import math
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from time import monotonic
from typing import Any

from fibreopt.core.state.custom import Rule
from fibreopt.core.state.warm_start import reusable_lightpaths
from fibreopt.methods.bypasses import Bypasses
from fibreopt.methods.matching import grouped
from fibreopt.model.design import Custom, Design, Lightpath, make_design
from fibreopt.model.errors import InputError, VerificationError, listing
from fibreopt.model.lightpaths import AnyLeg, Backup, legs_of
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.problem import Problem, gbps_of, in_service, needs_backup
from fibreopt.model.values import link_ids, suggestion
from fibreopt.model.verifier import check_lightpaths, verify
from fibreopt.report.wording import counted

# Putting lightpaths back prices a whole design for each try, so a large one gets fewer tries.
HOPS_PRICED = 500_000
HOPS_PER_TRY = 2000  # what a try takes however small the design
LEAST_TRIES = 3
TIME_SHARE, LEAST_SECONDS = 0.02, 0.1  # of a time limit, for each kind of try

Links = Iterable[str] | str | None
Restore = Callable[[Lightpath, Lightpath], Lightpath]


def with_links_changed(
    problem: Problem, close: Links, require: Links, given: Design | None
) -> tuple[Problem, tuple[str, ...]]:
    """The problem with some links closed and others required, and notes on what that means.

    A name may be that of a trench of the `given` design.
    """
    if not close and not require:
        return problem, ()
    names = _LinkNames(problem, given)
    closed, required = names.links("close", close), names.links("require", require)
    if both := closed & required:
        raise InputError(f"link {min(both)} cannot be both closed and required")
    shut: dict[str, Any] = dict.fromkeys(("max_fibres", "installed_fibres", "dark_fibres"), 0)
    changes: dict[str, dict[str, Any]] = dict.fromkeys(closed, shut | {"required": False})
    changes |= {name: {"required": True} for name in required}
    links = [replace(k, **changes[k.id]) if k.id in changes else k for k in problem.links]
    by_fate = grouped(problem.existing_lightpaths, lambda path: closed.isdisjoint(_links_of(path)))
    notes = names.notes
    if idle := [link.id for link in links if link.id in required and link.max_fibres == 0]:
        notes.append(f"required, but still closed by a max_fibres of 0: {listing(idle)}")
    if cut := by_fate.get(False):
        notes.append(
            f"closing ends {counted(len(cut), 'lightpath')} in service, of "
            f"{listing(dict.fromkeys(path.demand for path in cut))}; what replaces them is priced "
            "as new, transponders included"
        )
    return replace(problem, links=links, existing_lightpaths=by_fate.get(True, ())), tuple(notes)


class _LinkNames:
    """What a planner may call links: by id, trench, street, or the line that they were cut from."""

    def __init__(self, problem: Problem, given: Design | None) -> None:
        self._ids, self._given = {link.id for link in problem.links}, given
        self._parts = _parts_by_line(problem)
        self._streets = defaultdict[str, list[str]](list)
        for link in problem.links:
            if link.street:
                self._streets[link.street].append(link.id)
        self.notes: list[str] = []

    def links(self, keyword: str, names: Links) -> set[str]:
        if not names:
            return set()
        if isinstance(names, Iterable):
            names = [names] if isinstance(names, str) else list(names)
        return {link for name in link_ids(keyword, names) for link in self._meant(keyword, name)}

    def _meant(self, keyword: str, name: str) -> list[str]:
        if name in self._ids:
            return [name]
        what, links = self._trenches.get(name, (name, [name]))
        if keyword == "close" and (dug := [link for link in links if not link.startswith("drop ")]):
            # A site has only so many drops, and they can as well lead to another street.
            what, links = what + (", but for its drops" if dug != links else ""), dug
        found = [part for link in links for part in self._parts.get(link, ())]
        if not found and name in self._streets:
            what, found = f"the street {name}", self._streets[name]
        if not found:
            hint = suggestion(name, self._ids | self._streets.keys())
            if re.fullmatch(r"T\d+", name) and self._given is None:
                hint = "; to name a trench, give the design whose page shows it"
            elif re.fullmatch(r"T\d+", name) and self._trenches:
                hint = f", and the design's last trench is {next(reversed(self._trenches))}"
            raise InputError(f"{keyword}: there is no link {name!r}{hint}")
        self.notes.append(f"{keyword}d {what}: {counted(len(found), 'link')}")
        return found

    @cached_property
    def _trenches(self) -> dict[str, tuple[str, list[str]]]:
        if self._given is None:
            return {}
        from fibreopt.report.analysis.trenches import trenches_of

        verify(self._given)
        shown, _, parts, _ = trenches_of(self._given)
        return {
            trench.id: (
                f"trench {trench.id}, {trench.source} – {trench.target}",
                [link.id for link in parts[trench.id].links],
            )
            for trench in shown.problem.links
            if parts
        }


def _parts_by_line(problem: Problem) -> dict[str, list[str]]:
    """The links that each id stands for. A map's line is cut into ID/1, ID/2 and so on."""
    lines: dict[str, list[str]] = defaultdict(list)
    for link in problem.links:
        name = link.id
        while cut := re.fullmatch(r"(.+)/\d+", name):
            lines[name := cut[1]].append(link.id)
    # The number in OpenStreetMap's way/123 is no part's.
    ids = {link.id: [link.id] for link in problem.links}
    names = ids.keys() | lines.keys()
    return {line: parts for line, parts in lines.items() if f"{line}/1" in names} | ids


def _on_cut_links(design: Design, problem: Problem) -> Design:
    """The design, with its routes led along the parts of any link that a new drop has cut."""
    parts, links = _parts_by_line(problem), {link.id: link for link in design.problem.links}
    if all(parts.get(link, [link]) == [link] for link in design.fibres):
        return design
    sources = {demand.id: demand.source for demand in design.problem.demands}

    def led(leg: AnyLeg, node: str) -> AnyLeg:
        route: list[str] = []
        for link in map(links.__getitem__, leg.route):
            is_forward = link.source == node
            route += parts.get(link.id, [link.id])[:: 1 if is_forward else -1]
            node = link.target if is_forward else link.source
        return leg if len(route) == len(leg.route) else replace(leg, route=route, fibres=())

    def both_led(path: Lightpath) -> Lightpath:
        source = sources[path.demand]
        return replace(led(path, source), backup=path.backup and led(path.backup, source))

    verify(design)
    return replace(design, lightpaths=list(map(both_led, design.lightpaths)))


def lightpaths_for(problem: Problem, design: Design) -> list[Lightpath]:
    """The design's lightpaths, each under the demand that now joins its ends. They may not fit."""
    protected = {demand.id for demand in problem.demands if needs_backup(problem, demand)}
    return [
        path if path.demand in protected else replace(path, backup=None)
        for path in reusable_lightpaths(_on_cut_links(design, problem), problem, _traffic(problem))
    ]


def _traffic(problem: Problem) -> list[float]:
    """What each demand's new lightpaths must carry."""
    rates = {mode.id: mode.gbps for mode in problem.modes}
    existing, traffic = grouped(problem.existing_lightpaths, lambda path: path.demand), []
    for demand in problem.demands:
        held = existing.get(demand.id, [])
        if demand.lightpaths is not None:
            traffic.append(float(demand.lightpaths - len(held)))
        else:
            traffic.append((gbps_of(demand) or 0) - sum(rates[path.mode or ""] for path in held))
    return traffic


def carried_over(problem: Problem, paths: Sequence[Lightpath], rule: Rule | None) -> Design | None:
    """Those that still fit the problem, if any do, as a start. It is no valid design."""
    protected = {demand.id for demand in problem.demands if needs_backup(problem, demand)}
    usable = _usable_links(problem)
    likely = [
        path
        for path in dict.fromkeys(paths)
        if usable.issuperset(_links_of(path))
        and all(leg.wavelength < problem.wavelengths for leg in legs_of(path))
        and (path.backup or path.demand not in protected)
    ]
    if not (sound := set(_admitted(problem, _sound(problem, likely), rule))):
        return None
    lightpaths = [*problem.existing_lightpaths, *(path for path in paths if path in sound)]
    return Design(problem=problem, cost=0, fibres={}, lightpaths=lightpaths)


def changing_least(
    design: Design, earlier: Sequence[Lightpath], time_limit: float | None
) -> Design:
    """The design with the earlier lightpaths put back wherever that costs no more.

    One that cannot go back whole may still get its routes back, or its working route alone.
    """
    if design.custom and design.custom.state_cost is not None:  # only the search can ask for it
        return design
    best, before = design, grouped(earlier, lambda path: path.demand)
    usable = _usable_links(design.problem)
    seconds = math.inf if time_limit is None else max(TIME_SHARE * time_limit, LEAST_SECONDS)
    earlier_links = usable & {link for path in earlier for link in _links_of(path)}
    best = _without_free_bypasses(best, earlier_links, seconds)
    for restore in _whole, _routes_of, _route_of:
        wanted = {
            name: _restored(paths, before.get(name, []), restore, usable)
            for name, paths in _new_by_demand(best).items()
        }
        best = _as_far_as_free(best, wanted, seconds)
    if best is design:
        return design
    bound = design.lower_bound and min(design.lower_bound, best.cost)
    return replace(best, lower_bound=bound, run=design.run)


def _most_tries(design: Design) -> int:
    hops = sum(len(_links_of(path)) for path in design.lightpaths) + len(design.problem.links)
    return max(HOPS_PRICED // (hops + HOPS_PER_TRY), LEAST_TRIES)


def _without_free_bypasses(design: Design, earlier_links: set[str], seconds: float) -> Design:
    """All lightpaths leave a new trench together, since none alone would save its price."""
    bypasses, deadline = Bypasses(design.problem), monotonic() + seconds
    for bypass in islice(bypasses.of(design.lightpaths, earlier_links), _most_tries(design)):
        tried = {
            name: [bypasses.undone(bypass, path) for path in paths]
            for name, paths in _new_by_demand(design).items()
        }
        design = _if_no_dearer(design, tried) or design
        if monotonic() > deadline:
            break
    return design


def _as_far_as_free(
    design: Design, wanted: Mapping[str, list[Lightpath]], seconds: float
) -> Design:
    """It tries all the demands that differ at once, then each half of them, and so on."""
    now, deadline = _new_by_demand(design), monotonic() + seconds
    waiting = deque([[name for name in now if Counter(wanted[name]) != Counter(now[name])]])
    for _ in range(_most_tries(design)):
        if not waiting or not (names := waiting.popleft()):
            break
        tried = now | {name: wanted[name] for name in names}
        if (restored := _if_no_dearer(design, tried)) is not None:
            design, now = restored, tried
        elif len(names) > 1:
            waiting += names[: len(names) // 2], names[len(names) // 2 :]
        if monotonic() > deadline:
            break
    return design


def describe_change(design: Design, before: Design) -> str:
    given = _on_cut_links(before, design.problem)

    def same(key: Callable[[Lightpath], object]) -> int:
        now, then = (Counter(map(key, each.lightpaths)) for each in (design, given))
        return (now & then).total()

    kept = same(lambda path: replace(path, demand="any"))
    routed = same(lambda path: frozenset(path.route)) - kept
    return (
        f"the design given cost {before.cost:,.2f}; {kept:,} of its "
        f"{counted(len(before.lightpaths), 'lightpath')} stay as they were"
        + (f", and {routed:,} more keep their route" if routed else "")
    )


def _usable_links(problem: Problem) -> set[str]:
    return {link.id for link in problem.links if most_fibres(problem, link) != 0}


def _links_of(path: Lightpath) -> tuple[str, ...]:
    return (*path.route, *(path.backup.route if path.backup else ()))


def _sound(problem: Problem, paths: Sequence[Lightpath]) -> list[Lightpath]:
    """The verifier names only a first fault, so it is asked about ever smaller parts."""
    try:
        check_lightpaths(problem, paths)
    except VerificationError:
        half = len(paths) // 2
        return _sound(problem, paths[:half]) + _sound(problem, paths[half:]) if half else []
    return list(paths)


def _admitted(problem: Problem, paths: list[Lightpath], rule: Rule | None) -> list[Lightpath]:
    if not isinstance(rule, Rule):  # the search refuses what is no rule
        return paths
    rule.prepare(problem)
    demands = {demand.id: at for at, demand in enumerate(problem.demands)}
    links = {link.id: at for at, link in enumerate(problem.links)}
    return [
        path
        for path in paths
        if all(
            rule.admits(demands[path.demand], tuple(map(links.__getitem__, leg.route)))
            for leg in (path, path.backup)
            if leg
        )
    ]


def _new_by_demand(design: Design) -> dict[Any, list[Lightpath]]:
    is_old = in_service(design.problem, design.lightpaths)
    paths = [path for path, old in zip(design.lightpaths, is_old, strict=True) if not old]
    return grouped(paths, lambda path: path.demand)


def _restored(
    now: list[Lightpath], before: list[Lightpath], restore: Restore, usable: set[str]
) -> list[Lightpath]:
    """A demand's lightpaths, with each that has changed made more like one that has gone."""
    gone = list((Counter(before) - Counter(now)).elements())
    paths = list((Counter(now) & Counter(before)).elements())
    changed = (Counter(now) - Counter(before)).elements()
    old_routes = {path.route for path in gone}
    for path in sorted(changed, key=lambda path: path.route not in old_routes):
        if gone:
            old = next((old for old in gone if old.route == path.route), gone[0])
            gone.remove(old)
            if usable.issuperset(_links_of(restored := restore(old, path))):
                path = restored
        paths.append(path)
    return paths


def _whole(old: Lightpath, new: Lightpath) -> Lightpath:
    return old if bool(old.backup) == bool(new.backup) else new


def _routes_of(old: Lightpath, new: Lightpath) -> Lightpath:
    """The old route and backup, on the new wavelengths."""
    if not (old.backup and new.backup):
        return new
    return replace(_along(old, new), backup=_along(old.backup, new.backup))


def _route_of(old: Lightpath, new: Lightpath) -> Lightpath:
    """The old route beside the new backup, or in exchange for it if that is where it runs."""
    if new.backup and new.backup.route == old.route:
        fields = "route", "wavelength", "regenerators", "fibres"
        backup = Backup(**{name: getattr(new, name) for name in fields})
        return replace(new, **{name: getattr(new.backup, name) for name in fields}, backup=backup)
    return _along(old, new)


def _along(old: AnyLeg, new: AnyLeg) -> AnyLeg:
    if old.route == new.route:
        return new
    return replace(new, route=old.route, regenerators=old.regenerators, fibres=old.fibres)


def _if_no_dearer(best: Design, by_demand: Mapping[Any, list[Lightpath]]) -> Design | None:
    problem, custom = best.problem, best.custom or Custom()
    paths = [*problem.existing_lightpaths, *(p for paths in by_demand.values() for p in paths)]
    try:
        design = make_design(problem, paths, cost=custom.cost, rule=custom.rule)
        if design.cost > best.cost * (1 + 1e-12):
            return None
        verify(design)
    except (VerificationError, InputError):  # past a limit of fibres, cables or ports
        return None
    return design
