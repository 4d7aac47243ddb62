"""A design in a dozen lines. It follows every solve, so it must be quick."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from fibreopt.model.design import (
    Design,
    bill_of,
    gap_of,
    is_optimal,
    is_priced_by_user,
    meets_bound,
)
from fibreopt.model.legs import Legs
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.pricing import regenerators_needed, transponders_needed
from fibreopt.model.problem import MS_PER_KM, frequency_thz, protection_of
from fibreopt.model.specification import Specification
from fibreopt.report.analysis.closeness import CLOSE_M
from fibreopt.report.analysis.trenches import street_sites
from fibreopt.report.contents import Contents
from fibreopt.report.history import ilp_of, is_number, was_bound_cut_short
from fibreopt.report.wording import counted, listed, measure, mix, money, percent, printable

NARROWING = "`fibreopt bound` with more time, or a longer run on two workers, may narrow it"
MOST_DEMANDS_NAMED = 3

_HEADINGS = {
    "ducts": "ducts",
    "fibres": "fibres",
    "cables": "cables",
    "huts": "huts",
    "amplifiers": "amplifiers",
    "sites": "sites",
    "ports": "ports",
    "switches": "switches",
    "custom_links": "links",
    "custom_nodes": "nodes",
    "transponders": "transponders",
    "regenerators": "regenerators",
    "custom_lightpaths": "lightpaths",
    "custom_state": "whole state",
    "rent": "rent",
}


class Fact(NamedTuple):
    label: str
    text: str


def summary_text(design: Design, more: Sequence[Fact] = ()) -> str:
    """The summary for a terminal, with no final newline."""
    prices = cost_parts(design)
    figures = [money(price, design.cost) for price in (design.cost, *prices.values())]
    width = max(map(len, figures))
    lines = [Fact("Cost", priced(design, figures[0].rjust(width)))]
    for (heading, price), figure in zip(prices.items(), figures[1:], strict=True):
        lines.append(Fact(f"  {heading}", f"{figure:>{width}}  {percent(price, design.cost):>6}"))
    lines += [*facts(design), *more]
    heading = f"{title(design)}: {describe_problem(design)}"
    return "\n".join([heading, "", *(f"{label:<16}{text}" for label, text in lines)])


def summary_html(design: Design, more: Sequence[Fact] = ()) -> str:
    """The summary as a table for a notebook."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = "".join(
        f"<tr>{cell('th', escape(label))}{cell('td', escape(text))}</tr>"
        for label, text in (*cost_facts(design), *facts(design), *more)
    )
    heading = f"<b>{escape(title(design))}</b>: {escape(describe_problem(design))}"
    # The classes keep MathJax from reading a name such as $x$ as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p><table>{rows}</table></div>'


def title(design: Design) -> str:
    return printable(design.problem.name) or "Network design"


def priced(design: Design, figure: str) -> str:
    currency = design.problem.currency
    return f"{figure} {printable(currency)}" if currency else figure


def describe_problem(design: Design) -> str:
    problem, sites = design.problem, street_sites(design)
    nodes = counted(len(problem.nodes), "node") if sites is None else counted(len(sites), "site")
    return (
        f"{nodes}, {counted(len(problem.demands), 'demand')}, "
        f"{counted(problem.wavelengths, 'wavelength')} per fibre, {describe_protection(problem)}"
        + (", directed" if problem.directed else "")
    )


def describe_protection(problem: Specification) -> str:
    """Such as "shared protection", or "dedicated protection for 2 of 57 demands"."""
    counts = Counter(protection_of(problem, demand) for demand in problem.demands)
    if len(counts) <= 1:
        kind = next(iter(counts), problem.protection)
        return f"{'no' if kind == 'none' else kind} protection"
    first, *others = (kind for kind in ("shared", "dedicated") if counts[kind])
    shares = [f"{first} protection for {counts[first]:,}"]
    shares += [f"{kind} for {counts[kind]:,}" for kind in others]
    return f"{listed(shares)} of {counted(len(problem.demands), 'demand')}"


def cost_parts(design: Design) -> dict[str, float]:
    """The cost under each heading that applies."""
    always = ("custom_links",) if is_priced_by_user(design) else ("ducts", "fibres")
    totals = bill_of(design).totals()
    return {_HEADINGS[key]: price for key, price in totals.items() if price or key in always}


def cost_facts(design: Design) -> Iterator[Fact]:
    yield Fact("Cost", priced(design, money(design.cost)))
    for heading, price in cost_parts(design).items():
        yield Fact(f"Cost of {heading}", f"{money(price)} ({percent(price, design.cost)})")


