"""How numbers and users' names are written in reports."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

# Control characters, which XML forbids and terminals obey, and the two XML non-characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
LARGE_TOTAL = 10_000


def printable(text: str) -> str:
    """The text on one line, with each control character spelt out as an escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def money(value: float, total: float | None = None) -> str:
    """A price, with the decimals that its `total` needs, so that a column of them lines up."""
    total = abs(value if total is None else total)
    if total >= 1e15 or 0 < total < 1:
        return _written(value, ".6g")
    whole = total == int(total) and value == int(value)
    return _written(value, ",.0f" if whole else ",.2f")


def round_money(value: float, total: float) -> str:
    """A price for a client, who is not shown the cents of a large `total`."""
    return _written(value, ",.0f") if LARGE_TOTAL <= abs(total) < 1e15 else money(value, total)


def measure(value: float) -> str:
    """A length, a time or a rate, to three digits or to the unit."""
    return _written(value, ",.0f" if 100 <= value < 1e15 else ".3g")


def _written(value: float, layout: str) -> str:
    """Python rounds a half to the even digit, but spreadsheets and the page's scripts round it up.

    The next float away from zero lies just past any such half.
    """
    return format(math.nextafter(value, 2 * value), layout)


def mix(counts: Mapping[str, int]) -> str:
    """How many there are of each mode, the commonest first."""
    ordered = sorted(counts.items(), key=lambda entry: -entry[1])
    return ", ".join(f"{count:,} × {name}" for name, count in ordered)


def percent(part: float, whole: float = 1) -> str:
    """A share that is never rounded to all or nothing."""
    share = part / whole if whole else 0
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{ending}"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def ranges(numbers: Iterable[int]) -> str:
    """Rising whole numbers, such as "0–3, 7"."""
    runs = groupby(enumerate(numbers), key=lambda entry: entry[1] - entry[0])
    spans = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{span[0]}–{span[-1]}" if span[1:] else str(span[0]) for span in spans)
