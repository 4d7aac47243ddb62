"""One run of one method on one case, in a process of its own, and the CSV of all runs."""

import csv
import dataclasses
import json
import math
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from cases import Case, load_cases
from filelock import FileLock
from machine import describe_code, describe_machine, watch_memory

import fibreopt
from fibreopt.exact.child import in_child
from fibreopt.model.files import write_atomically
from fibreopt.report.spreadsheets import csv_file
from fibreopt.report.tables import Table

OWN_METHODS = ("auto", "sa", "sal")
SOLVERS = ("highs", "cp-sat", "cbc")
PEERS = (*SOLVERS, "arc-flow", "networkx")
METHODS = (*OWN_METHODS, *PEERS)
ROUNDING = 0.005  # the reference costs have two decimals
SETUP_SECONDS = 180  # to start, and to build a model; a peer's clock starts after that
OVERRUN_SHARE, OVERRUN_SECONDS = 0.25, 60  # past its limit by this much, a run is ended


class Trial(NamedTuple):
    case: Case
    method: str
    limit: float
    seed: int = 1
    workers: int = 1

    @property
    def name(self) -> str:
        return f"{self.case.name}_{self.method}_{self.limit:g}s_seed{self.seed}_x{self.workers}"


@dataclasses.dataclass
class Measurement:
    """`cost` is set only for a design that passed every check."""

    trial: Trial
    status: str = "out of time"
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None  # on the wall, from the call to the verified design
    first_design_seconds: float | None = None
    peak_mb: float | None = None
    fault: str = ""  # a crash, or a design that was refused
    refereed: bool = False
    software: str = ""
    machine: str = ""
    trace: list[tuple[float, float]] = dataclasses.field(default_factory=list)  # (seconds, cost)

    @property
    def above_reference(self) -> float | None:
        reference = self.trial.case.best_known
        return excess(self.cost, reference) if reference else None


Measurements = dict[Trial, Measurement]
FIGURES = ("cost", "lower_bound", "seconds", "first_design_seconds", "peak_mb")
WORDS = ("status", "fault", "software", "machine")


def excess(cost: float | None, reference: float) -> float:
    """The share by which a cost is above the reference; infinite for no design."""
    if cost is None:
        return math.inf
    return 0.0 if abs(cost - reference) <= ROUNDING else cost / reference - 1


def measure(trial: Trial, folder: Path, referee: Path | None, stop: threading.Event) -> Measurement:
    """Run the trial, check its design, and save both. Setting `stop` abandons it."""
    measurement = Measurement(trial, software=describe_code(), machine=describe_machine())
    problem = trial.case.problem
    design = _run(problem, measurement, stop)
    if design is not None:
        file = folder / "designs" / f"{trial.name}.json"
        file.parent.mkdir(parents=True, exist_ok=True)
        design = dataclasses.replace(design, problem=problem)  # judged by the case
        design.save(file)
        if fault := find_fault(design, file, referee):
            measurement.status, measurement.fault = "invalid", fault
        else:
            measurement.cost, measurement.refereed = design.cost, referee is not None
            measurement.first_design_seconds = measurement.trace[0][0]
            write_atomically(file.with_suffix(".trace"), json.dumps(measurement.trace))
    _add_to_table(measurement, folder)
    return measurement


def load_measurements(folder: Path) -> Measurements:
    """The runs in the folder's results.csv, with the traces that lie beside their designs."""
    if not (table := folder / "results.csv").exists():
        return {}
    cases = {case.name: case for case in load_cases(["*"])}
    measurements = {}
    for row in csv.DictReader(table.read_text("utf-8-sig").splitlines(keepends=True)):
        settings = row["method"], float(row["limit"]), int(row["seed"]), int(row["workers"])
        trial = Trial(cases[row["case"]], *settings)
        trace = folder / "designs" / f"{trial.name}.trace"
        measurements[trial] = Measurement(
            trial,
            **{column: float(row[column]) if row[column] else None for column in FIGURES},
            **{column: row[column] for column in WORDS},
            refereed=row["refereed"] == "yes",
            trace=json.loads(trace.read_bytes()) if trace.exists() else [],
        )
    return measurements


