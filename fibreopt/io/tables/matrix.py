"""A table with a row and a column for each node, of demands or of distances."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fibreopt.io.draft import Draft, listing
from fibreopt.io.options import Options
from fibreopt.io.tables import cells, units
from fibreopt.io.tables.body import TOTAL, amount_in, text_of
from fibreopt.io.tables.columns import add_table
from fibreopt.io.tables.headings import match_headings, words
from fibreopt.io.tables.sheets import MOST_TITLE_ROWS, Cells, Rows, Sheet
from fibreopt.io.tables.table import InputTable, Row

_NOTHING = ("-", "–", "—", "x")
_WAVES = "light ?paths|wavelengths|channels|lambdas|waves"
_COUNTS = re.compile(rf"\b(in|number of|no of|count of|units?) (\d+ ?[a-z ]{{1,7}} )?({_WAVES})\b")
_CARRIES = re.compile(r"\b(on|by|over|for|with|using|onto|into) (\w+ ){0,3}light ?paths\b")


class Matrix(NamedTuple):
    captions: list[str]  # the sheet's name, its titles, its notes and last the corner
    targets: dict[int, Any]  # by column
    rows: list[tuple[int, Any, Cells]]  # row number, source and cells
    is_named: bool = True
    totals: Sequence[Any] = ()  # the names of the rows and columns of sums, which are left out

    @property
    def kind(self) -> str | None:
        """Whether the matrix gives "links" or "demands", or None if it is of something else."""
        caption = " ".join(map(words, self.captions))
        if _caption_unit(self, "traffic") or re.search(r"\blight ?paths\b", caption):
            return "demands"
        if re.search(r"\b(distances?|lengths?|km|miles|mileage)\b", caption):
            return "links"
        if re.search(r"\badjacency\b", caption):
            return "links"
        is_other = re.search(r"\b(costs?|prices?|latency|delays?|hops)\b", caption)
        return None if is_other and not re.search("traffic|demand", caption) else "demands"

    @property
    def is_adjacency(self) -> bool:
        """Whether it only says which nodes are linked."""
        filled = (cell for _, _, row in self.rows for cell in row.values() if not _is_nothing(cell))
        return all(_key(cell) == "1" for cell in filled)


def find_matrix(sheet: Sheet, options: Options, *, oblong: bool = False) -> Matrix | None:
    """With `oblong`, the names down the side need not be those along the top."""
    captions, above = [sheet.name], 0
    for position, (_, top) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        below = sheet.rows[position + 1 :]
        if oblong and below and (matrix := _oblong(captions, top, below)):
            return matrix
        if len(top) > 1 and below:
            is_data = all(map(_is_amount, top.values()))
            if is_data and above < len(top) and _is_square(sheet.rows[position:]):
                rows = [(number, at, row) for at, (number, row) in enumerate(sheet.rows[position:])]
                return Matrix(captions, {column: at for at, column in enumerate(top)}, rows, False)
            matrix = _named_on_two_sides(captions, top, below) or _named_on_top(
                captions, top, below
            )
            if matrix and not _names_groups(below):
                return matrix
            if is_data or _heads_a_list(top, below[0][1], options):
                return None
        captions, above = [*captions, text_of(top)], len(top)
    return None


def _names_groups(below: Rows) -> bool:
    """Whether a row only names regions, as the row below it names the nodes."""
    first = below[0][1]
    if len(below) < 3 or any(map(_is_amount, first.values())):
        return False
    return _named_on_two_sides([], first, below[1:]) is not None


def _is_square(rows: Rows) -> bool:
    top = rows[0][1]
    if len(rows) != len(top) or min(rows[1][1]) not in top:
        return False
    # Three rows of two ends and an amount are square too, but have amounts on the diagonal.
    diagonal = (row.get(column) for column, (_, row) in zip(top, rows, strict=True))
    return len(top) > 3 or all(map(_is_nothing, diagonal))


def _heads_a_list(row: Cells, following: Cells, options: Options) -> bool:
    fields = match_headings("links", {at: str(cell) for at, cell in row.items()}, options.column)
    return {"source", "target"} <= fields.keys() and len(row) >= len(following)


def _named_on_two_sides(captions: list[str], top: Cells, below: Rows) -> Matrix | None:
    """Named along the top, and by mostly the same names down one column."""
    if len(below) > 2 * len(top) + MOST_TITLE_ROWS:
        return None
    first, last = below[0][1], below[-1][1]
    with_text = [column for column, cell in last.items() if not _is_amount(cell)]
    for side in dict.fromkeys([min(first), min(last), *with_text[:2], max(last), min(top) - 1]):
        across = {_key(end) for column, end in top.items() if column != side}
        down = {_key(row[side]) for _, row in below if side in row and len(row) > 1} or {
            _key(row[side]) for _, row in below if side in row
        }
        down |= across.intersection(_key(row.get(side)) for _, row in below)
        shared = len(across & down)
        if shared >= max(2, len(across) / 2, len(down) / 2) and not cells.is_number(top.get(side)):
            return _without_margins(captions, top, below, side)
    return None


def _oblong(captions: list[str], top: Cells, below: Rows) -> Matrix | None:
    """Names down one column and along the top, and only amounts between them."""
    first = next((row for _, row in below[:2] if len(row) > 1), below[0][1])
    names = [column for column, cell in first.items() if not _is_amount(cell)]
    side = names[-1] if names else min(first)
    targets = [column for column in top if column > side]
    if not targets or max(first) <= side or max(first) > max(top) or (side in top and not names):
        return None
    if side in top and any(cells.is_number(top[column]) for column in targets):
        return None
    return _without_margins(captions, top, below, side)


def _without_margins(captions: list[str], top: Cells, below: Rows, side: int) -> Matrix:
    """Leave out totals, and rows and columns of remarks: text, under no node's name."""
    down = {_key(row.get(side)) for _, row in below}
    with_amounts = {at for _, row in below for at, cell in row.items() if _is_amount(cell)}
    margins = {side} | {
        at
        for at in {at for _, row in below for at in row}
        if _is_total(top.get(at))
        or (at < side and at not in top)
        or (at not in with_amounts and (at not in top or _key(top[at]) not in down))
    }
    across = {_key(end) for at, end in top.items() if at != side}
    rows, notes = [], []
    for number, row in below:
        amounts = {at: cell for at, cell in row.items() if at not in margins}
        if _key(row.get(side)) in across or any(map(_has_amount, amounts.values())):
            rows.append((number, row.get(side), amounts))
        else:
            notes.append(text_of(row))
    totals = [name for name in (*top.values(), *(row[1] for row in rows)) if _is_total(name)]
    rows = [row for row in rows if not _is_total(row[1])]
    targets = {at: end for at, end in top.items() if at not in margins}
    # A sum may go by any name, but not by one that the other side has.
    is_square = len(across & down) >= max(2, len(targets) - 1)
    columns = {at: [row.get(at) for _, _, row in rows] for at in targets}
    for odd in [at for at in targets if is_square and _key(top[at]) not in down]:
        if _is_sum(columns.pop(odd), columns.values()):
            totals.append(targets.pop(odd))
            rows = [(n, end, {at: row[at] for at in row if at != odd}) for n, end, row in rows]
    lines = {number: [row.get(at) for at in targets] for number, _, row in rows}
    for number, name, _ in [row for row in rows if is_square and _key(row[1]) not in across][-1:]:
        if _is_sum(lines.pop(number), lines.values()):
            totals.append(name)
            rows = [row for row in rows if row[0] != number]
    corner = text_of({at: cell for at, cell in top.items() if at == side or at in margins})
    return Matrix([*captions, *notes, corner], targets, rows, totals=totals)


