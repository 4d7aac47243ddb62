"""The page of a design."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from fibreopt.model.design import Design, bill_of, gap_of, is_optimal
from fibreopt.model.pricing import needs_duct
from fibreopt.report import markup, summary
from fibreopt.report.analysis.closeness import close_m
from fibreopt.report.analysis.downtime import Cuts
from fibreopt.report.contents import Contents
from fibreopt.report.history import describe_run, was_bound_cut_short
from fibreopt.report.page_data import page_data
from fibreopt.report.summary import Fact
from fibreopt.report.wording import (
    LARGE_TOTAL,
    counted,
    listed,
    measure,
    percent,
    printable,
    round_money,
)

_SCRIPTS = (
    *("dom", "network", "backdrop", "map", "gestures", "panel"),
    *("search", "table", "occupancy", "progress", "main"),
)


def page(design: Design, notes: Sequence[Fact], cuts: Cuts | None) -> str:
    """The summary is plain HTML, so that it shows where scripts are blocked."""
    contents = Contents(design, cuts)
    currency, is_street_map = design.problem.currency, contents.is_street_map
    return markup.fill_in(
        "page.html",
        _SCRIPTS,
        page_data(design, contents),
        title=summary.title(design),
        problem=escape(summary.describe_problem(design)),
        headlines=markup.headlines(_headlines(design, contents)),
        breakdown="".join(_breakdown(design)),
        facts=markup.definitions([*summary.design_facts(contents), *notes]),
        link="trench" if is_street_map else "link",
        wavelength="slot" if contents.legs.is_flexible else "wavelength",
        Wavelength="Spectrum" if contents.legs.is_flexible else "Wavelength",
        Links="Trenches" if is_street_map else "Links in use",
        service=escape(" ".join(_service_notes(contents))),
        verdict=escape(" ".join(_verdict(design))),
        remarks=markup.definitions(_remarks(contents)),
        currency=escape(printable(currency or "the units of the problem’s prices")),
    )


def _service_notes(contents: Contents) -> Iterator[str]:
    if contents.closeness is not None:
        problem = contents.legs.problem
        yield (
            f"“Close to backup” is how far its route runs within {close_m(problem):g} m of its "
            f"backup, leaving out the first {problem.entry_m:g} m around each end that they share."
        )
    yield contents.downtime_note


def _remarks(contents: Contents) -> Iterator[Fact]:
    """What concerns the planner, and not the client."""
    design = contents.design
    yield Fact("Method", describe_run(design) or "The design does not say how it was found.")
    yield from summary.ilp_facts(design)
    yield from summary.setting_facts(design)
    if not contents.downtime_note:
        yield Fact("Downtime", "For this, make the report with --cut-rate and --repair-hours.")


def _headlines(design: Design, contents: Contents) -> Iterator[tuple[str, str, str]]:
    problem, lightpaths = design.problem, counted(len(design.lightpaths), "lightpath")
    traffic = lightpaths, f"for {counted(len(problem.demands), 'demand')}"
    if problem.modes:
        gbps = summary.carried_gbps(problem, design.lightpaths)
        rate = f"{measure(gbps / 1000)} Tbit/s" if gbps >= 10_000 else f"{measure(gbps)} Gbit/s"
        traffic = rate, f"on {lightpaths}"
    fibres = f"{sum(contents.trenches.design.fibres.values()):,}"
    yield from _spending(design, contents)
    yield "Traffic", *traffic
    yield _ducts(contents)
    yield "Fibres", fibres, f"of {summary.describe_band(problem)} each"


def _spending(design: Design, contents: Contents) -> Iterator[tuple[str, str, str]]:
    def figure(price: float) -> str:
        return summary.priced(design, round_money(price, design.cost))

    bill = bill_of(design)
    left_out = (
        f", without {listed(contents.unpriced)} (no price given)" if contents.unpriced else ""
    )
    if bill.yearly_rent:
        years = f"{bill.rent_years:.6g}"
        yield "Cost", figure(design.cost), f"paid once + {years} × rent{left_out}"
        yield "Paid once", figure(bill.one_off), "at the start"
        yield "Rent", figure(bill.yearly_rent), "a year"
    else:
        is_greenfield = all(map(needs_duct, design.problem.links))
        paid = "to build" if is_greenfield else "for what is new"
        yield "Cost", figure(design.cost), paid + left_out


def _ducts(contents: Contents) -> tuple[str, str, str]:
    kinds = summary.ducts_by_kind(contents.trenches.design)
    noun = "trench" if contents.is_street_map else "link"
    taken, dug = [link for links in kinds.values() for link in links], kinds.get("dug", [])
    if not kinds.keys() <= {"dug", "existing"}:
        return "Ducts", summary.extent(taken, noun), summary.describe_kinds(kinds, noun)
    if summary.km_of(dug) is None:
        return "New ducts", f"{len(dug):,}", f"of {len(taken):,} in use"
    return "New ducts", summary.extent(dug, noun), f"along {counted(len(dug), noun)}"


def _verdict(design: Design) -> Iterator[str]:
    """What the lower bound means to the person who pays."""
    yield "Every route has been checked, every single failure replayed, and the cost recounted."
    if is_optimal(design):
        yield "It is proven that no design for this traffic, at these prices, costs less."
    elif not design.lower_bound or design.lower_bound < 0:
        yield "It is the cheapest design found. No limit on further savings has been worked out."
    else:
        bound = design.lower_bound
        floor = round_money(math.floor(bound) if bound >= LARGE_TOTAL else bound, design.cost)
        saving = math.ceil(round(1000 * (gap_of(design) or 0), 6)) / 1000  # a limit rounds up
        yield (
            "It is the cheapest design found, and it is proven that none can cost under "
            f"{summary.priced(design, floor)}. So further search could save at most "
            f"{percent(saving)}. That is a limit, not a forecast: a cheaper design need not exist."
        )
        if was_bound_cut_short(design):
            yield "The proof was cut short, so the room for savings is likely smaller."


def _breakdown(design: Design) -> Iterator[str]:
    for part, price in summary.cost_parts(design).items():
        share = price / design.cost if design.cost else 0
        yield (
            f'<tr><th>{part.capitalize()}</th><td class="wide"><div class="bar">'
            f'<i style="width:{share:.2%}"></i></div></td>'
            f'<td class="number">{round_money(price, design.cost)}</td>'
            f'<td class="number muted">{escape(percent(share))}</td></tr>'
        )
