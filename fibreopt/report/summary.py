"""A design in a dozen lines. It follows every solve, so it must be quick."""

import math
from collections import Counter, defaultdict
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
from fibreopt.model.problem import (
    MS_PER_KM,
    Link,
    frequency_thz,
    gbps_of,
    is_flexible,
    protection_of,
    protections_in,
)
from fibreopt.model.specification import Specification
from fibreopt.report.analysis.closeness import CLOSE_M, close_m, closeness_of
from fibreopt.report.analysis.equipment import PORT, REGENERATOR, TRANSPONDER, equipment_of
from fibreopt.report.analysis.plant import (
    AMPLIFIER,
    EXISTING,
    HUT,
    duct_kind,
    links_taken,
    plant_of,
    spare_fibres,
)
from fibreopt.report.analysis.trenches import street_sites
from fibreopt.report.contents import Contents
from fibreopt.report.history import ilp_of, is_number, was_bound_cut_short
from fibreopt.report.wording import counted, listed, measure, mix, money, percent, printable

NARROWING = "`fibreopt bound` with more time, or a longer run on two workers, may narrow it"
MOST_DEMANDS_NAMED = 3
MOST_CABLES_NAMED = 6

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
    lines += [*rent_facts(design), *facts(design), *more, *source_facts(design)]
    heading = f"{title(design)}: {describe_problem(design)}"
    return "\n".join([heading, "", *(f"{label:<16}{text}" for label, text in lines)])


def summary_html(design: Design, more: Sequence[Fact] = ()) -> str:
    """The summary as a table for a notebook."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = "".join(
        f"<tr>{cell('th', escape(label))}{cell('td', escape(text))}</tr>"
        for label, text in (*cost_facts(design), *facts(design), *more, *source_facts(design))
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
        f"{describe_band(problem)} per fibre, {describe_protection(problem)}"
        + (", directed" if problem.directed else "")
    )


def describe_band(problem: Specification) -> str:
    return counted(problem.wavelengths, "slot" if is_flexible(problem) else "wavelength")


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
    yield from rent_facts(design)


def rent_facts(design: Design) -> Iterator[Fact]:
    """One-off spending and yearly rent, apart. Nothing, if there is no rent."""
    bill = bill_of(design)
    if bill.yearly_rent:
        yield Fact("Paid once", priced(design, money(bill.one_off)))
        rent = priced(design, money(bill.yearly_rent))
        yield Fact("Rent", f"{rent} a year, which the cost counts {bill.rent_years:.6g} times")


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
    noun = "trench" if contents.is_street_map else "link"
    yield from _ducts(design, noun)
    yield from _cables(design)
    yield from _fibres(design, noun)
    yield from _huts(design)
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
    if problem.separation_m and protections_in(problem) <= {"none"}:
        yield Fact("Separation", "it has no effect, as no demand is protected; see --protection")
    elif not problem.separation_m and any(c.metres for c in (closeness_of(design) or {}).values()):
        yield Fact("Separation", f"none was asked for; --separation-m {CLOSE_M} keeps routes apart")
    if any(each.targets and protection_of(problem, each) == "shared" for each in problem.demands):
        yield Fact("Hubs", "the cost has no transponder for a shared backup at its second hub")
    if design.custom is not None and design.custom.cost_name is not None:
        name = printable(design.custom.cost_name)
        yield Fact("Prices", f"set by the cost {name}, whose total is what was minimised")
    if design.custom is not None and design.custom.rule_name is not None:
        yield Fact("Routes", f"limited by the rule {printable(design.custom.rule_name)}")


def source_facts(design: Design) -> list[Fact]:
    """The credit that the licence of the problem's data asks for."""
    credit = design.problem.attribution
    return [Fact("Source", printable(credit))] if credit else []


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
        "on one channel plan": ilp.get("channel_plan"),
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


def ducts_by_kind(design: Design) -> dict[str, list[Link]]:
    """The design's links by their own `kind`, or else as dug, leased or existing."""
    kinds: dict[str, list[Link]] = defaultdict(list)
    for link in links_taken(design):
        kinds[duct_kind(design, link)].append(link)
    return dict(sorted(kinds.items(), key=lambda kind: -(km_of(kind[1]) or len(kind[1]))))


def km_of(links: Sequence[Link]) -> float | None:
    """Their length, if all are known."""
    lengths = [link.length_km for link in links if link.length_km is not None]
    return math.fsum(lengths) if links and len(lengths) == len(links) else None


def extent(links: Sequence[Link], noun: str) -> str:
    km = km_of(links)
    return counted(len(links), noun) if km is None else f"{measure(km)} km"


def describe_kinds(kinds: dict[str, list[Link]], noun: str) -> str:
    return ", ".join(f"{printable(kind)} {extent(links, noun)}" for kind, links in kinds.items())


def _ducts(design: Design, noun: str) -> Iterator[Fact]:
    kinds = ducts_by_kind(design)
    is_plain = kinds.keys() <= {"dug", "existing"}
    links = kinds.get("dug", []) if is_plain else links_taken(design)
    text = f"{len(links):,}"
    if noun == "trench":
        label = "Trenches dug" if is_plain else "Trenches"
    else:
        label = "Links built" if is_plain else "Links taken"
        text += f" of {counted(len(design.problem.links), 'candidate')}"
    if (km := km_of(links)) is not None:
        text += f", {measure(km)} km"
    if not is_plain:
        text += f": {describe_kinds(kinds, noun)}"
    elif existing := kinds.get("existing"):
        text += f"; {counted(len(existing), f'existing {noun}')} also in use"
    yield Fact(label, text)


