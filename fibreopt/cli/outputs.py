"""The files that a search leaves: checked before it, saved during it and written after it."""

from __future__ import annotations

import argparse
import logging
import os
import stat
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

from fibreopt.cli import console
from fibreopt.cli.inputs import files_read
from fibreopt.cli.report import add_downtime_arguments, downtime_options
from fibreopt.model.errors import FibreoptError, InputError

if TYPE_CHECKING:
    from fibreopt.model.design import Design

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")

_log = logging.getLogger("fibreopt")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="DESIGN", help="save the design as JSON, also while searching")
    about = "also write a report, as `fibreopt report` does; may be repeated"
    add("--report", metavar="PAGE.html", action="append", default=[], help=about)
    add("--quiet", action="store_true", help="show no progress and no notes")
    add_downtime_arguments(parser)


class Outputs:
    """The design file and the reports. Making this refuses any that could not be written."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        from fibreopt.model.files import check_writable
        from fibreopt.report.writer import SUFFIXES, check_report_path, report_files

        self._design_path: str | None = arguments.output
        self._report_paths: list[str] = list(dict.fromkeys(arguments.report))
        self._downtime = downtime_options(arguments, self._report_paths)
        self._rescue_path: Path | None = None
        self._has_warned = False
        given = vars(arguments)
        # `--start` is not among these: -o may replace that design.
        inputs = [*files_read(arguments), *filter(None, map(given.get, ("keep", "paths")))]
        if self._design_path is not None:
            check_writable(self._design_path)
            refuse_if_among(self._design_path, inputs)
            if (suffix := Path(self._design_path).suffix.lower()) in SUFFIXES:
                _log.warning(
                    "-o writes JSON, whatever the name; for a %s file, use --report %s",
                    suffix,
                    self._design_path,
                )
        taken = [*inputs, *filter(None, [self._design_path, given.get("start")])]
        for path in self._report_paths:
            check_report_path(path)
            for file in map(str, report_files(path)):
                refuse_if_among(file, taken)
                taken.append(file)

    @property
    def can_autosave(self) -> bool:
        """A pipe, or wherever standard output leads, must get one design only."""
        from fibreopt.model.files import descriptor_of

        if self._design_path is None or descriptor_of(self._design_path) is not None:
            return False
        try:
            status = os.stat(self._design_path)
            return stat.S_ISREG(status.st_mode) and not os.path.samestat(status, os.fstat(1))
        except OSError:
            return True

    def autosave(self, design: Design) -> None:
        """Save the best design so far. A failure must not end the search."""
        assert self._design_path is not None
        try:
            design.save(self._design_path)
        except InputError as error:
            rescued = self._rescue(design)
            if not self._has_warned:
                _log.warning("%s; the search goes on, and %s", error, rescued)
                self._has_warned = True

    def write(self, design: Design) -> bool:
        """Write every output that can be written, and say whether all were."""
        from fibreopt.report.writer import write_report

        is_saved, is_complete = False, True
        if self._design_path is not None:
            try:
                design.save(self._design_path)
                is_saved = True
                _log.info("wrote %s", self._design_path)
            except InputError as error:
                console.say(f"fibreopt: {error}; {self._rescue(design)}")
                is_complete = False
        for path in self._report_paths:
            try:
                for file in write_report(design, path, **self._downtime):
                    _log.info("wrote %s", file)
            except (FibreoptError, OSError, MemoryError) as error:
                cause = str(error) or f"{path} does not fit in memory"
                rescued = f"; {self._rescue(design)}" if self._design_path is None else ""
                console.say(f"fibreopt: {cause}{rescued}")
                is_complete = False
        if is_saved and self._rescue_path is not None:
            self._rescue_path.unlink(missing_ok=True)  # it holds an earlier design of this run
        if self._design_path is None and is_complete:
            _log.info("the design is not saved; -o DESIGN.json would save it")
        return is_complete

    def _rescue(self, design: Design) -> str:
        """Save the design in the first place that takes it, and return words that say where."""
        name = f"fibreopt-design-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.json"
        for folder_of in os.getcwd, Path.home, tempfile.gettempdir:
            try:
                path = Path(folder_of(), self._rescue_path.name if self._rescue_path else name)
                design.save(path)
            except (InputError, OSError, RuntimeError):  # the last is for a user with no home
                continue
            self._rescue_path = path
            return f"the design is saved as {path}"
        return "the design could not be saved in the current, home or temporary folder either"


def refuse_if_among(path: str, others: list[str]) -> None:
    for other in others:
        if os.path.isdir(other):
            _refuse_if_read_from(other, path)
        elif any(_is_same(path, file) for file in _files_of(other)):
            raise InputError(f"cannot write {path}: it is also another of this command's files")


def _refuse_if_read_from(folder: str, path: str) -> None:
    from fibreopt.io.formats.detection import would_be_read

    same = (file for file in Path(folder).iterdir() if _is_same(path, file))
    if any(would_be_read(Path(folder), file.name) for file in same):
        raise InputError(f"cannot write {path}: it is one of the files that are read in {folder}")
    if would_be_read(Path(folder), Path(path).name) and _is_same(Path(path).parent, folder):
        raise InputError(
            f"cannot write {path}: every such file in {folder} is read as part of the network, so "
            "choose another folder"
        )


def _files_of(path: str) -> list[Path]:
    file = Path(path)
    parts = SHAPEFILE_PARTS if file.suffix.lower() == ".shp" else ()
    return [file, *(file.with_suffix(suffix) for suffix in parts)]


def _is_same(path: str | Path, other: str | Path) -> bool:
    if os.path.exists(path) and os.path.exists(other):
        return os.path.samefile(path, other)
    return os.path.realpath(path) == os.path.realpath(other)
