"""Asking "what if" of a design: a changed problem, what still fits it, and the least change."""

from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fibreopt.core.state.custom import Rule
from fibreopt.core.state.warm_start import reusable_lightpaths
from fibreopt.methods.matching import grouped
from fibreopt.model.design import Custom, Design, Lightpath, make_design
from fibreopt.model.errors import InputError, VerificationError, listing
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.problem import Problem, gbps_of, in_service, needs_backup
from fibreopt.model.values import link_ids, suggestion
from fibreopt.model.verifier import check_lightpaths, verify
from fibreopt.report.wording import counted

# Putting lightpaths back prices a whole design for each try, so a large one gets fewer tries.
HOPS_PRICED = 1_000_000
HOPS_PER_TRY = 2000  # what a try takes however small the design
LEAST_TRIES = 3

Links = Iterable[str] | str | None


def with_links_changed(
    problem: Problem, close: Links, require: Links
) -> tuple[Problem, tuple[str, ...]]:
    """The problem with some links closed and others required, and notes on what that ends."""
    closed, required = _named(problem, "close", close), _named(problem, "require", require)
    if not closed and not required:
        return problem, ()
    if both := closed & required:
        raise InputError(f"link {min(both)} cannot be both closed and required")
    shut: dict[str, Any] = dict.fromkeys(("max_fibres", "installed_fibres", "dark_fibres"), 0)
    changes = dict.fromkeys(closed, shut | {"required": False})
    changes |= {name: {"required": True} for name in required}
    links = [replace(k, **changes[k.id]) if k.id in changes else k for k in problem.links]
    by_fate = grouped(problem.existing_lightpaths, lambda path: closed.isdisjoint(_links_of(path)))
    problem = replace(problem, links=links, existing_lightpaths=by_fate.get(True, ()))
    if not (cut := by_fate.get(False)):
        return problem, ()
    demands = listing(dict.fromkeys(path.demand for path in cut))
    return problem, (
        f"closing ends {counted(len(cut), 'lightpath')} in service, of {demands}; what replaces "
        "them is priced as new, transponders included",
    )


def restated(design: Design, problem: Problem) -> Design:
    """The design for a changed problem, each lightpath under the demand that now joins its ends."""
    if design.problem.demands == problem.demands:
        return replace(design, problem=problem)
    paths = reusable_lightpaths(design, problem, _traffic(problem))
    return replace(design, problem=problem, lightpaths=[*problem.existing_lightpaths, *paths])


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


def carried_over(design: Design, problem: Problem, rule: Rule | None) -> Design:
    """The design's lightpaths that still fit the problem. It is a start, and no valid design."""
    protected = {demand.id for demand in problem.demands if needs_backup(problem, demand)}
    usable = {link.id for link in problem.links if most_fibres(problem, link) != 0}
    paths = [
        path if path.demand in protected else replace(path, backup=None)
        for path in reusable_lightpaths(design, problem, _traffic(problem))
        if path.backup or path.demand not in protected
    ]
    likely = [
        path
        for path in dict.fromkeys(paths)
        if usable.issuperset(_links_of(path)) and path.wavelength < problem.wavelengths
    ]
    sound = set(_admitted(problem, _sound(problem, likely), rule))
    lightpaths = [*problem.existing_lightpaths, *(path for path in paths if path in sound)]
    return Design(problem=problem, cost=design.cost, fibres={}, lightpaths=lightpaths)


def has_new_lightpaths(design: Design) -> bool:
    return len(design.lightpaths) > len(design.problem.existing_lightpaths)


def changing_least(design: Design, start: Design) -> Design:
    """The design with the start's lightpaths put back wherever that costs no more.

    It tries all the demands that differ at once, then each half of them, and so on.
    """
    problem, custom = design.problem, design.custom or Custom()
    if custom.state_cost is not None:  # only the search can ask for that price
        return design
    now, before = _new_by_demand(design), _new_by_demand(start)
    wanted = {name: _restored(paths, before.get(name, [])) for name, paths in now.items()}
    waiting = deque([[name for name in now if Counter(wanted[name]) != Counter(now[name])]])
    hops = sum(len(_links_of(path)) for path in design.lightpaths) + len(problem.links)
    best = design
    for _ in range(max(HOPS_PRICED // (hops + HOPS_PER_TRY), LEAST_TRIES)):
        if not waiting or not (names := waiting.popleft()):
            break
        tried = now | {name: wanted[name] for name in names}
        if (restored := _if_no_dearer(best, tried)) is not None:
            best, now = restored, tried
        elif len(names) > 1:
            waiting += names[: len(names) // 2], names[len(names) // 2 :]
    if best is design:
        return design
    bound = design.lower_bound and min(design.lower_bound, best.cost)
    return replace(best, lower_bound=bound, run=design.run)


def describe_change(design: Design, before: Design) -> str:
    kept = (Counter(design.lightpaths) & Counter(before.lightpaths)).total()
    return (
        f"the design given cost {before.cost:,.2f}; {kept:,} of its "
        f"{counted(len(before.lightpaths), 'lightpath')} stay as they were"
    )


def _named(problem: Problem, keyword: str, links: Links) -> set[str]:
    if not links:
        return set()
    listed = [links] if isinstance(links, str) else sorted(links) if type(links) is set else links
    names, known = set(link_ids(keyword, listed)), {link.id for link in problem.links}
    for name in sorted(names - known):
        raise InputError(f"{keyword}: there is no link {name!r}{suggestion(name, known)}")
    return names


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


def _restored(now: list[Lightpath], before: list[Lightpath]) -> list[Lightpath]:
    """A demand's earlier lightpaths, and as many of its present ones as make up the number."""
    added = list((Counter(now) - Counter(before)).elements())
    return before + added[: max(len(now) - len(before), 0)]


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
