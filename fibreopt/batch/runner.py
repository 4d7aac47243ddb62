"""Runs a study: what is not yet in its folder goes to a backend, and is saved as it ends."""

import collections
import concurrent.futures
import functools
import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from fibreopt.batch import plots
from fibreopt.batch.cluster import run_on_cluster
from fibreopt.batch.local import run_locally
from fibreopt.batch.own_code import importable
from fibreopt.batch.store import Store, open_store
from fibreopt.batch.study import StudyRun, read_study
from fibreopt.batch.tables import group_by_setting, write_tables
from fibreopt.batch.task import TaskResult
from fibreopt.batch.worker import POLL_SECONDS
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.values import count, identifier

TABLE_SECONDS = 1  # the tables are renewed at most this often,
TABLE_TIME_SHARE = 0.02  # and take at most this share of the time
LOG_SECONDS = 10
MOST_FAILURES_LOGGED = 10

Backend = Callable[
    [Sequence[StudyRun], Callable[[StudyRun, TaskResult], None], threading.Event], None
]

_log = logging.getLogger("fibreopt")


@dataclass(frozen=True, kw_only=True, repr=False)
class StudyResult:
    """What `run_study` returns.

    Attributes
    ----------
    runs, summary : list of dict
        The rows of results.csv and of summary.csv; `pandas.DataFrame` takes either.
    """

    runs: list[dict[str, Any]]
    summary: list[dict[str, Any]]

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The runs that gave no design."""
        return [run for run in self.runs if run["status"] != "done"]

    def __repr__(self) -> str:
        return f"<StudyResult: {len(self.runs)} runs, {len(self.failures)} without a design>"


@dataclass(frozen=True, kw_only=True)
class StudyProgress:
    """How far a study has come. `share_spent` is of the work that this call found to do."""

    ended: int
    failed: int
    total: int
    share_spent: float
    seconds_left: float | None


def run_study(
    study: PathLike | Mapping[str, Any],
    folder: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    callback: Callable[[StudyProgress], object] | None = None,
) -> StudyResult:
    """Solve a grid of problems, settings, methods and seeds, or the part not yet in `folder`.

    Parameters
    ----------
    study : path or dict
        A TOML file, or a dict with the same keys: `problems`, the keywords of `solve`,
        `traffic_factor`, `duct_factor` and `grids`; and for runs of `plan`, `years`, `growth` and
        `discount_rate`. A list is swept. A dict may hold `Problem`
        objects and the user's own moves, costs, rules and parts. Either may name those as
        "package.module:Class", which imports that module and so runs its code.
    folder : path
        Receives a design file per run, results.csv, summary.csv and plots.
    jobs : int, optional
        How many runs go at once on this machine. By default, as many as its cores allow.
    scheduler : str, optional
        The address of a Dask scheduler, to run there instead.
    callback : callable, optional
        Called often with an object that has `ended`, `failed` and `total` runs, `share_spent`
        and `seconds_left`. Without one, progress is logged.

    Returns
    -------
    StudyResult
        The rows of the two tables, as `runs` and `summary`. A run that fails raises nothing: it
        is among the `failures`.

    Raises
    ------
    InputError
        If the study, one of its problems or the folder is wrong. No run has started.
    KeyboardInterrupt
        On Ctrl-C, once every finished run is saved.
    """
    backend = _backend(jobs, scheduler)
    runs = read_study(study)
    code_folders = (each for run in runs for each in run.code_folders)
    with open_store(folder) as store, importable(code_folders):
        store.load(runs)
        plots.remove_plots(store.folder)
        write_tables(runs, store)
        try:
            _Session(runs, store, callback).complete(backend)
        finally:
            results, summary = write_tables(runs, store)
        plots.write_plots(store, group_by_setting(runs, store))
    return StudyResult(runs=results, summary=summary)


def _backend(jobs: int | None, scheduler: str | None) -> Backend:
    if scheduler is None:
        jobs = None if jobs is None else count("jobs", jobs, least=1)
        return functools.partial(run_locally, jobs=jobs)
    if jobs is not None:
        raise InputError("give jobs or a scheduler, not both")
    return functools.partial(run_on_cluster, scheduler=identifier("scheduler", scheduler))


class _Session:
    """The backend works in a thread of its own, so Ctrl-C lands here, where nothing is lost."""

    def __init__(
        self,
        runs: Sequence[StudyRun],
        store: Store,
        callback: Callable[[StudyProgress], object] | None,
    ) -> None:
        self._runs, self._store, self._report = runs, store, callback or self._log_progress
        self._to_do = {run.key: run for run in runs if run.key not in store.records}
        self._unsaved: collections.deque[tuple[StudyRun, TaskResult]] = collections.deque()
        self._arrival = threading.Event()
        self._earlier = len(store.records)
        self._failed = sum(record.status != "done" for record in store.records.values())
        self._timed = all(run.time_limit for run in self._to_do.values())
        self._work, self._work_done = sum(map(self._weight, self._to_do.values())), 0.0
        self._started = self._last_end = time.monotonic()
        self._logged = self._tabled = self._tables_due = self._started

    def complete(self, backend: Backend) -> None:
        _log.info("runs: %d to do, %d found in the folder", len(self._to_do), self._earlier)
        if not self._to_do:
            return
        stop = threading.Event()
        thread = concurrent.futures.ThreadPoolExecutor(1)
        try:
            work = thread.submit(backend, list(self._to_do.values()), self._deliver, stop)
            work.add_done_callback(lambda _: self._arrival.set())
            while not work.done() or self._unsaved:
                self._arrival.wait(POLL_SECONDS)
                self._arrival.clear()
                self._save_arrivals()
                self._renew_tables()
                self._report(self._progress())
            work.result()
        finally:
            stop.set()
            self._save_arrivals()
            thread.shutdown()
            self._save_arrivals()

    def _deliver(self, run: StudyRun, outcome: TaskResult) -> None:
        self._unsaved.append((run, outcome))
        self._arrival.set()

    def _save_arrivals(self) -> None:
        for _ in range(len(self._unsaved)):
            run, outcome = self._unsaved[0]
            self._store.save(run, outcome)
            self._unsaved.popleft()  # only now, in case Ctrl-C cut the saving short
            self._work_done += self._weight(run)
            self._last_end = time.monotonic()
            if outcome.design is None:
                self._failed += 1
                if self._failed <= MOST_FAILURES_LOGGED:
                    record, name = outcome.record, self._store.files[run.key].stem
                    _log.warning("%s: %s: %s", name, record.status, record.message)

    def _renew_tables(self) -> None:
        if (now := time.monotonic()) >= self._tables_due and self._last_end > self._tabled:
            write_tables(self._runs, self._store)
            pause = max(TABLE_SECONDS, (time.monotonic() - now) / TABLE_TIME_SHARE)
            self._tabled, self._tables_due = self._last_end, now + pause

    def _weight(self, run: StudyRun) -> float:
        return (run.time_limit or 1) if self._timed else 1

    def _progress(self) -> StudyProgress:
        share, seconds_left = min(1, self._work_done / self._work), None
        if share:
            end = self._started + (self._last_end - self._started) / share
            seconds_left = max(0, end - time.monotonic())
        return StudyProgress(
            ended=len(self._store.records),
            failed=self._failed,
            total=self._earlier + len(self._to_do),
            share_spent=share,
            seconds_left=seconds_left,
        )

    def _log_progress(self, progress: StudyProgress) -> None:
        is_due = self._last_end >= self._logged + LOG_SECONDS or progress.ended == progress.total
        if progress.seconds_left is not None and is_due and self._last_end > self._logged:
            self._logged = self._last_end
            left = timedelta(seconds=round(progress.seconds_left))
            _log.info("%d of %d runs have ended; %s left", progress.ended, progress.total, left)