def _add_to_table(measurement: Measurement, folder: Path) -> None:
    """Several threads and several commands may add to one table."""
    folder.mkdir(parents=True, exist_ok=True)
    order = {case: number for number, case in enumerate(load_cases(["*"]))}
    with FileLock(folder / "results.lock"):
        runs = load_measurements(folder) | {measurement.trial: measurement}
        trials = sorted(runs, key=lambda t: (order[t.case], METHODS.index(t.method), t[2:]))
        rows = [_row(runs[trial]) for trial in trials]
        table = Table(list(rows[0]), [tuple(row.values()) for row in rows])
        write_atomically(folder / "results.csv", csv_file(table))


def _row(run: Measurement) -> dict[str, str | float | None]:
    def rounded(figure: float | None, places: int) -> float | None:
        return None if figure is None or math.isinf(figure) else round(figure, places)

    case = run.trial.case
    return {
        "family": case.family,
        "case": case.name,
        **dict(zip(Trial._fields[1:], run.trial[1:], strict=True)),
        "cost": run.cost,
        "reference": case.best_known,
        "above_reference": rounded(run.above_reference, 6),
        "lower_bound": run.lower_bound,
        "seconds": rounded(run.seconds, 3),
        "first_design_seconds": rounded(run.first_design_seconds, 3),
        "peak_mb": rounded(run.peak_mb, 0),
        "refereed": "yes" if run.refereed else "no",
        **{column: getattr(run, column) for column in WORDS},
    }


def find_fault(design: fibreopt.Design, file: Path, referee: Path | None) -> str:
    """What our verifier, or else the referee script, finds wrong with a saved design."""
    try:
        fibreopt.verify(design)
    except fibreopt.VerificationError as fault:
        return str(fault)
    if referee is None:
        return ""
    verdict = subprocess.run([sys.executable, referee, file], capture_output=True, text=True)
    return f"referee: {verdict.stdout}{verdict.stderr}".strip() if verdict.returncode else ""


def solve_own(problem: fibreopt.Problem, trial: Trial, report: Callable[[Any], None]) -> None:
    """The child's side of `_run` for fibreopt's methods."""
    solve, options = fibreopt.solve, {"seed": trial.seed, "workers": trial.workers}
    report({"started": True})
    with watch_memory() as peak_megabytes:
        started = time.perf_counter()
        result = solve(problem, method=trial.method, time_limit=trial.limit, **options)
        seconds = time.perf_counter() - started
    report(
        {
            "design": result.design,
            "status": result.stopped,
            "lower_bound": result.lower_bound,
            "seconds": seconds,
            "trace": [(when, cost) for when, _, cost in result.design.run["trace"]],
            "peak_mb": peak_megabytes(),
        }
    )


def _run(
    problem: fibreopt.Problem, measurement: Measurement, stop: threading.Event
) -> fibreopt.Design | None:
    """The child reports "started", its latest "design", and fields of the measurement."""
    trial, design = measurement.trial, None
    task = "peers:solve_peer" if trial.method in SOLVERS else "trials:solve_own"
    task = "peers:solve_arc_flow" if trial.method == "arc-flow" else task
    task = "peers:solve_networkx" if trial.method == "networkx" else task
    allowed = trial.limit * (1 + OVERRUN_SHARE) + OVERRUN_SECONDS
    deadline = time.monotonic() + SETUP_SECONDS
    try:
        with in_child(task, problem, trial, seconds=SETUP_SECONDS + allowed) as reports:
            for news in reports:
                if stop.is_set():
                    raise KeyboardInterrupt
                if news is None and time.monotonic() > deadline:
                    raise TimeoutError
                news = news or {}
                if news.pop("started", False):
                    deadline = time.monotonic() + allowed
                design = news.pop("design", design)
                vars(measurement).update(news)
    except TimeoutError:
        measurement.status = "ended at the deadline"
    except fibreopt.TooLargeError:
        measurement.status = "too large"
    except fibreopt.NoDesignError:
        measurement.status = "no design"
    except fibreopt.FibreoptError as error:
        measurement.status, measurement.fault = "crashed", str(error)
    return design