def _is_sum(sums: Sequence[Any], lines: Iterable[Sequence[Any]]) -> bool:
    """Whether each cell of `sums` that is not blank adds up the cells at its place in `lines`."""
    pairs = [
        (amount_in(total), sum(amount_in(cell) or 0 for cell in parts))
        for total, *parts in zip(sums, *lines, strict=True)
        if total is not None
    ]
    return any(total for total, _ in pairs) and all(
        math.isclose(total or 0, added, rel_tol=0.01) for total, added in pairs
    )


def _named_on_top(captions: list[str], top: Cells, below: Rows) -> Matrix | None:
    """Square, with nothing on its diagonal, unlike a list with as many rows as columns."""
    if len(below) != len(top):
        return None
    rows = []
    for (column, end), (number, row) in zip(top.items(), below, strict=True):
        if not all(map(_is_amount, row.values())) or not _is_nothing(row.get(column)):
            return None
        rows.append((number, end, row))
    return Matrix(captions, top, rows)


def add_matrix(draft: Draft, kind: str, sheet: Sheet, matrix: Matrix, options: Options) -> None:
    """Add an entry for each cell, as if the matrix were a list."""
    if not matrix.is_named:
        draft.unnamed_matrices[kind] = len(matrix.rows)
    has_amounts = kind == "demands" or not matrix.is_adjacency
    rank = {_key(source): at for at, (_, source, _) in enumerate(matrix.rows)}
    order = {column: rank.get(_key(end), -1) for column, end in matrix.targets.items()}
    rows = [
        Row(
            f"{sheet.at(number)}, column {column + 1}",
            {"amount": row[column]} if has_amounts else {},
            {"source": source, "target": matrix.targets.get(column)},
        )
        for number, source, row in matrix.rows
        for column in sorted(row, key=lambda column: order.get(column, -1))
        if not _is_nothing(row[column])
    ]
    headings = {"amount": _heading(matrix, kind)} if has_amounts else {}
    table = InputTable(draft, kind, options, headings, rows, noun="matrix", place=sheet.place)
    table.doubt_points = sheet.doubt_points
    table.note(f"took the matrix as {headings.get('amount', 'a link for each 1')}")
    if matrix.totals:
        table.note(f"left out the totals under {listing([*map(repr, matrix.totals)])}")
    for names in [source for _, source, _ in matrix.rows], matrix.targets.values():
        times = Counter(_key(name) for name in names if name is not None)
        if repeated := [repr(name) for name in names if times.pop(_key(name), 0) > 1]:
            table.fault(
                f"the matrix names {listing(repeated)} more than once on one side: keep each "
                "matrix on a sheet or in a file of its own"
            )
    add_table(table)


