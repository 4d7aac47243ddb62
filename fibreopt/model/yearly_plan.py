"""A plan over years: one ordinary design for each year, each on top of the last."""

import contextlib
import json
import math
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fibreopt.model import records
from fibreopt.model.design import Design, design_from_document, design_to_document, meets_bound
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.values import amount, identifier, optional

PLAN_FORMAT = "fibreopt-plan"  # of a whole plan in one file, as a study stores it
PLAN_KEY = "plan"  # in the file of each year's design
_DESCRIBED = ("lower_bound", "discount_rate", "labels", "run")
_YEAR_FILE = re.compile(r"year-(0|[1-9][0-9]*)\.json")


def discount_factors(discount_rate: float, years: int) -> list[float]:
    return [(1 + discount_rate) ** -year for year in range(years)]


def rent_years_in(year: int, discount_rate: float, years: int) -> float:
    """How many times a rent counts that starts in this year, and runs to the plan's end."""
    return math.fsum(discount_factors(discount_rate, years - year))


def year_file(folder: PathLike, year: int) -> Path:
    return Path(folder, f"year-{year}.json")


@dataclass(frozen=True, kw_only=True, repr=False)
class YearlyPlan:
    """What to build in each year, as `plan` makes it and `read_plan` reads it.

    Attributes
    ----------
    designs : sequence of Design
        One for each year. From the second on, its problem holds the plant of the years before as
        installed, and their lightpaths as existing. Its cost is what that year buys, with the
        rent that this brings to the end of the plan, discounted to that year.
    discount_rate : float
    labels : sequence of str
        What reports call the years, such as "2027". By default they count from 0.
    lower_bound : float or None
        No plan for these years has a lower present cost, whatever its routes.
    run : mapping or None
        How the plan was found: seed, budget, package version and present cost over time.
    """

    designs: Sequence[Design]
    discount_rate: float
    labels: Sequence[str] = ()
    lower_bound: float | None = None
    run: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        records.settle(self, "plan: ", discount_rate=amount, lower_bound=optional(_total))
        designs = tuple(self.designs)
        if not designs or not all(isinstance(design, Design) for design in designs):
            raise InputError("plan: designs must list one Design for each year")
        labels = [identifier("a year's label", label) for label in self.labels]
        if labels and len(labels) != len(designs):
            raise InputError(f"plan: there are {len(labels)} labels for {len(designs)} years")
        object.__setattr__(self, "designs", designs)
        object.__setattr__(self, "labels", tuple(labels or map(str, range(len(designs)))))

    def __repr__(self) -> str:
        return (
            f"<YearlyPlan for {self.designs[0].problem.name!r}: {len(self.designs)} years, "
            f"present cost {self.present_cost:,.2f}>"
        )

    @property
    def present_cost(self) -> float:
        """The sum of the years' costs, each discounted to the first year."""
        factors = discount_factors(self.discount_rate, len(self.designs))
        return math.fsum(d.cost * factor for d, factor in zip(self.designs, factors, strict=True))

    @property
    def gap(self) -> float | None:
        """The largest share of the present cost that could still be saved."""
        if self.lower_bound is None:
            return None
        if meets_bound(self.present_cost, self.lower_bound):
            return 0.0
        return 1 - self.lower_bound / self.present_cost

    def save(self, folder: PathLike) -> None:
        """Write year-0.json, year-1.json and so on, in place of any plan that the folder holds.

        All are written before any is put in place, so a full disk or Ctrl-C leaves one whole plan.
        """
        about = _about(self)
        check_folder(folder)
        try:
            with tempfile.TemporaryDirectory(prefix=".", suffix=".tmp", dir=folder) as drafts:
                for year, design in enumerate(self.designs):
                    extras = {**design.extras, PLAN_KEY: {"year": year, **about}}
                    replace(design, extras=extras).save(year_file(drafts, year))
                try:
                    self._put_in_place(drafts, folder)
                except KeyboardInterrupt:
                    self._put_in_place(drafts, folder)
                    raise
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None

    def _put_in_place(self, drafts: PathLike, folder: PathLike) -> None:
        for year in range(len(self.designs)):
            with contextlib.suppress(FileNotFoundError):  # it is in place already
                year_file(drafts, year).replace(year_file(folder, year))
        for year, file in year_files(folder).items():
            if year >= len(self.designs) and _is_of_a_plan(file):
                file.unlink()


def plan_to_document(plan: YearlyPlan) -> dict[str, Any]:
    designs = list(map(design_to_document, plan.designs))
    return {"format": PLAN_FORMAT, "version": 1, **_about(plan), "designs": designs}


def plan_from_document(document: object) -> YearlyPlan:
    about = records.open_document(document, PLAN_FORMAT, 1)
    if not isinstance(about.get("designs"), list):
        raise InputError("designs must list one design for each year")
    return plan_described(about, list(map(design_from_document, about["designs"])))


def plan_described(about: Mapping[str, Any], designs: Sequence[Design]) -> YearlyPlan:
    """The plan of these designs, with what its files say of the whole."""
    fields: dict[str, Any] = {key: about.get(key) for key in _DESCRIBED}
    if not isinstance(fields["labels"], list) or not isinstance(fields["run"], Mapping | None):
        raise InputError("plan: labels must be a list, and run an object")
    return YearlyPlan(designs=designs, **fields)


def _about(plan: YearlyPlan) -> dict[str, Any]:
    return {"cost": plan.present_cost, **{key: getattr(plan, key) for key in _DESCRIBED}}


def year_files(folder: PathLike) -> dict[int, Path]:
    """The files of a folder that are named as a plan's years."""
    matches = (_YEAR_FILE.fullmatch(file.name) for file in Path(folder).glob("year-*.json"))
    return {int(match[1]): Path(folder, match[0]) for match in matches if match}


def check_folder(folder: PathLike) -> None:
    """Make the folder, and raise `InputError` now if a plan could not be saved there later."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise InputError(
            f"cannot write to {folder}: it is a file, and a plan is a folder"
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write to {folder}: {cause}") from None
    for file in year_files(folder).values():
        if file.is_dir():
            raise InputError(f"cannot write {file}: it is a folder")


def _is_of_a_plan(file: Path) -> bool:
    try:
        return "discount_rate" in json.loads(file.read_bytes())[PLAN_KEY]
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _total(name: str, value: object) -> float:
    # A sum may pass the limit on single prices.
    return value if type(value) is float and 0 <= value < 1e200 else amount(name, value)