def facts(design: Design) -> Iterator[Fact]:
    """Everything in the summary but the cost and its parts."""
    yield from proof_facts(design)
    yield from design_facts(Contents(design))
    yield from setting_facts(design)


def design_facts(contents: Contents) -> Iterator[Fact]:
    """What the design is made of, and what its traffic gets."""
    design, legs = contents.trenches.design, contents.loads.replay.legs
    if contents.unpriced:
        yield Fact("Not priced", f"the cost leaves out {listed(contents.unpriced)}")
    yield from _plant(design, contents.is_street_map)
    yield from _traffic(legs)
    yield from _equipment(design)
    yield from _lengths(legs)
    yield from _capacity(contents)
    yield from _closeness(contents)


def setting_facts(design: Design) -> Iterator[Fact]:
    """What shaped the design, but would not be guessed from the settings of its problem."""
    problem = design.problem
    if own := sum(protection_of(problem, each) != problem.protection for each in problem.demands):
        yield Fact(
            "Protection",
            f"set to {problem.protection}, but the demand's own holds for "
            f"{own:,} of {counted(len(problem.demands), 'demand')}",
        )
    if design.custom is not None and design.custom.cost_name is not None:
        name = printable(design.custom.cost_name)
        yield Fact("Prices", f"set by the cost {name}, whose total is what was minimised")
    if design.custom is not None and design.custom.rule_name is not None:
        yield Fact("Routes", f"limited by the rule {printable(design.custom.rule_name)}")


def proof_facts(design: Design) -> Iterator[Fact]:
    if design.lower_bound is None:
        yield Fact("Lower bound", "none known")
    elif is_optimal(design):
        yield Fact("Lower bound", f"{money(design.cost)}: the design is optimal")
        return
    else:
        gap = percent(gap_of(design) or 0)
        yield Fact("Lower bound", f"{money(design.lower_bound, design.cost)} (gap {gap})")
        if was_bound_cut_short(design):
            yield Fact("Gap", f"likely smaller, since the bound was cut short; {NARROWING}")
    yield from ilp_facts(design)


def ilp_facts(design: Design) -> Iterator[Fact]:
    """What an ILP proved of a model narrower than the problem."""
    ilp = ilp_of(design)
    limits = {
        "over its candidate paths": ilp.get("paths") == "candidates",
        "under the epsilon rule": ilp.get("epsilon"),
        "in the model as edited": ilp.get("edited"),
    }
    scope = ", ".join(limit for limit, applies in limits.items() if applies)
    if not scope:
        return
    bound = ilp["bound"] if is_number(ilp.get("bound")) else None
    beaten = bound is not None and not meets_bound(bound, design.cost)
    if ilp.get("status") == "optimal" and not beaten:
        yield Fact("ILP", f"the optimum {scope}; other designs may cost less")
    elif bound is not None:
        floor = money(bound, design.cost)
        yield Fact("ILP", f"at least {floor} {scope}; other designs may cost less")


def _plant(design: Design, as_trenches: bool) -> Iterator[Fact]:
    problem, fibres = design.problem, design.fibres
    used = [link for link in problem.links if fibres.get(link.id)]
    built = [link for link in used if not link.installed_fibres]
    label, noun, text = "Trenches dug", "trench", f"{len(built):,}"
    if not as_trenches:
        label, noun = "Links built", "link"
        text += f" of {counted(len(problem.links), 'candidate')}"
    if built and all(link.length_km is not None for link in built):
        text += f", {measure(math.fsum(link.length_km or 0 for link in built))} km"
    if existing := len(used) - len(built):
        text += f"; {counted(existing, f'existing {noun}')} also in use"
    yield Fact(label, text)

    total = sum(fibres.values())
    text = f"{total:,}"
    if installed := sum(min(link.installed_fibres, fibres[link.id]) for link in used):
        text += f" ({total - installed:,} new, {installed:,} installed)"
    if used:
        text += f", at most {max(fibres.values()):,} on a {noun}"
    yield Fact("Fibres", text)


