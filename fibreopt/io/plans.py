"""Reading the traffic of several years, and a plan from its folder."""

import os
import re
from typing import Any

from fibreopt.io import source
from fibreopt.io.draft import Findings, YearChoice, naming
from fibreopt.io.formats.trees import parse_json
from fibreopt.io.options import file_path
from fibreopt.io.reader import read_design, read_with
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.problem import Problem
from fibreopt.model.yearly_plan import (
    PLAN_FORMAT,
    PLAN_KEY,
    YearlyPlan,
    plan_described,
    plan_from_document,
    year_file,
)

_PLAN_START = re.compile(rb'\W*"format"\s*:\s*"%b"' % PLAN_FORMAT.encode())


def read_years(path: PathLike, **options: Any) -> dict[int, Problem]:
    """Read a problem for each year that its demands have, as `plan` takes them.

    A table of demands may have a column "year", with a row for a demand's whole traffic in each
    year. Or it may have a column for each year, such as "2030" or "Gbit/s 2030", which is blank
    until the demand starts. Any other problem is year 0. Yearly prices are taken as rent.

    Parameters
    ----------
    path : path
    **options
        Those of `read`.

    Returns
    -------
    dict of year to Problem
    """
    choice = YearChoice()
    first = read_with(findings := Findings(years=choice), path, options)
    problems, said = {choice.year or 0: first}, set(findings.notes)
    for year in sorted(choice.found - problems.keys()):
        findings = Findings(years=YearChoice(year, said=said))
        problems[year] = read_with(findings, path, options)
        said.update(findings.notes)
    return problems


def holds_plan(path: str) -> bool:
    """Whether a path is a plan's folder, or a study's file of one."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # a pipe can be read only once
        return year_file(path, 0).is_file()
    with open(path, "rb") as file:
        return bool(_PLAN_START.match(file.read(100)))


def read_plan(path: PathLike) -> YearlyPlan:
    """Read a plan from its folder, or from the one file that a study keeps it in.

    `write_report` verifies it.

    Raises
    ------
    InputError
        If a year is missing, or belongs to another plan.
    """
    label = os.fspath(file_path("the plan", path))
    if not os.path.isdir(label):
        with naming(label):
            text = source.decode(source.read_bytes(path), None, label, Findings())
            return plan_from_document(parse_json(text))
    designs = [read_design(year_file(path, 0))]
    about = designs[0].extras.get(PLAN_KEY)
    if not isinstance(about, dict) or not isinstance(about.get("labels"), list):
        raise InputError(f"{year_file(path, 0)} is a design of its own, and no year of a plan")
    for year in range(1, len(about["labels"])):
        designs.append(read_design(year_file(path, year)))
        if designs[-1].extras.get(PLAN_KEY) != about | {"year": year}:
            raise InputError(f"{year_file(path, year)} is not that year of the plan in {label}")
    with naming(label):
        return plan_described(about, designs)
