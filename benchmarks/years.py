"""Measure plans over years against the best known phasing of their last year."""

import argparse
import json
import math
import runpy
import statistics
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cases import Case, load_cases
from machine import describe_code, describe_machine

import fibreopt
from fibreopt.model.design import design_to_document
from fibreopt.model.files import write_atomically
from fibreopt.model.plan_verifier import verify_plan
from fibreopt.model.problem import problem_to_document
from fibreopt.report.spreadsheets import csv_file
from fibreopt.report.tables import Table

YEARS, GROWTH, DISCOUNT_RATE = 6, 0.3, 0.08  # for which the cases' references hold
MEAN_SAVING, WIDEST_GAP, FIRST_PLAN_SECONDS = 0.04, 0.20, 5


class Row(NamedTuple):
    case: str
    seed: int
    workers: int
    time_limit: float
    present_cost: float
    best_known: float
    saving: float  # as a share of that
    lower_bound: float
    gap: float
    first_plan_seconds: float
    seconds: float
    refereed: str
    target_met: str
    code: str
    machine: str


def referee_fault(plan: fibreopt.YearlyPlan, referee: Path) -> str | None:
    """The referee is given only each year's traffic, and works out what the year inherits."""
    first = plan.designs[0].problem
    years = [replace(first, demands=design.problem.demands) for design in plan.designs]
    documents = list(map(problem_to_document, years)), list(map(design_to_document, plan.designs))
    present_cost = runpy.run_path(str(referee))["present_cost"]
    try:
        cost = present_cost(*json.loads(json.dumps(documents)), plan.discount_rate)
    except Exception as fault:  # a referee has its own kinds of error
        return f"the referee says: {fault}"
    return None if math.isclose(cost, plan.present_cost) else f"the referee's cost is {cost}"


def measure(case: Case, seed: int, workers: int, time_limit: float, referee: Path | None) -> Row:
    problem, began = case.problem, time.monotonic()
    result = fibreopt.plan(
        problem,
        years=YEARS,
        growth=GROWTH,
        discount_rate=DISCOUNT_RATE,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
    )
    plan, seconds = result.plan, time.monotonic() - began
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    verify_plan(plan)
    saving, first_plan = 1 - plan.present_cost / case.best_known, plan.run["trace"][0][0]
    faults = [
        referee and referee_fault(plan, referee),
        saving < 0 and "dearer than the reference",
        plan.gap >= WIDEST_GAP and "a wide gap",
        first_plan > FIRST_PLAN_SECONDS and "a late first plan",
    ]
    return Row(
        case=case.name,
        seed=seed,
        workers=workers,
        time_limit=time_limit,
        present_cost=round(plan.present_cost, 2),
        best_known=case.best_known,
        saving=round(saving, 4),
        lower_bound=round(plan.lower_bound, 2),
        gap=round(plan.gap, 4),
        first_plan_seconds=round(first_plan, 1),
        seconds=round(seconds, 1),
        refereed="yes" if referee else "no",
        target_met="NO: " + "; ".join(filter(None, faults)) if any(faults) else "yes",
        code=describe_code(),
        machine=describe_machine(),
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", nargs="*", help='networks or patterns, such as "nobel-eu-*"; default: all')
    add("--data", type=Path, metavar="FOLDER", help="outside data; see docs/benchmark.md")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60")
    add("--seeds", type=int, default=1, metavar="N", help="how many, from 0; default: 1")
    add("--workers", type=int, default=1, metavar="N", help="default: 1")
    about = "Python with present_cost(problems, designs, discount_rate), which takes their JSON"
    add("--referee", type=Path, metavar="SCRIPT", help=about)
    add("--output", type=Path, default=Path(__file__).parent / "results")
    arguments = parser.parse_intermixed_args()
    try:
        cases = load_cases(arguments.cases or ["years"], arguments.data)
    except fibreopt.InputError as error:
        parser.error(str(error))
    if not (cases := [case for case in cases if case.family == "years"]):
        parser.error("none of those cases is a plan over years")
    if lacking := sorted({case.lacks for case in cases if case.lacks}):
        parser.error(f"--data must name a folder that holds {', '.join(lacking)}")
    if arguments.referee and not arguments.referee.is_file():
        parser.error(f"there is no file {arguments.referee}")
    if min(arguments.seeds, arguments.workers) < 1 or not arguments.time_limit > 0:
        parser.error("--seeds, --workers and --time-limit must be above 0")
    arguments.output.mkdir(parents=True, exist_ok=True)
    rows = []
    for case in cases:
        for seed in range(arguments.seeds):
            row = measure(case, seed, arguments.workers, arguments.time_limit, arguments.referee)
            rows.append(row)
            print(
                f"{row.case}, seed {seed}: {row.present_cost:,.0f}, saving {row.saving:.2%}, "
                f"gap {row.gap:.1%}, first plan {row.first_plan_seconds} s, "
                f"done {row.seconds} s; target met: {row.target_met}",
                flush=True,
            )
            write_atomically(arguments.output / "years.csv", csv_file(Table(Row._fields, rows)))
    mean = statistics.mean(row.saving for row in rows)
    print(f"The mean saving is {mean:.2%}, and its target {MEAN_SAVING:.0%}.")
    return int(mean < MEAN_SAVING or any(row.target_met != "yes" for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