def _traffic(legs: Legs) -> Iterator[Fact]:
    problem = legs.problem
    text = f"{legs.count:,}{_new_and_existing(legs.count, len(problem.existing_lightpaths))}"
    for kind, flags in ("shared", legs.shared), ("dedicated", legs.dedicated):
        if count := int(flags.sum()):
            text += f", {'all' if count == legs.count else f'{count:,}'} with a {kind} backup"
    yield Fact("Lightpaths", text)
    if problem.modes and legs.count:
        modes = Counter(printable(path.mode or "") for path in legs.lightpaths)
        yield Fact("Modes", mix(modes))
        text = f"{measure(carried_gbps(problem, legs.lightpaths))} Gbit/s"
        if all(demand.gbps is not None for demand in problem.demands):
            asked = math.fsum(demand.gbps or 0 for demand in problem.demands)
            text += f", where {measure(asked)} were asked for"
        yield Fact("Traffic", text)


def carried_gbps(problem: Specification, lightpaths: Sequence[Lightpath]) -> float:
    rates: dict[str | None, float] = {mode.id: mode.gbps for mode in problem.modes}
    return math.fsum(rates[path.mode] for path in lightpaths)


def _equipment(design: Design) -> Iterator[Fact]:
    problem, parts = design.problem, []
    if not problem.modes and not problem.transponder_cost:
        return
    for noun, needed_by in (
        ("transponder", transponders_needed),
        ("regenerator", regenerators_needed),
    ):
        if count := needed_by(problem, design.lightpaths).total():
            existing = needed_by(problem, problem.existing_lightpaths).total()
            parts.append(counted(count, noun) + _new_and_existing(count, existing))
    yield Fact("Equipment", ", ".join(parts) or "none")


def _new_and_existing(count: int, existing: int) -> str:
    return f" ({count - existing:,} new, {existing:,} existing)" if existing else ""


def _lengths(legs: Legs) -> Iterator[Fact]:
    for label, which in (
        ("Route length", slice(legs.count)),
        ("Backup length", slice(legs.count, None)),
    ):
        present = legs.present[which]
        if present.any():
            km, hops = legs.km[which][present], legs.hops[which][present]
            mean, most = _length(km.mean(), hops.mean()), _length(km.max(), hops.max())
            yield Fact(label, f"on average {mean}; at most {most}")
    if legs.problem.channel_ghz is not None and legs.count:
        used = int(legs.wavelength.min()), int(legs.wavelength.max())
        low, high = (frequency_thz(legs.problem, wavelength) for wavelength in used)
        spacing = f"{legs.problem.channel_ghz:g} GHz apart"
        yield Fact("Frequencies", f"{low:.9g} to {high:.9g} THz, {spacing}")


def _length(km: float, hops: float) -> str:
    text = f"{round(float(hops), 1):,g} hop{'' if hops == 1 else 's'}"
    return text if math.isnan(km) else f"{measure(km)} km, {text}, {measure(km * MS_PER_KM)} ms"


def _capacity(contents: Contents) -> Iterator[Fact]:
    design, loads = contents.trenches.design, contents.loads
    channels = sum(design.fibres.values()) * design.problem.wavelengths
    if not channels:
        return
    lit, taken = loads.normal_totals.total(), sum(map(sum, loads.worst.values()))
    free = channels - taken
    text = f"{percent(free, channels)}: {free:,} of {counted(channels, 'channel')} are free"
    if taken > lit:
        text += f"; {taken - lit:,} more are held for shared backups"
    yield Fact("Spare capacity", text)


def _closeness(contents: Contents) -> Iterator[Fact]:
    if contents.closeness is None:
        return
    metres = {name: close.metres for name, close in contents.closeness.items() if close.metres}
    if not metres:
        yield Fact("Diversity", f"every route keeps {CLOSE_M} m from its backup, but at its ends")
        return
    worst = sorted(metres, key=metres.__getitem__, reverse=True)[:MOST_DEMANDS_NAMED]
    cases = [_describe_closeness(contents, name) for name in worst]
    if len(metres) > len(worst):
        cases.append(f"and {len(metres) - len(worst):,} more")
    yield Fact(
        "Diversity",
        f"for {len(metres):,} of {counted(len(contents.closeness), 'protected demand')}, a route "
        f"runs within {CLOSE_M} m of its backup, where one digger could cut both: "
        + "; ".join(cases),
    )


def _describe_closeness(contents: Contents, name: str) -> str:
    """The demand, its metres, and the place of its longest stretch."""
    close = (contents.closeness or {})[name]
    longest = max(close.stretches, key=lambda stretch: stretch.metres)
    link = contents.trenches.trench_of_links().get(longest.link, longest.link)
    (west, south), (east, north) = longest.line[0], longest.line[-1]
    place = f"{(south + north) / 2:.5f}, {math.remainder((west + east) / 2, 360):.5f}"
    return printable(f"{name} for {close.metres:,.0f} m, as on {link} near {place}")
