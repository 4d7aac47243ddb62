"""A plan in a few lines, and a row for each year."""

import math
from collections.abc import Iterator, Sequence

from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report import summary
from fibreopt.report.summary import Fact
from fibreopt.report.wording import LARGE_TOTAL, counted, percent, printable, round_money
from fibreopt.report.years.tables import new_fibres, spending_of

_HEADINGS = ("Year", "Paid once", "Rent", "Total", "Present value", "Lightpaths", "New fibres")


def plan_text(plan: YearlyPlan, more: Sequence[Fact] = ()) -> str:
    """The summary for a terminal, with no final newline."""
    rows = [list(_HEADINGS)]
    for (label, *prices), design in zip(spending_of(plan), plan.designs, strict=True):
        counts = len(design.lightpaths), sum(new_fibres(design).values())
        figures = [round_money(price, plan.present_cost) for price in prices]
        rows.append([printable(label), *figures, *(f"{count:,}" for count in counts)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    facts = *plan_facts(plan), *more, *summary.source_facts(plan.designs[0])
    lines = [f"{label:<16}{text}" for label, text in facts]
    heading = f"{summary.title(plan.designs[0])}: {describe_plan(plan)}"
    return "\n".join([heading, "", *table, "", *lines])


def describe_plan(plan: YearlyPlan) -> str:
    return f"{counted(len(plan.designs), 'year')}, {summary.describe_problem(plan.designs[-1])}"


def figure(plan: YearlyPlan, price: float) -> str:
    return summary.priced(plan.designs[0], round_money(price, plan.present_cost))


def discounting(plan: YearlyPlan) -> str:
    if not plan.discount_rate:
        return "with no discount"
    return f"discounted at {100 * plan.discount_rate:.6g}% to year {printable(plan.labels[0])}"


def plan_facts(plan: YearlyPlan) -> Iterator[Fact]:
    yield Fact("Present cost", f"{figure(plan, plan.present_cost)}, {discounting(plan)}")
    if plan.gap == 0:
        yield Fact("Lower bound", "the same: no plan has a lower present cost")
    elif bound := plan.lower_bound:
        floor = figure(plan, math.floor(bound) if bound >= LARGE_TOTAL else bound)
        saving = math.ceil(round(1000 * (plan.gap or 0), 6)) / 1000  # a limit rounds up
        yield Fact("Lower bound", f"{floor}, so no plan can save more than {percent(saving)}")
