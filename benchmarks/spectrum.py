"""The fewest slots for published instances of routing and spectrum assignment.

FOLDER is that of outside data. data/spectrum.csv lists each instance's problem file, with
a proven optimum if there is one, the linear program's bound, and the count that first fit reaches.
"""

import argparse
import csv
import logging
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from machine import describe_code, describe_machine
from networks import DATA
from reporting import markdown
from trials import find_fault

import fibreopt
from fibreopt.model.files import write_atomically
from fibreopt.report.spreadsheets import csv_file
from fibreopt.report.tables import Table

LISTING = DATA / "spectrum.csv"
EURO28_MARGIN = 0.015  # above the bound


class Row(NamedTuple):
    instance: str
    lightpaths: int
    optimum: int | None
    reference_bound: int
    first_fit: int
    slots: int
    lower_bound: int
    seconds_to_best: float
    time_limit: float
    target_met: str
    fault: str


def run_trial(arguments: argparse.Namespace, listed: Mapping[str, str]) -> Row:
    logging.getLogger("fibreopt").setLevel(logging.ERROR)
    file = arguments.folder / "published" / listed["file"]
    problem = fibreopt.read(file)
    result = fibreopt.fewest_wavelengths(problem, time_limit=arguments.limit, seed=arguments.seed)
    with tempfile.TemporaryDirectory() as scratch:
        saved = Path(scratch, "design.json")
        result.design.save(saved)
        fault = find_fault(result.design, saved, arguments.referee)
    optimum = int(listed["optimum"]) if listed["optimum"] else None
    bound, first_fit = int(listed["lower_bound"]), int(listed["first_fit"])
    most = optimum or (bound * (1 + EURO28_MARGIN) if "euro28" in file.stem else first_fit - 1)
    print(f"{file.stem}: {result.wavelengths} against {optimum or bound} {fault}", file=sys.stderr)
    return Row(
        instance=file.stem,
        lightpaths=len(result.design.lightpaths),
        optimum=optimum,
        reference_bound=bound,
        first_fit=first_fit,
        slots=result.wavelengths,
        lower_bound=result.lower_bound,
        seconds_to_best=round(result.design.run["wavelengths_trace"][-1][0], 2),
        time_limit=arguments.limit,
        target_met="yes" if result.wavelengths <= most and not fault else "no",
        fault=fault,
    )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("--limit", type=float, default=30, metavar="SECONDS", help="default: 30")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add("--jobs", type=int, default=1, metavar="N", help="instances at once (default: 1)")
    add("--referee", type=Path, metavar="SCRIPT", help="`python SCRIPT DESIGN` must exit with 0")
    add("-o", "--output", type=Path, default=Path(__file__).parent / "results" / "spectrum.csv")
    arguments = parser.parse_args(argv)
    if not (arguments.folder / "published/spectrum").is_dir():
        parser.error(f"{arguments.folder} does not hold published/spectrum")
    listing = csv.DictReader(LISTING.read_text("utf-8").splitlines())

    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = list(pool.map(partial(run_trial, arguments), listing))
    write_atomically(arguments.output, csv_file(Table(Row._fields, rows)))
    headings = [name.replace("_", " ") for name in Row._fields]
    print(markdown(headings, [["" if cell is None else cell for cell in row] for row in rows]))
    met = sum(row.target_met == "yes" for row in rows)
    proven = sum(row.slots == row.lower_bound for row in rows)
    print(f"\nOf {len(rows)} targets, {met} were met; {proven} of our counts meet our own bound.")
    print(f"{describe_code()}; {describe_machine()}.")
    return 0 if met == len(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
