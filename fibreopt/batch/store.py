"""A study's folder. Its design files are the record; the tables are rebuilt from them."""

import contextlib
import json
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from fibreopt.batch.fingerprint import digest
from fibreopt.batch.study import StudyRun
from fibreopt.batch.task import STAMP, Record, TaskResult, record_of
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike, write_atomically

# Another try would only repeat these answers. Any other failure is tried again on resuming.
_FINAL_FAILURES = ("infeasible", "no design")
_FAILURE_FIELDS = ("status", "message", "seconds", "version", "traceback")

_log = logging.getLogger("fibreopt")


class Store:
    """The runs that have ended, by key.

    Attributes
    ----------
    records : dict of key to Record
    files : dict of key to the path of its design or failure, relative to the folder
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.records: dict[str, Record] = {}
        self.files: dict[str, Path] = {}
        self._blocked: set[str] = set()

    def load(self, runs: Iterable[StudyRun]) -> None:
        """Take in the earlier results that answer these runs, and that are whole."""
        answered: dict[str, set[str]] = defaultdict(set)  # by the key that a file may bear
        for run in runs:
            for stored_key in run.key, *run.former_keys:
                answered[stored_key].add(run.key)
        others = 0
        for file in (*self._listing("designs"), *self._listing("failures")):
            stored_key = file.stem.rpartition("_")[2]
            if stored_key not in answered:
                others += file.parent.name == "designs"
                continue
            waiting = [key for key in answered[stored_key] if key not in self.records]
            if waiting and (record := _read(file, stored_key)):
                for key in waiting:
                    self._keep(key, record, file)
        if shortened := sum(record.was_shortened_unasked for record in self.records.values()):
            _log.warning(
                "runs of sa or sal that an earlier version ended as --shorten does: %d. They are "
                "kept, but compare moves only in a new folder",
                shortened,
            )
        if others:
            _log.info("designs of other problems or settings, kept but not counted: %d", others)

    def save(self, run: StudyRun, outcome: TaskResult) -> None:
        name = _file_name(run)
        failure = self.folder / "failures" / name
        if outcome.design is None:
            fields = {field: getattr(outcome.record, field) for field in _FAILURE_FIELDS}
            file, text = failure, json.dumps(fields | {"key": run.key}, indent=1) + "\n"
        else:
            file, text = self.folder / "designs" / name, outcome.design
            failure.unlink(missing_ok=True)
        file.parent.mkdir(exist_ok=True)
        write_atomically(file, text)
        self._keep(run.key, outcome.record, file)

    def replace_view(self, name: str, content: str | bytes) -> None:
        """Write a table or a plot. If another program has locked it, write NAME.new beside it.

        These are rebuilt from the designs, so no failure to write one may end the study.
        """
        file = self.folder / name
        spare = file.with_suffix(f".new{file.suffix}")
        try:
            write_atomically(file, content)
        except InputError as error:
            try:
                write_atomically(spare, content)
                remedy = f"see {spare.name} instead"
            except InputError:
                remedy = "run the study again to rebuild it"
            if name not in self._blocked:
                self._blocked.add(name)
                _log.warning("%s. The study goes on; %s", error, remedy)
        else:
            with contextlib.suppress(OSError):
                spare.unlink()

    def _keep(self, key: str, record: Record, file: Path) -> None:
        self.files[key] = file.relative_to(self.folder)
        self.records[key] = record

    def _listing(self, subfolder: str) -> list[Path]:
        return sorted((self.folder / subfolder).glob("*.json"))


@contextlib.contextmanager
def open_store(folder: PathLike) -> Iterator[Store]:
    """Make the folder, and keep other sessions out of it. A killed session leaves it unlocked."""
    import filelock

    path = Path(folder)
    with contextlib.ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(path / ".lock", timeout=0))
        except filelock.Timeout:
            raise InputError(f"another study is running in {folder}") from None
        except FileExistsError:
            raise InputError(f"cannot write in {folder}: it is not a folder") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot write in {folder}: {reason}") from None
        for subfolder in ".", "designs", "failures", "plots":
            for draft in (path / subfolder).glob(f".{'[0-9a-f]' * 32}.tmp"):
                draft.unlink()  # a killed session was writing it
        yield Store(path)


def _file_name(run: StudyRun) -> str:
    words = "{problem:.40}_{wavelengths}_{protection}_{method}_seed{seed}".format(**run.settings)
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '-', words)}_{run.key}.json"


def _read(file: Path, key: str) -> Record | None:
    try:
        document = json.loads(file.read_bytes())
        if file.parent.name == "failures":
            record = Record(**{field: document[field] for field in _FAILURE_FIELDS})
            return record if document["key"] == key and record.status in _FINAL_FAILURES else None
        # The checksum was taken of a verified design, and is far quicker than verifying again.
        checksum = document[STAMP].pop("checksum")
        if document[STAMP]["key"] == key and checksum == digest(document):
            return record_of(document)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    _log.warning("%s is damaged or edited, so it is not trusted", file)
    return None
