"""Measure the lower bounds against their targets."""

import argparse
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cases import Case, load_cases
from machine import describe_code, describe_machine
from reporting import markdown

import fibreopt
from fibreopt.model.files import write_atomically
from fibreopt.report.spreadsheets import csv_file
from fibreopt.report.tables import Table

WIDE_GAP = 0.05  # where the reference leaves more, the bound must close some of it
CLOSED_ON_EACH, CLOSED_ON_AVERAGE = 0.10, 0.25
ROUNDING = 1e-9


class Target(NamedTuple):
    families: tuple[str, ...]
    seconds: float
    workers: int | None  # of `solve`; None for `bound`
    share: float  # of the reference, which the bound must reach


TARGETS = {
    "bound": Target(("backbones", "variants", "streets", "modes"), 60, None, 1),
    "one-worker": Target(("backbones", "variants"), 5, 1, 0.90),
    "two-workers": Target(("backbones", "variants"), 15, 2, 0.98),
    "vienna": Target(("vienna",), 60, None, 0.985),
    "capacity": Target(("capacity", "ndp"), 60, None, 0.96),
}


class Row(NamedTuple):
    target: str
    case: str
    best_known: float
    reference_bound: float | None
    lower_bound: float
    gap_closed: float | None  # the share of a wide gap, under the target "bound"
    seconds: float
    target_met: str


def measure(name: str, target: Target, case: Case) -> Row:
    problem, began = case.problem, time.monotonic()
    if target.workers is None:
        found = fibreopt.bound(problem, time_limit=target.seconds)
    else:
        found = fibreopt.solve(problem, time_limit=target.seconds, workers=target.workers)
    if found.stopped == "interrupted":
        raise KeyboardInterrupt
    bound, closed, reference = found.lower_bound, None, case.lower_bound
    if name == "bound" and reference and reference < (1 - WIDE_GAP) * case.best_known:
        closed = round((bound - reference) / (case.best_known - reference), 4)
    if bound > case.best_known * (1 + ROUNDING):
        met = "NO: above a known design"
    elif reference is None:
        met = ""
    elif closed is not None:
        met = "yes" if closed >= CLOSED_ON_EACH else "NO"
    else:
        met = "yes" if bound >= target.share * reference * (1 - ROUNDING) else "NO"
    seconds = round(time.monotonic() - began, 1)
    return Row(name, case.name, case.best_known, reference, bound, closed, seconds, met)


def measure_all(name: str, target: Target, cases: list[Case], cores: int) -> Iterator[Row]:
    with ProcessPoolExecutor(max(1, cores // (target.workers or 1))) as pool:
        yield from pool.map(partial(measure, name, target), cases)


def mean_closed(rows: list[Row]) -> float | None:
    closed = [row.gap_closed for row in rows if row.gap_closed is not None]
    return statistics.mean(closed) if closed else None


def describe(rows: list[Row], targets: dict[str, Target]) -> str:
    text = (
        "# Lower bounds\n\nThe gap is the share of the best known cost that lies above the bound. "
        "The reference is the bound in cases.csv, or a published optimum.\n\n"
        f"Hardware: {describe_machine()}. Software: {describe_code()}.\n"
    )
    header = ["case", "lower bound", "gap", "of the reference", "gap closed", "seconds", "met"]
    for name, target in targets.items():
        lines = [
            [
                row.case.replace("_", ", "),
                f"{row.lower_bound:,.2f}",
                f"{max(0, 1 - row.lower_bound / row.best_known):.2%}",
                f"{row.lower_bound / row.reference_bound:.2%}" if row.reference_bound else "",
                "" if row.gap_closed is None else f"{row.gap_closed:.0%}",
                row.seconds,
                row.target_met,
            ]
            for row in rows
            if row.target == name
        ]
        command = "bound" if target.workers is None else f"solve --workers {target.workers}"
        if lines:
            text += (
                f"\n## `fibreopt {command} --time-limit {target.seconds:g}`\n\nThe target is "
                f"{target.share:.1%} of the reference.\n\n{markdown(header, lines)}\n"
            )
    if (closed := mean_closed(rows)) is not None:
        text += (
            f"\nWhere the reference leaves a gap over {WIDE_GAP:.0%}, `bound` closes {closed:.0%} "
            f"of it on average. The target is {CLOSED_ON_EACH:.0%} on each case and "
            f"{CLOSED_ON_AVERAGE:.0%} on average.\n"
        )
    return text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", nargs="*", help='families, or patterns such as "size-c_16_*"; default: all')
    add("--data", type=Path, metavar="FOLDER", help="outside data; see docs/benchmark.md")
    add("--target", action="append", choices=TARGETS, help="may be repeated; default: all")
    add("--time-limit", type=float, metavar="SECONDS", help="in place of each target's own")
    add("--jobs", type=int, default=1, metavar="CORES", help="how many to keep busy; default: 1")
    add("--output", type=Path, default=Path(__file__).parent / "results")
    arguments = parser.parse_intermixed_args()
    targets = {
        name: TARGETS[name]._replace(seconds=arguments.time_limit or TARGETS[name].seconds)
        for name in arguments.target or TARGETS
    }
    families = [family for target in targets.values() for family in target.families]
    try:
        cases = load_cases(arguments.cases or families, arguments.data)
    except fibreopt.InputError as error:
        parser.error(str(error))
    cases = [case for case in cases if case.family in families and case.best_known]
    if lacking := sorted({case.lacks for case in cases if case.lacks}):
        parser.error(f"--data must name a folder that holds {', '.join(lacking)}")
    if not cases:
        parser.error("none of those cases has a target")
    arguments.output.mkdir(parents=True, exist_ok=True)
    rows = []
    for name, target in targets.items():
        chosen = [case for case in cases if case.family in target.families]
        for row in measure_all(name, target, chosen, arguments.jobs):
            rows.append(row)
            print(*row, flush=True)
            write_atomically(arguments.output / "bounds.csv", csv_file(Table(Row._fields, rows)))
            write_atomically(arguments.output / "bounds.md", describe(rows, targets))
    falls_short = (closed := mean_closed(rows)) is not None and closed < CLOSED_ON_AVERAGE
    return int(falls_short or any(row.target_met.startswith("NO") for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
