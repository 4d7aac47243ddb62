"""Plan what to build in each of several years, at the least present cost.

The traffic of each year comes from --years and --growth, from a year column or a column for each
year in the demands, or from one problem for each year. Nothing in service ever moves.
"""

from __future__ import annotations

import argparse
import logging
import math
import os
import tempfile
from typing import TYPE_CHECKING, Any

from fibreopt.cli import console
from fibreopt.cli.inputs import add_problem_arguments, files_read, reading_options
from fibreopt.cli.outputs import refuse_if_among
from fibreopt.cli.progress import progress_bar
from fibreopt.cli.solve import WORKERS_HELP, workers_of
from fibreopt.model.errors import FibreoptError, InputError

if TYPE_CHECKING:
    from fibreopt.model.problem import Problem
    from fibreopt.model.yearly_plan import YearlyPlan

_KEYWORDS = (
    *("years", "growth", "discount_rate", "keep"),
    *("time_limit", "iterations", "seed", "workers", "memory_limit"),
)

_log = logging.getLogger("fibreopt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    about = "the problems of the following years, which may differ in demands and prices"
    parser.add_argument("later", metavar="LATER", nargs="*", default=[], help=about)

    add = parser.add_argument_group("years").add_argument
    add("--years", type=int, metavar="N", help="how many to plan, the first included")
    add("--growth", metavar="RATE", help="of traffic in each year after those given, such as 30%%")
    add("--discount-rate", metavar="RATE", help="such as 8%% (default: 0%%)")
    add("--keep", metavar="DESIGN", help="the design that is in service before the first year")

    add = parser.add_argument_group("output").add_argument
    about = "save year-0.json, year-1.json and so on there, also while searching"
    add("-o", "--output", metavar="FOLDER", help=about)
    about = "also write the plan's page (.html) or workbook (.xlsx); may be repeated"
    add("--report", metavar="PAGE.html", action="append", default=[], help=about)
    add("--quiet", action="store_true", help="show no progress and no notes")

    search = parser.add_argument_group("search", "With no budget, one is picked by size.")
    add = search.add_mutually_exclusive_group().add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="for all years together")
    add("--iterations", type=int, metavar="N", help="stop after this many proposed moves")
    add = search.add_argument
    add("--seed", type=int, metavar="N", help="with --iterations, it fixes the result (default: 0)")
    add("--workers", type=workers_of, metavar="N", help=WORKERS_HELP)
    add("--memory-limit", type=float, metavar="GB", help="default: the machine's memory")


def run(arguments: argparse.Namespace) -> int:
    import fibreopt

    if arguments.quiet:
        console.keep_quiet()
    outputs = _Outputs(arguments)
    problems = _read_problems(arguments)
    given = vars(arguments)
    options = {name: given[name] for name in _KEYWORDS if given[name] is not None}
    if "keep" in options:
        options["keep"] = fibreopt.read_design(options["keep"])
    if "iterations" not in options:  # with them, the result must not depend on the machine
        options.setdefault("workers", "auto")
    if arguments.output is not None:
        options["autosave"] = outputs.autosave

    with progress_bar(quiet=arguments.quiet) as show:

        def callback(progress: Any) -> None:
            best = progress.best_cost
            if show:
                show(
                    progress.share_spent, f"best {best:,.2f}" if best < math.inf else "no plan yet"
                )

        result = fibreopt.plan(problems, callback=callback, **options)
        arguments.stop_request.finish_regardless()
    is_written = outputs.write(result.plan)
    print(result)
    return console.status_after(result.stopped, is_written=is_written, what="plan")


def _read_problems(arguments: argparse.Namespace) -> dict[int, Problem]:
    from fibreopt.io.plans import read_years

    options = reading_options(arguments)
    paths = arguments.problem, *arguments.later
    read = [read_years(path, **options) for path in paths]
    if len(read) == 1:
        return read[0]
    for path, years in zip(paths, read, strict=True):
        if len(years) > 1:
            raise InputError(f"{path} has traffic for {len(years)} years, so give it alone")
    return dict(enumerate(problem for years in read for problem in years.values()))


class _Outputs:
    """The plan's folder and reports. Making this refuses any that could not be written."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        from fibreopt.model.yearly_plan import check_folder, year_file, year_files
        from fibreopt.report.years.writer import check_plan_report_path

        self._folder: str | None = arguments.output
        self._reports: list[str] = list(dict.fromkeys(arguments.report))
        inputs = [*files_read(arguments), *arguments.later, *filter(None, [arguments.keep])]
        if self._folder is not None:
            check_folder(self._folder)
            for file in year_file(self._folder, 0), *year_files(self._folder).values():
                refuse_if_among(str(file), inputs)
        for path in self._reports:
            check_plan_report_path(path)
            refuse_if_among(path, inputs)

    def autosave(self, plan: YearlyPlan) -> None:
        """A failure must not end the search."""
        assert self._folder is not None
        try:
            plan.save(self._folder)
        except InputError as error:
            _log.warning("%s; the search goes on", error)

    def write(self, plan: YearlyPlan) -> bool:
        """Write every output that can be written, and say whether all were."""
        from fibreopt.report.years.writer import write_plan_report

        faults, is_saved = [], False
        try:
            if self._folder is not None:
                plan.save(self._folder)
                is_saved = True
                _log.info("wrote a design for each year in %s", self._folder)
        except InputError as error:
            faults.append(str(error))
        for path in self._reports:
            try:
                write_plan_report(plan, path)
                _log.info("wrote %s", path)
            except (FibreoptError, OSError, MemoryError) as error:
                faults.append(str(error) or f"{path} does not fit in memory")
        if faults and not is_saved:
            faults.append(_rescue(plan))
        elif not is_saved:
            _log.info("the plan is not saved; -o FOLDER would save it")
        for fault in faults:
            console.say(f"fibreopt: {fault}")
        return not faults


def _rescue(plan: YearlyPlan) -> str:
    """Save the plan in the first place that takes it, and return words that say where."""
    for folder_of in os.getcwd, tempfile.gettempdir:
        try:
            plan.save(folder := tempfile.mkdtemp(prefix="fibreopt-plan-", dir=folder_of()))
        except (InputError, OSError):
            continue
        return f"the plan is saved in {folder}"
    return "the plan could not be saved in the current or the temporary folder either"
