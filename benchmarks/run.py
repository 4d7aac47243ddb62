"""Runs the benchmark's cases with fibreopt's methods and its peers, and prints the tables.

Each run has a process of its own, its design is verified, and it is added to results.csv as it
ends. A run that is there already is not repeated, and the tables cover all that are there.

suites, with their minutes on one core at most:
  backbones  backbones and variants at 1 and 10 s                                        7
  capacity   full ducts and cables at 10 and 60 s, beside HiGHS on the arc-flow model   26
  streets    street maps at 5 and 60 s                                                  10
  published  Steiner trees, rings and one-way networks at 2 and 30 s, beside networkx   11
  modes      transponder modes at 60 s                                                   9
  flexible   a flexible grid, and whole clients, at 60 s                                 4
  apart      two hubs, and routes apart on the ground, at 30 s                           1
  scale      denmark-subdivided, size-c-x10, and all pairs of 500 nodes                  5
  time       four hard cases and five seeds, at 10, 30 and 90 s                         44
  workers    the same: two workers at 15 s, and one at 25 s                             19
  paper      auto, sa and sal on the backbones at 1 and 10 s                            16
  peers      HiGHS, CP-SAT and CBC on the backbones' path model at 60 s                 85
"""

import argparse
import itertools
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

from cases import load_cases
from reporting import describe, plot
from targets import HARD_CASES, STEINER_FAMILIES
from trials import (
    METHODS,
    OWN_METHODS,
    PEERS,
    SOLVERS,
    Measurement,
    Trial,
    load_measurements,
    measure,
)

from fibreopt import InputError
from fibreopt.model.files import write_atomically

RESULTS = Path(__file__).parent / "results"


class Runs(NamedTuple):
    """Every combination of these."""

    cases: Sequence[str] = ("backbones",)
    methods: Sequence[str] = ("auto",)
    limits: Sequence[float] = (60,)
    seeds: Sequence[int] = (1,)
    workers: Sequence[int] = (1,)


SUITES = {
    "backbones": [Runs(["backbones", "variants"], limits=(1, 10))],
    "capacity": [
        Runs(["capacity", "ndp"], limits=(10, 60)),
        Runs(["capacity", "ndp"], ["arc-flow"]),
    ],
    "streets": [Runs(["streets"], limits=(5, 60))],
    "published": [Runs([*STEINER_FAMILIES, "rings", "directed"], ("auto", "networkx"), (2, 30))],
    "modes": [Runs(["modes"])],
    "flexible": [Runs(["flexible"])],
    "apart": [Runs(["apart"], limits=(30,))],
    "scale": [
        Runs(["denmark-subdivided"], limits=(5,)),
        Runs(["size-c-x10_16_shared"]),
        Runs(["size-c-x10_96_shared"], workers=(2,)),
        Runs(["all-pairs-500"], limits=(3,)),
    ],
    "time": [Runs(HARD_CASES, limits=(10, 30, 90), seeds=range(1, 6))],
    "workers": [
        Runs(HARD_CASES, limits=(15,), seeds=range(1, 6), workers=(2,)),
        Runs(HARD_CASES, limits=(25,), seeds=range(1, 6)),
    ],
    "paper": [Runs(methods=OWN_METHODS, limits=(1, 10))],
    "peers": [Runs(methods=SOLVERS), Runs(limits=(1,))],
}
QUICK = [Runs(["size-a_4_*", "size-c_16_*", "cost266_*_[ns]*"], (*OWN_METHODS, "highs"), (1,))]


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.referee and not arguments.referee.is_file():
        parser.error(f"there is no file {arguments.referee}")
    folder = arguments.output or (RESULTS / "quick" if arguments.quick else RESULTS)
    try:
        trials = [] if arguments.tables_only else _select(arguments)
    except InputError as error:
        parser.error(str(error))
    if not trials and not arguments.tables_only:
        parser.error("no method here fits those cases; years.py runs the plans over years")
    if lacking := list(dict.fromkeys(t.case.lacks for t in trials if t.case.lacks)):
        parser.error(f"--data must name a folder that holds {', '.join(lacking)}")
    saved = {} if arguments.fresh or arguments.quick else load_measurements(folder)
    try:
        _run_all([t for t in trials if t not in saved or saved[t].fault], folder, arguments)
    except KeyboardInterrupt:
        print("Interrupted; the same command resumes.", file=sys.stderr)
        return 130
    measurements = load_measurements(folder)
    if not measurements:
        parser.error(f"no run is saved in {folder}")
    write_atomically(folder / "results.md", tables := describe(measurements))
    print(tables)
    if arguments.plots:
        plot(measurements, folder)
    return 1 if any(measurement.fault for measurement in measurements.values()) else 0


