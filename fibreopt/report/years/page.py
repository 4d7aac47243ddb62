"""The page of a plan."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report import markup, page_data, summary
from fibreopt.report.drawing.scene import draw
from fibreopt.report.summary import Fact
from fibreopt.report.wording import counted, measure, printable
from fibreopt.report.years import tables
from fibreopt.report.years.contents import PlanContents
from fibreopt.report.years.summary import describe_plan, discounting, figure, plan_facts

_SCRIPTS = ("dom", "backdrop", "map", "gestures", "search", "table", "plan")
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 560, 280, 56, 14, 28  # of the chart
_MOST_LABELS = 10
_PREFIXES = (10**12, " tn"), (10**9, " bn"), (10**6, " M"), (10**3, " k")


def plan_page(plan: YearlyPlan, notes: Sequence[Fact]) -> str:
    """The figures and the chart are plain HTML, so that they show where scripts are blocked."""
    contents, currency = PlanContents(plan), plan.designs[0].problem.currency
    design, trenches = contents.sketch
    unused = [0] * (len(plan.designs) + 1)
    shown = {name: page_data.table_data(table, currency) for name, table in contents.tables.items()}
    data = page_data.map_data(trenches, draw(design, trenches)) | {
        "years": plan.labels,
        "fibres": [contents.fibres.get(link.id, unused) for link in trenches.design.problem.links],
        "tables": shown,
    }
    spending = tables.spending_of(plan)
    return markup.fill_in(
        "plan.html",
        _SCRIPTS,
        data,
        title=summary.title(plan.designs[0]),
        subtitle=escape(describe_plan(plan)),
        headlines=markup.headlines(_headlines(plan, spending)),
        chart=_chart(plan, spending),
        facts=markup.definitions([*plan_facts(plan), *notes]),
        link="link" if trenches.parts is None else "trench",
        currency=escape(printable(currency or "the units of the problem’s prices")),
    )


def _headlines(
    plan: YearlyPlan, spending: Sequence[tables.Spending]
) -> Iterator[tuple[str, str, str]]:
    first, last, years = spending[0], spending[-1], counted(len(spending), "year")
    yield "Present cost", figure(plan, plan.present_cost), discounting(plan)
    yield "First year", figure(plan, first.total_cost), "paid once, and rent" * bool(first.rent)
    once = math.fsum(year.one_off_cost for year in spending)
    yield "Paid once", figure(plan, once), f"over {years}, not discounted"
    if last.rent:
        yield "Rent", figure(plan, last.rent), f"a year, by year {printable(last.year)}"


def _chart(plan: YearlyPlan, spending: Sequence[tables.Spending]) -> str:
    """Each year's bar has what is paid once below, and the rent above it."""
    most = max(year.total_cost for year in spending) or 1
    power = 10 ** math.floor(math.log10(most / 4))
    step = next(factor * power for factor in (1, 2, 5, 10) if 5 * factor * power >= most)
    ticks = math.ceil(most / step)
    scale = (_HEIGHT - _TOP - _BOTTOM) / (ticks * step)
    floor, room = _HEIGHT - _BOTTOM, (_WIDTH - _LEFT) / len(spending)
    parts = []
    for tick in range(ticks + 1):
        y = floor - tick * step * scale
        parts.append(f'<path d="M{_LEFT} {y:.1f}H{_WIDTH}"/>')
        parts.append(_text(_LEFT - 8, y + 4, "end", _short(tick * step)))
    for at, year in enumerate(spending):
        x, top = _LEFT + (at + 0.2) * room, float(floor)
        for style, price in ("once", year.one_off_cost), ("rent", year.rent):
            top -= price * scale
            kind = "paid once" if style == "once" else "rent"
            hint = escape(f"Year {printable(year.year)}, {kind}: {figure(plan, price)}")
            parts.append(
                f'<rect class="{style}" x="{x:.1f}" y="{top:.1f}" width="{0.6 * room:.1f}" '
                f'height="{price * scale:.1f}"><title>{hint}</title></rect>'
            )
        if at % math.ceil(len(spending) / _MOST_LABELS) == 0:
            parts.append(_text(x + 0.3 * room, floor + 18, "middle", printable(year.year)))
    key = '<i class="once"></i> paid once <i class="rent"></i> rent' * bool(spending[-1].rent)
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Spending in each year">'
        f'{"".join(parts)}</svg><p class="muted">{key}</p>'
    )


def _text(x: float, y: float, anchor: str, text: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _short(price: float) -> str:
    size, prefix = next((each for each in _PREFIXES if price >= each[0]), (1, ""))
    return measure(price / size) + prefix
