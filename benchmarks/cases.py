"""The benchmark's cases: each row of data/cases.csv, with its problem."""

import csv
import dataclasses
from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path

from networks import DATA, load_network, outside_file

from fibreopt import InputError, Problem


@dataclasses.dataclass(frozen=True)
class Case:
    """A network with a number of wavelengths and a protection, and what is known of its cost."""

    network: str
    wavelengths: int
    protection: str
    family: str = ""
    best_known: float | None = None
    meaning: str = ""  # of `best_known`: a published optimum, say, or our own searches' best
    lower_bound: float | None = None
    folder: Path | None = dataclasses.field(default=None, compare=False)  # of outside data

    @property
    def name(self) -> str:
        return f"{self.network}_{self.wavelengths}_{self.protection}"

    @property
    def lacks(self) -> str | None:
        """The file of outside data that the case needs, if the folder does not hold it."""
        file = outside_file(self.network, self.family)
        return None if file is None or (self.folder and (self.folder / file).is_file()) else file

    @property
    def problem(self) -> Problem:
        if self.lacks:
            raise InputError(f"{self.name} needs {self.lacks} in the folder of outside data")
        network = load_network(self.network, self.family, self.folder)
        return dataclasses.replace(
            network, wavelengths=self.wavelengths, protection=self.protection
        )

    def matches(self, pattern: str) -> bool:
        return pattern in (self.family, self.network) or fnmatchcase(self.name, pattern)


def load_cases(patterns: Collection[str] = (), folder: Path | None = None) -> list[Case]:
    """The cases that match any of `patterns`, or else the backbones.

    A pattern is a family, a network, or a case's name with wildcards, such as "size-c_16_*".
    """
    with (DATA / "cases.csv").open(encoding="utf-8", newline="") as file:
        cases = [_case_of(row, folder) for row in csv.DictReader(file)]
    patterns = patterns or ["backbones"]
    for pattern in patterns:
        if not any(case.matches(pattern) for case in cases):
            families = ", ".join(dict.fromkeys(case.family for case in cases))
            raise InputError(
                f"no case matches {pattern!r}; names look like {cases[0].name}, "
                f"and the families are {families}"
            )
    return [case for case in cases if any(map(case.matches, patterns))]


def _case_of(row: dict[str, str], folder: Path | None) -> Case:
    def cost(column: str) -> float | None:
        return float(row[column]) if row[column] else None

    return Case(
        network=row["network"],
        wavelengths=int(row["wavelengths"]),
        protection=row["protection"],
        family=row["family"],
        best_known=cost("reference"),
        meaning=row["meaning"],
        lower_bound=cost("lower_bound"),
        folder=folder,
    )
