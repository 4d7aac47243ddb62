"""Writes a plan's report in the format that its file's name asks for."""

from pathlib import Path
from typing import Protocol, runtime_checkable

from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike, check_writable, write_atomically
from fibreopt.model.plan_verifier import verify_plan
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report.summary import source_facts


@runtime_checkable
class HasPlan(Protocol):
    """A `PlanResult`."""

    @property
    def plan(self) -> YearlyPlan: ...


def check_plan_report_path(path: PathLike) -> None:
    """Raise `InputError` now if `write_plan_report` could not write `path` later."""
    if Path(path).suffix.lower() not in (".html", ".xlsx"):
        raise InputError(
            f"cannot write {path}: a plan's report must end in .html or .xlsx. The design of any "
            "one year can be reported in the other formats"
        )
    check_writable(path)


def write_plan_report(plan: YearlyPlan, path: PathLike) -> None:
    check_plan_report_path(path)
    verify_plan(plan)
    notes = source_facts(plan.designs[0])
    if Path(path).suffix.lower() == ".html":
        from fibreopt.report.years.page import plan_page

        write_atomically(path, plan_page(plan, notes))
    else:
        from fibreopt.report.years.workbook import plan_workbook

        write_atomically(path, plan_workbook(plan, notes))