def _parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    add = parser.add_argument
    which = parser.add_mutually_exclusive_group().add_argument
    which("--suites", nargs="+", choices=SUITES, help="default: all, or none with a flag below")
    which("--quick", action="store_true", help="six cases at 1 s, afresh, into results/quick")
    which("--tables-only", action="store_true", help="run nothing, and print the tables")
    add("--cases", nargs="+", metavar="PATTERN", help="such as streets, size-b or 'size-c_16_*'")
    add("--methods", nargs="+", choices=METHODS, help="default: auto")
    add("--limits", nargs="+", type=float, metavar="SECONDS", help="default: 60")
    add("--seeds", nargs="+", type=int, metavar="N", help="default: 1")
    add("--workers", nargs="+", type=int, metavar="N", help="of fibreopt's methods (default: 1)")
    add("--jobs", type=int, default=1, metavar="N", help="cores to keep busy (default: 1)")
    add("--data", type=Path, metavar="FOLDER", help="outside data; see docs/benchmark.md")
    add("--referee", type=Path, metavar="SCRIPT", help="`python SCRIPT DESIGN` must exit with 0")
    add("--fresh", action="store_true", help="run again what is already saved")
    add("--plots", action="store_true", help="also plot cost over time, for each network")
    add("-o", "--output", type=Path, metavar="FOLDER", help="default: benchmarks/results")
    return parser


def _select(arguments: argparse.Namespace) -> list[Trial]:
    """The trials of the suites, whose settings the flags replace."""
    given = {field: value for field in Runs._fields if (value := getattr(arguments, field))}
    names = arguments.suites or ([] if given else SUITES)
    chosen = QUICK if arguments.quick else [runs for name in names for runs in SUITES[name]]
    trials = []
    for runs in chosen or [Runs()]:
        patterns, *settings = runs._replace(**given)
        for values in itertools.product(load_cases(patterns, arguments.data), *settings):
            trial = Trial(*values)
            if trial.case.family == "years":
                continue  # the reference is the present cost of a whole plan: see years.py
            if trial.method != "networkx":
                trials.append(trial)
            elif trial.case.family in STEINER_FAMILIES:
                trials.append(Trial(trial.case, "networkx", 0))  # it has no limit and no seed
    return [
        trial for trial in dict.fromkeys(trials) if trial.method not in PEERS or trial.workers == 1
    ]


def _run_all(trials: list[Trial], folder: Path, arguments: argparse.Namespace) -> None:
    stop, ended = threading.Event(), itertools.count(1)
    for workers in sorted({trial.workers for trial in trials}):
        pool = ThreadPoolExecutor(max(1, arguments.jobs // workers))
        try:
            for future in as_completed(
                pool.submit(measure, trial, folder, arguments.referee, stop)
                for trial in trials
                if trial.workers == workers
            ):
                print(f"[{next(ended)}/{len(trials)}] {_line(future.result())}", file=sys.stderr)
        except BaseException:
            stop.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def _line(measurement: Measurement) -> str:
    trial, cost = measurement.trial, measurement.cost
    words = [f"{trial.name}:", "no design" if cost is None else f"{cost:,.2f}"]
    if cost is not None and trial.case.best_known:
        words.append(f"{measurement.above_reference:+.2%}")
    return " ".join([*words, f"({measurement.status})", measurement.fault]).rstrip()


if __name__ == "__main__":
    sys.exit(main())