def _heading(matrix: Matrix, kind: str) -> str:
    """The heading that the matrix's amounts would have in a list."""
    if kind == "links":
        unit = _caption_unit(matrix, "length")
        return f"length ({unit})" if unit else "length"
    unit = _caption_unit(matrix, "traffic")
    for caption in map(words, reversed(matrix.captions)):
        if _COUNTS.search(caption) or re.fullmatch(_WAVES, caption):
            return "lightpaths"
        if not unit and re.search(r"\blight ?paths\b", caption) and not _CARRIES.search(caption):
            return "lightpaths"
        if not unit and re.match(rf"(required |\d+ ?g[a-z]* )?({_WAVES})\b(?! per fib)", caption):
            return "lightpaths"
    return f"traffic ({unit})" if unit else "traffic"


def _caption_unit(matrix: Matrix, quantity: str) -> str:
    """The nearest unit in the captions that is not part of an amount, such as "100 Gbit/s"."""
    for caption in reversed(matrix.captions):
        if (stated := units.in_remarks(quantity, [caption])).scale:
            return stated.name
        parts = units.tokens(caption)
        for before, word in zip(["", *parts], parts, strict=False):
            is_clear = len(word) > 1 or len(parts) == 1 or before == "in"
            follows_amount = before[:1].isdigit() and not re.fullmatch(r"(19|20)\d\d", before)
            unit = units.parse(quantity, word)
            if unit and unit.scale and is_clear and not follows_amount and word != "GE":
                return unit.name
    return ""


def _key(cell: object) -> str:
    return cells.fold(str(cell)).removesuffix(".0")


def _is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(TOTAL.fullmatch(cells.fold(cell).removesuffix(":")))


def _is_nothing(cell: object) -> bool:
    if isinstance(cell, str):
        return cells.fold(cell) in _NOTHING or 0 in cells.readings(cell).values()
    return cell in (None, 0)


def _has_amount(cell: object) -> bool:
    """Whether a cell is a number, or one with a unit."""
    if cells.is_number(cell):
        return True
    match = re.fullmatch(r"\d[\d.,x× ]{0,20}([a-zA-Z/]{1,7})", str(cell))
    return match is not None and units.is_unit(match[1])


def _is_amount(cell: object) -> bool:
    return _has_amount(cell) or _is_nothing(cell)
