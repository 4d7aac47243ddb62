"""pandas DataFrames, read as the sheets of a workbook. pandas is never imported here."""

import dataclasses
import decimal
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from fibreopt.io.tables.cells import is_blank
from fibreopt.io.tables.sheets import MAX_CELLS, MAX_ROWS, Sheet
from fibreopt.model.errors import InputError, TooLargeError


@dataclasses.dataclass(frozen=True, eq=False)
class Frames:
    """One DataFrame, or several by the names of their tables. `label` is for messages."""

    label: str
    sheets: list[Sheet]


@dataclasses.dataclass(eq=False)
class _FrameSheet(Sheet):
    """Row 1 has the headings. A message names any other row as pandas does, by its index."""

    index: Sequence[object] = ()

    def at(self, row: int) -> str:
        where = f"index {self.index[row - 2]!r}" if row > 1 else "the row of headings"
        return f"{self.place}, {where}" if self.place else where


def frames_in(given: Any, role: str = "") -> Frames | None:
    """None unless `given` is a DataFrame or a mapping of them. `role` names its table."""
    if _is_frame(given):
        label = f"the DataFrame of {role}" if role else "the DataFrame"
        return Frames(label, [_sheet(given, role or "DataFrame", place="")])
    if not (isinstance(given, Mapping) and any(map(_is_frame, given.values()))):
        return None
    for name, frame in given.items():
        if not _is_frame(frame):
            raise InputError(
                f"the table {name!r} must be a DataFrame, not a {type(frame).__name__}"
            )
    sheets = [_sheet(frame, str(name), place=f"table {name!r}") for name, frame in given.items()]
    return Frames("the DataFrames", sheets)


def _is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def _sheet(frame: Any, name: str, place: str) -> Sheet:
    if frame.columns.nlevels > 1:
        raise InputError(f"the DataFrame's columns have {frame.columns.nlevels} levels; give one")
    if len(frame) > MAX_ROWS or frame.size > MAX_CELLS:
        raise TooLargeError(
            f"a table is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
        )
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    headings = list(frame.columns)
    if _index_says_something(frame):
        levels = [at for at, level in enumerate(frame.index.names) if level not in headings]
        columns = [frame.index.get_level_values(at) for at in levels] + columns
        headings = [frame.index.names[at] for at in levels] + headings
    rows = [map(_plain, headings), *zip(*map(_cells, columns), strict=True)]
    filled = [
        (number, cells)
        for number, row in enumerate(rows, 1)
        if (cells := {column: cell for column, cell in enumerate(row) if not is_blank(cell)})
    ]
    return _FrameSheet(name, filled, place=place, index=frame.index.tolist())


def _index_says_something(frame: Any) -> bool:
    """Bare numbers only count the rows, unless they are also the columns of a matrix."""
    index = frame.index
    is_named = any(name is not None for name in index.names)
    return is_named or index.dtype.kind not in "iu" or index.equals(frame.columns)


def _cells(column: Any) -> list[Any]:
    gaps = column.isna().tolist()
    return [None if gap else _plain(cell) for cell, gap in zip(column.tolist(), gaps, strict=True)]


def _plain(cell: Any) -> Any:
    """As a workbook would hold it. A shape becomes its well-known text."""
    if isinstance(cell, decimal.Decimal):
        return float(cell)
    cell = cell.item() if getattr(cell, "ndim", None) == 0 else cell  # a NumPy scalar
    is_plain = cell is None or isinstance(cell, str | int | float) or hasattr(cell, "isoformat")
    return cell if is_plain else str(cell)
