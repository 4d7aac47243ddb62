"""One run, packed to travel to any worker, and what comes back from it."""

import json
import logging
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from fibreopt._version import __version__
from fibreopt.batch.fingerprint import digest
from fibreopt.batch.worker import CrashError, Worker
from fibreopt.model import errors, records
from fibreopt.model.design import design_to_document
from fibreopt.model.yearly_plan import plan_to_document

STAMP = "study"  # the key that a study adds to a design file

_STATUS_OF_ERROR = {  # subclasses come first
    errors.InfeasibleError: "infeasible",
    errors.NoDesignError: "no design",
    errors.TooLargeError: "too large",
    errors.FibreoptError: "failed",
}


@dataclass(frozen=True)
class Task:
    """All that a worker needs: it reads no file. `problem` and `options` are pickles."""

    key: str
    problem: bytes
    options: bytes
    version: str = __version__


@dataclass(frozen=True, kw_only=True)
class Record:
    """How a run ended. `trace` holds (seconds, iterations, best cost)."""

    status: str
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    iterations: int | None = None
    stopped: str | None = None
    message: str = ""
    traceback: str = ""
    version: str | None = __version__
    trace: tuple[tuple[float, int, float], ...] = ()
    was_shortened_unasked: bool = False  # as versions 0.1 and 0.2 did after sa and sal


@dataclass(frozen=True)
class TaskResult:
    record: Record
    design: str | None = None  # the text of its file


def pack(value: object, user_modules: Collection[str] = ()) -> bytes:
    """Pickle a value with the user's code inside it, which a remote worker could not import."""
    import cloudpickle

    fresh = (set(user_modules) & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value()
    for name in fresh:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return cloudpickle.dumps(value)
    except (TypeError, pickle.PicklingError):
        if not fresh:
            raise
    finally:
        for name in fresh:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return cloudpickle.dumps(value)  # the module holds what cannot travel: workers must import it


def perform_in(worker: Worker, task: Task, abandoned: Callable[[], bool]) -> TaskResult:
    try:
        return worker.call(perform, task, abandoned)
    except CrashError as crash:
        return TaskResult(Record(status="crashed", message=str(crash)))


def perform(task: Task) -> TaskResult:
    """Solve in this process. Whatever goes wrong becomes the outcome."""
    logging.getLogger("fibreopt").setLevel(logging.ERROR)  # notes travel in the record
    if task.version != __version__:
        message = f"the worker has fibreopt {__version__}, but the study runs {task.version}"
        return TaskResult(Record(status="failed", message=message))
    started = time.perf_counter()
    try:
        result, document = _solved(pickle.loads(task.problem), pickle.loads(task.options))
        if result.stopped == "interrupted":
            raise errors.FibreoptError("the run was interrupted before its budget was spent")
        document[STAMP] = {
            "key": task.key,
            "seconds": result.seconds,
            "iterations": result.iterations,
            "stopped": result.stopped,
            "notes": result.notes,
        }
        document = json.loads(json.dumps(document))  # as a later session will read it
        document[STAMP]["checksum"] = digest(document)
        return TaskResult(record_of(document), records.to_json(document) + "\n")
    except BaseException as error:  # a user's code may even call sys.exit
        return TaskResult(replace(record_of_error(error), seconds=time.perf_counter() - started))


def _solved(problem: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The result of `solve`, or over years of `plan`, and what its file holds."""
    from fibreopt.methods.solve import solve
    from fibreopt.methods.years.plan import plan

    if "years" not in options:
        result = solve(problem, **options)
        return result, design_to_document(result.design)
    planned = plan(problem, **{key: value for key, value in options.items() if key != "method"})
    return planned, plan_to_document(planned.plan)


def record_of(document: dict[str, Any]) -> Record:
    """The record that a stamped design file holds."""
    stamp, run = document[STAMP], document.get("run", {})
    return Record(
        status="done",
        cost=document["cost"],
        lower_bound=document["lower_bound"],
        seconds=stamp["seconds"],
        iterations=stamp["iterations"],
        stopped=stamp["stopped"],
        message="; ".join(stamp["notes"]),
        version=run.get("version"),
        trace=tuple(map(tuple, run.get("trace", ()))),
        was_shortened_unasked=run.get("method") in ("sa", "sal") and "settings" not in run,
    )


def record_of_error(error: BaseException) -> Record:
    for kind, status in _STATUS_OF_ERROR.items():
        if isinstance(error, kind):
            return Record(status=status, message=str(error))
    return Record(
        status="failed",
        message=f"{type(error).__name__}: {error}",
        traceback="".join(traceback.format_exception(error)),
    )