def _cables(design: Design) -> Iterator[Fact]:
    links = [link for link in design.problem.links if design.cables.get(link.id)]
    has_lengths = km_of(links) is not None
    amounts: dict[str, float] = defaultdict(float)
    for link in links:
        for cable, count in design.cables[link.id].items():
            amounts[printable(cable)] += count * ((link.length_km or 0) if has_lengths else 1)
    if len(amounts) > MOST_CABLES_NAMED:
        amounts = {f"{len(amounts):,} types": math.fsum(amounts.values())}
    if amounts:
        cables = ", ".join(
            f"{cable} {measure(amount)} km" if has_lengths else f"{amount:,.0f} of {cable}"
            for cable, amount in sorted(amounts.items())
        )
        spare = sum(spare_fibres(design, link) for link in links)
        yield Fact("Cables", f"{cables}; {counted(spare, 'fibre')} spare")


def _huts(design: Design) -> Iterator[Fact]:
    in_use: Counter[str] = Counter()
    existing: Counter[str] = Counter()
    for entry in plant_of(design):
        in_use[entry.part] += entry.quantity
        existing[entry.part] += entry.quantity if entry.status == EXISTING else 0
    if in_use[HUT]:
        huts, amplifiers = (_new_and_existing(in_use[at], existing[at]) for at in (HUT, AMPLIFIER))
        amplifiers = counted(in_use[AMPLIFIER], "amplifier") + amplifiers
        yield Fact("Huts", f"{in_use[HUT]:,}{huts}, with {amplifiers}")


def _fibres(design: Design, noun: str) -> Iterator[Fact]:
    fibres = design.fibres
    used = [link for link in design.problem.links if fibres.get(link.id)]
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
        if all(demand.lightpaths is None for demand in problem.demands):
            asked = math.fsum(gbps_of(demand) or 0 for demand in problem.demands)
            text += f", where {measure(asked)} were asked for"
        yield Fact("Traffic", text)
    if clients := Counter(rate for path in legs.lightpaths for rate in path.clients):
        rates = (f"{clients[rate]:,} × {measure(rate)}G" for rate in sorted(clients, reverse=True))
        yield Fact("Clients", f"{', '.join(rates)}, each whole on one lightpath")


def carried_gbps(problem: Specification, lightpaths: Sequence[Lightpath]) -> float:
    rates: dict[str | None, float] = {mode.id: mode.gbps for mode in problem.modes}
    return math.fsum(rates[path.mode] for path in lightpaths)


def _equipment(design: Design) -> Iterator[Fact]:
    problem, parts = design.problem, []
    kinds = [PORT] if problem.port_cost else []
    if problem.modes or problem.transponder_cost:
        kinds += [TRANSPONDER, REGENERATOR]
    if not kinds:
        return
    stocks = [stock for of_node in equipment_of(design).values() for stock in of_node]
    for kind in kinds:
        if count := sum(stock.in_use for stock in stocks if stock.kind == kind):
            existing = sum(stock.existing for stock in stocks if stock.kind == kind)
            parts.append(counted(count, kind) + _new_and_existing(count, existing))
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
    if legs.problem.channel_ghz is not None and legs.count and legs.is_flexible:
        ghz, ends = legs.problem.channel_ghz, legs.wavelength + legs.hop_slots
        edges = (
            frequency_thz(legs.problem, int(at), 0) for at in (legs.wavelength.min(), ends.max())
        )
        widths = " to ".join(
            f"{slots * ghz:g}" for slots in sorted({legs.slots.min(), legs.slots.max()})
        )
        band = " to ".join(f"{edge:.9g}" for edge in edges)
        yield Fact("Spectrum", f"{band} THz, in channels of {widths} GHz")
    elif legs.problem.channel_ghz is not None and legs.count:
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
    unit = "slot" if loads.replay.legs.is_flexible else "channel"
    text = f"{percent(free, channels)}: {free:,} of {counted(channels, unit)} are free"
    if taken > lit:
        text += f"; {taken - lit:,} more are held for shared backups"
    yield Fact("Spare capacity", text)


def _closeness(contents: Contents) -> Iterator[Fact]:
    if contents.closeness is None:
        return
    metres = {name: close.metres for name, close in contents.closeness.items() if close.metres}
    close = close_m(contents.legs.problem)
    if not metres:
        yield Fact(
            "Diversity",
            f"every route keeps {close:g} m from its backup, except within "
            f"{contents.legs.problem.entry_m:g} m of an end that they share",
        )
        return
    worst = sorted(metres, key=metres.__getitem__, reverse=True)[:MOST_DEMANDS_NAMED]
    cases = [_describe_closeness(contents, name) for name in worst]
    if len(metres) > len(worst):
        cases.append(f"and {len(metres) - len(worst):,} more")
    yield Fact(
        "Diversity",
        f"for {len(metres):,} of {counted(len(contents.closeness), 'protected demand')}, a route "
        f"runs within {close:g} m of its backup, where one digger could cut both: "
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
