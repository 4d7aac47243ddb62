"""A table on its way to becoming entries: its headings, its rows and what each column gives."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fibreopt.io.draft import Draft
from fibreopt.io.options import Options

SECTION = -1  # the key of the column that says under which section title a row stands


class Row(NamedTuple):
    place: str
    cells: Mapping[Any, Any]  # by the key of their heading
    fixed: Mapping[str, Any] = {}  # fields that the format gives by itself
    extra: Any = None  # whatever the format needs to keep with the row


@dataclasses.dataclass
class InputTable:
    draft: Draft
    kind: str
    options: Options
    headings: dict[Any, str]  # by key: the number of a column, or the name of an attribute
    rows: Sequence[Row]
    noun: str = "column"
    place: str = ""
    remarks: Sequence[str] = ()  # the titles and notes around the table, which may give units
    doubt_points: bool = False  # whether 1.200 may be twelve hundred
    keys: dict[str, list[Any]] = dataclasses.field(default_factory=dict)  # by field
    consulted: set[Any] = dataclasses.field(default_factory=set)  # keys that qualify a field

    @property
    def where(self) -> str:
        return ", ".join(filter(None, (self.draft.label, self.place)))

    @property
    def counts_rent(self) -> bool:
        """Whether yearly prices are rent, beside those that are paid once."""
        is_stated = self.options.rent_years is not None or "rent_years" in self.draft.settings
        return is_stated or self.draft.findings.years is not None

    def note(self, text: str) -> None:
        self.draft.findings.note(self.where, text)

    def fault(self, text: str, flags: str = "") -> None:
        self.draft.findings.fault(self.where, text, flags)

    def fault_at(self, row: Row, text: str) -> None:
        self.draft.findings.fault(f"{self.draft.label}, {row.place}", text)

    def heading(self, field: str) -> str:
        return self.headings[self.keys[field][0]]

    def is_named(self, field: str) -> bool:
        """Whether the user chose the field's column with --column."""
        named = {field, f"{self.kind}.{field}"} & self.options.column.keys()
        return bool(named) and field in self.keys

    def column(self, key: Any) -> list[Any]:
        """The cells under a heading that are not blank."""
        return [cell for row in self.rows if (cell := row.cells.get(key)) is not None]

    def unused(self) -> list[Any]:
        """The keys of the columns that hold something and are not read."""
        used = self.consulted.union(*self.keys.values())
        filled = {key for row in self.rows for key, cell in row.cells.items() if cell is not None}
        return [key for key in self.headings if key in filled and key not in used]
