"""Five years of growth on the Danish network: planned together, and one year at a time."""

from dataclasses import replace

import fibreopt

YEARS, GROWTH, DISCOUNT_RATE = 5, 0.3, 0.08


def year_by_year(plan, **budget):
    """Design each of a plan's years with `keep`, and with no thought for the years after it."""
    problem, designs = plan.designs[0].problem, []
    for planned in plan.designs:
        year = replace(problem, demands=planned.problem.demands)
        designs.append(fibreopt.solve(year, keep=designs[-1] if designs else None, **budget).design)
    return fibreopt.YearlyPlan(designs=designs, discount_rate=plan.discount_rate)


if __name__ == "__main__":
    result = fibreopt.plan(
        fibreopt.example(), years=YEARS, growth=GROWTH, discount_rate=DISCOUNT_RATE, iterations=500
    )
    print(result)
    short_sighted = year_by_year(result.plan, iterations=100)
    print(f"\nOne year at a time, the present cost is {short_sighted.present_cost:,.0f}.")
