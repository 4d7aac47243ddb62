"""Names, numbers and flags, as people type them and spreadsheets save them."""

import numbers
import re
import unicodedata
from typing import Any

from fibreopt.model import values
from fibreopt.model.errors import InputError

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
_NUMBER = r"[+-]?(?=[{0}]?\d)(\d*|[1-9]\d{{0,2}}([{1} '’]\d{{3}})+)([{0}]\d*)?([eE][+-]?\d+)?"
_SPELLINGS = {
    "point": (re.compile(_NUMBER.format(".", ","), re.ASCII), str.maketrans("", "", ", '’")),
    "comma": (re.compile(_NUMBER.format(",", "."), re.ASCII), str.maketrans(",", ".", ". '’")),
}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)


class UnsavedFormula(str):
    """A workbook's formula that was saved without its value."""


class Labelled(float):
    """A workbook's number that is shown with a unit, which its format gives."""

    label: str


class Nested(str):
    """The name of a folder, which also answers to those of the folders around it."""

    outer: "Nested | None"


def with_outer(cell: Any) -> list[Any]:
    """A cell, and the folders around it if it names one."""
    return (
        [cell, *with_outer(cell.outer)]
        if isinstance(cell, Nested) and cell.outer is not None
        else [cell]
    )


def tidy(text: str) -> str:
    """Text without stray spaces, and with each accent stored in one way."""
    if text.isascii() and "\0" not in text:
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())


def fold(text: str) -> str:
    """What remains of a word when its case, width and a final full stop do not count."""
    return tidy(unicodedata.normalize("NFKC", text)).casefold().removesuffix(".")


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def name(field: str, cell: Any) -> str:
    """An id. Text such as 007 or NA stays as it is; a number loses its ".0"."""
    _refuse_formula(field, cell)
    if isinstance(cell, str):
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise InputError(f"{field} is the spreadsheet error {cell}")
        if re.search(r"[\0-\x1f\x7f-\x9f]", plain := tidy(cell)):
            raise InputError(f"{field} holds a control character: {values.shown(cell)}")
        return values.identifier(field, plain)
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return str(number(field, cell))
    hint = "; format the cell as text and type it again" if hasattr(cell, "isoformat") else ""
    raise InputError(f"{field} must be text, not {values.shown(cell)}{hint}")


def readings(text: str) -> dict[str, float]:
    """What `text` means with a decimal "point" and with a decimal "comma", where it is valid."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_SPELLINGS, float(text))
    plain = tidy(unicodedata.normalize("NFKC", text)).replace("−", "-")
    return {
        mark: float(plain.translate(to_python))
        for mark, (pattern, to_python) in _SPELLINGS.items()
        if pattern.fullmatch(plain)
    }


def is_number(cell: object) -> bool:
    return bool(readings(cell)) if isinstance(cell, str) else type(cell) in (int, float, Labelled)


def number(field: str, cell: object, decimal: str | None = "point") -> float:
    """A finite number. `decimal` settles text such as 1,234, which is refused without it."""
    _refuse_formula(field, cell)
    if isinstance(cell, str) and (found := readings(cell)):
        if len(set(found.values())) > 1 and decimal is None:
            raise InputError(
                f"{field} {cell.strip()!r} may be {min(found.values(), key=abs):g} or "
                f"{max(found.values(), key=abs):g}: give --decimal point or --decimal comma"
            )
        cell = found.get(decimal or "", next(iter(found.values())))
    checked = values.number(field, cell)
    return int(checked) if checked == int(checked) and abs(checked) < 2**53 else checked


def is_flag(cell: object) -> bool:
    return fold(str(cell)).removesuffix(".0") in _FLAGS


def flag(field: str, cell: object) -> bool:
    if isinstance(cell, str) or type(cell) in (int, float):
        cell = _FLAGS.get(fold(str(cell)).removesuffix(".0"), cell)
    return values.flag(field, cell)


def _refuse_formula(field: str, cell: object) -> None:
    if isinstance(cell, UnsavedFormula):
        raise InputError(
            f"{field} is a formula with no saved value, {values.shown(str(cell))}: "
            "open the workbook in a spreadsheet program and save it"
        )
